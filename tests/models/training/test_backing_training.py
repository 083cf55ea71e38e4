"""Training end to end, on two tiny songs laid out as POP909 is."""

import zipfile

import mido
import numpy as np
import pytest
from support import band
from support.commands import require, require_program

from tonewire.dsp.tuner.segment import split_notes
from tonewire.errors import TonewireError
from tonewire.models.backing.chooser import NoteChooser
from tonewire.models.runtime import Network
from tonewire.models.training.data.backing import band as backing_band
from tonewire.models.training.data.backing import songs, western

TIED = '<tie type="stop"/>'


def track(name, notes):
    events = sorted(
        (tick, velocity, pitch) for on, off, pitch in notes for tick, velocity in ((on * 480, 90), (off * 480, 0))
    )
    waits = np.diff([0] + [tick for tick, *_ in events]).tolist()
    played = [mido.Message("note_on", note=p, velocity=v, time=t) for (_, v, p), t in zip(events, waits, strict=True)]
    return mido.MidiTrack([mido.MetaMessage("track_name", name=name), *played])


@pytest.fixture
def material(tmp_path):
    melody = [(beat, beat + 1, int(pitch)) for beat, pitch in enumerate(band.MELODY)]
    piano = [(4 * bar, 4 * bar + 4, pitch) for bar, chord in enumerate(band.CHORDS) for pitch in chord]
    for number in ("001", "010"):
        folder = tmp_path / songs.REPOSITORY / "POP909" / number
        folder.mkdir(parents=True)
        mido.MidiFile(tracks=[track("MELODY", melody), track("PIANO", piano)]).save(folder / f"{number}.mid")
        (folder / "beat_midi.txt").write_text("".join(f"{beat / 2} 0 0\n" for beat in range(16)))
        (folder / "chord_midi.txt").write_text("0 2 C:maj\n2 4 F:maj7\n4 6 Bb:min/5\n6 8 N\n")
    return tmp_path


def test_songs_are_read_in_seconds(material):
    first, second = songs.load_songs(material, material / "work")
    assert (first.held_out, second.held_out) == (False, True)
    assert first.melody[3].tolist() == [1.5, 2.0, 60, 90]
    assert first.chords[2, 2] == 5 and np.flatnonzero(first.chords[2, 3:]).tolist() == [1, 5, 10]
    with pytest.raises(TonewireError, match="clone"):
        songs.load_songs(material / "work", material / "work")


def test_a_lead_sheet_keeps_its_ties_accidentals_and_chords(tmp_path):
    def note(step, alter=0, tie=""):
        pitch = f"<pitch><step>{step}</step><alter>{alter}</alter><octave>4</octave></pitch>"
        return f"<note>{pitch}<duration>2</duration>{tie}</note>"

    chord = "<harmony><root><root-step>B</root-step><root-alter>-1</root-alter></root><kind>dominant</kind></harmony>"
    bar = f"<measure>{chord}{note('D')}{note('D', -1)}{note('F')}{note('F', tie=TIED)}</measure>"
    (folder := tmp_path / "OpenEWLD/dataset/someone/song").mkdir(parents=True)
    with zipfile.ZipFile(folder / "song.mxl", "w") as archive:
        divisions = "<measure><attributes><divisions>2</divisions></attributes></measure>"
        archive.writestr("song.xml", f"<score-partwise><part>{divisions}{bar * 8}</part></score-partwise>")
    sheet, *blues = western.western_songs(tmp_path, others=20)
    assert (sheet.melody[:4, 2] % 12).tolist() == [2, 1, 5, 2]
    assert np.diff(sheet.melody[:4, 0]) / sheet.beats[1] == pytest.approx([1, 1, 2])
    assert np.flatnonzero(sheet.chords[0, 3:]).tolist() == [2, 5, 8, 10]
    assert len(blues) == 3 and all(song.melody[-1, 1] > 90 for song in blues)


@pytest.mark.parametrize("model", ["default", "paper"])
def test_training_exports_weights_that_run(material, model):
    pytest.importorskip("torch")
    require_program("fluidsynth", "fluidsynth")
    require(backing_band.SOUNDFONTS[0].exists(), "fluid-soundfont-gm")
    from tonewire.models.training.recipes.backing import train

    train(material=material, work=material / "work", out=material / "out", minutes=0.002, model=model)
    if model == "paper":
        network = Network(material / "out" / "backing-paper.onnx", kind="backing-paper")
        assert network.meta["held_out"]["untouched_mse"] == pytest.approx(0.21, abs=0.12)
        note = np.random.default_rng(0).random((1, 2, 576, 150), np.float32)
        assert 0 < abs(network.run(note)[0].item()) < 1
    else:
        notes = split_notes(np.repeat(band.MELODY + 0.1, 40), np.zeros(640))
        ours, shipped = (
            NoteChooser(weights=folder)(notes, None, 0.0, range(12)) for folder in (material / "out", None)
        )
        assert np.abs(ours.target - notes.pitch).max() <= 1.5
        assert not np.allclose(ours.confidence, shipped.confidence)
