"""The listening half of the tuner's loop: the audio goes into the rings, and its period and pitch come out."""

import math

import numpy as np

from ..core.dot import dot
from ..core.elementary import log2
from ..core.jit import exact_kernel
from ..core.mono import sum_pair
from ..core.ring import put, slot_of
from ..core.types import Floats, Record
from .period import refine
from .pitch import decided, track
from .shifter import head_delay
from .state import BAND, CHANNELS, MIX

_CLEAR = 0.4
_STEEPEST = 150.0  # semitones a second
_POWER_S = 0.016


@exact_kernel
def take_in(s: Record, rings: Floats, audio: Floats, first: int, count: int) -> None:
    """Store ``count`` frames, their mix, and the mix's voice band at the full and the low rate."""
    for channel in range(s.channels):
        ring = rings[CHANNELS + channel]
        for i in range(count):
            put(ring, s.now + i, audio[np.uint64((first + i) * s.channels + channel)])
    mix, band, low, f = rings[MIX], rings[BAND], s.low, s.filters
    dc, leak, z1, z2 = s.dc, 250 / s.rate, f[0, 5], f[0, 6]
    b0, b1, b2, a1, a2 = f[0, 0], f[0, 1], f[0, 2], f[0, 3], f[0, 4]
    for i in range(count):
        at = (first + i) * s.channels
        x: float = np.float64(audio[np.uint64(at)])
        if s.channels == 2:
            x = 0.5 * sum_pair(s.pair, x, np.float64(audio[np.uint64(at + 1)]), 1 / s.rate)
        x -= dc
        dc += leak * x
        y = b0 * x + z1
        z1, z2 = b1 * x - a1 * y + z2, b2 * x - a2 * y
        put(mix, s.now + i, x)
        put(band, s.now + i, y)
    s.dc, f[0, 5], f[0, 6] = dc, z1, z2
    for index in range((s.now + s.decimation - 1) // s.decimation, (s.now + count - 1) // s.decimation + 1):
        x = band[slot_of(band, index * s.decimation)]
        y = f[1, 0] * x + f[1, 5]
        f[1, 5], f[1, 6] = f[1, 1] * x - f[1, 3] * y + f[1, 6], f[1, 2] * x - f[1, 4] * y
        put(low, index, y)


@exact_kernel
def _pitch(s: Record, period: float) -> float:
    return float(69 + 12 * log2(s.rate / (440 * period)) - s.controls.reference) if period else 0.0


@exact_kernel
def _power(ring: Floats, end: int, width: int) -> float:
    first = slot_of(ring, end - width)
    return dot(ring, first, ring, first, width) / width


@exact_kernel
def track_frame(s: Record, rings: Floats) -> float:
    """Set ``coarse_period``, ``clarity`` and ``power``. Returns the pitch as far ahead as notes are planned, or 0."""
    tracker, f = s.tracker, s.filters
    if abs(s.dc) + abs(f[0, 5]) + abs(f[0, 6]) + abs(f[1, 5]) + abs(f[1, 6]) < 1e-12:
        s.dc = f[0, 5] = f[0, 6] = f[1, 5] = f[1, 6] = 0.0  # denormal numbers are slow
    end = s.now - max(0, tracker.ahead - tracker.window // 2) * s.decimation
    track(tracker, s.low, s.now // s.decimation, _power(rings[MIX], end, tracker.window * s.decimation))
    frame = tracker.frame - 1 - tracker.lag
    period, s.clarity = decided(tracker, frame - s.plan.lag)
    s.coarse_period = period * s.decimation
    width = int(s.rate * _POWER_S)
    s.power = _power(rings[MIX], min(s.now, s.now - s.shifter.home + width // 2), width)
    return _pitch(s, decided(tracker, frame)[0] * s.decimation) if s.plan.lag else 0.0


@exact_kernel
def measure_tick(s: Record, rings: Floats) -> None:
    """Set ``period`` and ``sung`` for the audio that the next tick will play."""
    if not s.coarse_period:
        s.period = s.sung = s.coming = 0.0
        return
    tick, band = s.shifter.tick, rings[BAND]
    continues = abs(s.period / s.coarse_period - 1) < 0.08
    guess = s.period if continues else s.coarse_period
    width = round(guess * math.ceil(tick / guess))
    head = s.now + 5 * tick // 8 - int(head_delay(s.shifter)) + s.band_delay
    period, clarity, time = refine(band, s.now, head, guess, width)
    s.period = period if clarity > _CLEAR else guess
    pitch = _pitch(s, s.period)
    if not continues:
        s.slope = 0.0
    elif time - s.measured_at > tick / 2:
        limit = _STEEPEST / s.rate
        s.slope = min(limit, max(-limit, (pitch - s.measured) / (time - s.measured_at)))
    s.measured, s.measured_at, s.coming = pitch, time, pitch
    # Live, the newest cycle that can be measured lies behind the read head, so the pitch is extrapolated.
    s.sung = pitch + s.slope * (head - time)
    if s.glance:
        period, clarity, _ = refine(band, s.now, head + s.glance, s.period, 2 * width)
        if clarity > _CLEAR:
            s.coming = _pitch(s, period)
