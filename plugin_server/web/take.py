"""What an instance has played lately, for the page to draw and to save."""

from collections import deque
from dataclasses import dataclass, replace
from itertools import islice, takewhile
from typing import Any

from ...models.events import (
    Bend,
    Chord,
    Event,
    Note,
    NoteOff,
    NoteOn,
    NoteUpdate,
    Pedalled,
    PedalLog,
    Pitch,
    Strum,
    Sustain,
)

KEPT_SECONDS = 1800
KEPT_NOTES = 20_000
PAUSE_SECONDS = 4.0  # a longer rest separates two ideas

_DRAWN_NOTES, _DRAWN_PITCHES = 600, 2000
_BEND_STEP, _MOST_BENDS = 0.05, 2000


@dataclass(slots=True)
class _Entry:
    serial: int
    note: Note
    revision: int
    note_id: int
    held: bool = True


class Take:
    """Its clock only moves forward, through resets of the engine. ``revision`` rises with each change."""

    def __init__(self) -> None:
        self.now = 0.0
        self.revision = 0
        self._origin = 0.0
        self._entries: deque[_Entry] = deque(maxlen=KEPT_NOTES)
        self._held: dict[int, _Entry] = {}
        self._pedal = PedalLog()
        self._pitches: deque[tuple[int, float, float, float, float]] = deque(maxlen=_DRAWN_PITCHES)

    def __len__(self) -> int:
        return len(self._entries)

    @property
    def held(self) -> list[Note]:
        return [entry.note for entry in self._held.values()]

    def advance(self, seconds: float) -> None:
        """The engine has heard this much since its reset."""
        self.now = max(self.now, self._origin + seconds)
        while self._entries and self._entries[0].note.onset < self.now - KEPT_SECONDS:
            self._entries.popleft()

    def release(self, *, restart: bool = False) -> None:
        """End the held notes, whose own ends will not come."""
        self.revision += 1
        for entry in self._held.values():
            entry.note.offset, entry.held, entry.revision = self.now, False, self.revision
        self._held.clear()
        self._pedal.lift(self.now)
        if restart:
            self._origin = self.now

    def hear(self, event: Event, rate: int) -> None:
        self.advance(event.sample / rate)
        self.revision += 1
        if isinstance(event, Pitch):
            self._pitches.append((self.revision, self.now, event.sung, event.sung + event.correction, event.target))
        elif isinstance(event, NoteOn):
            onset = self._origin + event.onset
            note = Note(onset, onset, event.pitch, event.velocity, event.string, event.fret)
            self._held[event.note_id] = _Entry(self.revision, note, self.revision, event.note_id)
            self._entries.append(self._held[event.note_id])
        elif isinstance(event, Chord):
            strum = Strum(self._origin + event.onset, event.name, event.frets, event.stroke)
            for member in takewhile(lambda old: old.note.onset >= strum.onset, reversed(self._entries)):
                if member.note_id in event.note_ids:
                    member.note.strum, member.revision = strum, self.revision
        elif isinstance(event, Sustain):
            if entry := self._held.get(event.note_id):
                self._pedal.hear(replace(event, time=self._origin + event.time), entry.note)
        elif entry := self._held.get(event.note_id):
            note, entry.revision = entry.note, self.revision
            if isinstance(event, NoteOff):
                note.offset, entry.held = self._origin + event.offset, False
                del self._held[event.note_id]
            elif isinstance(event, NoteUpdate):
                note.string, note.fret, note.technique = event.string, event.fret, event.technique
            elif len(note.bends) < _MOST_BENDS and _moves(note, event):
                note.bends.append((self._origin + event.time, event.semitones))

    def notes_since(self, revision: int) -> list[dict[str, Any]]:
        """The recent notes that have changed, oldest first."""
        recent = {
            entry.serial: entry for entry in (*islice(reversed(self._entries), _DRAWN_NOTES), *self._held.values())
        }
        return [_describe(entry) for _, entry in sorted(recent.items()) if entry.revision > revision]

    def pitches_since(self, revision: int) -> list[list[float]]:
        """(time, sung, corrected, target), oldest first."""
        fresh = takewhile(lambda reading: reading[0] > revision, reversed(self._pitches))
        return [[round(number, 3) for number in reading[1:]] for reading in fresh][::-1]

    def excerpt(self, seconds: float | None) -> list[Note]:
        """Copies of the last ``seconds`` of playing, or else of the last idea, moved to start at 0."""
        notes = sorted(
            (replace(entry.note, offset=self.now if entry.held else entry.note.offset) for entry in self._entries),
            key=lambda note: note.onset,
        )
        start = end = 0.0
        for note in notes:
            start = note.onset if note.onset - end > PAUSE_SECONDS else start
            end = max(end, note.offset)
        notes = [note for note in notes if note.onset >= (start if seconds is None else end - seconds)]
        zero = notes[0].onset if notes else 0.0
        for note in notes:
            note.onset, note.offset = note.onset - zero, max(note.offset, note.onset + 0.01) - zero
            note.bends = [(time - zero, semitones) for time, semitones in note.bends]
            note.pedalled = note.pedalled and Pedalled(*(time - zero for time in note.pedalled))
        return notes


def _moves(note: Note, bend: Bend) -> bool:
    return not note.bends or abs(bend.semitones - note.bends[-1][1]) >= _BEND_STEP


def _describe(entry: _Entry) -> dict[str, Any]:
    note = entry.note
    return {
        "id": entry.serial,
        "onset": round(note.onset, 3),
        "offset": None if entry.held else round(note.offset, 3),
        "pitch": note.pitch,
        "velocity": note.velocity,
        "string": note.string,
        "fret": note.fret,
        "technique": note.technique,
        "strum": note.strum and note.strum._asdict(),
        "bend": round(max((semitones for _, semitones in note.bends), default=0.0), 2),
    }
