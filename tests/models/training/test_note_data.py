"""The sounds that the note networks learn from, what they are told of them, and where they start."""

import json
from pathlib import Path

import numpy as np
import pytest
import soundfile
import torch

from tonewire import TonewireError
from tonewire.dsp import synth
from tonewire.dsp.core.analysis_clock import RATE
from tonewire.dsp.features.harmonics import SIZE
from tonewire.models.events import TECHNIQUES, Note
from tonewire.models.instruments import INSTRUMENTS
from tonewire.models.notes.decoder import LIVE, OFFLINE, ONSET, SOUNDING
from tonewire.models.notes.offline import FileListener
from tonewire.models.runtime import WEIGHTS, Network
from tonewire.models.training.data.augment.amp_captures import AmpCapture
from tonewire.models.training.data.augment.venue import Venue
from tonewire.models.training.data.bass import lines
from tonewire.models.training.data.guitar import parts, rhythm
from tonewire.models.training.data.guitar.unlabelled import model_labelled
from tonewire.models.training.data.material import Material, Source
from tonewire.models.training.data.takes import Take
from tonewire.models.training.export.note_net import Live
from tonewire.models.training.nets.note_net import fretted_net
from tonewire.models.training.nets.note_start import start_from
from tonewire.models.training.nets.note_targets import targets
from tonewire.models.training.nets.wang2020_hcdbn import CascadeNet
from tonewire.models.training.recipes import bass
from tonewire.models.training.recipes.guitar_techniques import SUBCLASSES


def write_capture(path):
    """One channel and one layer: tanh(4 x(t) - 2 x(t - 30 samples) + 0.1)."""
    layer = {"input_size": 1, "channels": 1, "head_size": 1, "kernel_size": 2, "dilations": [30]}
    config = {"layers": [layer | {"activation": "Tanh", "gated": False, "head_bias": False}]}
    path.parent.mkdir(exist_ok=True)
    path.write_text(json.dumps({"config": config, "weights": [1, -2, 3, 0.1, 1, 0, 0, 1, 1]}))
    return path


def test_an_amp_capture_computes_its_network_across_blocks(tmp_path):
    audio = (0.3 * np.sin(2 * np.pi * 200 / RATE * np.arange(RATE))).astype(np.float32)
    wanted = np.tanh(4 * audio - 2 * np.roll(audio, 10) + 0.1) - np.tanh(0.1)
    played = AmpCapture(write_capture(tmp_path / "amp.nam")).process(audio)
    np.testing.assert_allclose(played[200:-200], wanted[200:-200], atol=2e-3)
    (tmp_path / "amp.nam").write_text("{}")
    with pytest.raises(TonewireError, match="not a WaveNet amp capture"):
        AmpCapture(tmp_path / "amp.nam")


def test_a_held_out_group_is_never_heard_and_excluded_files_never_used(tmp_path):
    for name in [f"{singer}-{take}.wav" for singer in "abcdefx" for take in "12"]:
        (tmp_path / name).touch()
    source = Source(".", "*.wav", "a choir", group=r"\w", without="^x")
    heard, unheard = Material(tmp_path), Material(tmp_path, held_out=True)
    assert {path.name[0] for path in heard.files(source)} == set("abdef")
    assert [path.name for path in unheard.files(source)] == ["c-1.wav", "c-2.wav"]
    assert heard.credits == ["a choir"]


def test_a_reused_amped_take_keeps_true_labels(tmp_path):
    write_capture(tmp_path / "NAM_models" / "A B clean.nam")
    (tmp_path / "NAM_models" / "Phillipe P lead.nam").write_text("kept for testing, so never read")
    venue, random, made = Venue(Material(tmp_path), []), np.random.default_rng(0), []

    def dry(seconds, _):
        made.append(times := np.arange(round(seconds * RATE)) / RATE)
        return Take((np.sin(2 * np.pi * 440 * times) * (times > 0.2)).astype(np.float32), [Note(0.2, seconds, 69)])

    for take in (venue.amped(0.5, random, dry) for _ in range(24)):
        hz = np.abs(np.fft.rfft(take.audio, 4 * RATE))[1400:2200].argmax() / 4 + 350
        assert 69 + 12 * np.log2(hz / 440) == pytest.approx(take.notes[0].pitch + take.detune, abs=0.05)
        assert np.argmax(np.abs(take.audio) > 0.2 * take.audio.max()) / RATE == pytest.approx(
            take.notes[0].onset, abs=0.005
        )
    assert len(made) < 16


@pytest.mark.parametrize(
    ("instrument", "make"),
    [("guitar", rhythm.strums), ("guitar", rhythm.riff), ("guitar", parts.trills), ("bass", lines.line)],
)
def test_parts_are_playable_and_in_range(instrument, make):
    row = INSTRUMENTS[instrument]
    for random in map(np.random.default_rng, range(20)):
        notes = make(6, random) if instrument == "bass" else parts.retuned(make(6, random), random)
        assert all(row.lowest <= note.pitch <= row.highest + 5 and note.fret >= 0 for note in notes)
        ends = {}
        for note in notes:
            assert note.onset >= ends.get(note.string, 0)
            ends[note.string] = note.offset
        assert ends


def taught(take, timing, column):
    """The value and weight of a column, for the pitches 60 and 61."""
    target = targets(take, 60, 60, 2, timing)
    return target[..., column], target[..., target.shape[-1] // 2 + column]


def test_a_rebuilt_take_teaches_which_notes_began_but_not_when():
    value, weight = taught(Take(np.zeros(1), [Note(0.2, 0.5, 60)], sharp_attacks=False), LIVE, ONSET)
    assert (value * weight)[:, 0].sum() >= 2
    assert not weight[18:23].any()


@pytest.mark.parametrize("timing", [LIVE, OFFLINE])
def test_a_note_cut_into_is_struck_at_the_start_and_a_doubtful_one_teaches_nothing(timing):
    take = Take(np.zeros(1), [Note(-0.1, 0.5, 60)], doubtful=[Note(0.2, 0.4, 61)])
    value, weight = taught(take, timing, ONSET)
    assert (value * weight)[:5, 0].max() == 1
    held = (timing.clock(60) > 0.2) & (timing.clock(60) < 0.4)
    assert not taught(take, timing, SOUNDING)[1][held, 1].any()


def test_the_offline_network_labels_onsets_finer_than_its_frames():
    part = [(0.303 + 0.347 * n, 0.3, pitch) for n, pitch in enumerate((45, 52, 57, 60, 64))]
    take = model_labelled(synth.guitar(part, RATE), FileListener("guitar", "cpu", None))
    assert [note.pitch for note in take.notes] == [pitch for *_, pitch in part]
    assert np.abs([note.onset - onset for note, (onset, *_) in zip(take.notes, part, strict=True)]).mean() < 0.006


@pytest.mark.parametrize("start", [Path("bass"), WEIGHTS, WEIGHTS / "bass-forward-int8.onnx"])
def test_a_network_started_from_exported_weights_answers_as_they_do(start):
    net = fretted_net("bass")
    assert "Karoryfer" in start_from(net, start, "bass")
    inputs = (torch.rand(1, SIZE), *net.blank_state())
    wanted = Network(WEIGHTS / "bass-live.onnx", "cpu", kind="bass-live").run(*(each.numpy() for each in inputs))[0]
    np.testing.assert_allclose(Live(net)(*inputs)[0].detach(), wanted, atol=1e-4)


@pytest.mark.parametrize("start", ["banjo", "take.wav", "guitar-live.onnx", "."])
def test_a_bad_start_is_named(start, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    soundfile.write("take.wav", np.zeros(10), RATE)
    with pytest.raises(TonewireError, match=r"not a note network|cannot read the weights"):
        start_from(fretted_net("guitar"), Path(start), "guitar")


def test_a_technique_classifier_is_read_back_whole():
    shipped = Network(WEIGHTS / "guitar-techniques.onnx", "cpu", kind="guitar-techniques")
    cues = torch.randn(2, shipped.meta["probe_shapes"][0][1])
    net = CascadeNet(
        cues,
        torch.eye(len(TECHNIQUES))[[TECHNIQUES.index(name) for name, _ in SUBCLASSES]],
        torch.ones(cues.shape[1], dtype=torch.bool),
    )
    net.load_exported(WEIGHTS / "guitar-techniques.onnx")
    np.testing.assert_allclose(net(cues[:1]).detach(), shipped.run(cues[:1].numpy())[0], atol=1e-2)


def test_bass_trains_from_the_guitar_with_no_material(tmp_path):
    bass.train(work=tmp_path / "work", out=tmp_path, minutes=1e-4)
    meta = FileListener("bass", "cpu", tmp_path).network.meta
    assert (len(list(tmp_path.glob("bass-*.onnx"))), meta["lowest"]) == (5, 23)
    assert "GuitarSet" in meta["training_data"]
