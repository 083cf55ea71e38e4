"""The papers' decoding: keys over a threshold, parted at onsets."""

from itertools import pairwise

import numpy as np
import pytest

from tonewire.models.notes.decoder import OFFLINE, ONSET, SOUNDING
from tonewire.models.papers.piano_roll import REACH, roll_notes, tidied

CLOCK = OFFLINE.clock(100)


def decoded(frames, cuts=(), unstruck=True):
    padded = np.pad(frames, ((REACH, REACH), (0, 0), (0, 0)))
    stretches = [tidied(padded[first : end + 2 * REACH]) for first, end in pairwise([0, *cuts, len(frames)])]
    return roll_notes(stretches, 60, 0.4, 0.5, unstruck)


def roll(sounding=(), onsets=()):
    frames = np.zeros((100, 1, 4), np.float32)
    frames[list(sounding), 0, SOUNDING], frames[list(onsets), 0, ONSET] = 1, 0.9
    return frames


def test_a_key_that_sounds_is_a_note_without_any_onset():
    (note,) = decoded(roll(range(20, 50)))
    assert (note.pitch, note.onset, note.offset) == (60, pytest.approx(CLOCK[20]), pytest.approx(CLOCK[50] - 0.01))


def test_weights_may_ask_for_an_onset_for_every_note():
    notes = decoded(roll(range(20, 80), [60]), unstruck=False)
    assert [note.onset for note in notes] == pytest.approx(CLOCK[[60]])


def test_onsets_part_a_repeated_note_and_flicker_does_not():
    notes = decoded(roll([*range(20, 30), *range(32, 80)], [22, 60]))
    assert [note.onset for note in notes] == pytest.approx(CLOCK[[22, 60]])
    assert notes[0].offset == notes[1].onset


def test_a_brief_note_needs_an_onset():
    assert not decoded(roll(range(20, 26)))
    assert len(decoded(roll(range(20, 22), [20]))) == 1


@pytest.mark.parametrize("seed", range(5))
def test_notes_are_orderly_however_the_roll_is_cut(seed):
    random = np.random.default_rng(seed)
    frames = random.random((200, 3, 4), np.float32) ** np.float32([20, 1, 1, 1])
    notes = decoded(frames)
    assert notes == decoded(frames, sorted(random.choice(range(1, 200), 6, replace=False))) != []
    assert all(0 <= note.onset < note.offset for note in notes)
    assert all(a.offset <= b.onset for a, b in pairwise(note for note in notes if note.pitch == 61))
