"""The shipped piano and any networks, from files and live."""

import numpy as np
import pytest
import soundfile
from support import pianist

from tonewire import Engine
from tonewire.dsp import synth
from tonewire.dsp.core.analysis_clock import RATE
from tonewire.models.events import collect_notes
from tonewire.models.papers import wu2018_cepstral
from tonewire.models.papers.frame_networks import paper_frames
from tonewire.plugin_server.offline.transcribe import transcribe_file


def transcribed(tmp_path, audio, rate, **options):
    soundfile.write(tmp_path / "in.wav", audio, rate)
    return transcribe_file(tmp_path / "in.wav", tmp_path / "out.csv", **options)


@pytest.mark.parametrize("live", [False, True])
@pytest.mark.parametrize("instrument", ["piano", "any"])
def test_chords_repeats_and_extremes_are_found(tmp_path, instrument, live):
    notes = transcribed(tmp_path, pianist.play(rate=44100, channels=2), 44100, instrument=instrument, live=live)
    heard = pianist.found(notes)
    assert all(heard)
    assert len(notes) <= len(heard) + (3 if live else 1)
    assert heard[3].offset == pytest.approx(2.3, abs=0.2)
    assert all(note.string == 0 and (note.emitted is not None) == live for note in notes)
    assert not live or np.median([n.emitted - row[0] for n, row in zip(heard, pianist.PIECE, strict=True)]) < 0.05


@pytest.mark.parametrize("live", [False, True])
def test_velocity_follows_the_touch(tmp_path, live):
    rows = [(0.3, 0.7, 60, 110), (1.0, 1.4, 62, 40), (1.7, 2.1, 64, 110)]
    loud, soft, again = pianist.found(
        transcribed(tmp_path, pianist.play(rows), RATE, instrument="piano", live=live), rows
    )
    assert min(loud.velocity, again.velocity) > soft.velocity + 15


def test_any_hears_a_guitar_and_a_held_voice(tmp_path):
    audio = synth.guitar([(0.3, 1.2, 45)], RATE, seconds=2) + synth.voice([(0.8, 0.9, 67)], RATE, seconds=2) / 2
    notes = transcribed(tmp_path, audio, RATE, instrument="any", shortest=300)
    assert [note.pitch for note in notes] == [45, 67]


@pytest.mark.parametrize(("instrument", "channels"), [("piano", 1), ("piano", 2), ("any", 2)])
def test_the_papers_forms_find_most_notes(tmp_path, instrument, channels):
    notes = transcribed(tmp_path, pianist.play(channels=channels), RATE, instrument=instrument, model="paper")
    assert sum(map(bool, pianist.found(notes))) >= 4


@pytest.mark.parametrize("instrument", ["piano", "any", "voice"])
@pytest.mark.parametrize("samples", [1, RATE])
def test_silence_has_no_notes(tmp_path, instrument, samples):
    assert transcribed(tmp_path, np.zeros(samples), RATE, instrument=instrument) == []


def test_block_size_does_not_change_live_notes():
    audio, random, results = pianist.play(rate=48000)[:, 0], np.random.default_rng(1), []
    for blocks in ([audio], np.split(audio, np.sort(random.integers(0, len(audio), 300)))):
        engine = Engine(48000, instrument="piano")
        passed, events = zip(*map(engine.process, blocks), strict=True)
        np.testing.assert_array_equal(np.concatenate(passed), audio)
        results.append(collect_notes([event for batch in (*events, engine.flush()) for event in batch], 48000))
    assert results[0] == results[1] != []


def test_times_hold_across_many_chunks_at_an_awkward_rate(tmp_path):
    rows = [(0.3 + 1.37 * n, 0.8 + 1.37 * n, 55 + n % 12, 90) for n in range(22)]
    notes = pianist.found(transcribed(tmp_path, pianist.play(rows, 22050), 22050, instrument="piano"), rows)
    np.testing.assert_allclose([note.onset for note in notes], [row[0] for row in rows], atol=0.012)


def test_the_papers_windows_join_without_losing_a_frame():
    audio = np.zeros(20 * RATE, np.float32)
    clicks = np.array([1, 6.69, 6.75 + 6.7, 19.01]) + 0.001
    clicks = (clicks - 0.01) // 0.02 * 0.02 + 0.01  # on frame centres
    audio[np.round(clicks * RATE).astype(int)] = 1

    def loudness(planes):
        return np.tile(planes[0, 2:-2].sum(axis=1)[:, None, None], (1, 88, 4))

    frames = np.concatenate(list(paper_frames(wu2018_cepstral.FORM, loudness, np.array_split(audio, 37), RATE)))
    np.testing.assert_allclose(frames[:, 0, 0].nonzero()[0] * 0.02 - 0.03, clicks, atol=1e-6)
