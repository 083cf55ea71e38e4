// Remembers what a MIDI stream has left sounding.
#pragma once

#include <bitset>

#include "protocol.hpp"

namespace tonewire {

class HeldNotes {
public:
    static constexpr uint8_t kOff = 0x80, kOn = 0x90, kControl = 0xB0, kWheel = 0xE0, kPedal = 64;

    void follow(const Midi& message) {
        const unsigned type = message.data[0] & 0xF0, channel = message.data[0] & 15, number = message.data[1] & 127;
        if (type == kOn || type == kOff)
            keys_[channel][number] = type == kOn && message.data[2] > 0;
        else if (type == kWheel)
            bent_[channel] = number != 0 || message.data[2] != 64;
        else if (type == kControl && number == kPedal)
            sustained_[channel] = message.data[2] > 0;
        else if (type == kControl && (number == 120 || number == 123))  // all sound off, all notes off
            keys_[channel].reset();
    }

    // Call `send` with a message of this type for each held note.
    template <class Send>
    void each(uint8_t type, Send send) const {
        for (uint8_t channel = 0; channel < 16; ++channel)
            for (uint8_t key = 0; key < 128 && keys_[channel].any(); ++key)
                if (keys_[channel][key]) send(Midi{0, 3, {uint8_t(type | channel), key, 64}});
    }

    // Call `send` with the messages that end every note, lift every pedal and centre every wheel.
    template <class Send>
    void release(Send send) {
        each(kOff, send);
        for (uint8_t channel = 0; channel < 16; ++channel) {
            if (sustained_[channel]) send(Midi{0, 3, {uint8_t(kControl | channel), kPedal, 0}});
            if (bent_[channel]) send(Midi{0, 3, {uint8_t(kWheel | channel), 0, 64}});
        }
        *this = HeldNotes();
    }

private:
    std::bitset<128> keys_[16];
    std::bitset<16> bent_, sustained_;
};

}  // namespace tonewire
