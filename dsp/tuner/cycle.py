"""What one cycle of the voice says about the grain to be cut from it: where its pulse is, and how loud to play it.

The cycle is the one around a ``place`` in a ring, or else the newest whole one, and is taken to repeat. Places and
periods are in samples, and about every ``stride``-th sample is looked at.
"""

import math

import numpy as np

from ..core.dot import dot
from ..core.elementary import atan2, cos, sin
from ..core.jit import exact_kernel
from ..core.ring import slot_of
from ..core.types import Floats
from .correction import ease

_EMPHASIS = 0.9  # the upper harmonics show best where a cycle begins
_FEWEST_POINTS = 16
_MOST_PARTS, _SHORTEST = 8, 10  # the second in strides
_LOW = 75  # strides: a period longer than this, below 160 Hz, is the likeliest to be a multiple of the true one
_WORSE, _MARGIN = 1.4, 0.015  # the factor and margin by which a fraction of such a period may match worse
_ALIKE, _UNLIKE = 0.7, 0.2  # correlations
_TALLER = 1.25  # the most that a pulse may grow
_MOST_GAIN = 2.4  # for grains that cancel each other
_GAIN_A_STRETCH = 3.0  # grains that nearly coincide lose little, whatever one cycle suggests
_NOISY, _CLEAR = 0.75, 0.95  # clarities between which that much is allowed, since it raises the noise as well


@exact_kernel
def window(away: float, stretch: float) -> float:
    """A grain's weight, ``away`` from its own pulse (0) towards the next grain's (1), ``stretch`` cycles off.

    Grains that are close sum to 1. Those further apart end at the voice's next pulse, which would bring back the old
    pitch, and are fuller to make up for the gap.
    """
    x = max(0.0, 1 - away * max(1.0, stretch))
    x = x * x * (3 - 2 * x)
    return x + min(1.0, max(0.0, stretch - 1)) * x * (1 - x)


@exact_kernel
def _start(now: int, place: float, period: float) -> int:
    return int(min(now - 1.0, place + period / 2) - period)


@exact_kernel
def _likeness(ring: Floats, first: int, lag: int, width: int) -> float:
    energies = dot(ring, first, ring, first, width) * dot(ring, first + lag, ring, first + lag, width)
    return dot(ring, first, ring, first + lag, width) / math.sqrt(energies + 1e-36)


@exact_kernel
def shortest_period(ring: Floats, now: int, place: float, period: float, stride: int) -> float:
    """The ``period``, or the fraction of it at which the voice repeats as well.

    The pitch tracker is slow to leave an octave too low. That tunes to the right note, but grains would hold several
    pulses each, and keep the pitch that was sung.
    """
    width = round(period)
    first = slot_of(ring, min(now, int(place) + width) - 2 * width)
    whole = _likeness(ring, first, width, width)
    enough = max(_ALIKE, 1 - _WORSE * (1 - whole) - _MARGIN) if width > _LOW * stride else max(_CLEAR, whole)
    for parts in range(min(_MOST_PARTS, width // (_SHORTEST * stride)), 1, -1):
        lag = round(period / parts)
        likeness = _likeness(ring, first + width - lag, lag, width)
        # Any smooth wave is like itself a moment later, but one that repeats is unlike itself halfway.
        if likeness > enough and likeness > _likeness(ring, first + width - lag, lag // 2, width) + _UNLIKE:
            return period / parts
    return period


@exact_kernel
def find_pulse(ring: Floats, now: int, place: float, period: float, stride: int) -> tuple[float, float]:
    """How far after ``place`` the cycle's energy is centred, and how tightly it gathers there, from 0 to 1."""
    start, points = _start(now, place, period), max(_FEWEST_POINTS, int(period / stride))
    first, step = slot_of(ring, start - stride), period / points
    turn_re, turn_im = cos(2 * math.pi / points), sin(2 * math.pi / points)
    re = im = 0.0
    total = 1e-18
    for i in range(points):
        at = first + int(i * step)
        power = (ring[np.uint64(at + stride)] - _EMPHASIS * ring[np.uint64(at)]) ** 2
        re, im, total = (re + power) * turn_re + im * turn_im, im * turn_re - (re + power) * turn_im, total + power
    turns = atan2(im, re) / (2 * math.pi) + (start - place) / period
    return (turns - np.rint(turns)) * period, math.sqrt(re * re + im * im) / total


@exact_kernel
def _at(ring: Floats, first: int, turns: float, period: float) -> float:
    return float(ring[np.uint64(first + int((turns - np.floor(turns)) * period))])


@exact_kernel
def level_gain(
    ring: Floats, now: int, place: float, period: float, stride: int, stretch: float, clarity: float
) -> float:
    """The gain that keeps the voice as loud, when grains cut at ``place`` follow each other ``stretch`` cycles apart.

    Fewer pulses with the same power must each be taller, so a lowered voice is allowed to be a little quieter.
    """
    start, points = _start(now, place, period), max(_FEWEST_POINTS, int(period / stride))
    first, pulse, step = slot_of(ring, start), (place - start) / period, 1 / points
    power = new_power = peak = 1e-18
    sung_total, total, top, bottom = 0.0, 0.0, -np.inf, np.inf
    for i in range(points):
        x = i * step
        played = window(x, stretch) * _at(ring, first, pulse + x * stretch, period)
        played += window(1 - x, stretch) * _at(ring, first, pulse + (x - 1) * stretch, period)
        sung = _at(ring, first, pulse + x, period)
        power, new_power, total = power + sung * sung, new_power + played * played, total + played
        peak, top, bottom, sung_total = max(peak, abs(sung)), max(top, played), min(bottom, played), sung_total + sung
    # The means are rumble, which is not the grains' to play.
    mean, power = total * step, max(1e-18, power - sung_total * sung_total * step)
    new_power, new_peak = max(1e-18, new_power - mean * total), max(1e-18, top - mean, mean - bottom)
    most = _TALLER
    if stretch < 1:
        most += (_MOST_GAIN - most) * ease((clarity - _NOISY) / (_CLEAR - _NOISY))
        most = min(most, _TALLER * peak / new_peak)
    return min(most, 1 + _GAIN_A_STRETCH * abs(stretch - 1), math.sqrt(power / new_power))


@exact_kernel
def means(
    ring: Floats, now: int, place: float, period: float, stride: int, stretch: float, spacing: float
) -> tuple[float, float]:
    """The mean of the cycle, which is rumble, and that of a grain cut at ``place``, weighted by its window."""
    start, points = _start(now, place, period), max(_FEWEST_POINTS, int(period / stride))
    first, pulse, step, reach = slot_of(ring, start), (place - start) / period, 1 / points, 1 / stretch
    total = weighted = weights = 0.0
    for i in range(points):
        x = i * step
        sung, weight = (
            _at(ring, first, pulse + x, period),
            window(x * reach, spacing) + window((1 - x) * reach, spacing),
        )
        total, weighted, weights = total + sung, weighted + weight * sung, weights + weight
    return total * step, weighted / weights
