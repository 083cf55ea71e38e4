"""A small network that says where the note being sung is centred, and how far off that guess may be.

An average of the past lags behind every scoop and step. This has learned from real singers how they reach a note,
overshoot it and swing around it; ``models.training.recipes.note_centre`` trains it.
"""

import numpy as np

from ..core.elementary import exp
from ..core.jit import exact_kernel
from ..core.types import Record
from .approach import APPROACH, hear_frame
from .centre_weights import HIDDEN, WEIGHTS
from .dense import decode_weights, run_layers

_WEIGHTS = decode_weights(WEIGHTS)

CENTRE_NET = np.dtype(
    [
        ("centre", "f8"),  # a MIDI pitch
        ("doubt", "f8"),  # the mean error to expect, in semitones
        ("approach", APPROACH),
        ("hidden", "f4", (2, max(HIDDEN))),
    ],
    align=True,
)


@exact_kernel
def predict_centre(n: Record, pitch: float, power: float, clarity: float) -> None:
    """Hear a frame as ``hear_frame`` does. If it is voiced, renew ``centre`` and ``doubt``."""
    hear_frame(n.approach, pitch, power, clarity)
    if pitch:
        run_layers(_WEIGHTS, HIDDEN, n.approach.inputs, n.hidden)
        n.centre, n.doubt = pitch + n.hidden[0, 0], exp(min(2.0, n.hidden[0, 1]))
