"""The pitch shifter: once in each cycle of the output, a new read head fades in and the one before fades out.

What a head plays is a *grain*, loudest at one of the voice's pulses. The heads' speed sets the formants, and the time
from one pulse to the next sets the pitch. This is pitch-synchronous overlap-add (Moulines and Charpentier, "Pitch-
synchronous waveform processing techniques for text-to-speech synthesis using diphones", Speech Communication 9, 1990),
made causal: a grain begins before its pulse has arrived, at the place that the last cycle predicts.

When formants and pitch move alike, each head starts where the last one is, unless that has drifted too far from the
``home`` delay; it then starts a whole period away. With no shift at all, the output is the input bit for bit.
"""

import math

import numpy as np

from ..core.dot import dot
from ..core.jit import exact_kernel
from ..core.ring import slot_of
from ..core.types import Floats, Record
from .correction import ease
from .cycle import find_pulse, level_gain, means, shortest_period, window

MAX_TICK = 256
_TAPS = 16
_PHASES = 512
_NEAREST = _TAPS // 2  # the smallest delay that can be interpolated
# Reading faster would fold the top of the spectrum back down, so past each of these speeds less of it is read.
_SPEEDS = (0.0, 1.16, 1.37, 1.63, 1.93)
_BANDWIDTHS = (1.0, 0.8, 0.67, 0.56, 0.46)
_STRAY = 0.6  # periods from home; more than half, so that a head that has just leapt does not leap straight back
_MARGIN = 0.02  # periods kept in hand, in case the pitch is raised further during a grain
_LOCK = 0.5  # the most of its distance from the pulse that a grain makes up
_LOUDER_TICKS, _SOFTER_TICKS = 8, 2  # a gain that outlives the sound it was made for is a pop
_BRAKING_TICKS = 1.3  # a head slows down when it is this near to overtaking the input
# Pulses so many ticks apart, from 60 down to 40 Hz, are heard one by one, so their grains widen to narrow the gaps.
_FLUTTER_FROM, _FLUTTER_TO, _WIDENING = 12.5, 19.0, 0.2
_RISING, _FADING = range(2)

SHIFTER = np.dtype(
    [
        ("home", "i8"),
        ("tick", "i8"),  # samples between calls of plan_tick
        ("stride", "i8"),  # samples between those that a cycle is judged by
        ("table", "i8"),  # which of the bandwidths is read
        ("delay", "f8", (2,)),  # of the rising head and the fading one
        ("gain", "f8", (2,)),
        ("rumble", "f8", (2, 2)),  # for each head and channel, the mean of the input
        ("bias", "f8", (2, 2)),  # and the mean of the grain
        ("drift", "f8"),  # samples of delay that both gain in each sample
        ("stretch", "f8"),  # their speed over the ratio of the pitches
        ("spacing", "f8"),  # that, as the grains' window takes it
        ("length", "f8"),  # samples from the fading head's pulse to the rising one's
        ("age", "f8"),  # how many of those have been played
        ("locked", "?"),  # whether the grains have been following the pulses
        ("joined", "?"),  # whether both heads play the same, so that one is enough
        ("steps", "i4", (2, MAX_TICK)),  # each head's delay through the tick, in 1 / _PHASES of a sample
        ("weights", "f4", (2, MAX_TICK)),
        ("floor", "f4", (2, MAX_TICK)),  # added to each channel
    ],
    align=True,
)


def _sinc_table(bandwidth: float) -> Floats:
    distance = np.arange(_TAPS) - (_NEAREST - 1) - np.arange(_PHASES)[:, None] / _PHASES
    taps = np.sinc(bandwidth * distance) * np.i0(7 * np.sqrt(1 - (distance / _NEAREST) ** 2))
    if bandwidth == 1:
        taps[0] = distance[0] == 0
    return np.asarray(taps / taps.sum(axis=1, keepdims=True), np.float32).ravel()


_SINC = np.concatenate([_sinc_table(bandwidth) for bandwidth in _BANDWIDTHS])


@exact_kernel
def go_home(s: Record) -> None:
    """Make ready for the next sung sound. Call this only while the shifter is not heard."""
    s.delay[_RISING], s.gain[_RISING] = s.home, 1.0
    s.drift = s.length = s.age = 0.0
    s.locked = False
    s.rumble[:] = s.bias[:] = 0


@exact_kernel
def head_delay(s: Record) -> float:
    """The delay of the newer head, in samples."""
    return float(s.delay[_RISING])


@exact_kernel
def _near_home(s: Record, delay: float, speed: float, period: float) -> float:
    """Move a new head by whole periods, so that its pulse comes about on time and it never overtakes the input."""
    life = s.length + min(s.length, period / speed)
    least = _NEAREST + max(0.0, speed - 1) * (1.1 * life + _BRAKING_TICKS * s.tick) + _MARGIN * period
    ideal = s.home + (speed - 1) * s.length
    most = max(ideal + _STRAY * period, least + 1.05 * period)
    delay -= period * max(0, math.ceil((delay - most) / period))
    return float(delay + period * max(0, math.ceil((max(least, ideal - _STRAY * period) - delay) / period)))


@exact_kernel
def _start_grain(
    s: Record,
    voice: Floats,
    band: Floats,
    now: int,
    into_tick: int,
    ratio: float,
    speed: float,
    period: float,
    clarity: float,
) -> None:
    delay = s.delay[_FADING] = s.delay[_RISING]
    s.gain[_FADING] = s.gain[_RISING]
    for channel in range(len(voice)):
        s.rumble[_FADING, channel], s.bias[_FADING, channel] = s.rumble[_RISING, channel], s.bias[_RISING, channel]
        s.rumble[_RISING, channel] = s.bias[_RISING, channel] = 0
    s.age, s.stretch = s.age - s.length, speed / ratio
    if s.stretch != 1:
        period = shortest_period(band, now, now + into_tick - delay, period, s.stride)
    s.length = max(2.0, period / ratio)
    widening = _WIDENING * ease((s.length / s.tick - _FLUTTER_FROM) / (_FLUTTER_TO - _FLUTTER_FROM))
    s.spacing = max(1.0, s.stretch * (1 - widening))
    delay = s.delay[_RISING] = _near_home(s, delay + (speed - ratio) * s.length, speed, period)
    s.joined = s.stretch == 1 and not s.locked and delay == s.delay[_FADING]
    if s.stretch == 1:
        s.gain[_RISING], s.locked = 1.0, False
        return
    # Moving the window to the pulse leaves the heads where they are, so it does not bend the pitch.
    place = now + into_tick - delay + speed * (s.length - s.age)
    miss, tightness = find_pulse(band, now, place, period, s.stride)
    miss *= min(_LOCK, tightness) if s.locked else min(1.0, 5 * tightness)
    late = min(s.length / 2, max(-s.length / 2, miss / speed))
    place += late * speed
    for channel in range(len(voice)):
        rumble, bias = means(voice[channel], now, place, period, s.stride, s.stretch, s.spacing)
        s.rumble[_RISING, channel], s.bias[_RISING, channel] = rumble, bias
    gain = level_gain(band, now, place, period, s.stride, s.stretch, clarity)
    ticks = _LOUDER_TICKS if gain > s.gain[_RISING] else _SOFTER_TICKS
    s.gain[_RISING] += (gain - s.gain[_RISING]) * min(1.0, s.length / (ticks * s.tick))
    s.length, s.locked = s.length + late, True


@exact_kernel
def _move_heads(s: Record, first: int, count: int, drift: float) -> None:
    """Plan the delays of ``count`` samples. The drift changes gradually, since a kink in the audio is a click."""
    fading = s.age * s.spacing < s.length
    room = (min(s.delay[_RISING], s.delay[_FADING]) if fading else s.delay[_RISING]) - _NEAREST
    drift = max(drift, -room / (_BRAKING_TICKS * s.tick))
    ramp, before = s.tick // 4, s.drift
    bend = (drift - before) / ramp
    for head in range(2):
        delay, steps = s.delay[head], s.steps[head]
        for i in range(count):
            early = min(i, ramp)
            moved = delay + before * i + bend * early * (i - 0.5 * early)
            steps[np.uint64(first + i)] = np.int32(max(moved, _NEAREST) * _PHASES + 0.5)
        early = min(count, ramp)
        s.delay[head] = max(delay + before * count + bend * early * (count - 0.5 * early), _NEAREST)
    s.drift = drift if count >= ramp else before + bend * count


@exact_kernel
def _weigh_heads(s: Record, first: int, count: int) -> None:
    """Plan the weights of ``count`` samples."""
    rising, fading = s.weights[_RISING], s.weights[_FADING]
    if s.joined:
        for i in range(count):
            rising[np.uint64(first + i)], fading[np.uint64(first + i)] = 1.0, 0.0
        return
    age, step, spacing, new_gain, old_gain = s.age, 1 / s.length, s.spacing, s.gain[_RISING], s.gain[_FADING]
    for i in range(count):
        x = (age + i) * step
        rising[np.uint64(first + i)] = new_gain * window(1 - x, spacing)
        fading[np.uint64(first + i)] = old_gain * window(x, spacing)


@exact_kernel
def _lay_floor(s: Record, channel: int, first: int, count: int) -> None:
    """Plan what takes each grain's mean out of ``count`` samples, and puts the input's back.

    A grain cut from a strong fundamental does not average to zero, and would thump. The input's own rumble, cut into
    grains, would buzz.
    """
    new, old = s.rumble[_RISING, channel], s.rumble[_FADING, channel]
    new_bias, old_bias = s.bias[_RISING, channel], s.bias[_FADING, channel]
    age, step, floor, rising, fading = s.age, 1 / s.length, s.floor[channel], s.weights[_RISING], s.weights[_FADING]
    for i in range(count):
        at = np.uint64(first + i)
        floor[at] = old + (new - old) * ease((age + i) * step) - rising[at] * new_bias - fading[at] * old_bias


@exact_kernel
def plan_tick(
    s: Record, voice: Floats, band: Floats, now: int, ratio: float, speed: float, period: float, clarity: float
) -> None:
    """Plan the tick from ``now``, to multiply the pitch by ``ratio`` and the formants by ``speed``.

    ``voice`` has a ring for each channel, and ``band`` is their low-passed mix. ``period`` is in samples, and
    ``clarity`` from 0 to 1.
    """
    while s.table + 1 < len(_SPEEDS) and speed > _SPEEDS[s.table + 1]:
        s.table += 1
    while 1.1 * speed < _SPEEDS[s.table]:
        s.table -= 1
    done = int(np.int64(0))  # not a literal, for which Numba would compile each step twice
    while done < s.tick:
        if s.age >= s.length:
            _start_grain(s, voice, band, now, done, ratio, speed, period, clarity)
        count = min(s.tick - done, math.ceil(s.length - s.age))
        _weigh_heads(s, done, count)
        for channel in range(len(voice)):
            _lay_floor(s, channel, done, count)
        # A change of pitch cannot wait for the next grain, so until then it takes the formants with it.
        _move_heads(s, done, count, 1 - ratio * s.stretch)
        s.age, done = s.age + count, done + count


@exact_kernel
def _read(ring: Floats, place: int, table: int) -> float:
    first = slot_of(ring, (place >> 9) - (_NEAREST - 1))
    return dot(ring, first, _SINC, (table * _PHASES + (place & (_PHASES - 1))) * _TAPS, _TAPS)


@exact_kernel
def play(s: Record, channel: int, ring: Floats, time: int, count: int, out: Floats) -> None:
    """Fill ``out`` with ``count`` samples of a channel's ring from ``time`` on, all within one tick."""
    into_tick, table, floor = time & (s.tick - 1), s.table, s.floor[channel]
    for i in range(count):
        at, place = np.uint64(into_tick + i), (time + i) * _PHASES
        sample = floor[at] + s.weights[_RISING, at] * _read(ring, place - s.steps[_RISING, at], table)
        if s.weights[_FADING, at]:
            sample += s.weights[_FADING, at] * _read(ring, place - s.steps[_FADING, at], table)
        out[np.uint64(i)] = sample
