"""From a note network's frames to notes that start, glide and end. Live and offline networks share it."""

from collections import deque
from dataclasses import dataclass, field
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from ...dsp.core.analysis_clock import HOP_S
from ...dsp.core.types import Doubles, Floats

# The columns of a frame, which has a row for each pitch. BEND is in semitones; the rest are probabilities.
ONSET, SOUNDING, BEND, VELOCITY = range(4)
STRINGS = slice(4, 10)
ATTACKS = slice(10, 15)
KEY, PEDAL = 4, 5  # what a piano has in their place: whether a sounding note's key is down, and the pedal
LATENESS = -1  # the column that ``keep_peaks`` adds: how far into the next frame an onset lies, or back from this one
ATTACK_NAMES = ("normal", "mute", "hammer-on", "pull-off", "slide")

FUTURE_FRAMES = 32  # an offline network is given this many feature frames past those it answers for

_SURE = 0.93
_EASING, _EASING_FRAMES = 0.6, 5  # the share of the caution that is left after each frame of rising evidence
_RESTRUCK = 2  # times the caution for a note that still rings, which any other string's attack seems to strike again
_LATE_FRAMES, _LATE_HINT = 16, 0.08  # how long after an onset, and after how faint a one, its note may still start
_PEAK_FRAMES = 2  # by which a live onset's peak follows the attack
_LEANING = 0.15  # semitones
_GLIDE, _GLIDE_FRAMES = 0.3, 12  # a note that has moved so many semitones in so long is being bent
_DOUBTFUL = 0.7  # an onset below this does not interrupt a bend
_SHORTEST_S = 0.05
_GAP_S = 0.03  # a note ends after this long unheard
_KEPT_FRAMES = 400


@dataclass(frozen=True)
class Timing:
    """How a network's frames relate to the audio: each describes the moment ``lag_s`` before its newest sample."""

    hop_s: float
    lag_s: float

    def clock(self, frames: int) -> Doubles:
        """The moment that each frame describes."""
        return np.arange(1, frames + 1) * self.hop_s - self.lag_s


LIVE = Timing(HOP_S, 0.025)
OFFLINE = Timing(2 * HOP_S, 0.05)


@dataclass(frozen=True)
class Decoding:
    """The settings that training chose for a network, which its weights carry."""

    threshold: float  # the onset probability that starts a note
    sustain: float  # the sounding probability that keeps it
    patience: int = 1  # frames over which a doubtful live onset is averaged: more delay, fewer false notes
    caution: float = 0.0  # how far towards certainty a live onset's threshold is raised in its first frame
    late: float = 1.0  # the sounding probability that starts a live note after all, when its onset was too doubtful


@dataclass(eq=False)
class Track:
    """A note being followed. ``row`` moves with a bend; ``pitch`` stays where the note began."""

    note_id: int
    pitch: int
    row: int
    onset: float
    offset: float
    strength: float
    level: float = 1.0  # how surely it sounded in the latest frame
    velocity_offset: float = 0.0  # what its measured loudness adds to the network's velocity
    opening: list[Floats] = field(default_factory=list)  # its first rows of network output
    latest: deque[tuple[float, float]] = field(default_factory=lambda: deque(maxlen=_KEPT_FRAMES))  # (time, bend)

    @property
    def velocity(self) -> int:
        return midi_velocity(float(self.opening[0][VELOCITY]) + self.velocity_offset / 127)


def midi_velocity(share: float) -> int:
    return min(127, max(12, round(127 * share)))


def onset_threshold(usual: float, sensitivity: float) -> float:
    """Sensitivity 0.5 keeps the threshold that was chosen in training; 0 and 1 move it far either way."""
    return float(1 / (1 + (1 / usual - 1) * np.exp(5 * (sensitivity - 0.5))))


def keep_peaks(frames: Floats) -> Floats:
    """An offline network's frames but the first and last, with each onset left only at its peak, and timed there."""
    before, here, after = frames[:-2, :, ONSET], frames[1:-1, :, ONSET], frames[2:, :, ONSET]
    inner = np.dstack([frames[1:-1], (after - before) / (before + here + after + 1e-9)])
    inner[:, :, ONSET] *= (here > before) & (here >= after)
    return inner


class NoteDecoder:
    """``step`` takes one frame and returns the tracks that ended in it, then those that began.

    An offline network's frames come to it through ``keep_peaks``.
    ``threshold`` may be assigned at any time, and ``lowest``, the pitch of the first row, while no track sounds.
    """

    def __init__(self, lowest: int, pitches: int, timing: Timing, decoding: Decoding) -> None:
        self.threshold = decoding.threshold
        self.lowest, self._timing, self._sustain = lowest, timing, decoding.sustain
        self._armed = np.ones(pitches, bool)
        self._onsets = np.zeros((decoding.patience, pitches), np.float32)
        self._caution, self._rising = decoding.caution, np.zeros((_EASING_FRAMES, pitches), np.float32)
        self._late, self._unclaimed = decoding.late, np.zeros((_LATE_FRAMES, pitches), np.float32)
        self.tracks: dict[int, Track] = {}  # by row
        self.frames = 0
        self._next_id = 0

    @property
    def now(self) -> float:
        """The moment that the latest frame describes."""
        return max(0.0, self.frames * self._timing.hop_s - self._timing.lag_s)

    def step(self, frame: Floats) -> tuple[list[Track], list[Track]]:
        self.frames += 1
        now, onsets = self.now, frame[:, ONSET]
        struck = (onsets > self.threshold) & self._armed
        if self._timing is LIVE:  # a sure onset counts at once; a doubtful one must last, and leave a note sounding
            self._onsets[self.frames % len(self._onsets)] = onsets
            if struck.any():
                lasting = (self._onsets.mean(axis=0) > self.threshold) & (frame[:, SOUNDING] > 0.5)
                struck &= lasting & (onsets > self._eased_thresholds()) | (onsets > _SURE)
            self._rising[self.frames % _EASING_FRAMES] = onsets
        self._armed |= onsets < 0.6 * self.threshold
        ended, begun = [], self._start_late(frame, struck) if self._late < 1 else []
        for row in struck.nonzero()[0].tolist():
            self._armed[row] = False
            near = (self.tracks.get(row + step) for step in (-1, 0, 1))
            if onsets[row] < _DOUBTFUL and any(track and self._is_gliding(track) for track in near):
                continue
            if old := self.tracks.get(row):
                if now - old.onset < _SHORTEST_S + 0.005:
                    continue
                ended.append(self.end(old))
            lateness = 0.0 if self._timing is LIVE else float(frame[row, LATENESS]) * self._timing.hop_s
            begun.append(self._start(row, max(0.0, now + lateness), float(onsets[row])))
        for track in list(self.tracks.values()):
            self._follow(track, frame, now)
            if now - track.offset > _GAP_S - 1e-6:
                ended.append(self.end(track))
        return ended, begun

    def _start(self, row: int, onset: float, strength: float) -> Track:
        track = self.tracks[row] = Track(self._next_id, self.lowest + row, row, onset, self.now, strength)
        self._next_id += 1
        self._unclaimed[:, row] = 0
        return track

    def _start_late(self, frame: Floats, struck: NDArray[np.bool_]) -> list[Track]:
        """High gain hides a pitch for longer than an onset lasts. Such a note is sent late, with its true onset."""
        self._unclaimed[self.frames % _LATE_FRAMES] = frame[:, ONSET] * self._armed
        begun = []
        for row in (frame[:, SOUNDING] > self._late).nonzero()[0].tolist():
            if row in self.tracks or struck[row] or self._is_bent_to(row):
                continue
            peak = int(self._unclaimed[:, row].argmax())
            waited, strength = (self.frames - peak) % _LATE_FRAMES, float(self._unclaimed[peak, row])
            if waited > 1 and strength > _LATE_HINT:
                onset = self.now - (waited + _PEAK_FRAMES) * self._timing.hop_s
                begun.append(self._start(row, max(0.0, onset), strength))
        return sorted(begun, key=lambda track: track.onset)

    def _is_bent_to(self, row: int) -> bool:
        beside = (self.tracks.get(row + step) for step in (-1, 1))
        return any(track and track.latest and abs(track.latest[-1][1]) > 0.25 for track in beside)

    def _eased_thresholds(self) -> Doubles:
        """An attack's first frames are mostly pick noise, so a guess must be surer then than once it has lasted."""
        waited = (self._rising > 0.5 * self.threshold).sum(axis=0)
        caution = self._caution * _EASING**waited
        caution[list(self.tracks)] *= _RESTRUCK
        return np.asarray(self.threshold + (1 - self.threshold) * caution)

    def end_all(self) -> list[Track]:
        return [self.end(track) for track in list(self.tracks.values())]

    def end(self, track: Track) -> Track:
        del self.tracks[track.row]
        track.offset = max(track.offset, track.onset + self._timing.hop_s)
        return track

    def _bent_to(self, track: Track, frame: Floats, sounding: float, bend: float) -> int:
        """A neighbour that takes over with no attack of its own is the same note, if either leans to the other."""
        for step in (1, -1):
            row = track.row + step
            if 0 <= row < len(frame) and row not in self.tracks and abs(self.lowest + row - track.pitch) <= 4:
                onset, theirs, their_bend = frame[row, : BEND + 1].tolist()
                leaning = max(bend * step, -their_bend * step) > _LEANING
                if leaning and theirs > max(sounding, 0.3) and onset < max(0.3, _DOUBTFUL * self._is_gliding(track)):
                    return row
        return track.row

    def _is_gliding(self, track: Track) -> bool:
        """Whether, in a file, its pitch has been on the move. The network then hears attacks that are not there."""
        if self._timing is LIVE:
            return False
        bends = [bend for _, bend in islice(reversed(track.latest), _GLIDE_FRAMES)]
        return len(bends) > _GLIDE_FRAMES // 2 and max(bends) - min(bends) > _GLIDE

    def _follow(self, track: Track, frame: Floats, now: float) -> None:
        here = frame[track.row]
        sounding, bend = here[SOUNDING : BEND + 1].tolist()
        age = now - track.onset
        if age > 0.03 and (abs(bend) > _LEANING or sounding < 0.5):
            row = self._bent_to(track, frame, sounding, bend)
            if row != track.row:
                self.tracks[row] = self.tracks.pop(track.row)
                track.row, here = row, frame[row]
                sounding, bend = here[SOUNDING : BEND + 1].tolist()
        track.level = sounding
        if not track.opening or (age < 0.15 and track.row == track.pitch - self.lowest):
            track.opening.append(here.copy())
        if sounding > self._sustain or age < _SHORTEST_S:
            track.offset = now + self._timing.hop_s / 2
            track.latest.append((now, self.lowest + track.row - track.pitch + bend))
