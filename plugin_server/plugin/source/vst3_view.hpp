// The window as a VST3 view. Included by vst3.cpp, after DPF.
#pragma once

#include "window/window.hpp"

namespace tonewire {

// A VST3 interface is a pointer to a table of functions, which is how C++ lays these classes out.
struct Unknown {
    virtual v3_result V3_API query(const v3_tuid iid, void** found) = 0;
    virtual uint32_t V3_API ref() = 0;
    virtual uint32_t V3_API unref() = 0;
};

struct PlugView : Unknown {
    virtual v3_result V3_API supports(const char* type) = 0;
    virtual v3_result V3_API attached(void* parent, const char* type) = 0;
    virtual v3_result V3_API removed() = 0;
    virtual v3_result V3_API onWheel(float) { return V3_FALSE; }
    virtual v3_result V3_API onKeyDown(int16_t character, int16_t code, int16_t modifiers) = 0;
    virtual v3_result V3_API onKeyUp(int16_t, int16_t, int16_t) { return V3_FALSE; }
    virtual v3_result V3_API getSize(v3_view_rect* rect) = 0;
    virtual v3_result V3_API onSize(v3_view_rect* rect) = 0;
    virtual v3_result V3_API onFocus(v3_bool) { return V3_OK; }
    virtual v3_result V3_API setFrame(v3_plugin_frame** frame) = 0;
    virtual v3_result V3_API canResize() { return V3_TRUE; }
    virtual v3_result V3_API constrain(v3_view_rect* rect) = 0;
};

struct ContentScale : Unknown {
    virtual v3_result V3_API setScale(float factor) = 0;
};

struct TimerHandler : Unknown {
    virtual void V3_API onTimer() = 0;
};

// Some hosts let go of a view after its plug-in, so the plug-in can tell it to forget.
class Vst3View final : public PlugView, ContentScale, TimerHandler, Gestures {
public:
    using Apply = void (*)(void* controller, unsigned index, double normalised);

    Vst3View(Tonewire& plugin, void* controller, Apply apply)
        : plugin_(&plugin), controller_(controller), apply_(apply), sizing_(plugin.format.sizing) {
        sizing_.systemSays(Window::systemScale());
        plugin.format.views.push_back(this);
    }

    void forget() {
        removed();
        plugin_ = nullptr;
    }

    v3_result V3_API query(const v3_tuid iid, void** found) override {
        *found = nullptr;
        if (v3_tuid_match(iid, v3_funknown_iid) || v3_tuid_match(iid, v3_plugin_view_iid))
            *found = static_cast<PlugView*>(this);
        if (v3_tuid_match(iid, v3_plugin_view_content_scale_iid)) *found = static_cast<ContentScale*>(this);
        if (v3_tuid_match(iid, v3_timer_handler_iid)) *found = static_cast<TimerHandler*>(this);
        return *found ? (ref(), V3_OK) : V3_NO_INTERFACE;
    }

    uint32_t V3_API ref() override { return ++references_; }

    uint32_t V3_API unref() override {
        if (const uint32_t left = --references_) return left;
        window_.reset();
        if (plugin_) plugin_->format.views.remove(this);
        delete this;
        return 0;
    }

private:
    v3_result V3_API supports(const char* type) override {
        return type && std::strcmp(type, V3_VIEW_PLATFORM_TYPE_NATIVE) == 0 ? V3_TRUE : V3_FALSE;
    }

    v3_result V3_API attached(void* parent, const char* type) override {
        if (!plugin_ || window_ || supports(type) != V3_TRUE) return V3_FALSE;
#ifndef _WIN32
        if (!frame_ || v3_cpp_obj_query_interface(frame_, v3_run_loop_iid, &loop_) != V3_OK || !loop_) return V3_FALSE;
        v3_cpp_obj(loop_)->register_timer(loop_, timer(), Window::kTickMs);
#endif
        window_ = Window::open(parent, sizing_.size(), plugin_->instance(), *this);
        return window_ ? V3_OK : (removed(), V3_FALSE);
    }

    v3_result V3_API removed() override {
        if (window_ && plugin_) plugin_->format.sizing = sizing_;
        window_.reset();
        if (v3_run_loop** loop = std::exchange(loop_, nullptr)) {
            v3_cpp_obj(loop)->unregister_timer(loop, timer());
            v3_cpp_obj_unref(loop);
        }
        return V3_OK;
    }

    v3_result V3_API onKeyDown(int16_t character, int16_t code, int16_t) override {
        enum { kBack = 1, kReturn = 4, kEscape = 6, kEnter = 19, kPadZero = 24 };  // VST3's virtual keys
        char key = character > 0 && character < 128 ? character : 0;
        if (code == kBack) key = Window::kBackspace;
        if (code == kReturn || code == kEnter) key = Window::kEnter;
        if (code == kEscape) key = Window::kEscape;
        if (code >= kPadZero && code < kPadZero + 10) key = '0' + code - kPadZero;
        return window_ && key && window_->type(key) ? V3_TRUE : V3_FALSE;
    }

    v3_result V3_API getSize(v3_view_rect* rect) override {
        *rect = {0, 0, int32_t(sizing_.size().width), int32_t(sizing_.size().height)};
        return V3_OK;
    }

    static Size sizeOf(const v3_view_rect& rect) {
        return {uint32_t(std::max(1, rect.right - rect.left)), uint32_t(std::max(1, rect.bottom - rect.top))};
    }

    v3_result V3_API onSize(v3_view_rect* rect) override {
        sizing_.resize(sizeOf(*rect));
        if (window_) window_->resize(sizing_.size());
        return V3_OK;
    }

    v3_result V3_API constrain(v3_view_rect* rect) override {
        const Size size = sizing_.allowed(sizeOf(*rect));
        rect->right = rect->left + size.width;
        rect->bottom = rect->top + size.height;
        return V3_TRUE;
    }

    v3_result V3_API setFrame(v3_plugin_frame** frame) override {
        frame_ = frame;
        return V3_OK;
    }

    v3_result V3_API setScale(float factor) override {
        const Size before = sizing_.size();
        sizing_.hostSays(factor);
        if (!window_ || sizing_.size().width == before.width) return V3_OK;
        v3_view_rect rect;
        getSize(&rect);
        window_->resize(sizing_.size());
        if (frame_) v3_cpp_obj(frame_)->resize_view(frame_, reinterpret_cast<v3_plugin_view**>(this), &rect);
        return V3_OK;
    }

    void V3_API onTimer() override {
        if (window_) window_->tick();
    }

    v3_timer_handler** timer() { return reinterpret_cast<v3_timer_handler**>(static_cast<TimerHandler*>(this)); }
    v3_component_handler** handler() const { return static_cast<v3_component_handler**>(plugin_->format.handler); }

    void begin(unsigned index) override {
        if (handler()) v3_cpp_obj(handler())->begin_edit(handler(), kVst3InternalParameterCount + index);
    }

    void set(unsigned index, float value) override {
        const double normalised = double(value - kControls[index].low) / (kControls[index].high - kControls[index].low);
        apply_(controller_, index, normalised);
        if (handler()) v3_cpp_obj(handler())->perform_edit(handler(), kVst3InternalParameterCount + index, normalised);
    }

    void end(unsigned index) override {
        if (handler()) v3_cpp_obj(handler())->end_edit(handler(), kVst3InternalParameterCount + index);
    }

    Tonewire* plugin_;
    void* const controller_;
    const Apply apply_;
    std::atomic<uint32_t> references_{1};
    v3_plugin_frame** frame_ = nullptr;
    v3_run_loop** loop_ = nullptr;
    Sizing sizing_;
    std::unique_ptr<Window> window_;
};

inline void FormatData::close() {
    handler = nullptr;
    for (Vst3View* view : std::exchange(views, {})) view->forget();
}

}  // namespace tonewire
