"""A small network that times hard tuning's changes of note.

Every change is heard, and one inside a held note is a warble. From real singers this has learned to sit out a swing
that will come back, to leave early when the voice is really going, and to pass over the notes that a quick slide only
crosses; ``models.training.recipes.hard_timing`` trains it.
"""

import math

import numpy as np

from ..core.elementary import log
from ..core.jit import exact_kernel
from ..core.types import Record
from .approach import INPUTS as APPROACH_INPUTS
from .approach import REACH
from .dense import decode_weights, run_layers
from .hard_weights import HIDDEN, WEIGHTS

INPUTS = APPROACH_INPUTS + 4
FURTHEST = 0.9  # semitones that the lead can reach, and half of what the margin can

_WEIGHTS = decode_weights(WEIGHTS)

HARD_NET = np.dtype(
    [
        ("lead", "f8"),  # semitones from the voice to the pitch that a note is chosen for
        ("margin", "f8"),  # how much nearer to that a rival note must be
        ("inputs", "f4", (INPUTS,)),
        ("hidden", "f4", (2, max(HIDDEN))),
    ],
    align=True,
)


@exact_kernel
def gather_inputs(n: Record, centre_net: Record, pitch: float, coming: float, glances: bool) -> None:
    """``centre_net`` has just heard ``coming``, which is later than ``pitch`` if the tuner ``glances`` ahead."""
    for at in range(APPROACH_INPUTS):
        n.inputs[at] = centre_net.approach.inputs[at]
    n.inputs[INPUTS - 4] = min(REACH, max(-REACH, centre_net.centre - pitch))
    n.inputs[INPUTS - 3] = min(REACH, max(-REACH, 3 * (coming - pitch)))
    n.inputs[INPUTS - 2], n.inputs[INPUTS - 1] = 0.5 * log(centre_net.doubt) + 1, glances


@exact_kernel
def _squash(x: float) -> float:
    return FURTHEST * x / math.sqrt(1 + x * x)


@exact_kernel
def time_change(n: Record) -> None:
    """Renew ``lead`` and ``margin`` from the inputs."""
    run_layers(_WEIGHTS, HIDDEN, n.inputs, n.hidden)
    n.lead, n.margin = _squash(float(n.hidden[0, 0])), FURTHEST + _squash(float(n.hidden[0, 1]))
