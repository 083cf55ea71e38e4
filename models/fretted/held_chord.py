"""What the last chord, played live, says of the notes to come. A note that has been sent cannot be taken back."""

import numpy as np

from ...dsp.core.types import Doubles, Floats
from ..notes.decoder import ONSET, NoteDecoder, Track
from .fingering import favouring
from .shapes import Shape
from .strums import OVERTONES
from .sweeps import PITCHES

_HELD_S = 1.5  # how long the shape is expected again
_OTHER_STRING = 2.0  # the cost of playing one of its notes elsewhere
_OVERTONE_ODDS, _RESTRUCK_ODDS = 0.15, 6.0  # factors on the odds of an onset
_STRUM_S = 0.08
_QUIET = 0.05


class HeldChord:
    """``steady`` says that the chord before it had the same shape."""

    def __init__(self, shape: Shape, onset: float, *, steady: bool) -> None:
        self.shape, self._onset, self._steady = shape, onset, steady
        self._expected = np.zeros(PITCHES + max(OVERTONES), np.float32)  # by MIDI pitch
        self._expected[np.add.outer(list(shape.strings), OVERTONES)] = -1
        self._expected[list(shape.strings)] = 1

    def favour(self, row: Doubles, track: Track) -> Doubles:
        """A later note's fingering row, leaning to the string that the shape has for it."""
        if self._onset < track.onset < self._onset + _HELD_S and track.pitch in self.shape.strings:
            return favouring(row, self.shape.strings[track.pitch], _OTHER_STRING)
        return row

    def sway(self, frame: Floats, decoder: NoteDecoder) -> Floats:
        """A frame in which its overtones need more certainty, and once one string is struck, the rest need less."""
        now, onsets = decoder.now, frame[:, ONSET]
        if not self._steady or now > self._onset + _HELD_S or onsets.max() < _QUIET:
            return frame
        expected = self._expected[decoder.lowest :][: len(frame)]
        odds = np.where(expected < 0, _OVERTONE_ODDS, 1)
        fresh = [row for row, track in decoder.tracks.items() if now - track.onset < _STRUM_S]
        if fresh and expected[fresh].min() > 0:
            odds[expected > 0] = _RESTRUCK_ODDS
            odds[fresh] = 1
        frame = frame.copy()
        frame[:, ONSET] = onsets * odds / (1 + onsets * (odds - 1))
        return frame
