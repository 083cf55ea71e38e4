"""Mains hum that is there when a file begins, which a network cannot tell from a note struck at that instant."""

from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from ...dsp.core.types import Floats
from ..notes.decoder import ONSET

_FRAMES, _PARTS = 30, 3  # 0.6 s, in parts that hold whole cycles of 50 and of 60 Hz
_STEADY = 1.05  # the ratio of their levels
_PITCHES = (31, 32, 34, 35, 43, 44, 46, 47)  # on either side of 50, 60, 100 and 120 Hz


def without_opening_hum(heard: Iterable[tuple[Floats, Floats]], lowest: int) -> Iterator[tuple[Floats, Floats]]:
    """An offline network's audio and frames. Hum keeps its level, where a string dies away."""
    heard = iter(heard)
    opening = list(islice(heard, _FRAMES))
    if len(opening) == _FRAMES:
        levels = [part.std() for part in np.array_split(np.concatenate([audio for audio, _ in opening]), _PARTS)]
        if max(levels) < _STEADY * min(levels):
            for _, frame in opening[: _FRAMES // _PARTS]:
                frame[np.isin(lowest + np.arange(len(frame)), _PITCHES), ONSET] = 0
    yield from opening
    yield from heard
