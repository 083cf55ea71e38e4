#include "widgets.hpp"

#include <cstdio>
#include <cstring>

namespace tonewire {

static constexpr uint32_t kDoubleClickMs = 400;
static constexpr float kDragLength = 200, kSweep = 0.375f, kRow = 26;
static constexpr unsigned kMenuRows = 15, kNoControl = kControlCount;

// Short times get more of a knob than long ones.
static bool tapered(const Control& control) { return std::strcmp(control.unit, "ms") == 0; }

static float travelOf(const Control& control, float value) {
    const float share = (value - control.low) / (control.high - control.low);
    return tapered(control) ? std::sqrt(share) : share;
}

static float valueOf(const Control& control, float travel) {
    travel = std::clamp(travel, 0.0f, 1.0f);
    return control.low + (control.high - control.low) * (tapered(control) ? travel * travel : travel);
}

// What a drag and the wheel move by, unless Shift is held: round numbers, and whole semitones to transpose by.
static float stepOf(unsigned index) {
    const float range = kControls[index].high - kControls[index].low;
    return index == kTransposeControl || !kControls[index].decimals || range >= 50 ? 1 : range > 1 ? 0.1f : 0.01f;
}

static float stepped(unsigned index, float value) { return std::round(value / stepOf(index)) * stepOf(index); }

static bool isShare(const Control& control) { return control.decimals && control.low == 0 && control.high == 1; }

static std::string shown(const Control& control, float value) {
    char text[48];
    const char* unit = std::strcmp(control.unit, "semitones") ? control.unit : "st";
    if (isShare(control))
        std::snprintf(text, sizeof text, "%.0f%%", 100 * value);
    else
        std::snprintf(text, sizeof text, "%g%s%s", value, *unit ? " " : "", unit);
    return text;
}

// With a point or a comma, whatever the host's locale. Nothing if it is no number.
static std::optional<float> parse(const std::string& text) {
    double value = 0, place = 0;
    bool digits = false;
    for (size_t i = !text.empty() && (text[0] == '-' || text[0] == '+'); i < text.size(); ++i) {
        if ((text[i] == '.' || text[i] == ',') && place == 0) {
            place = 1;
        } else if (text[i] >= '0' && text[i] <= '9') {
            value = place ? value + (text[i] - '0') * (place /= 10) : 10 * value + (text[i] - '0');
            digits = true;
        } else {
            return {};
        }
    }
    if (!digits) return {};
    return text[0] == '-' ? -value : value;
}

std::string prettyName(const char* name) {
    if (!std::strcmp(name, "mpe")) return "MPE";
    if (!std::strcmp(name, "dadgad")) return "DADGAD";
    std::string text;
    for (const char* at = name; *at; ++at) {
        const bool starts = at == name || (at[-1] == '-' && (!at[1] || at[1] == '#'));  // the D of "drop-d" too
        text += *at == '#' ? "♯"
                           : std::string(1, *at == '-'                           ? ' '
                                            : starts && *at >= 'a' && *at <= 'z' ? *at - 32
                                                                                 : *at);
    }
    return text;
}

void Widgets::begin(const Values& values) {
    values_ = values;
    targets_.clear();
}

void Widgets::finish() {
    if (menu_) drawMenu();
}

void Widgets::area(Box box, std::function<void()> action) {
    targets_.push_back({box, kButton, kNoControl, std::move(action)});
}

void Widgets::frame(Box box, Colour edge) {
    canvas_.fill(box, edge == kLine && !menu_ && box.holds(mouseX_, mouseY_) ? kDim : edge, 8);
    canvas_.fill(box.inset(1), kRaised, 7);
}

void Widgets::button(Box box, const std::string& label, bool lit, std::function<void()> action) {
    frame(box, lit ? kAccent : kLine);
    canvas_.text(box.middleX(), box.middleY(), label, 13, lit ? kAccent : kText, Canvas::kCentre, box.width - 10);
    area(box, std::move(action));
}

void Widgets::list(Box box, unsigned index) {
    frame(box, menu_ && menu_->index == index ? kAccent : kLine);
    const std::string name = prettyName(kControls[index].choices[choice(index, values_[index])]);
    canvas_.text(box.x + 9, box.middleY(), name, 13, kText, Canvas::kLeft, box.width - 30);
    for (const float side : {-4.0f, 4.0f})
        canvas_.line(box.right() - 13 + side, box.middleY() - 2, box.right() - 13, box.middleY() + 2, kDim, 1.5f);
    targets_.push_back({box, kList, index, {}});
}

void Widgets::control(Box box, unsigned index) {
    const Control& control = kControls[index];
    if (isKnob(index)) return knob(box, index);
    canvas_.text(box.x + 1, box.y + 8, control.label, 12, kDim, Canvas::kLeft, box.width);
    const Box field = {box.x, box.y + 20, box.width, 30};
    if (control.choiceCount) return list(field, index);
    if (control.high - control.low > 1) return number(field, index, true);
    const bool on = values_[index] > 0;
    button(field, on ? "On" : "Off", on, [this, index, on] { change(index, !on); });
    targets_.back().index = index;
}

void Widgets::knob(Box box, unsigned index) {
    const Control& control = kControls[index];
    const float x = box.middleX(), y = box.y + 46, turn = kSweep * (2 * travelOf(control, values_[index]) - 1);
    canvas_.text(x, box.y + 8, control.label, 12, kDim, Canvas::kCentre, box.width);
    canvas_.arc(x, y, 23, -kSweep, kSweep, kLine, 4);
    canvas_.arc(x, y, 23, control.low < 0 ? 0 : -kSweep, turn, kAccent, 4);
    canvas_.disc(x, y, 17, dragged_ == index ? kLine : kRaised);
    const float dx = std::sin(6.2831853f * turn), dy = -std::cos(6.2831853f * turn);
    canvas_.line(x + 6 * dx, y + 6 * dy, x + 15 * dx, y + 15 * dy, kText, 2.5f);
    targets_.push_back({{x - 30, y - 28, 60, 52}, kKnob, index, {}});
    number({x - 40, box.y + 71, 80, 22}, index, false);
}

void Widgets::number(Box box, unsigned index, bool framed) {
    const bool typing = typed_ == index, typed = typing && !typedText_.empty();
    if (framed || typing || (!menu_ && box.holds(mouseX_, mouseY_))) frame(box, typing ? kSung : kLine);
    canvas_.text(box.middleX(), box.middleY(), typed ? typedText_ + "|" : shown(kControls[index], values_[index]), 13,
                 typing && !typed ? kDim : kText, Canvas::kCentre, box.width - 6);
    targets_.push_back({box, kNumber, index, {}});
}

void Widgets::drawMenu() {
    const unsigned index = menu_->index, count = kControls[index].choiceCount;
    const unsigned columns = (count + kMenuRows - 1) / kMenuRows, rows = (count + columns - 1) / columns;
    const float width = std::max(menu_->box.width, 150.0f);
    Box whole = {menu_->box.x, menu_->box.bottom() + 3, columns * width + 8, rows * kRow + 8};
    whole.x = std::min(whole.x, canvas_.whole().width - 6 - whole.width);
    whole.y = std::min(whole.y, canvas_.whole().height - 6 - whole.height);
    area(canvas_.whole(), [] {});  // a click elsewhere only closes it
    frame(whole, kDim);
    for (unsigned slot = 0; slot < count; ++slot) {
        const Box row = {whole.x + 4 + slot / rows * width, whole.y + 4 + slot % rows * kRow, width, kRow};
        if (row.holds(mouseX_, mouseY_)) canvas_.fill(row, kLine, 5);
        const Colour colour = slot == choice(index, values_[index]) ? kAccent : kText;
        canvas_.text(row.x + 8, row.middleY(), prettyName(kControls[index].choices[slot]), 13, colour, Canvas::kLeft,
                     width - 12);
        area(row, [this, index, slot] { change(index, slot); });
    }
}

void Widgets::change(unsigned index, float value) {
    values_[index] = value = asShown(index, value);
    if (value == instance_.control(index)) return;
    gestures_.begin(index);
    gestures_.set(index, value);
    gestures_.end(index);
}

const Widgets::Target* Widgets::targetAt(float x, float y) const {
    for (auto target = targets_.rbegin(); target != targets_.rend(); ++target)
        if (target->box.holds(x, y)) return &*target;
    return nullptr;
}

std::optional<unsigned> Widgets::pointedAt() const {
    const Target* target = targetAt(mouseX_, mouseY_);
    return dragged_ || !target || target->index == kNoControl ? dragged_ : target->index;
}

void Widgets::press(float x, float y, uint32_t milliseconds) {
    release();
    commitTyping();
    mouseX_ = x, mouseY_ = y;
    menu_.reset();
    const auto before = std::exchange(pressed_, {});
    if (!targetAt(x, y)) return;
    const Target target = *targetAt(x, y);
    const bool twice = before == target.index && milliseconds - pressedAt_ < kDoubleClickMs;
    if (!twice) pressed_ = target.index, pressedAt_ = milliseconds;
    if (target.kind == kButton) {
        target.action();
    } else if (target.kind == kList) {
        menu_ = target;
    } else if (twice) {
        change(target.index, kControls[target.index].initial);
    } else if (target.kind == kNumber) {
        typed_ = target.index;
        typedText_.clear();
    } else {
        dragged_ = target.index;
        travel_ = travelOf(kControls[target.index], values_[target.index]);
        gestures_.begin(target.index);
    }
}

void Widgets::move(float x, float y, bool fine) {
    if (dragged_ && y != mouseY_) {
        pressed_.reset();
        travel_ = std::clamp(travel_ + (mouseY_ - y) / kDragLength * (fine ? 0.1f : 1), 0.0f, 1.0f);
        const float exact = valueOf(kControls[*dragged_], travel_);
        const float value = asShown(*dragged_, fine ? exact : stepped(*dragged_, exact));
        if (value != instance_.control(*dragged_)) gestures_.set(*dragged_, value);
    }
    mouseX_ = x, mouseY_ = y;
}

void Widgets::release() {
    if (const auto index = std::exchange(dragged_, {})) gestures_.end(*index);
}

void Widgets::wheel(float steps) {
    const Target* target = targetAt(mouseX_, mouseY_);
    if (dragged_ || !target || (target->kind != kKnob && target->kind != kNumber)) return;
    const unsigned index = target->index;
    const Control& control = kControls[index];
    const float whole = std::trunc(wheeled_ += steps), value = values_[index];
    if (whole == 0) return;
    wheeled_ -= whole;
    const float swept = tapered(control) ? valueOf(control, travelOf(control, value) + whole / 50) - value : 0;
    change(index, stepped(index, value + (std::abs(swept) > 1 ? swept : whole * stepOf(index))));
}

bool Widgets::type(char key) {
    if (!typed_) return false;
    if (key == Window::kEnter)
        commitTyping();
    else if (key == Window::kEscape)
        typed_.reset();
    else if (key == Window::kBackspace && !typedText_.empty())
        typedText_.pop_back();
    else if (key && std::strchr("0123456789.,+-", key) && typedText_.size() < 8)
        typedText_ += key;
    return true;
}

void Widgets::commitTyping() {
    const auto index = std::exchange(typed_, {});
    if (const auto value = parse(typedText_); index && value)
        change(*index, isShare(kControls[*index]) ? *value / 100 : *value);
}

}  // namespace tonewire
