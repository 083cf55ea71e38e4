import numpy as np
import pytest

from tonewire.dsp.core.analysis_clock import RATE
from tonewire.models.fretted.hum import without_opening_hum
from tonewire.models.notes.decoder import ONSET


@pytest.mark.parametrize(("decay", "pitch", "kept"), [(0, 35, False), (0.5, 35, True), (0, 40, True)])
def test_only_a_steady_mains_pitch_loses_its_opening_onset(decay, pitch, kept):
    times = np.arange(RATE) / RATE
    audio = np.sin(2 * np.pi * 60 * times) * np.exp(-decay * times)
    frames = np.zeros((50, 12, 4), np.float32)
    frames[[1, 20], pitch - 30, ONSET] = 1
    heard = without_opening_hum(zip(np.split(audio, 50), frames, strict=True), 30)
    assert [n for n, (_, frame) in enumerate(heard) if frame.any()] == [1] * kept + [20]
