"""Which tuning a piece was played in, from its notes; and what to say when notes do not fit the one in use."""

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from ...dsp.music.theory import note_name
from ..events import Event, Note, NoteOff, NoteOn
from ..instruments import INSTRUMENTS
from .fingering import CHORD_S
from .fretboard import STANDARD, Fretboard
from .shapes import known_shapes

# The tunings that can be told by ear, and the evidence that each needs. Costs are negative log probabilities.
_DOUBTS = {
    "standard": 0.0,
    "drop-d": 4.0,
    "half-step-down": 4.0,
    "whole-step-down": 5.5,
    "drop-c#": 6.5,
    "drop-c": 6.0,
    "c#-standard": 8.0,
    "c-standard": 8.0,
    "drop-b": 8.0,
    "seven-string": 6.5,
    "baritone": 9.0,
    "seven-string-drop-a": 8.5,
}
_UNPLAYABLE = 9.0  # of a clear note below the lowest string
_CLEAR_S, _STRAY_SHARE = 0.2, 1 / 800  # any pitch may have this share of a piece's notes by mistake
_MISHEARD_SHARE = 0.15  # of power chords
_UNUSED = 1.0  # of each semitone at the bottom of the range that is never played
_OPEN_STRING = 0.6  # for a tuning, of a pitch that it has on an open string
_UNKNOWN_CHORD = 4.5
_BY_CHORDS_ALONE = 5.0  # the evidence that lowers a tuning though no note is below standard
_CAPO, _HIGHEST_CAPO = 1.0, 7
_TOGETHER_S = 0.15
_HINT_S, _HINT_NOTES = 0.1, 40  # a low note this long prompts a hint, which stays for so many notes


def _intervals(note: Note, notes: Sequence[Note]) -> set[int]:
    """To the notes that began with it. ``notes`` are in order of onset."""
    first, last = (bisect_left(notes, note.onset + gap, key=lambda n: n.onset) for gap in (-_TOGETHER_S, _TOGETHER_S))
    return {other.pitch - note.pitch for other in notes[first:last]}


def is_difference_tone(note: Note, notes: Sequence[Note]) -> bool:
    """Whether it is the octave below that distortion adds to a power chord. ``notes`` are in order of onset."""
    return _intervals(note, notes) & {7, 12, 19} == {12, 19}


def _weights(notes: Sequence[Note], lowest: int) -> dict[int, float]:
    """For each pitch, about how many clear notes it has, with less for each repeat: a riff says one thing.

    A distorted power chord can be heard as one note an octave down, so among them a low note needs its own fifth, or
    to come often.
    """
    intervals = [_intervals(note, notes) for note in notes]
    excuses = _MISHEARD_SHARE * sum(7 in near and near <= {0, 7, 12} for near in intervals)
    counts, bare = defaultdict[int, float](float), defaultdict[int, float](float)
    for note, near in zip(notes, intervals, strict=True):
        if note.pitch >= lowest or not is_difference_tone(note, notes):
            tally = bare if note.pitch < lowest and 7 not in near else counts
            tally[note.pitch] += min(1.0, (note.offset - note.onset) / _CLEAR_S) ** 2
    for pitch, count in bare.items():
        counts[pitch] += max(0.0, count - excuses)
    return {pitch: math.log2(1 + max(0.0, count - _STRAY_SHARE * len(notes))) for pitch, count in counts.items()}


def _chords(notes: Sequence[Note]) -> Counter[frozenset[int]]:
    groups: list[list[Note]] = []
    for note in notes:
        if not groups or note.onset - groups[-1][-1].onset > CHORD_S:
            groups.append([])
        groups[-1].append(note)
    return Counter(frozenset(note.pitch for note in group) for group in groups if len(group) >= 4)


def _range_misfit(fretboard: Fretboard, weights: dict[int, float]) -> float:
    """Notes must lie on the neck, and tend to reach its bottom and to favour its open strings."""
    cost = _UNPLAYABLE * sum(weight for pitch, weight in weights.items() if pitch < fretboard.lowest)
    bottom = min((pitch for pitch, weight in weights.items() if weight > 0.4), default=fretboard.lowest)
    cost += _UNUSED * min(max(bottom - fretboard.lowest, 0), 4)
    for pitch in (low + fretboard.capo for low in fretboard.open_pitches):
        beside = (weights.get(pitch - 1, 0.0) + weights.get(pitch + 1, 0.0)) / 2
        cost -= (
            _OPEN_STRING * (weights.get(pitch, 0.0) - beside) * len(STANDARD) / max(fretboard.strings, len(STANDARD))
        )
    return cost


def _chord_misfit(fretboard: Fretboard, chords: Counter[frozenset[int]]) -> float:
    if not chords:
        return 0.0
    shapes, cost = [(frozenset(shape.strings), shape.rarity) for shape in known_shapes(fretboard)], 0.0
    for rank, (chord, count) in enumerate(chords.most_common(24)):
        fits = [rarity + 0.7 * len(pitches - chord) for pitches, rarity in shapes if chord <= pitches]
        cost += min([_UNKNOWN_CHORD, *fits]) * min(1.5, 0.5 + count / 6) / (1 + rank / 12)
    return cost


def find_tuning(notes: Sequence[Note], instrument: str, capo: int) -> Fretboard:
    """Standard, unless notes lie below it or the chords are plainly the open ones of a lowered guitar."""
    boards = {name: Fretboard.parse(name, capo, instrument) for name in _DOUBTS}
    standard, notes = boards["standard"], sorted(notes, key=lambda note: note.onset)
    weights = _weights(notes, standard.lowest)
    chords = _chords(notes) if standard.instrument.strummed else Counter()
    if _UNPLAYABLE * sum(weight for pitch, weight in weights.items() if pitch < standard.lowest) > _DOUBTS["drop-d"]:
        costs = {
            board: _DOUBTS[name] + _range_misfit(board, weights) + _chord_misfit(board, chords)
            for name, board in boards.items()
        }
    else:
        costs = {standard: _chord_misfit(standard, chords)}
        for name in ("half-step-down", "whole-step-down") if costs[standard] > _BY_CHORDS_ALONE else ():
            costs[boards[name]] = _BY_CHORDS_ALONE + _DOUBTS[name] / 4 + _chord_misfit(boards[name], chords)
        # A capo that the user has not named also moves the easy chords.
        for fret in range(capo + 1, _HIGHEST_CAPO + 1) if min(costs.values()) < costs[standard] else ():
            costs[standard] = min(costs[standard], _CAPO + _chord_misfit(replace(standard, capo=fret), chords))
    return min(costs, key=costs.__getitem__)


def describe_tuning(fretboard: Fretboard) -> str:
    """Such as ``drop-d (D2 A2 D3 G3 B3 E4)``."""
    return f"{fretboard.name} ({' '.join(map(note_name, reversed(fretboard.open_pitches)))})".strip()


def low_note_hint(pitch: int, fretboard: Fretboard) -> str:
    """What to tell a player who has sounded a pitch below the lowest string."""
    note, instrument = note_name(pitch), fretboard.instrument.name
    if fretboard.capo and pitch >= fretboard.lowest - fretboard.capo:
        return f"{note} is below the capo at fret {fretboard.capo}: check the capo setting"
    reaching = [board for name in _DOUBTS if (board := Fretboard.parse(name, 0, instrument)).lowest <= pitch]
    names = [board.name for board in reaching if board.lowest == max(board.lowest for board in reaching)]
    lower = [entry.name for entry in INSTRUMENTS.values() if entry.fretted and entry.lowest <= pitch]
    fix = (
        f"the tuning {' or '.join(names[:2])}"
        if names
        else f"the instrument {lower[-1]}"
        if lower
        else "another tuning"
    )
    return f"{note} is below the lowest string, {note_name(fretboard.lowest - fretboard.capo)}: try {fix}"


class LowNotes:
    """Watches live events for notes that were sent without a string."""

    def __init__(self) -> None:
        self._sounding: dict[int, NoteOn] = {}
        self._lowest, self._notes_left = 0, 0
        self._first_onset = math.inf
        self._doubt = 0  # semitones: the first stroke is named before a flat guitar's reference pitch is known

    def hear(self, event: Event) -> None:
        if isinstance(event, NoteOn):
            self._notes_left -= 1
            self._first_onset = min(self._first_onset, event.onset)
            if not event.string:
                self._sounding[event.note_id] = event
        elif isinstance(event, NoteOff) and (note := self._sounding.pop(event.note_id, None)):
            long_enough = event.offset - note.onset > _HINT_S
            if long_enough:
                self._lowest = min(self._lowest, note.pitch) if self._notes_left > 0 else note.pitch
                self._notes_left, self._doubt = _HINT_NOTES, int(note.onset < self._first_onset + _HINT_S)

    def hint(self, fretboard: Fretboard) -> str:
        """Empty unless there has lately been a note that this fretboard does not reach."""
        due = self._notes_left > 0 and self._lowest + self._doubt < fretboard.lowest
        return low_note_hint(self._lowest, fretboard) if due else ""
