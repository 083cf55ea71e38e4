#include "displays.hpp"

#include <bitset>
#include <cstring>

#include "widgets.hpp"

namespace tonewire {

static constexpr float kShownSeconds = 4, kShownSemitones = 17;
static constexpr char kWaiting[] = "Play, and what you play appears here";
static constexpr Colour kStringColours[] = {0xcdb0ff, 0x62e6a8, 0xffa45c, 0x6cc4ff, 0xffe066, 0xff8a94, 0x8fe9f0};

template <size_t kSize>
static std::string textOf(const char (&field)[kSize]) {
    return {field, strnlen(field, kSize)};
}

static void heading(Canvas& canvas, Box box, const char* words) {
    canvas.text(box.x + 16, box.y + 18, words, 11, kDim);
}

static std::string centsText(float cents) {
    const long whole = std::lround(cents);
    return (whole < 0 ? "−" : whole > 0 ? "+" : "") + std::to_string(std::abs(whole)) + " cents";
}

std::string noteName(int pitch, bool octave) {
    return prettyName(kKeyChoices[pitch % 12]) + (octave ? std::to_string(pitch / 12 - 1) : "");
}

void PitchGraph::add(const PitchPoint& point) {
    points_.push_back(point);
    for (seconds_ += point.seconds; seconds_ > kShownSeconds && !points_.empty(); points_.pop_front())
        seconds_ -= points_.front().seconds;
    // The picture stays still until the voice nears an edge.
    const float slack = kShownSemitones / 2 - 3;
    if (point.sung > 0) wantedMiddle_ = std::clamp(wantedMiddle_, point.sung - slack, point.sung + slack);
    middle_ += (wantedMiddle_ - middle_) * std::min(1.0f, 8 * point.seconds);
}

void PitchGraph::draw(Canvas& canvas, Box box, unsigned allowed, unsigned untouched) const {
    const Box plot = {box.x + 50, box.y + 34, box.width - 64, box.height - 46};
    const float row = plot.height / kShownSemitones;
    const auto yOf = [&](float pitch) { return plot.middleY() - (pitch - middle_) * row; };
    float x = box.x + 16;
    for (const auto& [name, colour] : {std::pair{"Sung", kSung}, std::pair{"Corrected", kAccent}}) {
        canvas.line(x, box.y + 18, x + 14, box.y + 18, colour, 3);
        x += 38 + canvas.text(x + 21, box.y + 18, name, 12, kDim);
    }
    if (target() > 0) {
        const std::string error = centsText(100 * (points_.back().sung - target()));
        canvas.text(plot.right(), box.y + 18, error, 13, kSung, Canvas::kRight);
        canvas.text(plot.right() - 92, box.y + 18, noteName(target(), true), 17, kAccent, Canvas::kRight);
    }

    canvas.clip({box.x, plot.y, box.width - 14, plot.height});
    for (int note = std::max(0.0f, middle_ - kShownSemitones); note < middle_ + kShownSemitones; ++note) {
        const bool spared = untouched >> note % 12 & 1, on = allowed >> note % 12 & 1, aimed = note == target();
        const Box lane = {plot.x, yOf(note + 0.5f) + 1, plot.width, row - 1};
        if (on || spared) canvas.fill(lane, aimed ? 0x3a3329 : spared ? 0x183230 : kRaised);
        const Colour colour = aimed ? kAccent : spared ? kGood : on ? kDim : kLine;
        canvas.text(box.x + 16, yOf(note), noteName(note, true), 11, colour);
    }

    canvas.clip(plot);
    for (const auto field : {&PitchPoint::sung, &PitchPoint::corrected}) {
        const bool sung = field == &PitchPoint::sung;
        x = plot.right() - 8;
        for (size_t i = points_.size(); i-- > 1;) {
            const PitchPoint &point = points_[i], &before = points_[i - 1];
            const float earlier = x - point.seconds * plot.width / kShownSeconds;
            if (point.sung > 0 && before.sung > 0 && std::abs(point.sung - before.sung) < 4)
                canvas.line(earlier, yOf(before.*field), x, yOf(point.*field), sung ? kSung : kAccent,
                            sung ? 1.5f : 2.5f);
            x = earlier;
        }
    }
    canvas.unclip();
}

void drawChord(Canvas& canvas, Box box, const View& view) {
    heading(canvas, box, "CHORD");
    const std::string name = textOf(view.chord);
    canvas.text(box.middleX(), box.middleY() + 6, name.empty() ? "–" : name, 58, name.empty() ? kLine : kAccent,
                Canvas::kCentre, box.width - 30);
}

void drawNeedle(Canvas& canvas, Box box, const View& view) {
    heading(canvas, box, "TUNER");
    const bool heard = view.needle > 0 && view.needle < 128;
    const int note = heard ? std::lround(view.needle) : 0;
    const float cents = 100 * (view.needle - note), x = box.x + 0.66f * box.width, y = box.middleY(), unit = 1.7f;
    const Colour colour = !heard ? kLine : std::abs(cents) < 5 ? kGood : kAccent;
    canvas.text(box.x + 56, y + 6, heard ? noteName(note, true) : "–", 38, colour, Canvas::kCentre, 84);
    canvas.fill({x - 5 * unit, y - 32, 10 * unit, 64}, kGood, 0, 0.14f);
    for (int mark = -50; mark <= 50; mark += 10) canvas.fill({x + mark * unit, y - 12, 1, 24}, mark ? kLine : kDim);
    canvas.text(x - 50 * unit, y - 28, "♭", 18, kDim, Canvas::kCentre);
    canvas.text(x + 50 * unit, y - 28, "♯", 18, kDim, Canvas::kCentre);
    if (!heard) return;
    canvas.line(x + cents * unit, y - 30, x + cents * unit, y + 30, colour, 4);
    canvas.text(x, y + 48, centsText(cents), 13, colour, Canvas::kCentre);
}

void drawTab(Canvas& canvas, Box box, const View& view) {
    const unsigned strings = std::min<unsigned>(view.strings, std::size(view.names));
    if (!strings) return void(canvas.text(box.middleX(), box.middleY(), kWaiting, 14, kDim, Canvas::kCentre));
    const float row = (box.height - 30) / strings, left = box.x + 50, head = box.right() - 44;
    const auto yOf = [&](unsigned string) { return box.y + 15 + (string - 0.5f) * row; };
    const auto xOf = [&](float seconds) { return head + seconds * (head - left) / kShownSeconds; };
    const auto colourOf = [](unsigned string) { return kStringColours[(string - 1) % std::size(kStringColours)]; };
    for (unsigned string = 1; string <= strings; ++string) {
        canvas.text(box.x + 26, yOf(string), textOf(view.names[string - 1]), 17, colourOf(string), Canvas::kCentre);
        canvas.fill({left, yOf(string), box.right() - 14 - left, 1}, 0x465068);
    }
    canvas.clip({left, box.y, box.right() - 14 - left, box.height});
    canvas.fill({head, box.y + 16, 1.5f, box.height - 32}, kAccent, 0, 0.6f);
    for (const bool numbers : {false, true})
        for (unsigned i = 0; i < std::min<unsigned>(view.count, kViewNotes); ++i) {
            const ViewNote& note = view.notes[i];
            if (note.string < 1 || note.string > strings) continue;
            const float x = xOf(note.onset), y = yOf(note.string);
            const Colour colour = colourOf(note.string);
            if (!numbers) {
                canvas.line(x, y, xOf(note.offset), y, colour, 5, 0.35f);
                continue;
            }
            const float half = note.fret > 9 ? 16 : 11;
            canvas.fill({x - half, y - 14, 2 * half, 28}, note.held ? colour : kCard, 7);
            canvas.text(x, y, std::to_string(note.fret), 21, note.held ? kBack : colour, Canvas::kCentre);
        }
    canvas.unclip();
}

void drawKeys(Canvas& canvas, Box box, const View& view) {
    constexpr int kLowest = 21, kHighest = 108, kWhiteKeys = 52;
    const Box board = {box.x + 12, box.bottom() - 92, box.width - 24, 80},
              roll = {board.x, box.y + 12, board.width, box.height - 106};
    const float white = board.width / kWhiteKeys;
    const auto keyOf = [&](int pitch) {
        float x = board.x;
        for (int below = kLowest; below < pitch; ++below) x += isBlackKey(below) ? 0 : white;
        return isBlackKey(pitch) ? Box{x - 0.35f * white, board.y, 0.62f * white, 50}
                                 : Box{x, board.y, white - 1, board.height};
    };
    const auto yOf = [&](float seconds) { return roll.bottom() + seconds * roll.height / kShownSeconds; };
    std::bitset<128> held;
    canvas.clip(roll);
    for (int pitch = 24; pitch <= kHighest; pitch += 12)
        canvas.fill({keyOf(pitch).x - 1, roll.y, 1, roll.height}, kRaised);
    for (unsigned i = 0; i < std::min<unsigned>(view.count, kViewNotes); ++i) {
        const ViewNote& note = view.notes[i];
        if (note.pitch < kLowest || note.pitch > kHighest) continue;
        const Box key = keyOf(note.pitch);
        canvas.fill({key.x, yOf(note.onset), key.width, yOf(note.offset) - yOf(note.onset)},
                    note.held ? kAccent : kSung, 3);
        if (note.held) held.set(note.pitch);
    }
    canvas.unclip();
    for (const bool black : {false, true})
        for (int pitch = kLowest; pitch <= kHighest; ++pitch)
            if (isBlackKey(pitch) == black)
                canvas.fill(keyOf(pitch), held[pitch] ? kAccent : black ? kBack : 0xdfe3ea, 2);
    for (int pitch = 24; pitch < kHighest; pitch += 12)
        canvas.text(keyOf(pitch).x + 3, roll.bottom() - 9, noteName(pitch, true), 10, kDim);
    canvas.text(box.x + 20, box.y + 34, textOf(view.chord), 32, kAccent);
    if (!view.count) canvas.text(roll.middleX(), roll.middleY(), kWaiting, 14, kDim, Canvas::kCentre);
}

}  // namespace tonewire
