// The window on Windows.
#include "panel.hpp"

#include <windows.h>
#include <windowsx.h>

namespace tonewire {
namespace {

class Win32Child final : public Window {
public:
    Win32Child(HWND parent, Size size, Instance& instance, Gestures& gestures) : panel_(size, instance, gestures) {
        const DWORD flags = GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT;
        GetModuleHandleExW(flags, kClass, &module_);
        WNDCLASSW kind = {};
        kind.lpfnWndProc = dispatch;
        kind.hInstance = module_;
        kind.hCursor = LoadCursor(nullptr, IDC_ARROW);
        kind.lpszClassName = kClass;
        RegisterClassW(&kind);
        size = panel_.canvas.size();
        window_ = CreateWindowW(kClass, L"", WS_CHILD | WS_VISIBLE, 0, 0, size.width, size.height, parent, nullptr,
                                module_, nullptr);
        if (!window_) return;
        SetWindowLongPtrW(window_, GWLP_USERDATA, reinterpret_cast<LONG_PTR>(this));
        SetTimer(window_, 1, kTickMs, nullptr);
    }

    ~Win32Child() override {
        if (window_) DestroyWindow(window_);
        UnregisterClassW(kClass, module_);  // which fails while another instance's window is open
    }

    bool opened() const { return window_; }

    void resize(Size size) override {
        panel_.resize(size);
        size = panel_.canvas.size();
        SetWindowPos(window_, nullptr, 0, 0, size.width, size.height, SWP_NOMOVE | SWP_NOZORDER | SWP_NOACTIVATE);
        tick();  // timers wait while a frame is dragged
    }

    void tick() override {
        if (panel_.refresh() && window_) InvalidateRect(window_, nullptr, FALSE);
    }

    bool type(char key) override { return panel_.type(key); }

private:
    static constexpr wchar_t kClass[] = L"Tonewire";

    static LRESULT CALLBACK dispatch(HWND window, UINT message, WPARAM word, LPARAM place) {
        auto* child = reinterpret_cast<Win32Child*>(GetWindowLongPtrW(window, GWLP_USERDATA));
        if (child && message == WM_GETDLGCODE && child->panel_.typing()) return DLGC_WANTALLKEYS;
        return child && child->handle(message, word, place) ? 0 : DefWindowProcW(window, message, word, place);
    }

    bool handle(UINT message, WPARAM word, LPARAM place) {
        switch (message) {
        case WM_TIMER: tick(); break;
        case WM_PAINT: paint(); break;
        case WM_MOUSEMOVE:
            if (!(word & MK_LBUTTON)) panel_.release();  // the host may have taken the capture, and so the button's end
            panel_.move(GET_X_LPARAM(place), GET_Y_LPARAM(place), word & MK_SHIFT);
            watchForLeaving();
            break;
        case WM_MOUSELEAVE:
            if (GetCapture() != window_) panel_.move(-1, -1, false);
            break;
        case WM_MOUSEWHEEL: panel_.wheel(float(GET_WHEEL_DELTA_WPARAM(word)) / WHEEL_DELTA); break;
        case WM_LBUTTONDOWN:
            SetCapture(window_);
            panel_.press(GET_X_LPARAM(place), GET_Y_LPARAM(place), GetMessageTime());
            if (panel_.typing()) focused_ = false;  // the host may have taken the keyboard back meanwhile
            break;
        case WM_LBUTTONUP:
            panel_.release();
            ReleaseCapture();
            break;
        case WM_KEYDOWN:
        case WM_KEYUP:  // Some hosts give the keyboard to whatever is clicked, but the space bar is the DAW's.
            if (!panel_.typing()) PostMessageW(GetParent(window_), message, word, place);
            break;
        case WM_CHAR: panel_.type(word < 128 ? char(word) : 0); break;
        case WM_NCDESTROY: window_ = nullptr; return false;
        default: return false;
        }
        // The keyboard is borrowed only while a value is typed.
        if (window_ && std::exchange(focused_, panel_.typing()) != panel_.typing())
            SetFocus(focused_ ? window_ : GetParent(window_));
        return true;
    }

    void watchForLeaving() {
        TRACKMOUSEEVENT wanted = {sizeof wanted, TME_LEAVE, window_, 0};
        TrackMouseEvent(&wanted);
    }

    void paint() {
        const Size size = panel_.canvas.size();
        BITMAPINFO format = {};
        format.bmiHeader = {sizeof format.bmiHeader, LONG(size.width), -LONG(size.height), 1, 32, BI_RGB};
        PAINTSTRUCT painting;
        SetDIBitsToDevice(BeginPaint(window_, &painting), 0, 0, size.width, size.height, 0, 0, 0, size.height,
                          panel_.canvas.pixels(), &format, DIB_RGB_COLORS);
        EndPaint(window_, &painting);
    }

    Panel panel_;
    HMODULE module_ = nullptr;
    HWND window_ = nullptr;
    bool focused_ = false;
};

}  // namespace

bool Window::available() { return true; }

double Window::systemScale() {
    const HDC screen = GetDC(nullptr);
    const int dpi = GetDeviceCaps(screen, LOGPIXELSX);
    ReleaseDC(nullptr, screen);
    return dpi / 96.0;
}

std::unique_ptr<Window> Window::open(void* parent, Size size, Instance& instance, Gestures& gestures) {
    auto child = std::make_unique<Win32Child>(static_cast<HWND>(parent), size, instance, gestures);
    return child->opened() ? std::move(child) : nullptr;
}

}  // namespace tonewire
