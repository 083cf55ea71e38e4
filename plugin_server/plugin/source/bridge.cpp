#include "bridge.hpp"

#include <cstring>

#include "clock.hpp"

namespace tonewire {

// Seconds.
static constexpr double kStallLimit = 0.25;   // of silence from the server, before playback ends its notes
static constexpr double kBacklogLimit = 1;    // of audio without a reply, likewise; some hosts work ahead in bursts
static constexpr double kBouncePatience = 30; // with a silent or missing server
static constexpr double kLeastPatience = 0.5; // even after an earlier bounce gave up, since a server may be there now
static constexpr double kLoadingLimit = 300;  // with one that says it is busy, as when it compiles its kernels
static constexpr double kBatch = 0.01;
static constexpr unsigned kMaxLosses = 3;     // connections lost without one reply, before a bounce stops waiting

// Since when bounces in this host have waited for a server, or 0. Sixteen instances then wait once, not in turn.
static std::atomic<double> waitingSince{0};

void Bridge::prepare(uint32_t rate) {
    rate_ = rate;
    audio_.resize(kMaxFrames * channels_);
    side_.resize(kMaxFrames * channels_);
    link_.start();
}

void Bridge::want(Use use, const Values& values) {
    shown_ |= readings_.pageAsked;
    wanted_ =
        use == kShow ? values[kOscControl] > 0 || shown_ || link_.pageWanted() : use != kIdle || readings_.pageAsked;
    link_.want(wanted_);
}

void Bridge::restart() {
    abandon();
    losses_ = 0;
    firstWait_ = 0;
    if (now() > waitingSince + 2 * kBouncePatience) waitingSince = 0;  // that was an earlier bounce
}

void Bridge::exchange(const Piece& piece, const Values& values, Use use) {
    want(use, values);
    use_ = use == kShow && !wanted_ && !(connected() && link_.hasPage()) ? kIdle : use;
    frames_ = piece.frames;
    if (use_ == kIdle)
        rest(piece, values);
    else if (use_ == kBounce)
        bounce(piece, values);
    else if (use_ == kShow)
        batch(piece, values);
    else
        play(piece, values);
}

// Have the server end its notes too, then only look now and then whether it is still there.
void Bridge::rest(const Piece& piece, const Values& values) {
    if (!fresh_) abandon();
    batch_.frames = 0;
    restedFrames_ += piece.frames;
    const bool news = fed_ || readings_.pageAsked;
    if (!connected() || (!news && owed_ == 0 && restedFrames_ < rate_)) return;
    restedFrames_ = 0;
    if (news && link_.hasRoom()) {
        send({nullptr, nullptr, 0, nullptr, 0, piece.transport}, values);
        fresh_ = true;
        fed_ = false;
    }
    collect(false);
}

void Bridge::play(const Piece& piece, const Values& values) {
    if (connected()) collect(false);
    if (!connected()) return;
    if (owed_ > 0 && !fresh_) {
        late_ =
            !loading_ && (now() > heardAt_ + kStallLimit || owedFrames_ > kBacklogLimit * rate_ || !link_.hasRoom());
        dropouts_ += late_;
        if (late_ || loading_) abandon();
    }
    if (fresh_ && owed_ > 0) return;
    send(piece, values);
    if (!link_.flush()) loseLink();
}

void Bridge::bounce(const Piece& piece, const Values& values) {
    while (awaitLink()) {
        if (collect(true)) {
            send(piece, values);
            if (collect(true)) return;
        }
        if (connected()) {
            late_ = true;
            return abandon();
        }
    }
}

bool Bridge::awaitLink() {
    bool waited = false;
    while (link_.state() == Link::kSeeking && losses_ < kMaxLosses) {
        if (waitingSince == 0) waitingSince = now();
        if (firstWait_ == 0) firstWait_ = now();
        if (now() > std::max(waitingSince + kBouncePatience, firstWait_ + kLeastPatience)) return false;
        waited = true;
        pauseMs(2);
    }
    if (waitingSince != 0 && (waited || connected())) waitingSince = 0;
    return connected();
}

void Bridge::batch(const Piece& piece, const Values& values) {
    const auto finish = [&] {
        if (batch_.frames > 0) play(batch_, values);
        batch_.frames = 0;
    };
    if (batch_.frames + piece.frames > kMaxFrames || batch_.midiCount + piece.midiCount > kMaxMidi) finish();
    if (batch_.frames == 0) batch_ = {audio_.data(), nullptr, 0, midi_, 0, piece.transport};
    const size_t at = batch_.frames * channels_, count = piece.frames * channels_;
    std::copy_n(piece.audio, count, &audio_[at]);
    if (piece.side) {
        if (!batch_.side) std::fill_n(batch_.side = side_.data(), at, 0.0f);
        std::copy_n(piece.side, count, &side_[at]);
    }
    for (uint32_t i = 0; i < piece.midiCount; ++i) (midi_[batch_.midiCount++] = piece.midi[i]).frame += batch_.frames;
    batch_.frames += piece.frames;
    if (batch_.frames >= kBatch * rate_) finish();
}

void Bridge::send(const Piece& piece, const Values& values) {
    uint32_t flags = fresh_ ? kResetFlag : 0;
    if (readings_.pageAsked.exchange(false)) flags |= kShowFlag;
    if (use_ == kListen) flags |= kUrgentFlag;
    if (use_ != kShow && readings_.windows > 0) flags |= kWindowFlag;
    const BlockHead head = {piece.transport,
                            flags,
                            rate_,
                            uint16_t(piece.frames),
                            uint16_t(channels_),
                            uint16_t(piece.side ? channels_ : 0),
                            kControlCount,
                            uint16_t(piece.midiCount),
                            dropouts_,
                            {}};
    const uint32_t midiBytes = piece.midiCount * sizeof(Midi);
    const uint32_t audioBytes = piece.frames * channels_ * sizeof(float), sideBytes = piece.side ? audioBytes : 0;
    const Header header = {kBlock, uint32_t(sizeof head + sizeof values + midiBytes + audioBytes + sideBytes)};
    link_.queue(&header, sizeof header);
    link_.queue(&head, sizeof head);
    link_.queue(values.data(), sizeof values);
    link_.queue(piece.midi, midiBytes);
    link_.queue(piece.audio, audioBytes);
    link_.queue(piece.side, sideBytes);
    if (owed_++ == 0) askedAt_ = heardAt_ = now();
    owedFrames_ += piece.frames;
    fresh_ = false;
    fed_ = true;
}

// Take the replies that have come, or `wait` for all that are owed. True once none is.
bool Bridge::collect(bool wait) {
    // Patience runs from the server's last sign of life, so a stalled one is waited for once, not once a block.
    const auto left = [&] {
        return wait && owed_ > 0 ? std::min(heardAt_ + kBouncePatience, askedAt_ + kLoadingLimit) - now() : 0;
    };
    if (wait && owed_ == 0) return true;
    do {
        bool sound = link_.pump(left());
        Header header;
        for (const char* payload; sound && (payload = link_.next(header));) sound = accept(header, payload);
        if (!sound) {
            loseLink();
            return false;
        }
    } while (left() > 0);
    return owed_ == 0;
}

// False if the message breaks the protocol.
bool Bridge::accept(const Header& header, const char* payload) {
    heardAt_ = now();
    loading_ = header.kind == kBusy;
    if (loading_) return true;
    if (header.kind == kEdit) return acceptEdits(header, payload);
    if (header.kind == kView) return acceptView(header, payload);
    if (owed_ == 0 || (header.kind != kReply && header.kind != kFailure)) return false;
    failed_ = header.kind == kFailure;
    if (failed_)
        sounding_.release([this](const Midi& message) { owner_.sendMidi(message); });
    else if (!acceptReply(header, payload))
        return false;
    answered_ = true;
    late_ &= fresh_;
    losses_ = 0;
    if (--owed_ == 0) owedFrames_ = 0;
    return true;
}

bool Bridge::acceptReply(const Header& header, const char* payload) {
    ReplyHead head;
    if (header.size < sizeof head) return false;
    std::memcpy(&head, payload, sizeof head);
    if (header.size != sizeof head + head.midi * sizeof(Midi) || head.frames > owedFrames_) return false;
    owedFrames_ -= head.frames;
    for (size_t i = 0; i < head.midi && !fresh_ && use_ != kShow; ++i) {
        Midi message;
        std::memcpy(&message, payload + sizeof head + i * sizeof message, sizeof message);
        if (message.size < 1 || message.size > 3 || (message.frame > 0 && message.frame >= head.frames)) return false;
        // The reply to the latest block keeps its frames, so that notes are evenly late. Older ones are overdue.
        message.frame = owed_ == 1 ? std::min(message.frame, frames_ - 1) : 0;
        sounding_.follow(message);
        owner_.sendMidi(message);
    }
    return true;
}

bool Bridge::acceptEdits(const Header& header, const char* payload) {
    if (header.size % sizeof(Edit)) return false;
    for (size_t at = 0; at < header.size; at += sizeof(Edit)) {
        Edit edit;
        std::memcpy(&edit, payload + at, sizeof edit);
        if (edit.index > kBounceControl && edit.index < kControlCount) owner_.edit(edit.index, edit.value);
    }
    return true;
}

bool Bridge::acceptView(const Header& header, const char* payload) {
    if (header.size > sizeof(View)) return false;
    View view = {};
    std::memcpy(&view, payload, header.size);
    readings_.views.push(view);
    return true;
}

void Bridge::abandon() {
    fresh_ = true;
    batch_.frames = 0;
    sounding_.release([this](const Midi& message) { owner_.sendMidi(message); });
}

void Bridge::loseLink() {
    link_.drop();
    ++losses_;
    owed_ = owedFrames_ = 0;
    loading_ = failed_ = late_ = answered_ = fed_ = false;
    abandon();
}

Status Bridge::status() const {
    if (link_.state() == Link::kRefused) return kTooNew;
    if (link_.state() == Link::kMissing) return kNoServer;
    if (failed_) return kEngineError;
    if (late_) return kLate;
    return !connected() || loading_ || !answered_ ? kStarting : kConnected;
}

}  // namespace tonewire
