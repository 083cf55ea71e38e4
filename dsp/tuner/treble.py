"""Takes back the brightness that raising the formants adds.

Reading a grain faster raises its whole spectrum, and with it the steep fall of the voice's treble. On a bright voice
that is harsh, so a shelf turns the treble down again.
"""

import math

import numpy as np

from ..core.elementary import exp
from ..core.jit import exact_kernel
from ..core.types import Floats, Record

_CORNER_HZ = 3000.0
_CUT_A_SEMITONE, _DEEPEST = 0.25, 0.5  # of the treble's amplitude
_STEP = 0.02  # by which the cut may change in a tick

TREBLE = np.dtype(
    [
        ("pace", "f8"),  # of a one-pole low-pass, in a sample
        ("cut", "f8"),
        ("body", "f8", (2,)),  # each channel, low-passed
    ],
    align=True,
)


@exact_kernel
def set_up_treble(t: Record, rate: float) -> None:
    t.pace = 1 - exp(-2 * math.pi * _CORNER_HZ / rate)


@exact_kernel
def plan_treble(t: Record, formant: float) -> None:
    """Plan the next tick, whose formants are raised by so many semitones."""
    wanted = min(_DEEPEST, max(0.0, _CUT_A_SEMITONE * formant))
    t.cut = min(t.cut + _STEP, max(t.cut - _STEP, wanted))


@exact_kernel
def cut_treble(t: Record, channel: int, count: int, voice: Floats) -> None:
    """Filter ``count`` samples in place, all within one tick."""
    if not t.cut:
        t.body[channel] = voice[count - 1]
        return
    body, pace, cut = t.body[channel], t.pace, t.cut
    for i in range(count):
        sample = voice[np.uint64(i)]
        body += pace * (sample - body)
        voice[np.uint64(i)] = sample - cut * (sample - body)
    t.body[channel] = body
