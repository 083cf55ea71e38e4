"""The voice chain as C functions, which the plug-in's build compiles ahead of time into code that needs no Python.

Each is named ``tonewire_voice_NAME`` there, and returns -1 if it fails. ``memory`` is ``size`` bytes that the caller
owns, aligned to 8. None allocates, locks, waits or aborts, and calls on one memory must not overlap.
"""

from typing import Any

import numpy as np
from numba import carray, types
from numba.extending import intrinsic

from ..core.jit import exact_kernel
from ..core.mono import PAIR_STATE, sum_pair
from ..core.types import Floats, Record
from .modes import LATENCY_AT_48K
from .settings import SETTING_NAMES
from .state import MAX_BLOCK, STATE, ring_shape
from .state import _latency as latency_of
from .voice_chain import CHAIN, configure_chain, cue_midi, run_chain, set_up_chain

Address = int

_MODES, _SETTINGS = len(LATENCY_AT_48K), len(SETTING_NAMES)
_LOWEST_RATE, _HIGHEST_RATE = 8_000, 192_000
# The memory starts with the shape of the rings, and the state of the sum of a stereo backing.
_PAIR_AT = 16
_CHAIN_AT = _PAIR_AT + 8 * PAIR_STATE
_STATE_AT = _CHAIN_AT + CHAIN.itemsize
_RINGS_AT = _STATE_AT + STATE.itemsize
_EVENTS_AT = _CHAIN_AT + CHAIN.fields["notes"][1] + CHAIN["notes"].fields["events"][1]  # type: ignore[index]


@intrinsic  # type: ignore[untyped-decorator]
def _pointer(_: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.inttoptr(args[0], context.get_value_type(types.voidptr))

    return types.voidptr(types.int64), emit


@exact_kernel
def _parts(memory: Address) -> tuple[Record, Record, Floats]:
    shape = carray(_pointer(memory), 2, np.int64)
    chain, tuner = carray(_pointer(memory + _CHAIN_AT), 1, CHAIN), carray(_pointer(memory + _STATE_AT), 1, STATE)
    return chain, tuner, carray(_pointer(memory + _RINGS_AT), (shape[0], shape[1]), np.float32)


@exact_kernel
def latency(rate: int, mode: int) -> int:
    """In samples."""
    return latency_of(float(rate), mode) if _LOWEST_RATE <= rate <= _HIGHEST_RATE and 0 <= mode < _MODES else -1


@exact_kernel
def size(rate: int, channels: int) -> int:
    """The bytes of memory that serve every mode."""
    if not (_LOWEST_RATE <= rate <= _HIGHEST_RATE and 1 <= channels <= 2):
        return -1
    samples = 0
    for mode in range(_MODES):
        rows, width = ring_shape(float(rate), channels, mode)
        samples = max(samples, rows * width)
    return _RINGS_AT + 4 * samples


@exact_kernel
def configure(memory: Address, settings: Address) -> int:
    """``settings`` are floats in the order of ``SETTING_NAMES``, each within its parameter's range."""
    chain, tuner, _ = _parts(memory)
    configure_chain(chain, tuner, carray(_pointer(settings), _SETTINGS, np.float32))
    return 0


@exact_kernel
def set_up(memory: Address, rate: int, channels: int, mode: int, settings: Address) -> int:
    """Start afresh, whatever the memory held. Returns the latency."""
    if size(rate, channels) < 0 or latency(rate, mode) < 0:
        return -1
    shape = carray(_pointer(memory), 2, np.int64)
    shape[0], shape[1] = ring_shape(float(rate), channels, mode)
    carray(_pointer(memory + _PAIR_AT), PAIR_STATE, np.float64)[:] = 0
    chain, tuner, rings = _parts(memory)
    set_up_chain(chain, tuner, rings, float(rate), channels, mode, int(np.int64(0)))
    configure(memory, settings)
    return int(tuner[0].latency)


@exact_kernel
def midi(memory: Address, frame: int, status: int, first: int, second: int) -> int:
    """Take a message that goes with this frame of the next block. Give them in order of time."""
    chain, tuner, _ = _parts(memory)
    cue_midi(chain, tuner, frame, status, first, second)
    return 0


@exact_kernel
def process(memory: Address, audio: Address, backing: Address, frames: int) -> int:
    """Tune interleaved floats in place, and return the number of events.

    ``backing`` is null for none, or has the audio's shape and is overwritten.
    """
    if not 0 <= frames <= MAX_BLOCK:
        return -1
    chain, tuner, rings = _parts(memory)
    count = frames * tuner[0].channels
    side = carray(_pointer(backing), count if backing else 0, np.float32)
    if len(side) > frames:
        pair, period = carray(_pointer(memory + _PAIR_AT), PAIR_STATE, np.float64), 1 / tuner[0].rate
        for frame in range(frames):
            side[frame] = sum_pair(pair, 0.0 + side[2 * frame], 0.0 + side[2 * frame + 1], period) / 2
    return run_chain(chain, tuner, rings, carray(_pointer(audio), count, np.float32), side[:frames])


@exact_kernel
def events(memory: Address) -> Address:
    """Where ``process`` leaves its notes, bends and pitch readings, as ``note_events.EVENT`` lays them out."""
    return int(memory + _EVENTS_AT)


@exact_kernel
def found_key(memory: Address) -> int:
    """With the key on auto, twelve bits for the notes in use, C the lowest, and the tonic above them. 0 until then."""
    s = _parts(memory)[1][0]
    heard = 0.0
    for note in range(12):
        heard += s.key.seconds[note]
    return int(s.notes | s.key.tonic << 12) if s.controls.find_key and heard > 0 else 0


FUNCTIONS: tuple[Any, ...] = (latency, size, configure, set_up, midi, process, events, found_key)
