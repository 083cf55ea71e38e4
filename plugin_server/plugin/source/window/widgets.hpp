// Buttons, lists and knobs. Drawing one also records where it is, and the mouse acts on what was last drawn.
#pragma once

#include <functional>
#include <optional>
#include <utility>

#include "canvas.hpp"

namespace tonewire {

class Widgets {
public:
    Widgets(Canvas& canvas, Instance& instance, Gestures& gestures)
        : canvas_(canvas), instance_(instance), gestures_(gestures) {}
    ~Widgets() { release(); }

    // Between these two, draw everything. `values` are as they act, which a style may have changed.
    void begin(const Values& values);
    void finish();

    void area(Box box, std::function<void()> action);
    void button(Box box, const std::string& label, bool lit, std::function<void()> action);
    void list(Box box, unsigned index);

    // Under its label: a list, a switch, a number or a knob, as suits the control.
    void control(Box box, unsigned index);

    // As one whole gesture, unless it has that value already.
    void change(unsigned index, float value);

    // The control that is being dragged, or else is under the mouse.
    std::optional<unsigned> pointedAt() const;

    void press(float x, float y, uint32_t milliseconds);
    void move(float x, float y, bool fine);
    void release();
    void wheel(float steps);
    bool type(char key);
    bool typing() const { return typed_.has_value(); }

private:
    enum Kind { kButton, kList, kKnob, kNumber };

    struct Target {
        Box box;
        Kind kind;
        unsigned index;
        std::function<void()> action;
    };

    const Target* targetAt(float x, float y) const;
    void frame(Box box, Colour edge);
    void knob(Box box, unsigned index);
    void number(Box box, unsigned index, bool framed);
    void drawMenu();
    void commitTyping();

    Canvas& canvas_;
    Instance& instance_;
    Gestures& gestures_;
    Values values_ = {};
    std::vector<Target> targets_;
    float mouseX_ = -1, mouseY_ = -1;

    std::optional<Target> menu_;
    std::optional<unsigned> dragged_, typed_;
    float travel_ = 0;  // of the dragged knob, from 0 to 1
    float wheeled_ = 0;  // what a touchpad has turned of a wheel's step
    std::string typedText_;
    std::optional<unsigned> pressed_;  // the control that another click would make a double click on
    uint32_t pressedAt_ = 0;
};

// Not a list, a switch, or a number that is only ever typed.
inline bool isKnob(unsigned index) {
    const Control& control = kControls[index];
    return !control.choiceCount && (control.decimals || control.high - control.low > 1) && index != kOscPortControl;
}

// "F#" as "F♯", and "harmonic-minor" as "Harmonic minor".
std::string prettyName(const char* name);

}  // namespace tonewire
