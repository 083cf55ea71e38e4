import numpy as np
import pytest

from tonewire.dsp.core.analysis_clock import HOP, RATE
from tonewire.dsp.features.echo import EchoCanceller, EchoFinder, without_echo
from tonewire.models.training.data.guitar import parts
from tonewire.models.training.data.guitar.banks import ModelledBank
from tonewire.models.training.data.guitar.sampler import Sampler


@pytest.fixture(scope="module")
def lick():
    random = np.random.default_rng(2)
    return 0.2 * Sampler(ModelledBank(random), {}, [], random).play(parts.lick(12, random), 12)[0]


def delayed(audio, seconds, level, feedback):
    out, delay = audio.copy(), round(seconds * RATE)
    for n in range(1, 8):
        out[n * delay :] += level * feedback ** (n - 1) * audio[: -n * delay]
    return out


def cancelled(audio):
    finder, canceller, out = EchoFinder(), EchoCanceller(), []
    for hop in audio.reshape(-1, HOP):
        finder.hear(hop)
        out.append(canceller.process(hop, finder.echo))
    return np.concatenate(out)


@pytest.mark.parametrize(("seconds", "level", "feedback"), [(0.09, 0.5, 0), (0.375, 0.4, 0.4), (0.6, 0.3, 0.2)])
def test_an_echo_is_taken_out(lick, seconds, level, feedback):
    wet = delayed(lick, seconds, level, feedback)
    from_file = np.concatenate(list(without_echo(np.split(wet, 3))))
    for mended, start in ((cancelled(wet), 6 * RATE), (from_file, 4 * RATE)):
        assert (mended - lick)[start:].std() < 0.32 * (wet - lick)[start:].std()  # 10 dB


def test_dry_playing_is_untouched(lick):
    assert np.array_equal(cancelled(lick), lick)


def test_a_pedal_that_is_switched_off_is_forgotten(lick):
    mended = cancelled(np.concatenate([delayed(lick, 0.3, 0.5, 0), lick]))
    assert np.array_equal(mended[-6 * RATE :], lick[-6 * RATE :])


def test_one_sample_played_again_and_again_is_no_echo(lick):
    repeated = np.tile(lick[2 * RATE :][: RATE // 4], 40)
    assert np.array_equal(cancelled(repeated), repeated)
