"""Sends the engine's events as time-tagged OSC bundles. docs/reference/osc.md lists the addresses."""

import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Self

from pythonosc.osc_bundle_builder import OscBundleBuilder
from pythonosc.osc_message_builder import build_msg

from ...models.events import (
    Bend,
    Chord,
    Event,
    Note,
    NoteOff,
    NoteOn,
    NoteUpdate,
    Pitch,
    Strum,
    Sustain,
    sustain_events,
)
from ...models.fretted.fretboard import Fretboard
from .udp import open_udp

_SILENT = -1
_PAUSE_SECONDS = 0.0005  # between a finished file's events, which would otherwise overflow the receiver's buffer


class OscSender:
    """Each note-on is followed by one note-off, at the latest on leaving the ``with`` block.

    ``origin`` is the wall-clock time of the input's first sample. For a recording that is read faster than it
    plays, give its length as ``seconds``: it is then tagged as if it had just ended. A tag is never in the
    future, so no receiver holds a message back. What cannot be sent is counted in ``dropped``.
    ``strings`` is how many the instrument has, and may be assigned.
    """

    def __init__(self, address: str, sample_rate: float = 48000, *, seconds: float = 0.0) -> None:
        # The socket is never connected, so a receiver that is not listening yet causes no error.
        self._socket, self._address = open_udp(address)
        self._socket.setblocking(False)
        self.sample_rate = sample_rate
        self.origin = time.time() - seconds
        self.dropped = 0
        self.strings = Fretboard().strings
        self._sounding: dict[int, NoteOn] = {}
        self._frets: dict[int, int] = {}
        self._sample, self._pedal_down = 0, False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        now = self._sample
        self._send_pedal(now / self.sample_rate, down=False)
        self.send(
            NoteOff(sample=now, note_id=note.note_id, pitch=note.pitch, offset=now / self.sample_rate)
            for note in list(self._sounding.values())
        )
        self._socket.close()

    def send(self, events: Iterable[Event]) -> None:
        """Send one block's events, then the state of the strings if they changed it."""
        for event in events:
            self._sample = event.sample
            self._send_event(event)
        frets = {note.string: note.fret for note in self._sounding.values() if note.string > 0}
        if frets != self._frets:
            self._frets = frets
            self.strings = max(self.strings, *frets, 0)
            state = [frets.get(string, _SILENT) for string in range(1, self.strings + 1)]
            self._send(self._sample / self.sample_rate, "strings", *state)

    def send_notes(self, notes: Sequence[Note]) -> None:
        """Send a finished transcription, in order of time."""
        self.origin = min(self.origin, time.time() - max((note.offset for note in notes), default=0.0))
        events = [event for number, note in enumerate(notes) for event in _unfold(note, number, self.sample_rate)]
        events += [*_chords(notes, self.sample_rate), *sustain_events(notes, self.sample_rate)]
        for event in sorted(events, key=lambda event: event.sample):
            self.send([event])
            time.sleep(_PAUSE_SECONDS)

    def _send_event(self, event: Event) -> None:
        heard = event.sample / self.sample_rate
        if isinstance(event, Pitch):
            self._send(heard, "pitch", float(event.sung), float(event.target), float(event.correction))
        elif isinstance(event, NoteOn):
            self._sounding[event.note_id] = event
            pitch, *place = _identify(event)
            self._send(event.onset, "note/on", pitch, int(event.velocity), *place, float(event.onset))
        elif isinstance(event, Sustain):
            self._send_pedal(event.time, down=event.pedal_down)
            if event.released and (held := self._sounding.get(event.note_id)):
                self._send(event.time, "note/release", *_identify(held), float(event.time))
        elif (note := self._sounding.get(event.note_id)) is None:
            return
        elif isinstance(event, NoteOff):
            del self._sounding[event.note_id]
            self._send(event.offset, "note/off", *_identify(note), float(event.offset))
        elif isinstance(event, Chord):
            self._send(event.onset, "chord", event.name, event.stroke, float(event.onset), *event.frets)
        elif isinstance(event, NoteUpdate):
            note = self._sounding[event.note_id] = replace(note, string=event.string, fret=event.fret)
            self._send(heard, "note/update", *_identify(note), event.technique)
        else:
            self._send(event.time, "note/bend", *_identify(note), float(event.semitones))

    def _send_pedal(self, seconds: float, *, down: bool) -> None:
        if down != self._pedal_down:
            self._pedal_down = down
            self._send(seconds, "pedal", int(down), float(seconds))

    def _send(self, seconds: float, address: str, *arguments: float | str) -> None:
        # python-osc types its time tag as an int, but keeps the fraction.
        bundle = OscBundleBuilder(min(self.origin + seconds, time.time()))  # type: ignore[arg-type]
        bundle.add_content(build_msg(f"/tonewire/{address}", arguments))
        try:
            self._socket.sendto(bundle.build().dgram, self._address)
        except OSError:
            self.dropped += 1


def _identify(note: NoteOn) -> tuple[int, ...]:
    return int(note.pitch), int(note.string), int(note.fret), int(note.note_id)


def _chords(notes: Sequence[Note], sample_rate: float) -> Iterable[Chord]:
    """Each just after its first note."""
    members: dict[Strum, list[int]] = {}
    for number, note in enumerate(notes):
        if note.strum:
            members.setdefault(note.strum, []).append(number)
    for strum, ids in members.items():
        first = notes[ids[0]]
        yield Chord(
            sample=round(first.onset * sample_rate),
            note_id=ids[0],
            pitch=first.pitch,
            string=first.string,
            fret=first.fret,
            technique=first.technique,
            note_ids=tuple(ids),
            **strum._asdict(),
        )


def _unfold(note: Note, note_id: int, sample_rate: float) -> Iterable[Event]:
    start = round(note.onset * sample_rate)
    end = max(start, round(note.offset * sample_rate))
    pitch, string, fret = note.pitch, note.string, note.fret
    yield NoteOn(
        sample=start, note_id=note_id, pitch=pitch, velocity=note.velocity, onset=note.onset, string=string, fret=fret
    )
    if note.technique:
        yield NoteUpdate(sample=start, note_id=note_id, pitch=pitch, string=string, fret=fret, technique=note.technique)
    for seconds, semitones in note.bends:
        sample = min(max(round(seconds * sample_rate), start), end)
        yield Bend(sample=sample, note_id=note_id, time=seconds, semitones=semitones)
    yield NoteOff(sample=end, note_id=note_id, pitch=pitch, offset=note.offset)
