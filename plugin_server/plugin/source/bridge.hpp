// One instance's conversation with the server. Only a bounce waits, and only prepare() allocates.
#pragma once

#include <vector>

#include "controls.hpp"
#include "link.hpp"
#include "notes.hpp"
#include "piece.hpp"
#include "readings.hpp"

namespace tonewire {

class Bridge {
public:
    struct Owner : MidiSink {
        virtual void edit(unsigned index, float value) = 0;  // made on the page

    protected:
        ~Owner() = default;
    };

    enum Use {
        kIdle,
        kShow,    // a voice: the server gets a copy if the page or OSC needs one
        kListen,  // an instrument: its notes are played when they have come back
        kBounce,  // the same, but they are waited for
    };

    Bridge(unsigned channels, Owner& owner, Readings& readings)
        : channels_(channels), owner_(owner), readings_(readings) {}

    void prepare(uint32_t rate);

    // Have a server started, if this use needs one.
    void want(Use use, const Values& values);

    // End the server's notes, and reset its engine with the next piece.
    void restart();

    void exchange(const Piece& piece, const Values& values, Use use);

    Status status() const;

    // Whether a server is needed and none can be had.
    bool missed() const { return wanted_ && (link_.state() == Link::kMissing || link_.state() == Link::kRefused); }

private:
    bool connected() const { return link_.state() == Link::kReady; }
    void rest(const Piece& piece, const Values& values);
    void play(const Piece& piece, const Values& values);
    void bounce(const Piece& piece, const Values& values);
    bool awaitLink();
    void batch(const Piece& piece, const Values& values);
    void send(const Piece& piece, const Values& values);
    bool collect(bool wait);
    bool accept(const Header& header, const char* payload);
    bool acceptReply(const Header& header, const char* payload);
    bool acceptEdits(const Header& header, const char* payload);
    bool acceptView(const Header& header, const char* payload);
    void abandon();
    void loseLink();

    const unsigned channels_;
    Owner& owner_;
    Readings& readings_;
    Link link_;
    HeldNotes sounding_;
    uint32_t rate_ = 0;
    Use use_ = kIdle;
    bool wanted_ = false;
    bool shown_ = false;  // its page has been asked for, and must be fed from then on
    uint32_t frames_ = 0;  // of the current piece

    // A voice's copy is sent in batches, since nothing that is heard depends on it.
    Piece batch_ = {};
    std::vector<float> audio_, side_;
    Midi midi_[kMaxMidi];

    // Replies come in order, one for each block sent.
    bool fresh_ = true;  // the engine has missed audio: the replies that are owed are stale, and it must be reset
    bool fed_ = false;   // it may have notes sounding
    bool loading_ = false, failed_ = false, late_ = false, answered_ = false;
    uint32_t owed_ = 0, owedFrames_ = 0, restedFrames_ = 0, losses_ = 0;
    uint16_t dropouts_ = 0;
    double askedAt_ = 0, heardAt_ = 0;
    double firstWait_ = 0;  // when this bounce began to wait for a server
};

}  // namespace tonewire
