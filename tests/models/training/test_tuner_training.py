import base64
import runpy

import numpy as np
import pytest
import soundfile
from support.tones import RATE, vowel

from tonewire.dsp.tuner import centre_weights, hard_weights
from tonewire.models.training.recipes import hard_timing, note_centre


def test_the_answer_keeps_a_step_and_drops_the_vibrato():
    times = np.arange(400) * 0.005
    steps = np.where(times < 1, 57.2, 60.0)
    centre = note_centre.true_centre(steps + 0.5 * np.sin(2 * np.pi * 5.5 * times), 0.005)
    assert np.abs(centre - steps)[np.abs(times - 1) > 0.1].max() < 0.3


@pytest.mark.parametrize(("recipe", "shipped"), [(note_centre, centre_weights), (hard_timing, hard_weights)])
def test_training_writes_weights_laid_out_like_the_shipped_ones(tmp_path, monkeypatch, recipe, shipped):
    monkeypatch.setattr(hard_timing, "_FRAMES_A_FOLDER", 200)
    monkeypatch.setattr(note_centre, "_EXAMPLES_A_FOLDER", 100)
    soundfile.write(tmp_path / "take.wav", vowel(57.3, 0.5), RATE)
    recipe.train(tmp_path / "weights.py", "a test tone", [tmp_path], steps=20)
    written = runpy.run_path(tmp_path / "weights.py")
    weights = np.frombuffer(base64.b64decode("".join(written["WEIGHTS"])), "<f2")
    assert weights.nbytes == len(base64.b64decode("".join(shipped.WEIGHTS)))
    assert written["HIDDEN"] == shipped.HIDDEN
    assert np.isfinite(weights).all()
