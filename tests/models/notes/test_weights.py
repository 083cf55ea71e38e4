"""What the shipped guitar and bass networks must and must not hear, and that released weights still load."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile
from support import band, pianist
from support.commands import require

from tonewire.dsp import synth
from tonewire.dsp.core.analysis_clock import RATE
from tonewire.dsp.tuner.segment import split_notes
from tonewire.models.backing.chooser import NoteChooser
from tonewire.models.notes.decoder import LIVE, ONSET, SOUNDING, Decoding, NoteDecoder
from tonewire.models.runtime import WEIGHTS, Network
from tonewire.plugin_server.offline.transcribe import transcribe_file

RELEASE = "d7f747a"
RIFF = [(0.3 + 0.35 * n, 0.3, pitch) for n, pitch in enumerate((45, 52, 57, 60))]


def pitches(tmp_path, audio, **options):
    soundfile.write(tmp_path / "in.wav", audio, RATE)
    return [note.pitch for note in transcribe_file(tmp_path / "in.wav", tmp_path / "out.csv", **options)]


def git(*words):
    command = ["git", "-C", WEIGHTS, *words]
    said = shutil.which("git") and subprocess.run(command, capture_output=True, check=False).stdout
    require(said, "git, and a clone with its whole history")
    return said


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    for name in git("ls-tree", "--name-only", RELEASE).decode().split():
        (folder / name).write_bytes(git("show", f"{RELEASE}:./{name}"))
    return folder


def test_every_weights_file_in_the_releases_history_loads(tmp_path):
    objects = (line.split() for line in git("rev-list", "--objects", RELEASE).decode().splitlines())
    saved = [(blob, Path(name[0])) for blob, *name in objects if name and name[0].endswith(".onnx")]
    assert len(saved) > 50
    for blob, name in saved:
        (tmp_path / name.name).write_bytes(git("show", blob))
        assert Network(tmp_path / name.name, "cpu", kind=name.stem).meta["format_version"] == 1


@pytest.mark.parametrize("instrument", ["piano", "any"])
def test_released_keyboard_weights_still_transcribe(released, tmp_path, instrument):
    heard = pitches(tmp_path, pianist.play(), weights=released, instrument=instrument)
    assert heard and sorted(heard) == sorted(pitches(tmp_path, pianist.play(), instrument=instrument))


def test_released_backing_weights_still_choose(released):
    notes = split_notes(np.repeat(band.MELODY + 0.1, 40), np.zeros(640))
    assert NoteChooser(weights=released)(notes, None, 0.0, range(12)).target.tolist() == band.MELODY.tolist()


@pytest.mark.parametrize("live", [False, True])
def test_released_weights_still_transcribe(released, tmp_path, live):
    assert pitches(tmp_path, synth.guitar(RIFF, RATE), weights=released, live=live) == [45, 52, 57, 60]


@pytest.mark.parametrize("live", [False, True])
@pytest.mark.parametrize("late_s", [0, 0.02])
def test_a_clip_cut_on_its_first_attack_keeps_that_note(tmp_path, live, late_s):
    assert pitches(tmp_path, synth.guitar(RIFF, RATE)[round((0.3 + late_s) * RATE) :], live=live) == [45, 52, 57, 60]


@pytest.mark.parametrize("path", [*WEIGHTS.glob("guitar-*"), *WEIGHTS.glob("bass-*")], ids=lambda path: path.stem)
def test_weights_credit_guitarset(path):
    credit = "GuitarSet (Xi, Bittner, Pauwels, Ye, Bello; CC BY 4.0)"
    assert credit in Network(path, "cpu", kind=path.stem).meta["training_data"]


@pytest.mark.parametrize(
    ("onsets", "caution", "fired"),
    [((0.6, 0.1), 0, [0]), ((0.6, 0.1), 0.65, []), ((0.6, 0.6, 0.6, 0.6), 0.65, [2]), ((0.9, 0.9), 0.65, [0])],
)
def test_a_doubtful_live_onset_must_last(onsets, caution, fired):
    decoder, frames = NoteDecoder(60, 1, LIVE, Decoding(0.4, 0.3, caution=caution)), np.zeros((len(onsets), 1, 4), "f")
    frames[:, 0, ONSET], frames[:, 0, SOUNDING] = onsets, 1
    assert [n for n, frame in enumerate(frames) if decoder.step(frame)[1]] == fired


def test_a_ringing_note_needs_more_to_be_struck_again():
    decoder, frames = NoteDecoder(60, 1, LIVE, Decoding(0.5, 0.3, caution=0.35)), np.zeros((30, 1, 4), "f")
    frames[[0, 10, 20], 0, ONSET], frames[:, 0, SOUNDING] = (0.75, 0.75, 0.9), 1
    assert [n for n, frame in enumerate(frames) if decoder.step(frame)[1]] == [0, 20]
