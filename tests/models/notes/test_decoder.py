import numpy as np
import pytest

from tonewire.models.notes.decoder import BEND, LIVE, OFFLINE, ONSET, SOUNDING, Decoding, NoteDecoder, keep_peaks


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


def released_bend(second_onset):
    """A note that falls a semitone into the row below, where the network may hear an attack."""
    frames = np.zeros((40, 3, 4), np.float32)
    frames[5, 1, ONSET], frames[5:20, 1, SOUNDING], frames[20:35, 0, SOUNDING] = 0.95, 0.95, 0.95
    frames[12:20, 1, BEND], frames[20:28, 0, BEND] = np.linspace(0, -0.45, 8), np.linspace(0.45, 0, 8)
    frames[20, 0, ONSET] = second_onset
    return frames


def from_a_file(frames):
    decoder = NoteDecoder(40, 3, OFFLINE, Decoding(0.4, 0.3))
    peaks = keep_peaks(np.pad(frames, ((1, 1), (0, 0), (0, 0))))
    return [track for frame in peaks for track in decoder.step(frame)[1]]


@pytest.mark.parametrize("onset", [0.2, 0.203, 0.21, 0.218])
def test_an_onset_is_timed_between_frames(onset):
    frames = np.zeros((40, 3, 4), np.float32)
    frames[:, 1, ONSET] = 0.9 * np.clip(1.5 - np.abs(OFFLINE.clock(40) - onset) / 0.02, 0, 1)  # as it is trained to
    (track,) = from_a_file(frames)
    assert track.onset == pytest.approx(onset, abs=0.001)


def test_only_a_sure_attack_interrupts_a_bend():
    (track,) = from_a_file(released_bend(0.55))
    assert (track.pitch, track.latest[-1][1]) == (41, pytest.approx(-1))
    assert [track.pitch for track in from_a_file(released_bend(0.9))] == [41, 40]


def test_a_bend_is_followed_when_only_the_next_pitch_reports_it():
    frames = released_bend(0)
    frames[:, 1, BEND] = 0
    (track,) = from_a_file(frames)
    assert track.latest[-1][1] == pytest.approx(-1)
