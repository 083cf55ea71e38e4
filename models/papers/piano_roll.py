"""Notes from a piano roll. The papers take each key that is over a threshold; onsets then part repeated notes."""

from collections.abc import Iterable, Iterator
from itertools import chain, pairwise

import numpy as np
from scipy import ndimage

from ...dsp.core.types import Floats
from ..events import Note
from ..notes.decoder import LATENESS, OFFLINE, ONSET, SOUNDING, VELOCITY, keep_peaks, midi_velocity

REACH = 5  # frames at each end of a stretch that only give context
_STRUCK_FRAMES = 3  # for which an onset alone makes a key sound
_SHORTEST_FRAMES = 10  # of a note that has no onset


def tidied(frames: Floats) -> Floats:
    """A network's frames, less ``REACH`` at each end, with onsets at their peaks and without flicker."""
    frames = keep_peaks(frames)
    frames[:, :, SOUNDING] = ndimage.uniform_filter1d(frames[:, :, SOUNDING], 2 * REACH - 1, axis=0)
    return frames[REACH - 1 : 1 - REACH]


def _run_notes(pitch: int, starts: list[tuple[float, float]], end: int, unstruck: bool) -> Iterator[Note]:
    """``starts`` has the frame and velocity at which a key began to sound, then those of each onset until ``end``."""
    (first, _), *struck = starts
    entered = unstruck and (struck[0][0] if struck else end) - first >= _SHORTEST_FRAMES
    for (frame, velocity), (until, _) in pairwise([*(starts if entered else struck), (end - 0.5, 0)]):
        onset, offset = ((at + 1) * OFFLINE.hop_s - OFFLINE.lag_s for at in (frame, until))
        if offset > 0:
            yield Note(max(0.0, onset), offset, pitch, midi_velocity(velocity))


def roll_notes(stretches: Iterable[Floats], lowest: int, threshold: float, level: float, unstruck: bool) -> list[Note]:
    """From ``tidied`` frames. A key sounds where it is over ``level``, and is struck by an onset over ``threshold``.

    With ``unstruck``, a key that sounds for long enough is a note even if it has no onset.
    """
    notes, sounding, struck_at = list[Note](), dict[int, list[tuple[float, float]]](), dict[int, int]()
    now = 0
    for now, frame in enumerate(chain.from_iterable(stretches)):
        struck = frame[:, ONSET] > threshold
        rows = np.flatnonzero(struck | (frame[:, SOUNDING] > level)).tolist()
        for row in rows:
            velocity = float(frame[row, VELOCITY])
            starts = sounding.setdefault(row, [(now, velocity)])
            if struck[row] and now >= struck_at.get(row, -_STRUCK_FRAMES) + _STRUCK_FRAMES:
                starts.append((now + float(frame[row, LATENESS]), velocity))
                struck_at[row] = now
        for row in sounding.keys() - rows:
            if now >= struck_at.get(row, -_STRUCK_FRAMES) + _STRUCK_FRAMES:
                notes += _run_notes(lowest + row, sounding.pop(row), now, unstruck)
    for row, starts in sounding.items():
        notes += _run_notes(lowest + row, starts, now + 2, unstruck)
    return sorted(notes, key=lambda note: (note.onset, note.pitch))
