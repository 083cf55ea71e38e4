#include "panel.hpp"

namespace tonewire {

static constexpr float kCorner = 14, kGap = 12, kSideWidth = 228, kPadding = 14, kWide = kSideWidth - 2 * kPadding;

// The table's help also serves the command line, where these controls take more than a list offers.
static const char* helpOf(unsigned index) {
    if (index == kKeyControl) return "the scale's first note, or Auto to find it. It needs a scale such as Major";
    if (index == kScaleControl) return "the notes to tune to";
    if (index == kTuningControl) return "how the open strings are tuned";
    return kControls[index].help;
}

Panel::Panel(Size size, Instance& instance, Gestures& gestures)
    : instance_(instance), widgets_(canvas, instance, gestures) {
    resize(size);
    for (View old; instance_.readings.views.pop(old);) continue;
    for (PitchPoint old; instance_.readings.pitches.pop(old);) continue;
    instance_.readings.foundKey = 0;
    ++instance_.readings.windows;
}

Panel::~Panel() { --instance_.readings.windows; }

void Panel::resize(Size size) {
    if (size.width == canvas.size().width && size.height == canvas.size().height) return;
    canvas.resize(size);
    const Box whole = canvas.whole();
    side_ = {whole.width - kGap - kSideWidth, 56, kSideWidth, whole.height - 88};
    main_ = {kGap, side_.y, side_.x - 2 * kGap, side_.height};
    stale_ = true;
}

// The mouse acts on what was last drawn, and one click may have changed that for the next.
void Panel::press(int x, int y, uint32_t milliseconds) {
    if (stale_) refresh();
    widgets_.press(x / canvas.scale(), y / canvas.scale(), milliseconds);
    stale_ = true;
}

void Panel::move(int x, int y, bool fine) {
    widgets_.move(x / canvas.scale(), y / canvas.scale(), fine);
    stale_ = true;
}

void Panel::release() {
    widgets_.release();
    stale_ = true;
}

void Panel::wheel(float steps) { widgets_.wheel(steps); }

bool Panel::type(char key) {
    stale_ = true;
    return widgets_.type(key);
}

bool Panel::refresh() {
    Values values;
    for (unsigned i = 0; i < kControlCount; ++i) values[i] = instance_.control(i);
    values = styled(values);
    if (values[kStatusControl] != kConnected || values[kInstrumentControl] != values_[kInstrumentControl]) view_ = {};
    stale_ |= values != values_ || pageAsked_ != instance_.readings.pageAsked;
    values_ = values;
    const unsigned found = instance_.readings.foundKey;
    stale_ |= std::exchange(foundKey_, found) != found;
    pageAsked_ = instance_.readings.pageAsked;
    for (PitchPoint point; instance_.readings.pitches.pop(point); stale_ = true) graph_.add(point);
    while (instance_.readings.views.pop(view_)) stale_ = true;
    if (!std::exchange(stale_, false)) return false;
    draw();
    return true;
}

void Panel::draw() {
    canvas.clear(kBack);
    widgets_.begin(values_);
    placed_.reset();
    help_.clear();
    drawHeader();
    canvas.fill(side_, kCard, kCorner);
    if (isTuned(values_[kInstrumentControl]))
        drawVoice();
    else
        drawInstrument();
    if (more_) drawRest();
    widgets_.finish();
    drawHelp();
}

void Panel::drawHelp() {
    if (widgets_.typing())
        help_ = "Type a number and press Enter, or Escape to keep the old one.";
    else if (const auto index = widgets_.pointedAt())
        help_ = std::string(kControls[*index].label) + " – " + helpOf(*index) + ".";
    canvas.text(16, main_.bottom() + 16, help_, 12, kDim, Canvas::kLeft, canvas.whole().width - 32);
}

void Panel::place(Box box, unsigned index) {
    widgets_.control(box, index);
    placed_.set(index);
}

// In pairs, down the side.
void Panel::placeKnobs(float top, const std::vector<unsigned>& knobs) {
    const float row = std::min(130.0f, (side_.bottom() - 5 - top) / 3), spare = row - 99;
    for (unsigned i = 0; i < knobs.size(); ++i)
        place({side_.x + kPadding + i % 2 * kWide / 2, top + spare / 2 + i / 2 * row, kWide / 2, 94}, knobs[i]);
}

void Panel::drawHeader() {
    canvas.fill({12, 13, 30, 30}, kAccent, 8);
    const auto wave = [](float x) { return 28 - 9 * std::sin(0.62f * x) * std::exp(-x * x / 60); };
    for (float x = -11; x < 11; x += 0.5f) canvas.line(27 + x, wave(x), 27.5f + x, wave(x + 0.5f), kBack, 2);
    canvas.text(51, 28, "Tonewire", 18, kText);
    widgets_.list({148, 13, 100, 30}, kInstrumentControl);

    const unsigned status = choice(kStatusControl, values_[kStatusControl]);
    const bool well = status == kTuning || status == kConnected, waiting = status == kStarting || status == kBypassed;
    canvas.disc(268, 28, 4.5f, well ? kGood : waiting ? kAccent : kBad);
    const bool opening = pageAsked_ && status != kTuningAlone && status != kNoServer && status != kTooNew;
    const float right = side_.right();
    canvas.text(280, 28, opening ? "The page opens when the track runs…" : kStatusChoices[status], 13, kText,
                Canvas::kLeft, right - 568);

    const bool bypassed = values_[kBypassControl] > 0;
    widgets_.button({right - 274, 13, 104, 30}, "Stage page", false, [this] { instance_.readings.pageAsked = true; });
    widgets_.button({right - 162, 13, 80, 30}, "Bypass", bypassed,
                    [this, bypassed] { widgets_.change(kBypassControl, !bypassed); });
    widgets_.button({right - 74, 13, 74, 30}, "More", more_, [this] { more_ = !more_; });
    for (const unsigned index : {kStatusControl, kInstrumentControl, kBypassControl, kPageControl}) placed_.set(index);
}

unsigned Panel::notesOf(unsigned firstSwitch) const {
    unsigned notes = 0;
    for (unsigned note = 0; note < 12; ++note) notes |= unsigned(values_[firstSwitch + note]) << note;
    return notes;
}

// Whether the tuner is left to find the key, and that makes a difference.
bool Panel::findsKey() const {
    const unsigned steps = kScaleSteps[choice(kScaleControl, values_[kScaleControl])];
    return choice(kKeyControl, values_[kKeyControl]) >= 12 && steps != 0 && steps != 0xFFF;
}

// Until a key is found, any note may turn out to be in it.
unsigned Panel::allowedNotes() const {
    const unsigned steps = kScaleSteps[choice(kScaleControl, values_[kScaleControl])];
    const unsigned key = choice(kKeyControl, values_[kKeyControl]);
    if (steps == 0) return notesOf(kScaleNotesCControl);
    if (findsKey() && foundKey_) return foundKey_ & 0xFFF;
    return key < 12 ? (steps << key | steps >> (12 - key)) & 0xFFF : 0xFFF;
}

// The scale becomes a custom one, with the same notes but for this.
void Panel::toggleNote(unsigned note) {
    const unsigned notes = allowedNotes() ^ 1 << note;
    for (unsigned each = 0; each < 12; ++each) widgets_.change(kScaleNotesCControl + each, notes >> each & 1);
    widgets_.change(kScaleControl, std::find(std::begin(kScaleSteps), std::end(kScaleSteps), 0) - kScaleSteps);
}

void Panel::drawVoice() {
    const float x = side_.x + kPadding;
    place({x, 68, 66, 50}, kKeyControl);
    place({x + 74, 68, kWide - 74, 50}, kScaleControl);
    if (findsKey() && foundKey_) {
        const bool sure = std::bitset<12>(foundKey_).count() ==
                          std::bitset<12>(kScaleSteps[choice(kScaleControl, values_[kScaleControl])]).count();
        canvas.text(x + 65, 76, noteName(foundKey_ >> 12, false) + (sure ? "" : "?"), 12, kAccent, Canvas::kRight);
    }
    drawStyles({x, 130, kWide, 88});
    placeKnobs(226, {kSpeedControl, kAmountControl, kHumaniseControl, kVibratoControl, kTransposeControl,
                     kFormantControl});
    for (unsigned note = 0; note < 12; ++note) placed_.set(kScaleNotesCControl + note).set(kUntouchedCControl + note);
    if (more_) return;
    const Box keys = {main_.x, main_.bottom() - 134, main_.width, 134};
    const Box graph = {main_.x, main_.y, main_.width, keys.y - kGap - main_.y};
    canvas.fill(graph, kCard, kCorner);
    graph_.draw(canvas, graph, allowedNotes(), notesOf(kUntouchedCControl));
    canvas.fill(keys, kCard, kCorner);
    drawKeyboard(keys.inset(12));
    help_ = "Click a key to switch its note off or on. Click its ring to leave the note untouched.";
}

// A style's values go to the controls themselves, where they can be seen and changed.
void Panel::drawStyles(Box box) {
    canvas.text(box.x + 1, box.y + 8, kControls[kStyleControl].label, 12, kDim);
    placed_.set(kStyleControl);
    const unsigned count = kControls[kStyleControl].choiceCount - 1, columns = (count + 1) / 2;
    const float width = (box.width + 6) / columns;
    for (unsigned i = 0; i < count; ++i) {
        const float* style = kStyles[i + 1];
        bool matches = true;
        for (unsigned c = 0; c < kControlCount; ++c) matches &= style[c] == kUnstyled || style[c] == values_[c];
        const Box chip = {box.x + i % columns * width, box.y + 20 + i / columns * 35, width - 6, 30};
        widgets_.button(chip, prettyName(kStyleChoices[i + 1]), matches, [this, style] {
            for (unsigned c = 0; c < kControlCount; ++c)
                if (style[c] != kUnstyled) widgets_.change(c, style[c]);
            widgets_.change(kStyleControl, 0);
        });
    }
}

void Panel::drawKeyboard(Box box) {
    const float white = (box.width + 4) / 7, narrow = 0.68f * white;
    const unsigned allowed = allowedNotes(), untouched = notesOf(kUntouchedCControl);
    for (const bool black : {false, true}) {
        float x = box.x;
        for (unsigned note = 0; note < 12; x += isBlackKey(note++) ? 0 : white) {
            if (isBlackKey(note) != black) continue;
            const Box key = black ? Box{x - 2 - narrow / 2, box.y, narrow, 62} : Box{x, box.y, white - 4, box.height};
            const bool spared = untouched >> note & 1, on = allowed >> note & 1;
            const bool aimed = graph_.target() > 0 && graph_.target() % 12 == int(note);
            const Colour face = spared  ? kGood
                                : !on   ? black ? kBack : kRaised
                                : aimed ? kAccent
                                : black ? 0x77839b
                                        : 0xdfe3ea;
            const Colour ink = spared || on ? kBack : kDim;
            if (black) canvas.fill(key.inset(-3), kCard, 8);
            canvas.fill(key, face, 6);
            const float y = key.bottom() - 18, ring = key.right() - 15;
            canvas.text(key.x + 8, y, noteName(note, false), 14, ink);
            canvas.arc(ring, y, 6.5f, 0, 1, ink, 1.3f);
            if (spared) canvas.disc(ring, y, 3.5f, ink);
            widgets_.area(key, [this, note] { toggleNote(note); });
            widgets_.area({ring - 11, y - 11, 22, 22},
                          [this, note, spared] { widgets_.change(kUntouchedCControl + note, !spared); });
        }
    }
}

void Panel::drawInstrument() {
    const unsigned instrument = choice(kInstrumentControl, values_[kInstrumentControl]);
    const bool fretted = kAppliesTo[kTuningControl] >> instrument & 1;
    float y = 68;
    for (const unsigned index : {kTuningControl, kMidiModeControl})
        if (kAppliesTo[index] >> instrument & 1)
            place({side_.x + kPadding, std::exchange(y, y + 62), kWide, 50}, index);
    std::vector<unsigned> knobs;
    for (const unsigned index : {kSensitivityControl, kA4Control, kCapoControl})
        if (kAppliesTo[index] >> instrument & 1) knobs.push_back(index);
    placeKnobs(y, knobs);
    if (more_) return;
    help_.assign(view_.hint, std::find(std::begin(view_.hint), std::end(view_.hint), 0));
    if (!fretted) {
        canvas.fill(main_, kCard, kCorner);
        return drawKeys(canvas, main_, view_);
    }
    const Box needle = {main_.right() - 334, main_.y, 334, 144};
    const Box chord = {main_.x, main_.y, needle.x - kGap - main_.x, needle.height};
    const Box tab = {main_.x, needle.bottom() + kGap, main_.width, main_.height - needle.height - kGap};
    for (const Box& card : {chord, needle, tab}) canvas.fill(card, kCard, kCorner);
    drawChord(canvas, chord, view_);
    drawNeedle(canvas, needle, view_);
    drawTab(canvas, tab, view_);
}

// Every control of this instrument that has no place of its own: lists and switches first, then knobs.
void Panel::drawRest() {
    constexpr unsigned kColumns = 4;
    canvas.fill(main_, kCard, kCorner);
    const unsigned instrument = choice(kInstrumentControl, values_[kInstrumentControl]);
    const float width = (main_.width - 20) / kColumns;
    float y = main_.y + 16;
    for (const bool knobs : {false, true}) {
        const float height = knobs ? 108 : 66;
        unsigned count = 0;
        for (unsigned i = 0; i < kControlCount; ++i) {
            if (placed_[i] || !(kAppliesTo[i] >> instrument & 1) || isKnob(i) != knobs) continue;
            place({main_.x + 16 + count % kColumns * width, y + count / kColumns * height, width - 12, height}, i);
            ++count;
        }
        y += (count + kColumns - 1) / kColumns * height + 8;
    }
    help_ = "Drag a knob, with Shift for fine steps. Click its number to type one. A double click resets it.";
}

}  // namespace tonewire
