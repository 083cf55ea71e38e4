"""Fades between the untouched input and the shifted voice.

The shift is not switched at the edge of a sung sound: it runs on, and its result fades. With no share of that, the
output is the input bit for bit.
"""

import numpy as np

from ..core.jit import exact_kernel
from ..core.ring import slot_of
from ..core.types import Floats, Record

_FADE = 3  # this and the next in ticks
_PATIENCE = 6

BLEND = np.dtype(
    [
        ("idle_ticks", "i8"),
        ("shares", "f8", (3,)),  # of the shifted voice, in this tick and the two before
    ],
    align=True,
)


@exact_kernel
def is_heard(b: Record) -> bool:
    """Whether any of the shifted voice is in this tick's output."""
    return bool(b.shares[0] or b.shares[1] or b.shares[2])


@exact_kernel
def plan_blend(b: Record, wanted: bool) -> None:
    """Plan the next tick. The voice is kept through a brief doubt about it."""
    b.idle_ticks, b.shares[2], b.shares[1] = 0 if wanted else b.idle_ticks + 1, b.shares[1], b.shares[0]
    if wanted or b.idle_ticks > _PATIENCE:
        b.shares[0] = min(_FADE, max(0, round(b.shares[0] * _FADE) + (1 if wanted else -1))) / _FADE


@exact_kernel
def blend(b: Record, dry: Floats, time: int, into_tick: int, tick: int, count: int, voice: Floats) -> None:
    """Mix the ring ``dry`` from ``time`` on into ``count`` samples of ``voice``, all within one tick.

    The share follows a quadratic spline, so that a fade can turn back without a click.
    """
    newest, middle, oldest = b.shares[0], b.shares[1], b.shares[2]
    if newest == middle == oldest == 1:
        return
    first, step = slot_of(dry, time), 1 / tick
    for i in range(count):
        plain, x = dry[np.uint64(first + i)], (into_tick + i) * step
        share = middle + 0.5 * ((oldest - middle) * (1 - x) ** 2 + (newest - middle) * x * x)
        voice[np.uint64(i)] = plain + (voice[np.uint64(i)] - plain) * share if share else plain
