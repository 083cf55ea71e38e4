import numpy as np
import pytest

from tonewire.models.notes.decoder import LIVE, ONSET, SOUNDING, Decoding, NoteDecoder


def started(frames, late):
    decoder = NoteDecoder(40, 3, LIVE, Decoding(0.5, 0.3, late=late))
    return [(track, decoder.now) for frame in frames for track in decoder.step(frame)[1]]


def hidden_attack():
    """A doubtful onset at about 0.1 s, whose pitch is clear only 0.1 s later."""
    frames = np.zeros((60, 3, 4), np.float32)
    frames[13:16, 1, ONSET], frames[24:50, 1, SOUNDING] = (0.2, 0.3, 0.2), 0.95
    return frames


def test_a_pitch_that_clears_late_starts_at_its_attack():
    ((track, sent),) = started(hidden_attack(), 0.8)
    assert (track.pitch, track.onset, sent) == (41, pytest.approx(0.1, abs=0.015), pytest.approx(0.225))
    assert track.velocity


def test_older_weights_and_sounds_without_an_attack_start_nothing_late():
    assert not started(hidden_attack(), 1.0)
    assert not started(hidden_attack() * (0, 1, 1, 1), 0.8)
