"""Measured impulse responses, of rooms and of cabinets."""

from pathlib import Path

import numpy as np
from scipy import signal

from .....dsp.core.analysis_clock import RATE
from .....dsp.core.types import Floats
from ..takes import read_audio

IR_LIBRARY = "IR-Library (itsmusician; MIT)"


def read_response(path: Path, seconds: float) -> Floats:
    """From its direct sound on, so that it delays nothing."""
    audio = read_audio(path, RATE, seconds + 0.5)
    audio = audio[max(0, int(np.argmax(np.abs(audio) > 0.3 * np.abs(audio).max())) - 4) :][: round(seconds * RATE)]
    return np.asarray(audio * np.minimum(1, np.linspace(5, 0, len(audio))) / np.linalg.norm(audio), np.float32)


def through(audio: Floats, response: Floats) -> Floats:
    return np.asarray(signal.oaconvolve(audio, response)[: len(audio)], np.float32)
