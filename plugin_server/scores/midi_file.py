"""Standard MIDI files. Notes keep the times they were played at, so the file lines up with its audio."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import mido

from ...models.events import Bend, Event, Note, NoteOff, NoteOn, sustain_events
from ..engine.midi import MidiEncoder
from .grid import find_bpm
from .piece import Piece

TICKS_PER_QUARTER = 960


def write(path: Path, piece: Piece) -> None:
    notes, meter, title, guitar = piece.notes, piece.meter, piece.title, piece.fretboard is not None
    bpm, mode = find_bpm(notes, meter, piece.bpm, piece.beats), piece.midi_mode or ("strings" if guitar else "single")
    tempo = mido.bpm2tempo(bpm)
    encoder = MidiEncoder(mode)
    track = mido.MidiTrack()
    track.append(mido.MetaMessage("track_name", name=title))
    track.append(mido.MetaMessage("set_tempo", tempo=tempo))
    track.append(mido.MetaMessage("time_signature", numerator=meter.numerator, denominator=meter.denominator))
    track.extend(mido.Message.from_bytes(data) for data in encoder.setup())
    played, written = [], 0
    for tick, *_, event in sorted(_timed_events(notes, TICKS_PER_QUARTER * 1e6 / tempo), key=lambda item: item[:2]):
        for data in encoder.encode(event):
            played.append(mido.Message.from_bytes(data, time=tick - written))
            written = tick
    if piece.fretboard:
        program = piece.fretboard.instrument.program
        channels = sorted({message.channel for message in played})
        track.extend(mido.Message("program_change", channel=channel, program=program) for channel in channels)
    track.extend(played)
    mido.MidiFile(type=0, ticks_per_beat=TICKS_PER_QUARTER, charset="utf-8", tracks=[track]).save(path)


def _timed_events(notes: Sequence[Note], ticks_per_s: float) -> Iterator[tuple[int, int, Event]]:
    """(tick, rank, event): at one tick, notes end before others begin, and begin before they bend."""
    yield from ((move.sample, 2 if move.pedal_down else 0, move) for move in sustain_events(notes, ticks_per_s))
    for number, note in enumerate(notes):
        start = max(round(note.onset * ticks_per_s), 0)
        end = max(round(note.offset * ticks_per_s), start + 1)
        pitch, velocity = note.pitch, note.velocity
        yield start, 1, NoteOn(sample=0, note_id=number, pitch=pitch, velocity=velocity, onset=0, string=note.string)
        yield end, 0, NoteOff(sample=0, note_id=number, pitch=pitch, offset=0)
        for time, semitones in note.bends:
            yield max(round(time * ticks_per_s), start), 2, Bend(sample=0, note_id=number, time=0, semitones=semitones)
