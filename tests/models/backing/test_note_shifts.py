import numpy as np
import pytest
from support import band

from tonewire.dsp.tuner.segment import split_notes
from tonewire.models.backing.note_shifts import note_shifts
from tonewire.models.papers.vilkman2020_cnn import RATE


def test_a_long_take_is_judged_alike_throughout_and_not_where_the_band_rests():
    sung = band.MELODY + np.resize([0.3, -0.3], len(band.MELODY))
    voice, chords = (audio[: round(band.SECONDS * RATE)] for audio in (band.singer(sung, RATE), band.chords(0, RATE)))
    notes = split_notes(np.ravel([[0] * 4 + [pitch] * 36 + [0] * 10 for pitch in np.tile(sung, 5)]), np.zeros(4000))
    shifts = note_shifts(np.array_split(np.tile(voice, 5), 77), [chords] * 4, notes, "cpu", None).reshape(5, -1)
    assert np.mean(np.sign(shifts[1]) == np.sign(band.MELODY - sung)) > 0.8
    assert shifts[2] == pytest.approx(shifts[1], abs=0.05)
    assert shifts[3, :-1] == pytest.approx(shifts[1, :-1], abs=0.05)
    assert np.isnan(shifts[4]).all()
