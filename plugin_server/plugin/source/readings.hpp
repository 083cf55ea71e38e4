// All that passes between the audio thread and the window. Neither ever waits for the other.
#pragma once

#include "protocol.hpp"
#include "queue.hpp"

namespace tonewire {

// MIDI numbers; `sung` is 0 when there is no pitch, and `target` when there is no note.
struct PitchPoint {
    float seconds;  // since the point before
    float sung, corrected, target;
};

struct Readings {
    std::atomic<int> windows{0};  // that are open; without one, nothing is queued
    std::atomic<bool> pageAsked{false};
    std::atomic<unsigned> foundKey{0};  // with the key on auto: a bit for each note in use, then the tonic; or 0
    Queue<PitchPoint, 512> pitches;
    Queue<View, 4> views;
};

}  // namespace tonewire
