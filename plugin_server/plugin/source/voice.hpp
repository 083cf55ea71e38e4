// Tunes a voice in the caller's thread, with the kernels of dsp/tuner/c_interface.py. Only prepare() allocates.
#pragma once

#include <vector>

#include "controls.hpp"
#include "generated_voice.hpp"
#include "notes.hpp"
#include "piece.hpp"

namespace tonewire {

class Voice {
public:
    struct Events {
        const SungEvent *first, *last;
        const SungEvent* begin() const { return first; }
        const SungEvent* end() const { return last; }
    };

    // In samples; negative at a rate that the tuner cannot work at.
    static int latency(uint32_t rate, float mode) { return tonewire_voice_latency(rate, choice(kModeControl, mode)); }

    void prepare(uint32_t rate, unsigned channels) {
        rate_ = rate;
        channels_ = channels;
        memory_.assign((std::max<int64_t>(0, tonewire_voice_size(rate, channels)) + 7) / 8, 0);
    }

    // Forget the audio, but not the keys that are `held`.
    void restart(const Values& values, const HeldNotes& held) {
        gather(values);
        const unsigned mode = choice(kModeControl, values[kModeControl]);
        working_ = tonewire_voice_set_up(memory(), rate_, channels_, mode, address(settings_)) >= 0;
        heard_ = 0;
        if (working_) held.each(HeldNotes::kOn, [this](const Midi& message) { cue(message); });
    }

    void configure(const Values& values) {
        if (gather(values) && working_) tonewire_voice_configure(memory(), address(settings_));
    }

    // Tunes the piece's audio, and spoils its side-chain. The events last until the next call.
    Events process(const Piece& piece) {
        if (!working_) return {};
        for (uint32_t i = 0; i < piece.midiCount; ++i) cue(piece.midi[i]);
        const int64_t count = tonewire_voice_process(memory(), address(piece.audio), address(piece.side), piece.frames);
        working_ = count >= 0;
        heard_ += piece.frames;
        const auto* events = reinterpret_cast<const SungEvent*>(tonewire_voice_events(memory()));
        return {events, events + std::max<int64_t>(0, count)};
    }

    bool working() const { return working_; }

    // As Readings::foundKey.
    unsigned foundKey() const { return working_ ? std::max<int64_t>(0, tonewire_voice_found_key(memory())) : 0; }

    // The frame of the latest piece, of this length, that completed an event.
    uint32_t frameOf(const SungEvent& event, uint32_t frames) const {
        return std::clamp<int64_t>(event.sample - 1 - (heard_ - frames), 0, frames - 1);
    }

private:
    static int64_t address(const void* pointer) { return reinterpret_cast<int64_t>(pointer); }
    int64_t memory() const { return address(memory_.data()); }

    void cue(const Midi& message) {
        if (message.size == 3)
            tonewire_voice_midi(memory(), message.frame, message.data[0], message.data[1], message.data[2]);
    }

    // True if a setting has changed.
    bool gather(Values values) {
        values = styled(values);
        bool changed = false;
        for (unsigned i = 0; i < std::size(kSettings); ++i) {
            const unsigned first = kSettings[i].control;
            float setting = kControls[first].choiceCount ? choice(first, values[first]) : values[first];
            for (unsigned bit = 1; bit < kSettings[i].controls; ++bit) setting += values[first + bit] * (1 << bit);
            changed |= setting != settings_[i];
            settings_[i] = setting;
        }
        return changed;
    }

    std::vector<uint64_t> memory_;
    float settings_[std::size(kSettings)] = {};
    uint32_t rate_ = 0;
    unsigned channels_ = 1;
    int64_t heard_ = 0;
    bool working_ = false;
};

}  // namespace tonewire
