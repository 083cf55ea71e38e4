"""What the engine reports while it runs, and the finished notes those reports add up to.

``sample`` counts input frames since the last reset: it is how much audio had to be heard before the event
could be sent, whatever the block size. Times named in seconds say when the thing happened in the input.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

TECHNIQUES = ("normal", "mute", "vibrato", "slide", "hammer-on", "pull-off", "bend")
LEGATO = ("hammer-on", "pull-off", "slide")

_DAMPING_S = 0.15


@dataclass(frozen=True, slots=True, kw_only=True)
class NoteOn:
    """A note began at ``onset`` seconds. String 1 is the highest; 0 and fret -1 mean no string."""

    sample: int
    note_id: int
    pitch: int
    velocity: int
    onset: float
    string: int = 0
    fret: int = -1


@dataclass(frozen=True, slots=True, kw_only=True)
class NoteOff:
    """The note ended at ``offset`` seconds. Every NoteOn is followed by exactly one."""

    sample: int
    note_id: int
    pitch: int
    offset: float


@dataclass(frozen=True, slots=True, kw_only=True)
class NoteUpdate:
    """More is known about a sounding note. All fields are current; ``technique`` is empty until known."""

    sample: int
    note_id: int
    pitch: int
    string: int
    fret: int
    technique: str = ""


@dataclass(frozen=True, slots=True, kw_only=True)
class Chord(NoteUpdate):
    """The notes ``note_ids`` were struck as one chord at ``onset`` seconds.

    ``name`` is such as ``Am`` or ``D/F#``, and ``stroke`` is down or up; either is empty if it is not known.
    ``frets`` is the hand's shape from string 1 on, with -1 for a string that is not played.
    It is also a true update of one of those notes, so a program that knows nothing of chords can take it as one.
    """

    onset: float
    name: str
    frets: tuple[int, ...]
    stroke: str
    note_ids: tuple[int, ...]


@dataclass(frozen=True, slots=True, kw_only=True)
class Sustain(NoteUpdate):
    """At ``time`` seconds a piano's sustain pedal moved, or else this note's key was ``released`` under it.

    The note sounds on until its NoteOff, and the pedal is up again before the last note ends.
    """

    time: float
    released: bool
    pedal_down: bool
    string: int = 0
    fret: int = -1


@dataclass(frozen=True, slots=True, kw_only=True)
class Bend:
    """At ``time`` seconds a sounding note was ``semitones`` away from its pitch."""

    sample: int
    note_id: int
    time: float
    semitones: float


@dataclass(frozen=True, slots=True, kw_only=True)
class Pitch:
    """The tuner's reading in MIDI numbers, and its shift in semitones. ``sung`` is 0 when unvoiced."""

    sample: int
    sung: float
    target: float
    correction: float


Event = NoteOn | NoteOff | NoteUpdate | Bend | Pitch | Chord | Sustain


class Strum(NamedTuple):
    """What the notes of one chord share. The fields are those of ``Chord``."""

    onset: float
    name: str
    frets: tuple[int, ...]
    stroke: str


class Pedalled(NamedTuple):
    """A note's key came up at ``released`` seconds, under a pedal that was down from ``pressed`` to ``lifted``."""

    pressed: float
    released: float
    lifted: float


@dataclass(slots=True)
class Note:
    """A finished note. Times are seconds, and ``bends`` holds (time, semitones) pairs.

    Frets count from the capo. A slide, hammer-on or pull-off marks the note that the move arrives at.
    """

    onset: float
    offset: float
    pitch: int
    velocity: int = 80
    string: int = 0
    fret: int = -1
    technique: str = ""
    emitted: float | None = None
    bends: list[tuple[float, float]] = field(default_factory=list)
    strum: Strum | None = None
    pedalled: Pedalled | None = None


class PedalLog:
    """Marks each note that the pedal held, once the pedal has lifted."""

    def __init__(self) -> None:
        self._pressed: float | None = None
        self._held: list[tuple[Note, float]] = []

    def hear(self, event: Sustain, note: Note) -> None:
        if not event.pedal_down:
            self.lift(event.time)
        elif self._pressed is None:
            self._pressed = event.time
        if event.released:
            self._held.append((note, event.time))

    def lift(self, time: float) -> None:
        if self._pressed is not None:
            for note, released in self._held:
                note.pedalled = Pedalled(self._pressed, released, time)
        self._pressed, self._held = None, []


def sustain_events(notes: Sequence[Note], sample_rate: float) -> Iterator[Sustain]:
    """The moves of pedal and keys that make finished notes sound as long as they do. A note's id is its index.

    A note that rang on well after the pedal lifted was held by its key after all.
    """
    held: dict[tuple[float, float], list[tuple[int, Note, float]]] = {}
    for number, note in enumerate(notes):
        if (pedal := note.pedalled) and pedal.released < note.offset < pedal.lifted + _DAMPING_S:
            held.setdefault((pedal.pressed, pedal.lifted), []).append((number, note, pedal.released))

    def move(number: int, time: float, *, released: bool, pedal_down: bool) -> Sustain:
        sample, pitch = round(time * sample_rate), notes[number].pitch
        return Sustain(sample=sample, note_id=number, pitch=pitch, time=time, released=released, pedal_down=pedal_down)

    for (pressed, lifted), kept in held.items():
        first, last = min(kept, key=lambda each: each[1].onset), max(kept, key=lambda each: each[1].offset)
        yield move(first[0], max(pressed, first[1].onset), released=False, pedal_down=True)
        yield from (move(number, time, released=True, pedal_down=True) for number, _, time in kept)
        yield move(last[0], min(lifted, last[1].offset), released=False, pedal_down=False)


def collect_notes(events: Iterable[Event], sample_rate: float) -> list[Note]:
    """Fold a stream of events into notes, in the order they were sent."""
    notes: list[Note] = []
    by_id: dict[int, Note] = {}
    pedal = PedalLog()
    for event in events:
        if isinstance(event, NoteOn):
            note = Note(event.onset, event.onset, event.pitch, event.velocity, event.string, event.fret)
            note.emitted = event.sample / sample_rate
            by_id[event.note_id] = note
            notes.append(note)
        elif isinstance(event, NoteOff):
            by_id[event.note_id].offset = event.offset
        elif isinstance(event, Chord):
            for note_id in event.note_ids:
                by_id[note_id].strum = Strum(event.onset, event.name, event.frets, event.stroke)
        elif isinstance(event, Sustain):
            pedal.hear(event, by_id[event.note_id])
        elif isinstance(event, NoteUpdate):
            note = by_id[event.note_id]
            note.string, note.fret, note.technique = event.string, event.fret, event.technique
        elif isinstance(event, Bend):
            by_id[event.note_id].bends.append((event.time, event.semitones))
    return notes
