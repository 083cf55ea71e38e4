// The window as CLAP's gui extension. Included by clap.cpp, after DPF.
#pragma once

#include "src/clap/ext/gui.h"
#include "src/clap/ext/timer-support.h"
#include "queue.hpp"
#include "window/window.hpp"

namespace tonewire {

#ifdef _WIN32
constexpr const char* kWindowApi = CLAP_WINDOW_API_WIN32;
constexpr bool kNeedsTimer = false;
#else
constexpr const char* kWindowApi = CLAP_WINDOW_API_X11;
constexpr bool kNeedsTimer = true;
#endif

inline void pushGesture(const clap_output_events_t* out, uint16_t type, clap_id id, double value, uint32_t time) {
    const clap_event_param_gesture_t edge = {{sizeof edge, time, 0, type, CLAP_EVENT_IS_LIVE}, id};
    const clap_event_param_value_t change = {
        {sizeof change, time, 0, type, CLAP_EVENT_IS_LIVE}, id, nullptr, -1, -1, -1, -1, value};
    out->try_push(out, type == CLAP_EVENT_PARAM_VALUE ? &change.header : &edge.header);
}

// An edit acts at once, and the host hears of it when it next processes or flushes.
class ClapWindow final : Gestures {
public:
    ClapWindow(Tonewire& plugin, const clap_host_t* host) : plugin_(plugin), host_(host) {}

    Sizing sizing;
    std::unique_ptr<Window> window;

    bool create() {
        sizing.systemSays(Window::systemScale());
        const auto* timers = hostOffers<clap_host_timer_support_t>(CLAP_EXT_TIMER_SUPPORT);
        timed_ = timed_ || (kNeedsTimer && timers && timers->register_timer(host_, Window::kTickMs, &timer_));
        return timed_ || !kNeedsTimer;
    }

    void destroy() {
        window.reset();
        if (std::exchange(timed_, false))
            hostOffers<clap_host_timer_support_t>(CLAP_EXT_TIMER_SUPPORT)->unregister_timer(host_, timer_);
    }

    bool open(void* parent) {
        window.reset();
        return bool(window = Window::open(parent, sizing.size(), plugin_.instance(), *this));
    }

    bool resize(Size wanted) {
        sizing.resize(wanted);
        if (window) window->resize(sizing.size());
        return true;
    }

    bool rescale(double density) {
        const Size before = sizing.size();
        sizing.hostSays(density);
        const Size size = sizing.size();
        if (!window || size.width == before.width) return true;
        window->resize(size);
        if (const auto* gui = hostOffers<clap_host_gui_t>(CLAP_EXT_GUI))
            gui->request_resize(host_, size.width, size.height);
        return true;
    }

    void announce(const clap_output_events_t* out, uint32_t time) {
        for (Step step; out && steps_.pop(step);) pushGesture(out, step.type, step.index, step.value, time);
    }

private:
    struct Step {
        uint16_t type, index;
        float value;
    };

    template <class Extension>
    const Extension* hostOffers(const char* id) const {
        return static_cast<const Extension*>(host_->get_extension(host_, id));
    }

    void queue(uint16_t type, unsigned index, float value = 0) {
        steps_.push({type, uint16_t(index), value});
        if (const auto* params = hostOffers<clap_host_params_t>(CLAP_EXT_PARAMS)) params->request_flush(host_);
    }

    void begin(unsigned index) override { queue(CLAP_EVENT_PARAM_GESTURE_BEGIN, index); }
    void end(unsigned index) override { queue(CLAP_EVENT_PARAM_GESTURE_END, index); }

    void set(unsigned index, float value) override {
        plugin_.setParameterValue(index, value);
        queue(CLAP_EVENT_PARAM_VALUE, index, value);
    }

    Tonewire& plugin_;
    const clap_host_t* const host_;
    Queue<Step, 1024> steps_;
    clap_id timer_ = 0;
    bool timed_ = false;
};

template <ClapWindow& (*of)(const clap_plugin_t*)>
struct ClapGui {
    using Plugin = const clap_plugin_t*;

    static bool supports(Plugin, const char* api, bool floating) { return !floating && !std::strcmp(api, kWindowApi); }

    static constexpr clap_plugin_gui_t kGui = {
        supports,
        [](Plugin, const char** api, bool* floating) { return *api = kWindowApi, *floating = false, true; },
        [](Plugin plugin, const char* api, bool floating) {
            return supports(plugin, api, floating) && of(plugin).create();
        },
        [](Plugin plugin) { of(plugin).destroy(); },
        [](Plugin plugin, double scale) { return of(plugin).rescale(scale); },
        [](Plugin plugin, uint32_t* width, uint32_t* height) {
            const Size size = of(plugin).sizing.size();
            return *width = size.width, *height = size.height, true;
        },
        [](Plugin) { return true; },  // can be resized
        [](Plugin, clap_gui_resize_hints_t* hints) { return *hints = {true, true, false, 0, 0}, true; },
        [](Plugin plugin, uint32_t* width, uint32_t* height) {
            const Size size = of(plugin).sizing.allowed({*width, *height});
            return *width = size.width, *height = size.height, true;
        },
        [](Plugin plugin, uint32_t width, uint32_t height) { return of(plugin).resize({width, height}); },
        [](Plugin plugin, const clap_window_t* parent) { return of(plugin).open(parent->ptr); },
        [](Plugin, const clap_window_t*) { return false; },  // this and the title are for floating windows
        [](Plugin, const char*) {},
        [](Plugin) { return true; },  // it is shown and hidden with its parent
        [](Plugin) { return true; },
    };

    static constexpr clap_plugin_timer_support_t kTimer = {[](Plugin plugin, clap_id) {
        if (of(plugin).window) of(plugin).window->tick();
    }};
};

}  // namespace tonewire
