"""Reads the harmony of a backing track of any rate, channel count and length."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import soxr

from ....dsp.core.mono import mono_blocks
from ....dsp.core.types import Floats
from ....dsp.features import harmony
from ....errors import TonewireError
from ....models.backing.note_shifts import SILENT
from ...files.audio import AudioReader

_CONTEXT_S = 15.0  # heard before and after the vocal, for the key
_SHORT_BY_S = 5.0
_FALLBACK = "tuning to the vocal's own key instead"


def mono_at(blocks: Iterable[Floats], rate: int, new_rate: int) -> Iterator[Floats]:
    resampler = soxr.ResampleStream(rate, new_rate, 1, quality="MQ")
    yield from map(resampler.resample_chunk, mono_blocks((np.clip(block, -1e3, 1e3) for block in blocks), rate))
    yield resampler.resample_chunk(np.zeros(0, np.float32), last=True)


def hear_backing(path: Path, start: float, seconds: float, warn: Callable[[str], None]) -> harmony.Harmony | None:
    """The harmony round ``seconds`` of singing that begin ``start`` into the backing; or a warning, and None."""
    if not math.isfinite(start):
        raise TonewireError(f"the backing cannot start at {start}: give a time in seconds")
    with AudioReader(path) as whole:
        ends = whole.frames / whole.rate - start
    if ends < harmony.HOP_SECONDS or -start >= seconds:
        warn(f"{path} does not play during the vocal: {_FALLBACK}")
        return None
    first = max(start - _CONTEXT_S, 0)
    with AudioReader(path, first, start - first + seconds + _CONTEXT_S) as reader:
        mono = np.concatenate(list(mono_at(reader.blocks(65_536), reader.rate, harmony.RATE)))
    if np.abs(mono).max(initial=0) < SILENT:
        warn(f"{path} is silent: {_FALLBACK}")
        return None
    heard = harmony.analyse_harmony(mono)
    if not heard.pitched:
        warn(f"{path} has no harmony to follow (only drums or noise?): {_FALLBACK}")
        return None
    if ends < seconds - _SHORT_BY_S:
        warn(f"{path} ends {seconds - ends:.0f} s before the vocal: from there on the vocal's own key decides")
    return replace(heard, start=first - start)
