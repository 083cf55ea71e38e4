"""One guard for each fault that benchmarks/artefacts.py counts on real singing."""

import numpy as np
import pytest
from scipy import ndimage, signal
from support.tones import MODES, RATE, noise, pitch_at, tune, vowel

from tonewire import Pitch

pytestmark = pytest.mark.parametrize("mode", MODES)
MS = RATE // 1000


def syllables():
    """Scooped, breathy vowels that run into and out of a hiss."""
    hiss = signal.sosfilt(signal.butter(4, (4000, 9000), "bandpass", fs=RATE, output="sos"), noise(0.3))
    times = np.arange(len(hiss)) / RATE
    voiced = np.clip(np.minimum(times - 0.06, 0.27 - times) / 0.015, 0, 1)
    sung = [
        vowel(lambda t, pitch=pitch: pitch - 2 * np.exp(-t / 0.08), 0.3, formant_hz=formant)
        for pitch, formant in [(50.3, 700), (57.4, 1400), (64.6, 500)]
    ]
    return np.concatenate([voiced * v + hiss * (1.05 - voiced) + noise(0.3, 1) / 50 for v in sung], dtype=np.float32)


def power_per_ms(audio):
    return (audio.reshape(-1, MS).astype(float) ** 2).mean(axis=1)


def clicks(dry, wet):
    count = 0
    for low in (2000, 4000, 8000):
        band = signal.butter(4, (low, 2 * low), "bandpass", fs=RATE, output="sos")
        before, after = (power_per_ms(signal.sosfiltfilt(band, audio)) for audio in (dry, wet))
        around = np.maximum(ndimage.maximum_filter1d(before, 31), ndimage.median_filter(after, 31))
        count += np.count_nonzero((after > 10 * around) & (after > 1e-6 * dry.var()))
    return count


def curves(pitch, seconds, **params):
    """The time of each voiced reading, the pitch that was sung, and the pitch that came out."""
    heard = [event for event in tune(vowel(pitch, seconds), **params)[1] if isinstance(event, Pitch) and event.sung]
    sample, sung, shift = np.array([(event.sample, event.sung, event.correction) for event in heard]).T
    return (sample - sample[0]) / RATE, sung, sung + shift


def pulses(hz, resonances, seconds=0.5):
    """A voice that rings after each pulse, at ``resonances`` in Hz. ``hz`` divides the rate."""
    audio = np.zeros(round(seconds * RATE))
    audio[:: RATE // hz] = 1
    for resonance in resonances:
        audio = signal.lfilter([1], [1, -2 * 0.99 * np.cos(2 * np.pi * resonance / RATE), 0.99**2], audio)
    audio -= audio.mean()
    return np.float32(0.4 * audio / np.abs(audio).max())


def assert_clean(dry, wet, peak_db):
    assert clicks(dry, wet) == 0
    assert 20 * np.log10(np.abs(wet).max() / np.abs(dry).max()) < peak_db
    before, after = (ndimage.gaussian_filter1d(power_per_ms(audio), 6) for audio in (dry, wet))
    assert (after > ndimage.minimum_filter1d(before, 21) / 2)[before > before.max() / 10].all()


SHIFTS = [*({"transpose": semitones} for semitones in (3, -3, 7, -7, 12, -12)), {"formant": 2}, {"formant": -2}]


@pytest.mark.parametrize("params", [{}, *SHIFTS], ids=str)
def test_syllables_gain_no_clicks_peaks_or_dips(mode, params):
    dry = syllables()
    assert_clean(dry, tune(dry, mode=mode, **params)[0], 3 if params else 1)


@pytest.mark.parametrize("params", SHIFTS, ids=str)
def test_a_sudden_change_of_vowel_gains_no_clicks_peaks_or_dips(mode, params):
    dry = np.concatenate([pulses(160, vowel_hz, 0.15) for vowel_hz in [(300, 2300), (750, 1200), (320, 800)] * 2])
    dry = np.pad(np.float32(dry * signal.windows.tukey(len(dry), 0.1)), (0, 50 * MS))
    assert_clean(dry, tune(dry, mode=mode, **params)[0], 3)


@pytest.mark.parametrize("transpose", [7, -7])
def test_a_note_that_begins_with_a_creak_is_shifted_as_soon_as_it_clears(mode, transpose):
    times = np.arange(RATE // 2) / RATE
    creak = np.where(times < 0.2, 0.6, 0.06) * np.sin(2 * np.pi * 110 * times)  # every other cycle is weaker
    wet = tune(np.float32(vowel(57, 0.5) * (1 + creak)), mode=mode, transpose=transpose)[0]
    lag = round(RATE / (220 * 2 ** (transpose / 12)))
    cleared = wet[round(0.22 * RATE) : round(0.26 * RATE)]
    assert np.corrcoef(cleared[lag:], cleared[:-lag])[0, 1] > 0.9
    assert pitch_at(wet, 0.4) == pytest.approx(57 + transpose, abs=0.05)


def test_raised_formants_do_not_brighten_the_treble(mode):
    dry = pulses(120, (600, 2500))
    wet = tune(dry, mode=mode, formant=2)[0]
    top = signal.butter(8, 6000, "highpass", fs=RATE, output="sos")
    before, after = (signal.sosfilt(top, audio)[RATE // 8 : -RATE // 8].std() for audio in (dry, wet))
    assert 20 * np.log10(after / before) == pytest.approx(0, abs=2)


@pytest.mark.parametrize("transpose", [7, 12, -12])
def test_a_strong_fundamental_leaves_no_rumble_and_an_offset_stays_level(mode, transpose):
    dry = vowel(57, 0.8, formant_hz=200)
    wet, raised = (
        tune(dry + offset, mode=mode, transpose=transpose)[0][RATE // 2 : -RATE // 10] for offset in (0, 0.1)
    )
    assert abs(wet.mean()) < wet.std() / 50
    assert (raised.mean(), raised.std()) == pytest.approx((0.1, wet.std()), abs=0.005)


def test_a_pure_tone_moved_an_octave_keeps_its_level_and_its_hiss_stays_down(mode):
    dry = np.float32(0.3 * np.sin(2 * np.pi * 330 * np.arange(RATE // 2) / RATE)) + noise() / 100
    wet = tune(dry, mode=mode, transpose=12)[0]
    top = signal.butter(8, 4000, "highpass", fs=RATE, output="sos")
    middle = slice(RATE // 8, -RATE // 8)
    assert wet[middle].std() == pytest.approx(dry.std(), rel=0.2)
    assert signal.sosfilt(top, wet)[middle].std() < 2 * signal.sosfilt(top, dry)[middle].std()


def test_a_note_reached_in_tune_by_a_scoop_or_a_step_is_not_pushed(mode):
    def pitch(t):
        return 57 - 1.6 * np.exp(-t / 0.07) + 1 / (1 + np.exp(-(t - 0.5) / 0.02))

    times, sung, tuned = curves(pitch, 0.9, mode=mode, speed=30)
    arrived = ((times > 0.17) & (times < 0.42)) | ((times > 0.56) & (times < 0.85))
    assert (np.abs(tuned - sung.round()) - np.abs(sung - sung.round()))[arrived].max() < 0.15


def test_a_flat_note_is_centred_soon_after_its_scoop_and_stays_there(mode):
    times, _, tuned = curves(lambda t: 56.7 - 1.5 * np.exp(-t / 0.04), 0.6, mode=mode, speed=30)
    assert np.abs(tuned - 57)[(times > 0.25) & (times < 0.55)].max() < 0.08


def test_hard_tuning_holds_one_note_through_wide_vibrato(mode):
    times, _, tuned = curves(lambda t: 57.1 + 0.75 * np.sin(2 * np.pi * 5.5 * t), 1.2, mode=mode)
    assert np.abs(tuned - 57)[(times > 0.45) & (times < 1.1)].max() < 0.3


def test_a_held_note_that_drifts_past_halfway_is_not_thrown_to_its_neighbour(mode):
    times, _, tuned = curves(lambda t: 57.2 + 0.4 * np.minimum(t, 1), 1.1, mode=mode, speed=30)
    held = tuned[(times > 0.15) & (times < 1.05)]
    assert np.abs(held[6:] - held[:-6]).max() < 0.5


def test_hard_tuning_leaves_a_note_that_the_voice_has_crept_away_from(mode):
    times, _, tuned = curves(lambda t: 57 + 0.8 * np.minimum(t, 1), 1.6, mode=mode)
    assert np.abs(tuned - 58)[(times > 1.3) & (times < 1.5)].max() < 0.1
