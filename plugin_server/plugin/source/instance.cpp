#include "instance.hpp"

#include <utility>

#include "bridge.hpp"
#include "bypass.hpp"
#include "sung_midi.hpp"
#include "voice.hpp"

namespace tonewire {

static bool isSilent(const float* samples, uint32_t frames) {
    return std::all_of(samples, samples + frames, [](float sample) { return std::abs(sample) < 1e-10f; });
}

static uint32_t wholeRate(double rate) { return rate > 1 && rate < 1e8 ? std::lround(rate) : 1; }

// All of an instance that belongs to the audio thread.
class Instance::Processor final : Bridge::Owner {
public:
    Processor(Instance& instance, unsigned channels, MidiSink& sink)
        : instance_(instance),
          channels_(channels),
          sink_(sink),
          sung_(*this),
          bridge_(channels, *this, instance.readings) {}

    std::bitset<kControlCount> edited;

    void activate(uint32_t rate) {
        if (rate != rate_) {
            rate_ = rate;
            int longest = 0;
            for (unsigned mode = 0; mode < kControls[kModeControl].choiceCount; ++mode)
                longest = std::max(longest, Voice::latency(rate, mode));
            voice_.prepare(rate, channels_);
            bypass_.prepare(rate, channels_, longest + kMaxFrames);
            bridge_.prepare(rate);
        }
        opening_ = true;
        readControls();
        bridge_.want(use(false), values_);
        instance_.controls_[kStatusControl] = status();
    }

    void process(const HostBlock& block) {
        if (rate_ == 0 || block.frames == 0) return;
        opening_ |= block.offline && !wasOffline_;  // not every host reactivates a plug-in before it renders
        wasOffline_ = block.offline;
        offset_ = 0;
        followControls();
        Piece piece = {audio_, nullptr, 0, midi_, 0, block.transport};
        for (; offset_ < block.frames; offset_ += kMaxFrames) {
            gather(block, piece);
            bridge_.exchange(piece, values_, use(block.offline));
            if (tuned()) tune(piece);
            for (uint32_t i = 0; i < piece.midiCount; ++i) held_.follow(midi_[i]);
            for (unsigned c = 0; c < channels_; ++c)
                for (uint32_t i = 0; i < piece.frames; ++i) block.outputs[c][offset_ + i] = audio_[i * channels_ + c];
            if (piece.transport.playing) {
                piece.transport.frame += piece.frames;
                piece.transport.beat += piece.frames * piece.transport.tempo / (60.0 * rate_);
            }
        }
        instance_.controls_[kStatusControl].store(status(), std::memory_order_relaxed);
    }

private:
    bool tuned() const { return isTuned(values_[kInstrumentControl]); }
    bool bypassed() const { return values_[kBypassControl] > 0 || instance_.projectRefused_; }

    Bridge::Use use(bool offline) const {
        if (bypassed() || !supported_) return Bridge::kIdle;
        return tuned() ? Bridge::kShow : offline ? Bridge::kBounce : Bridge::kListen;
    }

    Status status() const {
        if (instance_.projectRefused_) return kTooNew;
        if (!supported_) return kWrongRate;
        if (bypassed()) return kBypassed;
        if (!tuned()) return bridge_.status();
        if (!opening_ && !voice_.working()) return kEngineError;
        return bridge_.missed() ? kTuningAlone : kTuning;
    }

    void readControls() {
        for (unsigned i = 0; i < kControlCount; ++i) values_[i] = i == kStatusControl ? 0 : instance_.control(i);
        supported_ = Voice::latency(rate_, values_[kModeControl]) >= 0;
        latency_ = tuned() && supported_ ? Voice::latency(rate_, values_[kModeControl]) : 0;
    }

    void followControls() {
        if (!instance_.changed_.exchange(false) && !opening_) return;
        const Values before = values_;
        readControls();
        bool restart = opening_;
        for (unsigned i = 0; i < kControlCount; ++i) restart |= kControls[i].restarts && values_[i] != before[i];
        // Only when it is switched on, and not when a project that was saved so is opened.
        if (!opening_ && values_[kPageControl] > before[kPageControl]) instance_.readings.pageAsked = true;
        if (opening_) {
            held_ = HeldNotes();
            sideInUse_ = false;
        }
        if (restart) {
            sung_.release();
            bridge_.restart();
        }
        if (!tuned()) {
            opening_ = false;
            return;
        }
        if (restart) voice_.restart(values_, held_);
        if (opening_ || !isTuned(before[kInstrumentControl])) bypass_.reset(bypassed());
        if (restart && !opening_) bypass_.hold(latency_);
        if (restart || values_[kMidiModeControl] != before[kMidiModeControl])
            sung_.setMode(choice(kMidiModeControl, values_[kMidiModeControl]));
        voice_.configure(values_);
        opening_ = false;
    }

    void interleave(const float* const* from, uint32_t frames, float* to) const {
        for (unsigned c = 0; c < channels_; ++c)
            for (uint32_t i = 0; i < frames; ++i) {
                const float sample = from[c][offset_ + i];
                to[i * channels_ + c] = std::isfinite(sample) ? sample : 0.0f;
            }
    }

    void gather(const HostBlock& block, Piece& piece) {
        const uint32_t frames = piece.frames = std::min(block.frames - offset_, kMaxFrames);
        interleave(block.inputs, frames, audio_);

        // Hosts do not say whether a side-chain is connected. They fill an idle one with silence or with the main
        // input.
        for (unsigned c = 0; c < channels_ && !sideInUse_ && tuned(); ++c) {
            const float* side = block.side[c] + offset_;
            sideInUse_ = !isSilent(side, frames) && !std::equal(side, side + frames, block.inputs[c] + offset_);
        }
        piece.side = sideInUse_ && tuned() ? side_ : nullptr;
        if (piece.side) interleave(block.side, frames, side_);

        piece.midiCount = 0;
        for (uint32_t i = 0; i < block.midiCount && piece.midiCount < kMaxMidi; ++i) {
            Midi message = block.midi[i];
            message.frame = std::min(message.frame, block.frames - 1) - offset_;  // an earlier piece's wraps around
            if (message.frame < frames) midi_[piece.midiCount++] = message;
        }
    }

    void tune(const Piece& piece) {
        bypass_.remember(audio_, piece.frames);
        const Voice::Events events = voice_.process(piece);
        const bool silenced = bypassed() || !voice_.working();
        if (silenced)
            sung_.release();
        else
            for (const SungEvent& event : events) sung_.play(event, voice_.frameOf(event, piece.frames));
        if (instance_.readings.windows > 0) show(events, silenced);
        if (!voice_.working()) bypass_.hold(0);
        bypass_.blend(audio_, piece.frames, latency_, silenced);
    }

    void show(const Voice::Events& events, bool silenced) {
        instance_.readings.foundKey.store(voice_.foundKey(), std::memory_order_relaxed);
        for (const SungEvent& event : events) {
            if (event.kind != kPitchEvent) continue;
            const float seconds =
                std::clamp(float(event.sample - std::exchange(shownAt_, event.sample)) / rate_, 0.0f, 0.05f);
            const float shift = silenced ? 0 : event.shift, target = silenced ? 0 : event.target;
            instance_.readings.pitches.push({seconds, float(event.sung), float(event.sung) + shift, target});
        }
    }

    void sendMidi(const Midi& message) override {
        Midi placed = message;
        placed.frame += offset_;
        sink_.sendMidi(placed);
    }

    void edit(unsigned index, float value) override {
        instance_.setControl(index, value);
        edited.set(index);
    }

    Instance& instance_;
    const unsigned channels_;
    MidiSink& sink_;
    Voice voice_;
    SungMidi sung_;
    Bypass bypass_;
    Bridge bridge_;
    HeldNotes held_;  // by the keys that are sent to the plug-in
    Values values_ = {};
    uint32_t rate_ = 0, latency_ = 0;
    int64_t shownAt_ = 0;
    bool supported_ = false, opening_ = true, wasOffline_ = false, sideInUse_ = false;

    // The piece of the host's block that is being worked on.
    uint32_t offset_ = 0;
    float audio_[2 * kMaxFrames] = {}, side_[2 * kMaxFrames] = {};
    Midi midi_[kMaxMidi] = {};
};

Instance::Instance(unsigned channels, MidiSink& sink) : processor_(new Processor(*this, channels, sink)) {
    for (unsigned i = 0; i < kControlCount; ++i) controls_[i] = kControls[i].initial;
}

Instance::~Instance() = default;

void Instance::setControl(unsigned index, float value) {
    if (index == kStatusControl || !std::isfinite(value)) return;
    controls_[index] = asShown(index, value);
    changed_ = true;
}

uint32_t Instance::latency(double rate) const {
    return isTuned(control(kInstrumentControl)) ? std::max(0, Voice::latency(wholeRate(rate), control(kModeControl)))
                                                : 0;
}

void Instance::activate(double rate) { processor_->activate(wholeRate(rate)); }
void Instance::process(const HostBlock& block) { processor_->process(block); }
std::bitset<kControlCount> Instance::takeEdited() { return std::exchange(processor_->edited, {}); }

}  // namespace tonewire
