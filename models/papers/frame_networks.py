"""What the piano and multi-pitch papers share: networks that judge each frame from a few frames around it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...dsp.core.analysis_clock import RATE
from ...dsp.core.types import Floats
from ...dsp.core.windows import windows
from ..events import Note
from ..notes.decoder import OFFLINE, onset_threshold
from ..notes.live import file_threads, weights_file
from ..runtime import Network
from .piano_roll import REACH, roll_notes, tidied

HOP = round(OFFLINE.hop_s * RATE)
LEAD = round((OFFLINE.lag_s - OFFLINE.hop_s) * RATE)  # silence that puts frames on the decoder's clock
FRAMES = 384  # analysed at once
_MARGIN = 24  # of those, at each end, that only give context
_LEVEL = 0.4  # at which a key sounds, for weights that do not say

Features = Callable[[Floats], Floats]  # audio (samples, channels) to (planes, frames, bins)


@dataclass(frozen=True)
class Form:
    """A paper's input: ``context`` frames of ``planes`` by ``bins`` give one frame of notes."""

    kind: str
    features_name: str
    features: Callable[[float], Features]  # for a pitch of A4
    planes: int
    context: int
    bins: int
    stereo: bool = False  # whether the two channels are heard apart


def paper_frames(
    form: Form, run: Callable[[Floats], Floats], blocks: Iterable[Floats], sample_rate: int, a4: float = 440.0
) -> Iterator[Floats]:
    """Stretches of frames, for ``roll_notes``."""
    features, first = form.features(a4), _MARGIN - form.context // 2 - REACH
    for audio in windows(blocks, sample_rate, FRAMES * HOP, _MARGIN * HOP, LEAD):
        yield tidied(run(np.ascontiguousarray(features(audio)[:, first:-first])))


def paper_notes(
    form: Form,
    blocks: Iterable[Floats],
    sample_rate: int,
    *,
    a4: float = 440.0,
    sensitivity: float = 0.5,
    device: str = "auto",
    weights: Path | str | None = None,
) -> list[Note]:
    """The notes in mono or stereo blocks."""
    path = weights_file(form.kind, weights)
    network = Network(path, device, kind=form.kind, features=form.features_name, threads=file_threads())
    frames = paper_frames(form, lambda planes: network.run(planes)[0], blocks, sample_rate, a4)
    meta = network.meta
    threshold, level = (onset_threshold(usual, sensitivity) for usual in (meta["threshold"], meta.get("level", _LEVEL)))
    return roll_notes(frames, meta["lowest"], threshold, level, meta.get("unstruck", False))
