// The window on X11. The library is looked for when a host asks, so that the plug-in loads on a machine without it.
#include "panel.hpp"

#include <dlfcn.h>

#include <cstdlib>

#define Window X11Window
#include <X11/Xlib.h>
#include <X11/Xutil.h>
#undef Window

namespace tonewire {
namespace {

void* library() {
    static void* const loaded = dlopen("libX11.so.6", RTLD_NOW | RTLD_LOCAL);
    return loaded;
}

#define X11(function) reinterpret_cast<decltype(&function)>(dlsym(library(), #function))

class X11Child final : public Window {
public:
    X11Child(Display* display, X11Window parent, Size size, Instance& instance, Gestures& gestures)
        : display_(display), panel_(size, instance, gestures) {
        const int screen = DefaultScreen(display);
        XSetWindowAttributes attributes = {};
        attributes.background_pixel = kBack;
        attributes.colormap = DefaultColormap(display, screen);  // the parent's may be of another depth
        attributes.event_mask = ExposureMask | StructureNotifyMask | ButtonPressMask | ButtonReleaseMask |
                                PointerMotionMask | LeaveWindowMask | KeyPressMask;
        size = panel_.canvas.size();
        window_ = X11(XCreateWindow)(display, parent, 0, 0, size.width, size.height, 0, DefaultDepth(display, screen),
                                     InputOutput, DefaultVisual(display, screen),
                                     CWBackPixel | CWBorderPixel | CWColormap | CWEventMask, &attributes);
        const Atom embedding = X11(XInternAtom)(display, "_XEMBED_INFO", False);
        const long mapped[] = {0, 1};
        X11(XChangeProperty)(display, window_, embedding, embedding, 32, PropModeReplace,
                             reinterpret_cast<const unsigned char*>(mapped), 2);
        X11(XMapWindow)(display, window_);
        X11(XSync)(display, False);
    }

    // This takes the window with it, and is no error if the host has destroyed that already.
    ~X11Child() override { X11(XCloseDisplay)(display_); }

    void resize(Size size) override {
        panel_.resize(size);
        readEvents();
        if (window_) X11(XResizeWindow)(display_, window_, panel_.canvas.size().width, panel_.canvas.size().height);
    }

    void tick() override {
        readEvents();
        exposed_ |= panel_.refresh();
        if (window_ && std::exchange(exposed_, false)) show();
    }

    bool type(char key) override { return panel_.type(key); }

private:
    void readEvents() {
        X11(XSync)(display_, False);
        while (X11(XPending)(display_)) {
            XEvent event;
            X11(XNextEvent)(display_, &event);
            handle(event);
        }
    }

    void handle(XEvent& event) {
        const XButtonEvent& mouse = event.xbutton;
        if (event.type == Expose) {
            exposed_ = true;
        } else if (event.type == DestroyNotify) {
            window_ = 0;
        } else if (event.type == MotionNotify) {
            panel_.move(event.xmotion.x, event.xmotion.y, event.xmotion.state & ShiftMask);
        } else if (event.type == LeaveNotify && !(event.xcrossing.state & Button1Mask)) {
            panel_.move(-1, -1, false);
        } else if (event.type == ButtonPress && mouse.button == Button1) {
            panel_.press(mouse.x, mouse.y, mouse.time);
            if (panel_.typing()) focused_ = false;  // the host may have taken the keyboard back meanwhile
        } else if (event.type == ButtonPress && (mouse.button == Button4 || mouse.button == Button5)) {
            panel_.wheel(mouse.button == Button4 ? 1 : -1);
        } else if (event.type == ButtonRelease && mouse.button == Button1) {
            panel_.release();
        } else if (event.type == KeyPress) {
            char key = 0;
            X11(XLookupString)(&event.xkey, &key, 1, nullptr, nullptr);
            if (!panel_.type(key)) passOn(event);
        }
        followFocus();
    }

    X11Window parent() const {
        X11Window root, parent = 0, *children = nullptr;
        unsigned count;
        X11(XQueryTree)(display_, window_, &root, &parent, &children, &count);
        if (children) X11(XFree)(children);
        return parent;
    }

    // X11 gives a key to the window under the mouse, but the space bar and the like are the DAW's.
    void passOn(XEvent& event) {
        if (!window_) return;
        event.xkey.window = parent();
        X11(XSendEvent)(display_, event.xkey.window, True, KeyPressMask, &event);
    }

    // The keyboard is borrowed only while a value is typed.
    void followFocus() {
        if (!window_ || focused_ == panel_.typing()) return;
        focused_ = panel_.typing();
        XWindowAttributes attributes;
        if (X11(XGetWindowAttributes)(display_, window_, &attributes) && attributes.map_state == IsViewable)
            X11(XSetInputFocus)(display_, focused_ ? window_ : parent(), RevertToParent, CurrentTime);
    }

    void show() {
        const int screen = DefaultScreen(display_);
        const Size size = panel_.canvas.size();
        XImage* image =
            X11(XCreateImage)(display_, DefaultVisual(display_, screen), DefaultDepth(display_, screen), ZPixmap, 0,
                              reinterpret_cast<char*>(panel_.canvas.pixels()), size.width, size.height, 32, 0);
        if (!image) return;
        X11(XPutImage)(display_, window_, DefaultGC(display_, screen), image, 0, 0, 0, 0, size.width, size.height);
        X11(XSync)(display_, False);  // the host may destroy the window as soon as this returns
        image->data = nullptr;
        XDestroyImage(image);
    }

    Display* const display_;
    X11Window window_ = 0;
    Panel panel_;
    bool exposed_ = true, focused_ = false;
};

}  // namespace

bool Window::available() { return std::getenv("DISPLAY") && library(); }

double Window::systemScale() {
    Display* display = available() ? X11(XOpenDisplay)(nullptr) : nullptr;
    if (!display) return 1;
    const char* dpi = X11(XGetDefault)(display, "Xft", "dpi");
    const double scale = dpi ? std::atoi(dpi) / 96.0 : 1;
    X11(XCloseDisplay)(display);
    return scale;
}

std::unique_ptr<Window> Window::open(void* parent, Size size, Instance& instance, Gestures& gestures) {
    Display* display = available() && parent ? X11(XOpenDisplay)(nullptr) : nullptr;
    if (!display) return nullptr;
    if (DefaultDepth(display, DefaultScreen(display)) == 24)
        return std::make_unique<X11Child>(display, reinterpret_cast<X11Window>(parent), size, instance, gestures);
    X11(XCloseDisplay)(display);
    return nullptr;
}

}  // namespace tonewire
