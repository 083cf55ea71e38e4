// What the window shows, and where. It knows no system: x11.cpp and win32.cpp give it the mouse and show its pixels.
#pragma once

#include "displays.hpp"
#include "widgets.hpp"

namespace tonewire {

class Panel {
public:
    Panel(Size size, Instance& instance, Gestures& gestures);
    ~Panel();

    Canvas canvas;

    void resize(Size size);

    // Draw, if anything has changed.
    bool refresh();

    // In pixels.
    void press(int x, int y, uint32_t milliseconds);
    void move(int x, int y, bool fine);
    void release();
    void wheel(float steps);
    bool type(char key);
    bool typing() const { return widgets_.typing(); }

private:
    void draw();
    void drawHeader();
    void drawVoice();
    void drawKeyboard(Box box);
    void drawStyles(Box box);
    void drawInstrument();
    void drawRest();
    void drawHelp();
    void placeKnobs(float top, const std::vector<unsigned>& knobs);
    void place(Box box, unsigned index);
    unsigned notesOf(unsigned firstSwitch) const;
    bool findsKey() const;
    unsigned allowedNotes() const;
    void toggleNote(unsigned note);

    Instance& instance_;
    Widgets widgets_;
    Box main_ = {}, side_ = {};  // the pictures, and the controls beside them
    Values values_ = {};
    unsigned foundKey_ = 0;
    std::bitset<kControlCount> placed_;
    PitchGraph graph_;
    View view_ = {};
    std::string help_;
    bool stale_ = true, more_ = false, pageAsked_ = false;
};

}  // namespace tonewire
