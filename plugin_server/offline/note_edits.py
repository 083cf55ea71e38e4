"""What can be done to finished notes: drop short or outlying ones, snap them to a scale, and quantise them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np

from ...dsp.music import theory
from ...errors import TonewireError
from ...models.events import Note
from ...models.fretted.fretboard import FRETS
from ..scores.meter import QUARTER, Meter, check_beats, check_bpm

_LONGEST_MS = 10_000


def _pitch(name: str, value: str | int) -> int:
    text = str(value).strip()
    try:
        pitch = int(text) if text.isdecimal() and len(text) < 4 else theory.parse_note(text)
    except TonewireError:
        pitch = -1
    if not 0 <= pitch <= 127:
        raise TonewireError(f"{name} cannot be {value!r:.40}: use a note such as E2, or a MIDI number from 0 to 127")
    return pitch


def _scale(text: str) -> tuple[int, ...]:
    """The pitch classes of a key, or of named notes."""
    try:
        tonic, scale = theory.parse_key(text)
        return tuple((tonic + step) % 12 for step in theory.SCALES[scale or "major"])
    except TonewireError:
        try:
            if classes := theory.parse_pitch_classes(text):
                return classes
        except TonewireError:
            pass
    raise TonewireError(f"snap cannot be {text!r:.40}: use a key such as 'F# minor', or notes such as 'C Eb F G Bb'")


def _quarters(text: str) -> float:
    """A note value in quarter notes: ``1/16`` is 0.25, and ``1/8t`` a third."""
    match = re.fullmatch(r"(?:1/)?(1|2|4|8|16|32|64) ?(t?)", text.strip().lower())
    if not match:
        raise TonewireError(f"quantise cannot be {text!r:.40}: use 1/1 to 1/64, with t for triplets, as in 1/8t")
    return 4 / int(match[1]) * (2 / 3 if match[2] else 1)


@dataclass(frozen=True, slots=True)
class NoteEdits:
    shortest_s: float
    lowest: int
    highest: int
    classes: tuple[int, ...]  # none leaves pitches alone
    step_quarters: float  # 0 leaves times alone

    @classmethod
    def parse(
        cls,
        shortest: float = 0,
        lowest: str | int = 0,
        highest: str | int = 127,
        snap: str | None = None,
        quantise: str | None = None,
    ) -> "NoteEdits":
        """``shortest`` is in milliseconds."""
        if not isinstance(shortest, Real) or not 0 <= float(shortest) <= _LONGEST_MS:
            raise TonewireError(f"shortest cannot be {shortest!r:.40}: use 0 to {_LONGEST_MS} ms")
        low, high = _pitch("lowest", lowest), _pitch("highest", highest)
        if low > high:
            raise TonewireError(
                f"lowest ({theory.note_name(low)}) is above highest ({theory.note_name(high)}): swap them"
            )
        classes = () if snap is None else _scale(str(snap))
        return cls(float(shortest) / 1000, low, high, classes, 0 if quantise is None else _quarters(str(quantise)))

    def apply(
        self,
        notes: Sequence[Note],
        *,
        bpm: float | None = None,
        beats: Sequence[float] | None = None,
        time_signature: tuple[int, int] = (4, 4),
        solo: bool = False,
    ) -> list[Note]:
        """The edited notes. The grid starts at 0 s with ``bpm``, and otherwise follows given or detected beats.

        A ``solo`` line is kept to one note at a time.
        """
        kept = [n for n in notes if n.offset - n.onset >= self.shortest_s and self.lowest <= n.pitch <= self.highest]
        if self.classes:
            changed = {note.strum for note in kept if note.pitch % 12 not in self.classes}
            kept = [replace(note, strum=None) if note.strum in changed else note for note in kept]
            kept = [snapped for note in kept if (snapped := self._snapped(note))]
        if self.step_quarters and kept:
            kept = _quantised(kept, self.step_quarters, bpm, beats, Meter(*time_signature))
        return _without_clashes(kept, solo) if self.classes or self.step_quarters else kept

    def _snapped(self, note: Note) -> Note | None:
        """On the nearest note of the scale that its string and range allow. A tie follows its bend, or goes down."""
        lean = float(np.clip(np.median([bend for _, bend in note.bends]), -0.4, 0.4)) if note.bends else 0.0
        for move in sorted(range(-11, 12), key=lambda move: abs(move - lean)):
            playable = not note.string or 0 <= note.fret + move <= FRETS
            if (
                (note.pitch + move) % 12 in self.classes
                and self.lowest <= note.pitch + move <= self.highest
                and playable
            ):
                bends = [(time, bend - lean) for time, bend in note.bends] if move else note.bends
                return replace(note, pitch=note.pitch + move, fret=note.fret + move * bool(note.string), bends=bends)
        return None


def _quantised(
    notes: list[Note], step: float, bpm: float | None, beats: Sequence[float] | None, meter: Meter
) -> list[Note]:
    from ..scores.grid import find_grid

    bpm, beats = None if bpm is None else check_bpm(bpm), None if beats is None else check_beats(tuple(beats))
    if bpm and not beats:
        times = np.array([0, max(note.offset for note in notes) + 600 / bpm])
        steps = times * bpm / 60 / step
    else:
        times = find_grid(notes, meter, bpm, beats).times
        steps = np.arange(len(times)) * meter.beat / QUARTER / step
    played = np.array([(note.strum.onset if note.strum else note.onset, note.offset) for note in notes])
    places = np.interp(played, times, steps).round()
    places[:, 0] = np.maximum(places[:, 0], np.ceil(np.interp(0, times, steps) - 1e-9))
    places[:, 1] = np.maximum(places[:, 1], places[:, 0] + 1)
    moved = []
    for note, (onset, offset) in zip(notes, np.interp(places, steps, times).tolist(), strict=True):
        stretch = (offset - onset) / max(note.offset - note.onset, 1e-6)
        bends = [(onset + (time - note.onset) * stretch, bend) for time, bend in note.bends]
        strum = note.strum and note.strum._replace(onset=max(onset, 0.0))
        moved.append(replace(note, onset=max(onset, 0.0), offset=offset, bends=bends, strum=strum, pedalled=None))
    return moved


def _without_clashes(notes: list[Note], solo: bool) -> list[Note]:
    """A note ends the one before it on its string or key. Of two that now begin together there, the longer stays."""
    kept: list[Note] = []
    latest: dict[int, Note] = {}
    for note in sorted(notes, key=lambda note: (note.onset, -note.offset)):
        lane = 0 if solo else -note.string or note.pitch
        if before := latest.get(lane):
            if note.onset - before.onset < 0.005:
                continue
            before.offset = min(before.offset, note.onset)
            before.bends = [point for point in before.bends if point[0] <= before.offset]
        latest[lane] = replace(note)
        kept.append(latest[lane])
    return sorted(kept, key=lambda note: (note.onset, note.pitch))
