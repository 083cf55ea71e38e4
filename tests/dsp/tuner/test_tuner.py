import numpy as np
import pytest
from support.tones import MODES, RATE, formant_of, melody, noise, pitch_at, tune, vowel

from tonewire import Pitch
from tonewire.dsp.tuner.offline import find_key, shift_blocks, track_pitch
from tonewire.dsp.tuner.settings import AUTO_KEY, pack_settings
from tonewire.dsp.tuner.tuner import FoundKey

every_mode = pytest.mark.parametrize("mode", MODES)
D_MAJOR_TUNE = [62, 64, 66, 67, 69, 71, 73, 74, 69, 67, 66, 61, 62, 67, 73, 62]


def vibrato(centre, depth):
    return vowel(lambda t: centre + depth * np.sin(2 * np.pi * 5.5 * t), 1.6)


def readings(events):
    return [event for event in events if isinstance(event, Pitch) and event.sung]


@every_mode
@pytest.mark.parametrize(
    ("rate", "sung"), [(8000, 57.3), (22050, 47.7), (44100, 38.4), (48000, 83.7), (96000, 64.35), (192000, 52.6)]
)
def test_lands_on_the_nearest_semitone(mode, rate, sung):
    tuned, _ = tune(vowel(sung, 0.5, rate), rate, mode=mode)
    assert pitch_at(tuned, 0.3, rate, 0.2) == pytest.approx(round(sung), abs=0.03)


@pytest.mark.parametrize(
    ("params", "sung", "wanted"),
    [
        ({"key": "C"}, 61.3, 62),
        ({"key": "F# Minor"}, 60.2, 61),
        ({"scale_notes": "C G", "key": "D"}, 64.2, 67),
        ({"scale_notes": ""}, 57.3, 57.3),
        ({"amount": 0.5}, 57.4, 57.2),
        ({"dead_zone": 20}, 57.15, 57.15),
        ({"dead_zone": 20}, 57.3, 57),
        ({"a4": 432}, 57, 56.682),
        ({"transpose": 12}, 57.3, 69),
        ({"transpose": -12}, 57.3, 45),
        ({"flex": 0.6}, 57.15, 57),
        ({"flex": 0.6}, 57.4, 57.4),
        ({"untouched": "A"}, 57.3, 57.3),
        ({"untouched": "A"}, 58.3, 58),
        ({"untouched": "Eb", "key": "C"}, 63.3, 63.3),
        ({"range": "bass"}, 33.7, 34),
    ],
)
@every_mode
def test_controls(mode, params, sung, wanted):
    assert pitch_at(tune(vowel(sung, 0.6), mode=mode, **params)[0], 0.35, width_s=0.3) == pytest.approx(
        wanted, abs=0.03
    )


@every_mode
def test_speed_is_a_time_constant(mode):
    tuned, _ = tune(vowel(57.4), mode=mode, speed=300)
    assert pitch_at(tuned, 0.32) == pytest.approx(57 + 0.4 / np.e, abs=0.03)


@every_mode
@pytest.mark.parametrize(("speed", "depth", "kept"), [(0, 0.4, 0), (5, 0.4, 1), (50, 0.9, 1)])
def test_vibrato_survives_unless_tuning_is_hard(mode, speed, depth, kept):
    tuned, _ = tune(vibrato(57.25, depth), mode=mode, speed=speed)
    curve = np.array([pitch_at(tuned, t, width_s=0.04) for t in np.linspace(0.7, 0.7 + 4 / 5.5, 28, endpoint=False)])
    assert curve.mean() == pytest.approx(57, abs=0.05)
    assert curve.std() * np.sqrt(2) / depth == pytest.approx(kept, abs=0.15)


@every_mode
@pytest.mark.parametrize("speed", [0, 30])
def test_a_voice_between_two_notes_does_not_flutter(mode, speed):
    targets = [event.target for event in readings(tune(vibrato(57.5, 0.3), mode=mode, speed=speed)[1])]
    assert np.count_nonzero(np.diff(targets[:-3])) <= 2


@every_mode
def test_glide_slides_between_notes_but_not_into_the_first(mode):
    tuned, _ = tune(melody([57.2, 59.2], 0.4), mode=mode, glide=200)
    first, halfway, last = (pitch_at(tuned, t, width_s=0.04) for t in (0.14, 0.51, 0.72))
    assert (first, last) == pytest.approx((57, 59), abs=0.05)
    assert halfway == pytest.approx(58, abs=0.5)


@every_mode
def test_humanise_tunes_a_note_hard_at_first_and_then_lets_it_move(mode):
    tuned, _ = tune(vibrato(57.15, 0.25), mode=mode, humanise=1)
    young, held = ([pitch_at(tuned, t + k / 60, width_s=0.04) for k in range(7)] for t in (0.05, 0.9))
    assert young == pytest.approx([57] * 7, abs=0.04)
    assert np.ptp(held) > 0.3


@every_mode
def test_tracking_decides_whether_a_noisy_voice_is_tuned(mode):
    voice = vowel(57.3, 0.5, formant_hz=300)
    breath = np.convolve(noise(), np.hanning(24), "same")
    audio = voice + breath * (1.1 * voice.std() / breath.std())
    strict, lenient = (len(readings(tune(audio, mode=mode, tracking=value)[1])) for value in (0, 1))
    assert strict < 10
    assert lenient > 40


def test_a_voice_whose_channels_are_out_of_phase_is_tuned():
    tuned, _ = tune(np.outer(vowel(57.3, 0.4), np.float32([1, -1])), mode="live")
    assert pitch_at(tuned[:, 0], 0.25) == pytest.approx(57, abs=0.03)
    assert np.array_equal(tuned[:, 0], -tuned[:, 1])


@every_mode
def test_consonants_pass_bit_for_bit(mode):
    hiss = noise(0.3)
    audio = np.concatenate([hiss, vowel(57.4, 0.3), hiss])
    tuned, _ = tune(audio, mode=mode, transpose=3, formant=2)
    edge = round(0.25 * RATE)
    assert np.array_equal(tuned[:edge], audio[:edge])
    assert np.array_equal(tuned[-edge:], audio[-edge:])


@pytest.mark.parametrize(
    ("params", "moved"),
    [
        ({"mode": "live", "transpose": 4}, 0),
        ({"mode": "live", "formant": -3}, -3),
        ({"mode": "studio", "transpose": 4}, 0),
        ({"mode": "offline", "transpose": -5}, 0),
        ({"mode": "studio", "formant": 3}, 3),
    ],
)
def test_formants(params, moved):
    audio = vowel(48)
    tuned = tune(audio, **params)[0]
    assert 12 * np.log2(formant_of(tuned) / formant_of(audio)) == pytest.approx(moved, abs=0.75)
    assert tuned.std() == pytest.approx(audio.std(), rel=0.1)


@every_mode
@pytest.mark.parametrize("transpose", [0, 7])
def test_a_shifted_vowel_is_clean(mode, transpose):
    tuned = tune(vowel(57.4), mode=mode, transpose=transpose)[0][RATE // 4 : -RATE // 4]
    power = np.abs(np.fft.rfft(tuned * np.blackman(len(tuned)))) ** 2
    fundamental = 220 * 2 ** (transpose / 12)
    harmonic = np.fft.rfftfreq(len(tuned), 1 / RATE) / fundamental
    between = np.abs(harmonic - harmonic.round()) * fundamental > 8
    assert 10 * np.log10(power[between].sum() / power.sum()) < -35


@every_mode
def test_the_key_is_found_while_streaming(mode):
    tuned, _ = tune(melody([*D_MAJOR_TUNE, 65.3]), mode=mode, key="auto")
    assert pitch_at(tuned, 0.3 * len(D_MAJOR_TUNE) + 0.2) == pytest.approx(66, abs=0.05)


def test_the_key_of_a_whole_recording():
    major = pack_settings({"key": AUTO_KEY, "scale": 2})
    assert find_key([melody(D_MAJOR_TUNE)], RATE, major) == FoundKey(2, (1, 2, 4, 6, 7, 9, 11))
    assert find_key([noise()], RATE, major) is None


def test_the_pitch_track_is_in_time():
    track = track_pitch([np.concatenate([vowel(lambda t: 50 + 12 * t), noise(0.2)])], RATE)
    sung = (track.times > 0.05) & (track.times < 0.95)
    assert np.abs(track.midi[sung] - 50 - 12 * track.times[sung]).max() < 0.05
    assert np.isnan(track.midi[track.times > 1.03]).all()
    assert track.times[-1] == pytest.approx(1.2, abs=track.hop_s * 1.01)


def test_a_given_curve_is_followed_and_zero_is_untouched():
    audio = np.column_stack([vowel(57), vowel(57) / 2])
    shifted = np.concatenate(list(shift_blocks([audio], RATE, 2, [0.3, 0.31, 0.6, 0.61], [0, 1.5, 1.5, 0])))
    assert pitch_at(shifted[:, 1], 0.45) == pytest.approx(58.5, abs=0.02)
    for untouched in (slice(round(0.29 * RATE)), slice(round(0.635 * RATE), None)):
        assert np.array_equal(shifted[untouched], audio[untouched])


def test_formants_follow_a_curve_of_their_own():
    audio = vowel(48)
    shifted = np.concatenate(list(shift_blocks([audio], RATE, 1, [0.49, 0.5], [0, 0], formant=[0, 3])))
    assert np.array_equal(shifted[: round(0.48 * RATE)], audio[: round(0.48 * RATE)])
    assert 12 * np.log2(formant_of(shifted[RATE // 2 :]) / formant_of(audio)) == pytest.approx(3, abs=0.5)
