"""Made-up MAPS and MAESTRO folders, the sampler, and short real training runs."""

from types import SimpleNamespace

import mido
import numpy as np
import pytest
import soundfile
import torch
from support import pianist

from tonewire import Engine, TonewireError
from tonewire.dsp.core.analysis_clock import RATE
from tonewire.models.papers import wang2024_transformer, wu2018_cepstral
from tonewire.models.papers.frame_networks import paper_notes
from tonewire.models.training.data.piano import mix, parts
from tonewire.models.training.data.piano.performances import Performance
from tonewire.models.training.data.piano.recordings import Recordings, read_performance
from tonewire.models.training.nets.exported import exported_tensors
from tonewire.models.training.nets.note_net import PitchNet
from tonewire.models.training.nets.note_start import start_from
from tonewire.models.training.nets.wu2018_cepstral import CepstralCnn
from tonewire.models.training.recipes import any as any_recipe
from tonewire.models.training.recipes import piano
from tonewire.models.training.recipes.frame_nets import PaperTraining


def record(path, midi_suffix):
    """C4 from 0.5 s, released at 1 s under a pedal that lifts at 2 s, and struck again at 1.5 s."""
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, pianist.play([(0.5, 1.5, 60, 70), (1.5, 2, 60, 90)], 22050, 2), 22050)
    messages = [
        (480, 0x90, 60, 70),
        (240, 0xB0, 64, 100),
        (240, 0x90, 60, 0),
        (480, 0x90, 60, 90),
        (240, 0x80, 60, 0),
        (240, 0xB0, 64, 0),
    ]
    track = mido.MidiTrack(mido.Message.from_bytes(data, time=ticks) for ticks, *data in messages)
    mido.MidiFile(tracks=[track]).save(path.with_suffix(midi_suffix))


@pytest.fixture(scope="module")
def maestro(tmp_path_factory):
    folder, splits = tmp_path_factory.mktemp("maestro"), ("train", "validation", "test")
    for split in splits:
        record(folder / "2017" / f"{split}_take.wav", ".midi")
    rows = "".join(f"Fauré,{split},2017/{split}_take.wav\n" for split in splits)
    (folder / "maestro-v3.0.0.csv").write_text("canonical_composer,split,audio_filename\n" + rows, encoding="utf-8")
    return folder


def test_maestro_keeps_its_splits_and_its_pedal(maestro):
    recordings = Recordings(maestro)
    take = recordings.draw(4, np.random.default_rng(0), channels=2)
    assert (take.name, take.audio.shape, len(recordings.pairs)) == ("train_take", (4 * RATE, 2), 1)
    assert [take.name for take in recordings.validation()] == ["validation_take"]
    np.testing.assert_allclose([(n.onset, n.offset, n.velocity) for n in take.notes], [(0.5, 1.5, 70), (1.5, 2, 90)])
    np.testing.assert_allclose([n.pedalled for n in take.notes], [(0.75, 1, 2), (0.75, 1.75, 2)])


def test_maps_real_pianos_are_kept_for_testing(tmp_path):
    for name in ("MUS-a_AkPnBcht", "MUS-b_AkPnBcht", "MUS-a_ENSTDkCl", "ISOL_NO_AkPnBcht"):
        record(tmp_path / name.split("_")[-1] / "MUS" / f"MAPS_{name}.WAV", ".mid")
    recordings = Recordings(tmp_path)
    assert [audio.stem for audio, _ in recordings.held_out + recordings.pairs] == [
        "MAPS_MUS-a_AkPnBcht",
        "MAPS_MUS-b_AkPnBcht",
    ]


def test_bad_folders_and_files_are_named(tmp_path):
    with pytest.raises(TonewireError, match="too few recordings"):
        Recordings(tmp_path)
    (tmp_path / "a.mid").write_bytes(b"MThd")
    with pytest.raises(TonewireError, match="not a readable MIDI file"):
        read_performance(tmp_path / "a.mid")
    with pytest.raises(TonewireError, match="not a note network"):
        start_from(PitchNet(21, 88, 4), tmp_path / "a.mid", "piano")


def test_random_music_is_playable_and_covers_the_keyboard():
    keys = set()
    for random in map(np.random.default_rng, range(150)):
        struck, changes = parts.improvised(8, random)
        rows = Performance(parts.playable(struck, 8), parts.pedalling(changes, random)).sounding(8)
        keys |= set(rows[:, 2])
        assert (rows[:, 1] > rows[:, 0]).all()
        for key in set(rows[:, 2]):
            same = rows[rows[:, 2] == key]
            assert (same[1:, 0] >= same[:-1, 1]).all()
    assert keys == set(range(21, 109))


def test_a_guitar_checkpoint_starts_a_keyboard(tmp_path):
    guitar = PitchNet(36, 53, 15)
    torch.save({"module": guitar.state_dict()}, tmp_path / "guitar.pt")
    keyboard = PitchNet(21, 88, 4)
    start_from(keyboard, tmp_path / "guitar.pt", "piano")
    assert torch.equal(keyboard.harmonic.weight, guitar.harmonic.weight)


def test_the_cepstral_network_goes_on_from_the_planes_that_it_had(maestro, tmp_path, monkeypatch):
    recordings = Recordings(maestro)
    source = SimpleNamespace(draw=recordings.draw, validation=recordings.validation(), source="a test")
    monkeypatch.setattr(any_recipe, "AnyData", lambda *_: source)
    pair = PaperTraining(wu2018_cepstral.FORM, {"": CepstralCnn((1, 2))}, source.draw, source.validation)
    pair.export(tmp_path / "old", "earlier takes")
    any_recipe.train(work=tmp_path, out=tmp_path, minutes=1e-4, model="paper", start=tmp_path / "old")
    assert exported_tensors(tmp_path / "any-paper.onnx")["local.0.weight"].shape[1] == 2


def test_trained_weights_run(maestro, tmp_path, monkeypatch):
    monkeypatch.setattr(mix, "_MODELLED", 1)
    for model in ("default", "paper"):
        piano.train(data=maestro, work=tmp_path / "work", out=tmp_path, minutes=1e-4, model=model)
    recordings = Recordings(maestro)
    cepstral = PaperTraining(wu2018_cepstral.FORM, {"": CepstralCnn((1, 2))}, recordings.draw, recordings.validation())
    cepstral.fit(tmp_path / "work", 1e-4, batch=4, steps_a_take=4, learning_rate=1e-3)
    cepstral.export(tmp_path, "a test")
    assert {path.stem for path in tmp_path.glob("*.onnx")} == {
        "piano-live",
        "piano-forward",
        "piano-forward-int8",
        "piano-offline",
        "piano-offline-int8",
        "piano-paper",
        "any-paper",
    }
    assert Engine(48000, instrument="piano", weights=tmp_path).provider
    for paper in (wang2024_transformer, wu2018_cepstral):
        assert all(21 <= n.pitch <= 108 for n in paper_notes(paper.FORM, [pianist.play()], RATE, weights=tmp_path))
