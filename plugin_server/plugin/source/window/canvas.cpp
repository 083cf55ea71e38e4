#include "canvas.hpp"

#include "../dgl/src/Resources.hpp"
#include "../dgl/src/nanovg/stb_truetype.h"

namespace tonewire {

static const stbtt_fontinfo& font() {
    static const stbtt_fontinfo loaded = [] {
        stbtt_fontinfo info = {};
        stbtt_InitFont(&info, reinterpret_cast<const unsigned char*>(dpf_resources::dejavusans_ttf), 0);
        return info;
    }();
    return loaded;
}

static std::vector<uint32_t> decode(const std::string& words) {
    std::vector<uint32_t> codes;
    for (const unsigned char byte : words) {
        if ((byte & 0xC0) == 0x80 && !codes.empty())
            codes.back() = codes.back() << 6 | (byte & 0x3F);
        else
            codes.push_back(byte & (byte < 0x80 ? 0x7F : byte < 0xE0 ? 0x1F : 0x0F));
    }
    return codes;
}

static float length(float x, float y) { return std::sqrt(x * x + y * y); }

void Canvas::resize(Size size) {
    size_ = {std::clamp(size.width, 1u, Sizing::kMostPixels), std::clamp(size.height, 1u, Sizing::kMostPixels)};
    scale_ = size_.scale();
    pixels_.assign(size_t(size_.width) * size_.height, kBack);
    glyphs_.clear();
    unclip();
}

void Canvas::clear(Colour colour) { std::fill(pixels_.begin(), pixels_.end(), colour); }

void Canvas::clip(Box box) {
    clip_ = {0, 0, int(size_.width), int(size_.height)};
    clip_ = visible(box.x * scale_, box.y * scale_, box.right() * scale_, box.bottom() * scale_);
}

// The pixels that these bounds touch. NaN touches none.
Canvas::Span Canvas::visible(float left, float top, float right, float bottom) const {
    const auto within = [](float value, int low, int high) {
        return value > low ? value < high ? int(value) : high : low;
    };
    return {within(left, clip_.left, clip_.right), within(top, clip_.top, clip_.bottom),
            within(std::ceil(right), clip_.left, clip_.right), within(std::ceil(bottom), clip_.top, clip_.bottom)};
}

void Canvas::blend(int x, int y, Colour colour, float cover) {
    if (!(cover > 0)) return;
    uint32_t& pixel = pixels_[size_t(y) * size_.width + x];
    const uint32_t share = std::min(cover, 1.0f) * 256, rest = 256 - share;
    pixel = (((colour & 0xFF00FF) * share + (pixel & 0xFF00FF) * rest) >> 8 & 0xFF00FF) |
            (((colour & 0xFF00) * share + (pixel & 0xFF00) * rest) >> 8 & 0xFF00);
}

void Canvas::fill(Box box, Colour colour, float radius, float opacity) {
    // Edges lie on whole pixels, and so stay sharp.
    const float left = std::round(box.x * scale_), right = std::max(left + 1, std::round(box.right() * scale_));
    const float top = std::round(box.y * scale_), bottom = std::max(top + 1, std::round(box.bottom() * scale_));
    radius = std::min({radius * scale_, (right - left) / 2, (bottom - top) / 2});
    const Span span = visible(left, top, right, bottom);
    for (int y = span.top; y < span.bottom; ++y) {
        const float dy = std::max(top + radius - (y + 0.5f), y + 0.5f - (bottom - radius));
        if (dy <= 0 && opacity == 1) {
            std::fill_n(&pixels_[size_t(y) * size_.width] + span.left, span.right - span.left, colour);
            continue;
        }
        for (int x = span.left; x < span.right; ++x) {
            const float dx = std::max(left + radius - (x + 0.5f), x + 0.5f - (right - radius));
            blend(x, y, colour, opacity * (dx > 0 && dy > 0 ? std::min(1.0f, radius + 0.5f - length(dx, dy)) : 1));
        }
    }
}

void Canvas::line(float x0, float y0, float x1, float y1, Colour colour, float width, float opacity) {
    x0 *= scale_, y0 *= scale_, x1 *= scale_, y1 *= scale_;
    const float reach = width * scale_ / 2 + 0.5f, dx = x1 - x0, dy = y1 - y0, squared = dx * dx + dy * dy + 1e-6f;
    const Span span =
        visible(std::min(x0, x1) - reach, std::min(y0, y1) - reach, std::max(x0, x1) + reach, std::max(y0, y1) + reach);
    for (int y = span.top; y < span.bottom; ++y)
        for (int x = span.left; x < span.right; ++x) {
            const float px = x + 0.5f - x0, py = y + 0.5f - y0,
                        along = std::clamp((px * dx + py * dy) / squared, 0.0f, 1.0f);
            blend(x, y, colour, opacity * std::min(1.0f, reach - length(px - along * dx, py - along * dy)));
        }
}

void Canvas::arc(float x, float y, float radius, float from, float to, Colour colour, float width) {
    constexpr float kTurn = 6.2831853f;
    const int steps = 1 + int(48 * std::abs(to - from));
    for (int step = 0; step < steps; ++step) {
        const float a = kTurn * (from + (to - from) * step / steps), b = a + kTurn * (to - from) / steps;
        line(x + radius * std::sin(a), y - radius * std::cos(a), x + radius * std::sin(b), y - radius * std::cos(b),
             colour, width);
    }
}

const Canvas::Glyph& Canvas::glyph(uint32_t code, int pixels) {
    const auto [place, fresh] = glyphs_.try_emplace({code, pixels});
    Glyph& made = place->second;
    if (!fresh) return made;
    const float unit = stbtt_ScaleForMappingEmToPixels(&font(), pixels);
    int advance, right, bottom;
    stbtt_GetCodepointHMetrics(&font(), code, &advance, nullptr);
    stbtt_GetCodepointBitmapBox(&font(), code, unit, unit, &made.left, &made.top, &right, &bottom);
    made.advance = advance * unit, made.width = right - made.left, made.height = bottom - made.top;
    made.cover.resize(made.width * made.height);
    stbtt_MakeCodepointBitmap(&font(), made.cover.data(), made.width, made.height, made.width, unit, unit, code);
    return made;
}

float Canvas::text(float x, float y, const std::string& words, float size, Colour colour, Align align, float room) {
    const std::vector<uint32_t> codes = decode(words);
    int pixels = std::lround(size * scale_) + 1;
    float width;
    do {
        --pixels, width = 0;
        for (const uint32_t code : codes) width += glyph(code, std::max(pixels, 1)).advance;
    } while (width > room * scale_ && pixels > 6);
    float pen = x * scale_ - width * int(align) / 2;
    const int baseline = std::lround(y * scale_ + 0.365f * pixels);
    for (const uint32_t code : codes) {
        const Glyph& shape = glyph(code, std::max(pixels, 1));
        const int left = std::lround(pen) + shape.left, top = baseline + shape.top;
        const Span span = visible(left, top, left + shape.width, top + shape.height);
        for (int row = span.top; row < span.bottom; ++row)
            for (int column = span.left; column < span.right; ++column) {
                const float cover = shape.cover[(row - top) * shape.width + column - left] / 255.0f;
                blend(column, row, colour, cover * (1.3f - 0.3f * cover));  // light on dark would look thin
            }
        pen += shape.advance;
    }
    return width / scale_;
}

}  // namespace tonewire
