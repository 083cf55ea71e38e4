"""The memory that the tuner works on, which its caller owns, and the kernels that size it and set it up.

It is an array of one ``STATE``, and float32 rings of ``ring_shape``. A mode is its position in ``LATENCY_AT_48K``.
"""

import math
from typing import NamedTuple

import numpy as np

from ..core.elementary import cos, sin
from ..core.jit import exact_kernel
from ..core.mono import PAIR_STATE
from ..core.ring import ring_length
from ..core.types import Doubles, Floats, Record
from .allowed_notes import ALLOWED_NOTES, NOTES
from .blend import BLEND
from .centre import CENTRE
from .centre_net import CENTRE_NET
from .correction import CORRECTION
from .hard_net import HARD_NET
from .key import KEY_FINDER
from .modes import LATENCY_AT_48K
from .note_choice import CHOOSER
from .note_plan import NOTE_PLAN
from .pitch import TRACKER
from .shifter import MAX_TICK, SHIFTER, go_home
from .treble import TREBLE, set_up_treble

MAX_BLOCK = 8192
LOW_RATE_TICK = 16
TICKS_PER_FRAME = 4
MIX, BAND, CHANNELS = 0, 1, 2  # rows of the rings; each channel has one
LIVE, STUDIO, OFFLINE = range(3)

_LATENCIES = tuple(LATENCY_AT_48K.values())
_PITCH_LAG_S = 0.1
_GLANCE_S = 0.012
_BAND_HZ = 4000.0  # cycles are compared below this
_LOW_BAND_HZ = 1200.0  # and the coarse pitch is found below this
_KEY_MEMORY_S = 20.0
_LIVE_FORMANT_SLACK = 1.0  # so little is hardly heard, and one read head then does most tuning


class Reading(NamedTuple):
    """What the tuner heard and did at one moment. Pitches are MIDI numbers, counted from the A4 that is set."""

    sample: float  # frames taken in so far
    sung: float  # 0 if unvoiced
    target: float  # 0 if there is none
    shift: float  # semitones
    centre: float  # of the sung note, with its vibrato averaged out
    age_s: float  # of that note
    power: float  # mean square
    clarity: float  # from 0 to 1


READING = np.dtype([(name, "f8") for name in Reading._fields], align=True)
_CONTROLS = np.dtype(
    [
        ("speed_s", "f8"),
        ("amount", "f8"),
        ("dead_zone", "f8"),  # this and the next four in semitones
        ("transpose", "f8"),
        ("formant", "f8"),
        ("reference", "f8"),  # A4 above 440 Hz
        ("offset", "f8"),  # the backing above A4
        ("vibrato", "f8"),
        ("glide_s", "f8"),
        ("humanise", "f8"),
        ("flex", "f8"),
        ("untouched", "i8"),  # twelve bits
        ("notes", "i8"),  # twelve bits
        ("find_key", "?"),
        ("held_mode", "i8"),
        ("held", "u2", (NOTES,)),  # a bit for each MIDI channel that holds the note
        ("penalties", "f8", (12,)),
        ("changed", "?"),
    ],
    align=True,
)
STATE = np.dtype(
    [
        ("rate", "f8"),
        ("channels", "i8"),
        ("latency", "i8"),  # samples by which the audio is delayed
        ("reading_delay", "i8"),  # samples before its ``sample`` that the audio of a reading came in
        ("control_delay", "i8"),  # samples that a held note or steering must wait to meet the audio it came with
        ("decimation", "i8"),
        ("frames_per_reading", "i8"),
        ("glance", "i8"),  # samples that it looks ahead when it cannot plan
        ("formant_slack", "f8"),  # semitones of correction that the formants are allowed to follow
        ("band_delay", "i8"),
        ("awake", "?"),  # the clock starts at the first sound, so a clip tunes alike wherever it lies on a timeline
        ("skipped", "i8"),  # samples of silence before that
        ("now", "i8"),
        ("filters", "f8", (2, 7)),  # biquads: b0, b1, b2, a1, a2 and two of state
        ("dc", "f8"),
        ("pair", "f8", (PAIR_STATE,)),
        ("last_period", "f8"),  # kept while the shifted voice fades out
        ("period", "f8"),  # 0 when unvoiced
        ("coarse_period", "f8"),
        ("clarity", "f8"),
        ("sung", "f8"),
        ("measured", "f8"),  # the pitch as last measured, and when
        ("measured_at", "f8"),
        ("slope", "f8"),  # semitones a sample
        ("coming", "f8"),
        ("power", "f8"),
        ("transpose", "f8"),  # gliding to the setting
        ("shift", "f8"),
        ("notes", "i8"),
        ("count", "i8"),
        ("controls", _CONTROLS),
        ("tracker", TRACKER),
        ("note", CENTRE),
        ("key", KEY_FINDER),
        ("allowed", ALLOWED_NOTES),
        ("net", CENTRE_NET),
        ("hard_net", HARD_NET),
        ("chooser", CHOOSER),
        ("plan", NOTE_PLAN),
        ("shifter", SHIFTER),
        ("treble", TREBLE),
        ("blend", BLEND),
        ("correction", CORRECTION),
        ("low", "f4", (4096,)),
        ("scratch", "f4", (MAX_TICK,)),
        ("readings", READING, (MAX_BLOCK // (LOW_RATE_TICK * TICKS_PER_FRAME) + 1,)),
    ],
    align=True,
)


@exact_kernel
def _latency(rate: float, mode: int) -> int:
    return int(_LATENCIES[mode] * rate / 48_000)


@exact_kernel
def ring_shape(rate: float, channels: int, mode: int) -> tuple[int, int]:
    return CHANNELS + channels, ring_length(_latency(rate, mode) + 0.11 * rate)


@exact_kernel
def _butterworth_lowpass(biquad: Doubles, cutoff: float, rate: float) -> None:
    angle = math.pi * min(cutoff / rate, 0.3)
    k = sin(angle) / cos(angle)
    norm = 1 / (1 + math.sqrt(2) * k + k * k)
    biquad[0], biquad[1], biquad[2] = k * k * norm, 2 * k * k * norm, k * k * norm
    biquad[3], biquad[4] = 2 * (k * k - 1) * norm, (1 - math.sqrt(2) * k + k * k) * norm


@exact_kernel
def set_up(state: Record, rings: Floats, rate: float, channels: int, mode: int) -> None:
    """Start afresh, whatever the memory held; this is also the reset. Call ``configure`` before ``run``."""
    state.view(np.uint8)[:] = 0
    rings[:] = 0
    s = state[0]
    tracker, shifter = s.tracker, s.shifter
    decimation = 1
    while rate > 12_000 * math.sqrt(2) * decimation:
        decimation *= 2
    tick = LOW_RATE_TICK * decimation
    frame = TICKS_PER_FRAME * tick
    s.rate, s.channels, s.decimation, s.frames_per_reading = rate, channels, decimation, 2
    home = s.latency = s.reading_delay = _latency(rate, mode)
    s.formant_slack = _LIVE_FORMANT_SLACK if mode == LIVE else 0.0
    # A frame's pitch serves until the next frame, so it is centred half a frame ahead of the read head.
    ahead = max(0, home - frame // 2)
    if mode == OFFLINE:
        waiting = (ahead - round(0.016 * rate)) // frame
        ahead -= waiting * frame
        tracker.lag = round(_PITCH_LAG_S * rate / frame)
        s.plan.lag = waiting - tracker.lag
    s.control_delay = 0 if mode == LIVE else home - s.plan.lag * frame
    tracker.ahead = ahead // decimation
    tracker.window = round((0.012 if mode == LIVE else 0.016) * rate / decimation)
    tracker.leap_cost = 0.6 if mode == OFFLINE else 0.45
    s.glance = round(_GLANCE_S * rate) if mode == STUDIO else 0
    s.band_delay = round(0.225 * rate / _BAND_HZ)
    _butterworth_lowpass(s.filters[0], _BAND_HZ, rate)
    _butterworth_lowpass(s.filters[1], _LOW_BAND_HZ, rate / decimation)
    s.note.frame_s = s.plan.frame_s = s.net.approach.frame_s = frame / rate
    s.key.memory_s = _KEY_MEMORY_S
    shifter.home, shifter.tick, shifter.stride = home, tick, decimation
    go_home(shifter)
    set_up_treble(s.treble, rate)
