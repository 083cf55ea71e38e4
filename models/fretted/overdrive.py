"""Tells when a note's partials are the amp's and not the string's.

Distortion makes exact harmonics of a string's lowest partials. They measure as no stiffness at all, which would put
every note on the thinnest string.
"""

import numpy as np

from ...dsp.core.types import Floats
from .fretboard import Fretboard

_RARE = 0.04  # of strings are less stiff than is taken as possible
_HARMONIC, _STIFF = 5, 9  # steps of stiffness
_MEMORY = 0.85  # for each note
_SUSPICION = 14.0  # steps that a reading must be past the least possible, when every note has been overdriven


class Overdrive:
    """``usual`` is (kinds of string, steps of stiffness): how common each is for the open string."""

    def __init__(self, usual: Floats) -> None:
        self._least = np.argmax(usual.cumsum(axis=1) > _RARE * usual.sum(axis=1, keepdims=True), axis=1).tolist()
        self._share = 0.0

    def hides_string(self, stiffness: Floats, pitch: int, fretboard: Fretboard) -> bool:
        """Hear a playable note's stiffness profile."""
        strings = [string - 1 for string, _ in fretboard.places(pitch)]
        least = min(self._least[fretboard.kinds[n]] + pitch - fretboard.usual[n] for n in strings)
        measured = int(stiffness.argmax())
        if least >= _STIFF:
            self._share += (1 - _MEMORY) * ((measured <= _HARMONIC) - self._share)
        return bool(measured < least + _SUSPICION * self._share)
