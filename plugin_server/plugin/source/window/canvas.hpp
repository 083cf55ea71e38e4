// Draws smooth shapes and text into memory. Coordinates are those of the layout, whatever the scale.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "window.hpp"

namespace tonewire {

using Colour = uint32_t;  // 0xRRGGBB

// The stage page's.
constexpr Colour kBack = 0x0b0d12, kCard = 0x141821, kRaised = 0x202633, kLine = 0x323b4d, kText = 0xf2f4f8,
                 kDim = 0x9aa5b8, kAccent = 0xffb74d, kGood = 0x62e6a8, kBad = 0xff7b86, kSung = 0x6cc4ff;

struct Box {
    float x, y, width, height;

    float right() const { return x + width; }
    float bottom() const { return y + height; }
    float middleX() const { return x + width / 2; }
    float middleY() const { return y + height / 2; }
    Box inset(float by) const { return {x + by, y + by, width - 2 * by, height - 2 * by}; }
    bool holds(float px, float py) const { return px >= x && px < right() && py >= y && py < bottom(); }
};

class Canvas {
public:
    enum Align { kLeft, kCentre, kRight };

    void resize(Size size);
    Size size() const { return size_; }
    float scale() const { return scale_; }
    Box whole() const { return {0, 0, size_.width / scale_, size_.height / scale_}; }
    uint32_t* pixels() { return pixels_.data(); }  // in rows from the top

    void clear(Colour colour);
    void clip(Box box);
    void unclip() { clip(whole()); }

    void fill(Box box, Colour colour, float radius = 0, float opacity = 1);
    void disc(float x, float y, float radius, Colour colour) {
        fill({x - radius, y - radius, 2 * radius, 2 * radius}, colour, radius);
    }
    void line(float x0, float y0, float x1, float y1, Colour colour, float width, float opacity = 1);

    // Angles are in turns, clockwise from the top.
    void arc(float x, float y, float radius, float from, float to, Colour colour, float width);

    // UTF-8, centred on `y`. It is made smaller if it would be wider than `room`. Returns its width.
    float text(float x, float y, const std::string& words, float size, Colour colour, Align align = kLeft,
               float room = 1e4f);

private:
    struct Glyph {
        int left, top, width, height;
        float advance;
        std::vector<uint8_t> cover;
    };

    struct Span {
        int left, top, right, bottom;
    };

    Span visible(float left, float top, float right, float bottom) const;
    void blend(int x, int y, Colour colour, float cover);
    const Glyph& glyph(uint32_t code, int pixels);

    Size size_ = {};
    float scale_ = 1;
    Span clip_ = {};
    std::vector<uint32_t> pixels_;
    std::map<std::pair<uint32_t, int>, Glyph> glyphs_;
};

}  // namespace tonewire
