"""How hard a note was struck. The network's features ignore gain, so its velocity is corrected by measured loudness."""

import math

import numpy as np

from ...dsp.core.analysis_clock import RATE
from ...dsp.core.types import Floats
from .decoder import Track

_SAMPLES = 640
_SIZE = 2048
_USUAL_DB = -32.0  # where the network's own velocity stands
_STEPS_A_DB = 1.5
_FILE_WINDOW = np.hanning(_SAMPLES)
# Live, a note may have only just begun, so this one is short and leans to the newest samples.
_LIVE_WINDOW = np.concatenate([np.zeros(_SAMPLES - 360), np.hanning(640)[:320], np.hanning(80)[40:]])


class LoudnessMeter:
    def __init__(self, *, live: bool = False) -> None:
        window = _LIVE_WINDOW if live else _FILE_WINDOW
        self._window = 2 * window / window.sum()
        self._recent = np.zeros(_SAMPLES, np.float32)

    def correct_velocities(self, audio: Floats, begun: list[Track]) -> None:
        """Hear one more hop at 16 kHz, and set the velocity of the notes that began in it."""
        self._recent = np.concatenate([self._recent[len(audio) :], audio])
        if begun:
            spectrum = np.abs(np.fft.rfft(self._recent * self._window, _SIZE)).tolist()
            for track in begun:
                first = 440 * 2 ** ((track.pitch - 69) / 12) * _SIZE / RATE
                partials = [spectrum[round(k * first)] for k in range(1, 6) if k * first < _SIZE / 2]
                track.velocity_offset = _STEPS_A_DB * (20 * math.log10(math.hypot(*partials) + 1e-9) - _USUAL_DB)
