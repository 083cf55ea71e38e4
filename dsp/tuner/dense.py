"""The tuner's networks: two hidden layers and two outputs, with weights that are kept as source."""

import base64
from collections.abc import Iterable

import numpy as np

from ..core.dot import dot
from ..core.jit import exact_kernel
from ..core.types import Floats


def decode_weights(lines: Iterable[str]) -> Floats:
    """From half floats in Base64."""
    return np.frombuffer(base64.b64decode("".join(lines)), "<f2").astype(np.float32)


@exact_kernel
def _layer(weights: Floats, first: int, inputs: Floats, count: int, outputs: Floats, units: int, floor: float) -> int:
    """Each unit has ``count`` weights and then a bias, from ``first`` on. Returns where the next layer's begin."""
    for unit in range(units):
        outputs[unit] = max(floor, dot(weights, first, inputs, 0, count) + weights[first + count])
        first += count + 1
    return first


@exact_kernel
def run_layers(weights: Floats, units: tuple[int, int], inputs: Floats, hidden: Floats) -> None:
    """Leave the outputs at the start of ``hidden``, which is (2, the most ``units`` in a layer)."""
    a, b = hidden[0], hidden[1]
    # Numba would compile the layer again for each literal.
    first = _layer(weights, int(np.int64(0)), inputs, len(inputs), a, units[0], 0.0)
    first = _layer(weights, first, a, units[0], b, units[1], 0.0)
    _layer(weights, first, b, units[1], a, int(np.int64(2)), -np.inf)
