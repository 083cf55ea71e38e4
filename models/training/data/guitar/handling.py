"""The unpitched sounds of hands on a guitar. A hollow body rings with them, at pitches that its strings also have."""

import numpy as np
from numpy.random import Generator
from scipy import signal

from .....dsp.core.analysis_clock import RATE
from .....dsp.core.types import Doubles, Floats
from ....events import LEGATO, Note
from ..augment.studio import between

_AGE = np.arange(2 * RATE // 5) / RATE


def _body(random: Generator, longest_s: float) -> Doubles:
    """The air's mode, the top's and the back's."""
    hz, decays = (
        random.uniform((85, 170, 220), (150, 240, 420)),
        between(random, 0.008, longest_s) * np.array((1, 0.6, 0.4)),
    )
    return np.asarray((np.sin(2 * np.pi * np.outer(_AGE, hz)) * np.exp(-_AGE[:, None] / decays)) @ random.random(3))


def _hiss(random: Generator) -> Doubles:
    hiss = signal.lfilter([1], [1, -random.uniform(-0.3, 0.9)], random.standard_normal(RATE))
    return np.asarray(hiss / hiss.std())


def _burst(hiss: Doubles, decay_s: float, random: Generator) -> Doubles:
    return np.asarray(hiss[random.integers(RATE // 2) :][: len(_AGE)] * np.exp(-_AGE / decay_s))


def _add(sound: Doubles, at_s: float, out: Floats) -> None:
    place = out[max(0, round(at_s * RATE)) :][: len(sound)]
    place += sound[: len(place)]


def add_pick_noise(part: list[Note], out: Floats, random: Generator) -> None:
    """Some players' picks scrape each string and thump the body, far more than in a sample library."""
    if random.random() < 0.35:
        return
    body, hiss = _body(random, 0.07) * between(random, 0.015, 0.4), _hiss(random) * between(random, 0.01, 0.25)
    for note in part:
        if note.technique not in LEGATO:
            level = random.uniform(0.2, 1) * 10 ** ((note.velocity - 100) / 70)
            _add(
                level * (body + _burst(hiss, random.uniform(0.002, 0.012), random)),
                note.onset - random.uniform(0, 0.008),
                out,
            )


def add_knocks(part: list[Note], out: Floats, random: Generator) -> None:
    """Fingers that land and a pick that touches just before a stroke, and taps and dead strokes at any time."""
    if not part or random.random() < 0.45:
        return
    body, hiss, onsets = _body(random, 0.1), _hiss(random), np.array([note.onset for note in part])
    strokes = onsets[np.diff(onsets, prepend=-1) > 0.2]
    before = (strokes - np.exp(random.uniform(np.log(0.015), np.log(0.25), len(strokes))))[
        random.random(len(strokes)) < 0.6
    ]
    for time in (*before, *random.uniform(0, len(out) / RATE, random.integers(6))):
        scrape = _burst(hiss, between(random, 0.002, 0.04), random) * between(random, 0.02, 1)
        _add(between(random, 0.01, 0.3) * (body * random.random() + scrape), time, out)
