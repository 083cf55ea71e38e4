"""Tells a string's own partials from those that an amp or a pickup adds.

Distortion makes exact harmonics of a string's lowest partials. They measure as no stiffness at all, which would put
every note on the thinnest string.
"""

import numpy as np

from ...dsp.core.types import Floats
from .fretboard import Fretboard

_RARE = 0.015  # of strings are less stiff than is taken as possible
_HARMONIC, _STIFF = 7, 8  # steps of stiffness
_CLEARLY = 0.3  # partials
_SECOND_PEAK, _MASKING = 0.5, 2.0  # its least height in partials, and how much higher it would have been
_MEMORY = 0.85  # for each note
_SUSPICION = 24.0  # steps that a reading must be past the least possible, when every note has been overdriven


class Overdrive:
    """``usual`` is (kinds of string, steps of stiffness): how common each is for the open string."""

    def __init__(self, usual: Floats) -> None:
        self._least = np.argmax(usual.cumsum(axis=1) > _RARE * usual.sum(axis=1, keepdims=True), axis=1).tolist()
        self._share = 0.0

    def own_profile(self, stiffness: Floats, pitch: int, fretboard: Fretboard) -> Floats | None:
        """A playable note's stiffness profile without the harmonics' peak, or None if no other is left."""
        strings = [string - 1 for string, _ in fretboard.places(pitch)]
        least = min(self._least[fretboard.kinds[n]] + pitch - fretboard.usual[n] for n in strings)
        if least >= _STIFF:
            self._share += (1 - _MEMORY) * (_lies_below(stiffness, _HARMONIC) - self._share)
        if not _lies_below(stiffness, least + round(_SUSPICION * self._share)):
            return stiffness
        first = int(stiffness.argmax())
        rise = np.zeros_like(stiffness)
        rise[first:] = stiffness[first:] - np.minimum.accumulate(stiffness[first:])
        return stiffness.min() + _MASKING * rise if rise.max() > _SECOND_PEAK else None


def _lies_below(stiffness: Floats, step: int) -> bool:
    return step > 0 and bool(stiffness[:step].max() > stiffness[step:].max(initial=0) + _CLEARLY)
