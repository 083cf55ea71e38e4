"""What a piano adds to its notes: the noise of keys and pedal, and undamped strings that ring in sympathy."""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy import signal

from .....dsp.core.analysis_clock import RATE
from .....dsp.core.types import Floats
from ..augment.studio import between, unit
from ..columns import OFFSET
from ..guitar.banks import BANK_RATE, ringing
from ..takes import read_audio
from .performances import Performance

_NOISES = ("Piano/audio/rel*[05].ogg", "Piano/audio/pedal*.ogg")
_DAMPING_S = 0.06


@cache
def _free_strings(seed: int) -> Floats:
    """The response of every string's first partials, which returns a third of what it is given."""
    random = np.random.default_rng(seed)
    hz = np.outer(440 * 2 ** ((np.arange(28, 96) - 69) / 12), np.arange(1, 7)).ravel()
    hz = hz[hz < 4000] * (1 + random.normal(0, 0.002, np.count_nonzero(hz < 4000)))
    decays = (2.5 + hz / 600) * np.exp(random.normal(0, 0.3, len(hz)))
    levels = random.normal(0, 1, len(hz)) * decays / RATE
    return ringing(hz.astype("f"), levels.astype("f"), decays.astype("f"), BANK_RATE)[::2].copy()


class Action:
    def __init__(self, material: Path | None) -> None:
        found = (sorted(material.glob(files)) if material else [] for files in _NOISES)
        self._keys, self._pedal = ([unit(read_audio(path, RATE, 1.5)) for path in paths] for paths in found)

    def add_sounds(self, audio: Floats, played: Performance, random: Generator) -> None:
        """``audio`` is (channels, samples). A sampled piano has none of these, so each is often left out."""
        pedal = np.zeros((0, 2)) if played.pedal is None else played.pedal.clip(0)
        if random.random() < 0.7:
            response = _free_strings(int(random.integers(8))) * np.float32(between(random, 0.1, 0.8))
            for pressed, lifted in pedal:
                part = audio[:, round(pressed * RATE) : round((lifted + 4 * _DAMPING_S) * RATE)]
                if part.size:
                    damped = np.exp(-np.maximum(np.arange(part.shape[1]) / RATE + pressed - lifted, 0) / _DAMPING_S)
                    part += signal.oaconvolve(part, response[None], axes=1)[:, : part.shape[1]] * damped
        for noises, times in ((self._keys, played.keys[:, OFFSET]), (self._pedal, pedal.ravel())):
            loudness = between(random, 0.002, 0.1)
            for time in times[random.random(len(times)) < random.uniform(-0.3, 1)] if noises else ():
                noise = noises[random.integers(len(noises))]
                place = audio[:, round(time * RATE) :][:, : len(noise)]
                place += noise[: place.shape[1]] * loudness * random.random()
