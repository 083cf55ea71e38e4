import numpy as np
import pytest
import soundfile

from tonewire.dsp.core.analysis_clock import RATE
from tonewire.models.training.data.guitar import parts
from tonewire.models.training.data.guitar.banks import ModelledBank
from tonewire.models.training.data.guitar.sampler import Sampler
from tonewire.plugin_server.offline.transcribe import transcribe_file


@pytest.mark.parametrize("live", [False, True])
def test_driven_power_chords_stay_on_the_low_strings(tmp_path, live):
    random, roots = np.random.default_rng(3), (5, 7, 5, 3, 5, 8, 7, 5)
    part = [
        parts.played(0.2 + 0.5 * n, 0.45, 5 - step, fret + 2 * bool(step), random)
        for n, fret in enumerate(roots)
        for step in range(3)
    ]
    dry = Sampler(ModelledBank(random), {}, [], random).play(part, 4.5)[0]
    driven = np.convolve(np.tanh(8 * dry / np.abs(dry).max()), np.hanning(7), "same") / 6
    soundfile.write(tmp_path / "in.wav", driven, RATE)
    notes = transcribe_file(tmp_path / "in.wav", tmp_path / "out.csv", live=live)
    strings = [n.string for n in notes if any(n.pitch == p.pitch and abs(n.onset - p.onset) < 0.06 for p in part[::3])]
    assert len(strings) >= 7
    assert np.mean(np.array(strings) >= 5) > 0.7
