// The plug-in's window, inside one of the host's. All of it belongs to the host's main thread.
// It draws its own pixels, so it needs no OpenGL, and finds X11 only when it is opened.
#pragma once

#include <memory>

#include "instance.hpp"
#include "size.hpp"

namespace tonewire {

// How a format tells its host of an edit. Each set() lies between a begin() and an end().
struct Gestures {
    virtual void begin(unsigned index) = 0;
    virtual void set(unsigned index, float value) = 0;
    virtual void end(unsigned index) = 0;

protected:
    ~Gestures() = default;
};

class Window {
public:
    static constexpr unsigned kTickMs = 33;
    static constexpr char kEnter = '\r', kEscape = 27, kBackspace = 8;

    static bool available();
    static double systemScale();

    // Null if it cannot be opened.
    static std::unique_ptr<Window> open(void* parent, Size size, Instance& instance, Gestures& gestures);

    virtual ~Window() = default;
    virtual void resize(Size size) = 0;

    // On X11 the host's timer must call this. Windows has a timer of its own.
    virtual void tick() = 0;

    // For hosts that take the keyboard themselves. False if the key is not for the window.
    virtual bool type(char key) = 0;
};

}  // namespace tonewire
