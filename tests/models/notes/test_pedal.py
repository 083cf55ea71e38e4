"""The sustain pedal: from a network's frames to MIDI and OSC, and from the shipped network's ears."""

import mido
import numpy as np
import pytest
import soundfile
from support import pianist

from tonewire import Engine, NoteOff, NoteOn, Sustain
from tonewire.dsp.core.analysis_clock import RATE
from tonewire.models.events import Note, Pedalled, collect_notes
from tonewire.models.training.data.piano.performances import Performance, read_midi
from tonewire.plugin_server.engine.midi import MidiEncoder
from tonewire.plugin_server.offline.transcribe import transcribe_file
from tonewire.plugin_server.scores.write import write_notes

BARS = [(36, 48, 55, 60, 64, 67, 72, 76), (41, 53, 57, 60, 65, 69, 72, 77), (43, 50, 55, 59, 62, 67, 71, 74)]
KEYS = np.array([(0.2 + 0.2 * n, 0.38 + 0.2 * n, pitch, 80) for n, pitch in enumerate(np.ravel(BARS))])
PEDAL = np.array([(0.3 + 1.6 * bar, 1.8 + 1.6 * bar) for bar in range(3)])


def arpeggios(pedal):
    return pianist.play(Performance(KEYS, pedal).sounding(6))


def sustain(note_id, time, *, released=False, pedal_down=True):
    return Sustain(sample=0, note_id=note_id, pitch=60, time=time, released=released, pedal_down=pedal_down)


@pytest.mark.parametrize("live", [False, True])
def test_midi_has_the_keys_and_the_pedal_and_the_notes_sound_on(tmp_path, live):
    soundfile.write(tmp_path / "in.wav", arpeggios(PEDAL), RATE)
    notes = transcribe_file(tmp_path / "in.wav", tmp_path / "out.mid", instrument="piano", live=live)
    played = read_midi(tmp_path / "out.mid")
    assert np.median([note.offset - note.onset for note in notes]) > 0.6
    assert np.median(np.diff(played.keys[:, :2])) < 0.4
    assert np.median(np.diff(played.sounding(6)[:, :2])) == pytest.approx(0.9, abs=0.25)
    for change in PEDAL[:2, 1]:
        assert np.abs(played.pedal[:, 1] - change).min() < 0.25


def test_dry_playing_has_its_keys_alone(tmp_path):
    soundfile.write(tmp_path / "in.wav", arpeggios(PEDAL[:0]), RATE)
    transcribe_file(tmp_path / "in.wav", tmp_path / "out.mid", instrument="piano")
    assert np.diff(read_midi(tmp_path / "out.mid").pedal).sum() < 0.5


@pytest.mark.parametrize("seconds", [1.3, 6])
def test_live_moves_are_of_sounding_notes_and_end_with_the_pedal_up(seconds):
    engine, sounding = Engine(RATE, instrument="piano"), set()
    events = engine.process(arpeggios(PEDAL)[: round(seconds * RATE)])[1] + engine.flush()
    for event in events:
        sounding |= {event.note_id} if isinstance(event, NoteOn) else set()
        assert event.note_id in sounding
        sounding -= {event.note_id} if isinstance(event, NoteOff) else set()
    moves = [event.pedal_down for event in events if isinstance(event, Sustain)]
    assert (moves[0], moves[-1]) == (True, False)


def test_a_key_ends_its_midi_note_once_and_a_panic_lifts_the_pedal():
    on, off = (
        NoteOn(sample=0, note_id=0, pitch=60, velocity=90, onset=0),
        NoteOff(sample=0, note_id=0, pitch=60, offset=2),
    )
    events, encoder = [on, sustain(0, 0.1), sustain(0, 0.5, released=True), off], MidiEncoder()
    assert [[data.hex() for data in encoder.encode(event)] for event in events] == [
        ["903c5a"],
        ["b0407f"],
        ["803c40"],
        [],
    ]
    assert encoder.release() == [b"\xb0\x40\x00"]
    assert collect_notes([*events[:3], sustain(0, 2, pedal_down=False), off], RATE)[0].pedalled == (0.1, 0.5, 2)


def test_a_note_that_outlasts_the_pedal_keeps_its_key(tmp_path):
    notes = [Note(0, 1, 60, pedalled=Pedalled(0.1, 0.3, 1)), Note(0.2, 2, 64, pedalled=Pedalled(0.1, 0.4, 1))]
    write_notes(tmp_path / "out.mid", notes, keyboard=True, bpm=120)
    played = read_midi(tmp_path / "out.mid")
    np.testing.assert_allclose(played.keys[:, 1], (0.3, 2), atol=0.002)
    np.testing.assert_allclose(played.pedal, [(0.1, 1)], atol=0.002)
    assert sum(message.type == "note_off" for message in mido.MidiFile(tmp_path / "out.mid")) == 2
