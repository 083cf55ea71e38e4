// How large the window is, and may be.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace tonewire {

// In pixels. The layout is scaled to fit, and its pictures take up whatever room is then left.
struct Size {
    static constexpr int kWidth = 880, kHeight = 560;

    uint32_t width, height;

    double scale() const { return std::min(double(width) / kWidth, double(height) / kHeight); }
};

// It outlives the window, which so opens as it was left, and as large to the eye on a screen of another density.
class Sizing {
public:
    Size size() const { return {pixels(width_), pixels(height_)}; }
    void resize(Size size) { width_ = size.width / density_, height_ = size.height / density_; }

    // The host's word on the density, once given, stands above the system's.
    void hostSays(double density) { told_ |= setDensity(density); }
    void systemSays(double density) {
        if (!told_) setDensity(density);
    }

    // The nearest size that will do. One far too small is nobody's wish: a slow window manager reports the stub that
    // the host began with, and to answer that with the smallest size would shrink the window to it.
    Size allowed(Size wanted) const {
        const Size least = {pixels(kLeast * Size::kWidth), pixels(kLeast * Size::kHeight)};
        if (wanted.width < least.width / 2 && wanted.height < least.height / 2) return size();
        return {std::clamp(wanted.width, least.width, kMostPixels),
                std::clamp(wanted.height, least.height, kMostPixels)};
    }

    static constexpr uint32_t kMostPixels = 8192;

private:
    static constexpr double kLeast = 0.7;

    uint32_t pixels(double length) const { return std::clamp<long>(std::lround(length * density_), 1, kMostPixels); }

    bool setDensity(double density) {
        if (density > 0) density_ = std::clamp(density, 0.5, 4.0);
        return density > 0;
    }

    double width_ = Size::kWidth, height_ = Size::kHeight, density_ = 1;
    bool told_ = false;
};

}  // namespace tonewire
