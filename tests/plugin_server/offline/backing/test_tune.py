import csv
from pathlib import Path

import mido
import numpy as np
import pytest
import soundfile
from support import band
from support.band import DETUNE, MELODY, RATE

from tonewire.dsp import synth
from tonewire.dsp.tuner.offline import track_pitch
from tonewire.plugin_server.cli.main import main
from tonewire.plugin_server.engine.engine import Engine

SUNG = MELODY + DETUNE


@pytest.fixture
def tune(tmp_path, monkeypatch):
    """Runs the command in a scratch folder, and returns the output."""
    monkeypatch.chdir(tmp_path)

    def run(voice, backing, *flags, backing_rate=RATE, code=0):
        soundfile.write("voice.wav", voice, RATE, "FLOAT")
        soundfile.write("band.wav", backing, backing_rate, "FLOAT")
        assert main(["tune", "voice.wav", "out.wav", "--backing", "band.wav", *flags]) == code
        return None if code else soundfile.read("out.wav", dtype="float32")[0]

    return run


def read_notes():
    with Path("notes.csv").open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("transpose", [0, 3, -0.35])
def test_notes_go_where_the_backing_says_in_any_key_and_tuning(tune, capsys, transpose):
    out = tune(band.singer(SUNG + transpose), band.chords(transpose) + band.drums())
    assert band.beat_pitches(out) == pytest.approx(MELODY + transpose, abs=0.2)
    assert not capsys.readouterr().err


def test_the_same_note_goes_two_ways_under_two_backings(tune):
    voice = band.singer([64.5] * 16)
    assert np.median(band.beat_pitches(tune(voice, band.chords(4)))) == pytest.approx(64, abs=0.15)
    assert np.median(band.beat_pitches(tune(voice, band.chords(5)))) == pytest.approx(65, abs=0.15)


def test_follows_a_key_change(tune):
    steps = np.repeat([0, 0, 1, 1], 16)
    out = tune(band.singer(np.tile(SUNG, 4) + steps), np.concatenate([band.chords(step) for step in steps[::16]]))
    assert np.mean(np.abs(band.beat_pitches(out) - np.tile(MELODY, 4) - steps) < 0.25) > 0.95


def test_a_backing_of_another_shape_that_starts_earlier(tune):
    backing = np.r_[np.zeros(3 * 44_100), band.chords(0, 44_100), np.zeros(44_100)]
    voice = np.outer(band.singer(SUNG), [1, 0.5])
    out = tune(voice, np.outer(backing, [1, -1, 0]), "--backing-start", "3", backing_rate=44_100)
    assert out.shape == voice.shape
    assert band.beat_pitches(out[:, 1]) == pytest.approx(MELODY, abs=0.2)


@pytest.mark.parametrize(
    ("backing", "said"),
    [(np.zeros(RATE), "is silent"), (band.drums(), "only drums"), (band.chords()[: 2 * RATE], "ends")],
)
def test_without_harmony_it_warns_and_uses_the_melodys_key(tune, capsys, backing, said):
    detune = np.where(np.isin(np.arange(16), [8, 9]), DETUNE, DETUNE / 3)
    out = tune(band.singer(np.tile(MELODY + detune, 2)), backing)
    warning = capsys.readouterr().err
    assert "warning" in warning and said in warning and "own key" in warning
    assert band.beat_pitches(out) == pytest.approx(np.tile(MELODY, 2), abs=0.3)


def test_amount_scales_the_move(tune):
    voice = band.singer(SUNG)
    assert np.array_equal(tune(voice, band.chords(), "--amount", "0"), voice)
    assert band.beat_pitches(tune(voice, band.chords(), "--amount", "0.5")) == pytest.approx(
        MELODY + DETUNE / 2, abs=0.1
    )


def test_a_presets_parameters_and_effects_apply(tune):
    voice, effect = band.singer(SUNG), '[[after]]\neffect = "gain"\ngain_db = -6.0206\n'
    Path("half.toml").write_text(f"version = 1\n[params]\namount = 0.5\n{effect}")
    plain = tune(voice, band.chords(0), "--amount", "0.5")
    np.testing.assert_allclose(tune(voice, band.chords(0), "--preset", "half.toml"), plain / 2, atol=1e-4)


def test_formant_brightens_the_voice_and_leaves_its_notes(tune):
    def brightness(audio):
        return np.diff(audio).std() / audio.std()

    darker, brighter = (tune(band.singer(SUNG), band.chords(0), "--formant", step) for step in ("-3", "3"))
    assert brightness(brighter) > 1.1 * brightness(darker)
    assert band.beat_pitches(brighter) == pytest.approx(MELODY, abs=0.2)


def test_vibrato_survives_and_drift_goes_only_when_asked(tune):
    part = [(0.1 + step / 10, 0.1, 64.45 - step / 50) for step in range(18)]
    voice = synth.voice(part, RATE, vibrato=0.4)

    def slope_and_depth(audio):
        track = track_pitch([audio], RATE)
        inside = (track.times > 0.3) & (track.times < 1.7)
        line = np.polyfit(track.times[inside], track.midi[inside], 1)
        return line[0], np.std(track.midi[inside] - np.polyval(line, track.times[inside]))

    slope, depth = slope_and_depth(voice)
    assert slope_and_depth(tune(voice, band.chords())) == pytest.approx((slope, depth), abs=0.03)
    assert slope_and_depth(tune(voice, band.chords(), "--drift", "1")) == pytest.approx((slope + 0.2, depth), abs=0.05)


def test_rests_are_untouched_and_borders_do_not_click(tune):
    part = [(0.5 * beat + 0.5 * (beat > 3), 0.5, pitch) for beat, pitch in enumerate(SUNG[:8])]
    voice = synth.voice(part, RATE) + np.random.default_rng(0).normal(0, 1e-4, 4 * RATE + 12_800).astype(np.float32)
    out = tune(voice, band.chords())
    rest = slice(round(2.08 * RATE), round(2.42 * RATE))
    assert np.array_equal(out[rest], voice[rest]) and not np.array_equal(out, voice)

    def loudest_splatter(audio):  # the voice has nothing above 5 kHz
        frames = np.lib.stride_tricks.sliding_window_view(audio, 128)[::32] * np.hanning(128)
        return np.abs(np.fft.rfft(frames))[:, 50:].max() / np.abs(np.fft.rfft(frames)).max()

    assert loudest_splatter(out) < 0.005


def test_the_notes_file_round_trips_and_edits_override(tune, tmp_path):
    voice = band.singer(SUNG)
    out = tune(voice, band.chords(), "--notes", "notes.csv", "--plot", "plot.png")
    rows = read_notes()
    assert [int(row["target"]) for row in rows] == MELODY.tolist()
    assert [float(row["sung"]) for row in rows] == pytest.approx(SUNG, abs=0.1)
    assert all(0.5 < float(row["confidence"]) < 1 for row in rows)
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
    assert np.array_equal(tune(voice, band.chords(), "--targets", "notes.csv"), out)

    rows[0]["target"], rows[1]["target"] = "Eb4", ""
    (tmp_path / "edit.csv").write_text("\n".join(map(";".join, [rows[0], *(row.values() for row in rows[:5])])))
    edited = band.beat_pitches(tune(voice, band.chords(), "--targets", "edit.csv"))
    assert edited == pytest.approx([63, SUNG[1], *MELODY[2:]], abs=0.2)


def test_midi_targets_override(tune):
    messages = [mido.Message("note_on", note=78, time=1920), mido.Message("note_off", note=78, time=480)]
    mido.MidiFile(tracks=[mido.MidiTrack(messages)]).save("melody.mid")
    out = tune(band.singer(SUNG), band.chords(), "--targets", "melody.mid")
    assert band.beat_pitches(out) == pytest.approx([*MELODY[:4], 66, *MELODY[5:]], abs=0.2)


def test_the_notes_as_midi_are_the_tuned_melody_and_serve_as_targets(tune):
    tune(band.singer(SUNG), band.chords(), "--notes", "melody.MID")
    messages = list(mido.MidiFile("melody.MID"))
    times = np.cumsum([message.time for message in messages])
    played = [(time, message.note) for time, message in zip(times, messages, strict=True) if message.type == "note_on"]
    np.testing.assert_allclose(played, np.c_[np.arange(16) * band.BEAT + 0.04, MELODY], atol=0.04)
    out = tune(band.singer(SUNG), band.chords(1), "--targets", "melody.MID")
    assert band.beat_pitches(out) == pytest.approx(MELODY, abs=0.15)


def test_flex_and_untouched_notes_spare_what_they_name(tune):
    voice = band.singer(SUNG)
    far, near = np.abs(DETUNE) > 0.5, np.abs(DETUNE) <= 0.2
    flexed = band.beat_pitches(tune(voice, band.chords(), "--flex", "0.4"))
    assert flexed[far] == pytest.approx(SUNG[far], abs=0.08)
    assert flexed[near] == pytest.approx(band.beat_pitches(tune(voice, band.chords()))[near], abs=0.02)
    spared = band.beat_pitches(tune(voice, band.chords(), "--untouched", "C# Ab"))
    assert spared == pytest.approx(np.where(np.isin(np.rint(SUNG), (61, 68)), SUNG, MELODY), abs=0.2)


@pytest.mark.parametrize("frames", [1, RATE])
def test_a_vocal_without_notes_is_copied(tune, capsys, frames):
    voice = np.random.default_rng(0).normal(0, 0.01, frames).astype(np.float32)
    assert np.array_equal(tune(voice, band.chords(), "--notes", "notes.csv", "--plot", "plot.png"), voice)
    assert read_notes() == [] and "no sung notes" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["--notes", "band.wav"], "also an input"),
        (["--plot", "plot.jpg"], ".png"),
        (["--targets", "missing.csv"], "cannot read"),
        (["--drift", "2"], "0 to 1"),
        (["--speed", "0"], "--amount"),
        (["--humanise", "1"], "--amount"),
        (["--style", "natural"], "--amount"),
        (["--notes", "notes.txt"], ".csv or .mid"),
        (["--mode", "live"], "offline"),
        (["--backing-start", "nan"], "seconds"),
    ],
)
def test_refusals_leave_nothing_behind(tune, capsys, tmp_path, flags, said):
    tune(np.zeros(RATE), np.zeros(RATE), *flags, code=1)
    error = capsys.readouterr().err
    assert said in error and error.count("\n") == 1
    assert sorted(path.name for path in tmp_path.iterdir()) == ["band.wav", "voice.wav"]


def play(voice, backing, block=256):
    engine = Engine(RATE, speed=0)
    cuts = range(0, len(voice), block)
    sides = [None if backing is None or at >= len(backing) else backing[at : at + block] for at in cuts]
    return np.concatenate(
        [engine.process(voice[at : at + block], backing=s)[0] for at, s in zip(cuts, sides, strict=True)]
    )


def test_live_the_side_chain_steers_whatever_the_block_size():
    voice, backing = band.singer(SUNG - 0.2, vibrato=0.05), band.chords(-0.2)
    out = play(voice, backing)
    assert band.beat_pitches(out)[3:] == pytest.approx(MELODY[3:] - 0.2, abs=0.15)
    assert np.array_equal(play(voice, backing, 1001), out)


def test_live_a_side_chain_without_harmony_changes_nothing():
    voice = band.singer(SUNG)
    alone = play(voice, None)
    assert np.array_equal(play(voice, np.zeros_like(voice)), alone)
    assert np.array_equal(play(voice, band.drums()), alone)


def test_live_an_unplugged_side_chain_lets_go():
    out = play(band.singer([61.1] * 20, vibrato=0.05), band.chords()[: 4 * RATE])
    assert abs(band.beat_pitches(out)[6] - 61) > 0.9
    assert band.beat_pitches(out)[19] == pytest.approx(61, abs=0.1)


@pytest.mark.parametrize("late_s", [0, 1.5, -0.5])
def test_the_thesis_network_brings_a_detuned_melody_nearer(tune, late_s):
    late, sung = round(late_s * RATE), MELODY + np.resize([0.3, -0.3], len(MELODY))
    backing = np.pad(band.chords(), (max(0, late), 0))[max(0, -late) :]
    out = tune(band.singer(sung), backing, "--model", "paper", f"--backing-start={late_s}", "--notes", "notes.csv")
    assert np.mean((band.beat_pitches(out) - MELODY) ** 2) < 0.6 * 0.3**2
    assert len(read_notes()) == len(MELODY)


def test_the_thesis_network_needs_a_backing_and_takes_no_key(tune, capsys):
    tune(band.singer(SUNG), band.chords(), "--model", "paper", "--key", "C", code=1)
    assert "knows no keys" in capsys.readouterr().err
    assert main(["tune", "voice.wav", "out.wav", "--model", "paper"]) == 1
    assert "add --backing" in capsys.readouterr().err
    assert not Path("out.wav").exists()
