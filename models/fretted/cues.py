"""What the string and technique classifiers are told about a note, in training and in use."""

from collections import deque
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...dsp.core.analysis_clock import RATE
from ...dsp.core.jit import kernel
from ...dsp.core.types import Floats, Integers
from ...dsp.features import contour, inharmonicity, strf
from ...dsp.features.attack import describe_attack
from ...dsp.features.reference import has_octave_below
from ..notes.decoder import ATTACK_NAMES, ATTACKS, VELOCITY, Track
from .fingering import CHORD_S
from .fretboard import STANDARD, Fretboard

NAME = "guitar-cues-1"
LEGATO_GAP_S = 0.1

OPEN_STEPS = 38  # the range of B that open strings have
_KINDS = len(STANDARD)
_PAST_S = 1.0
_LEISURE_S = (0.4, 0.8)
_PLAIN = np.eye(len(ATTACK_NAMES), dtype=np.float32)[0]


class Partials(NamedTuple):
    """What a note's partials tell of its string."""

    stiffness: Floats  # how well each inharmonicity fits
    levels: Floats  # dB
    seconds: float  # of audio measured


@dataclass(eq=False)
class Stroke:
    """Notes struck together. They share one attack, so it is analysed and judged once."""

    onset: float
    notes: int = 0
    timbre: Floats | None = None
    technique: str = ""
    told_reference: bool = False  # whether its tuning has been heard


@dataclass(eq=False)
class Played:
    """A guitar note and what is known of it so far."""

    track: Track
    before: Track | None  # the note it may have come from without a pick
    stroke: Stroke
    habit: Floats  # the attacks of the last note and of the last few: a palm stays down, and some guitars sound dull
    leisure: float = 0.0  # 1 if it and the last few notes were played one at a time, and 0 in a phrase
    attack: Floats | None = None  # once it can no longer change
    sound: Partials | None = None
    technique: str = ""
    string: int = 0
    octave_high: bool | None = None  # whether it is really an octave lower, out of the note network's range

    def travel(self) -> float:
        """How many semitones its pitch has ranged over."""
        bends = [bend for _, bend in self.track.latest][1:-2] or [0.0]
        return max(bends) - min(bends)


def timbre(clip: Floats) -> Floats:
    return np.concatenate([strf.descriptors(clip), describe_attack(clip)])


def attack(track: Track) -> Floats:
    """How the note network thinks it was struck."""
    return np.asarray(sum(row[ATTACKS] for row in track.opening[:3]) / len(track.opening[:3]))


class NoteHistory:
    """The last second of audio and the last few notes."""

    def __init__(self) -> None:
        self._audio = np.zeros(round(_PAST_S * RATE), np.float32)
        self._end = 0
        self._notes: deque[Played] = deque(maxlen=10)

    def add_audio(self, audio: Floats) -> None:
        self._audio = np.concatenate([self._audio[len(audio) :], audio])
        self._end += len(audio)

    def add_note(self, track: Track) -> Played:
        """Join a new note to its stroke, and to the note that it may have been slurred from."""
        earlier = [
            other
            for other in (note.track for note in self._notes)
            if other.onset < track.onset - CHORD_S and other.offset > track.onset - LEGATO_GAP_S
        ]
        before = min(earlier, key=lambda t: abs(t.pitch - track.pitch) - 4 * t.onset, default=None)
        together = self._notes and track.onset - self._notes[-1].stroke.onset < 1.3 * CHORD_S
        for note in self._notes:
            if note.attack is None and len(note.track.opening) >= 3:
                note.attack = attack(note.track)
        attacks = [attack(note.track) if note.attack is None else note.attack for note in self._notes] or [_PLAIN]
        habit = np.concatenate([attacks[-1], np.add.reduce(attacks) / len(attacks)])
        onsets = [*(note.track.onset for note in self._notes), track.onset]
        (least, most), gaps = _LEISURE_S, [later - earlier for earlier, later in pairwise(onsets)]
        # A slow tune has its quick moments. One short gap may be a false note, so it takes two.
        leisure = max(0.0, min([most, *gaps[-1:], *sorted(gaps)[1:2]]) - least) / (most - least)
        played = Played(track, before, self._notes[-1].stroke if together else Stroke(track.onset), habit, leisure)
        played.stroke.notes += 1
        self._notes.append(played)
        return played

    def _between(self, start_s: float, end_s: float) -> Floats:
        first, last = (max(0, round(time * RATE) - self._end + len(self._audio)) for time in (start_s, end_s))
        return self._audio[first:last]

    def body(self, track: Track) -> Floats:
        """A note's audio so far, after its attack."""
        return self._between(track.onset + 0.01, track.offset + 0.01)

    def measure(self, played: Played, a4: float, lowest: int = 0) -> None:
        """Analyse the note's audio, as much as there is of it. The note network hears from the pitch ``lowest`` up."""
        track = played.track
        bends = sorted(bend for _, bend in track.latest)
        pitch = track.pitch + bends[len(bends) // 2] + 12 * float(np.log2(a4 / 440))
        body = self.body(track)
        if track.pitch - 12 < lowest and len(body) > 0.25 * RATE:
            played.octave_high = has_octave_below(body, pitch, alone=played.stroke.notes == 1)
        played.sound = Partials(*inharmonicity.stiffness_profile(body, pitch), len(body) / RATE)
        if played.stroke.timbre is None:
            heard = self._between(track.onset - strf.BEFORE_S, track.offset + 0.02)[: strf.CLIP]
            clip = np.zeros(strf.CLIP, np.float32)
            clip[: len(heard)] = heard
            played.stroke.timbre = timbre(clip)


@kernel
def _string_cues(scores: Floats, levels: Floats, seconds: float, pitch: int, strings: Integers) -> Floats:
    rows = np.zeros((strings.shape[1], OPEN_STEPS + _KINDS + 5 + len(levels)), np.float32)
    best = scores.max()
    for string in range(len(rows)):
        open_pitch, usual, kind = strings[:, string]
        row, fret = rows[string], pitch - open_pitch
        for step in range(OPEN_STEPS):
            # B goes with 1 / frequency^2 whether the string is fretted or retuned, so only its usual tuning matters.
            row[step] = np.exp((scores[min(max(pitch - usual + step, 0), len(scores) - 1)] - best) / 1.5)
        row[OPEN_STEPS + kind] = 1
        row[OPEN_STEPS + _KINDS], row[OPEN_STEPS + _KINDS + 1] = fret / 12, fret == 0
        for k in range(len(levels)):
            row[OPEN_STEPS + _KINDS + 2 + k] = levels[k] / 30 + 1
        row[-3], row[-2], row[-1] = best / 10, (best - scores.min()) / 6, seconds * 4
    return rows


def string_cues(sound: Partials, pitch: int, fretboard: Fretboard) -> Floats:
    """A row for each string. The stiffness profile is moved to what it would be for that string, open."""
    return _string_cues(*sound, pitch, np.array([fretboard.open_pitches, fretboard.usual, fretboard.kinds], np.int64))


def technique_cues(played: Played) -> Floats:
    """The timbre descriptors, then the pitch contour, the attack as the note network heard it, and the context."""
    track, before = played.track, played.before
    attacks = np.concatenate([attack(track), played.habit])
    context = [0.0] * 7
    if before:
        interval = track.pitch - before.pitch
        glide = [bend for time, bend in before.latest if time < track.onset][-3:] or [0.0]
        context = [
            1,
            np.sign(interval),
            min(abs(interval), 8) / 4,
            abs(interval) == 1,
            np.tanh(20 * (before.offset - track.onset)),
            np.tanh(max(glide, key=abs) * np.sign(interval)),
            (track.opening[0][VELOCITY] - before.opening[0][VELOCITY]) * 127 / 30,
        ]
    rest = [*np.log(attacks + 0.01), track.strength, min(played.stroke.notes - 1, 3), *context]
    assert played.stroke.timbre is not None
    return np.concatenate([played.stroke.timbre, contour.describe(np.array(track.latest)), rest], dtype=np.float32)
