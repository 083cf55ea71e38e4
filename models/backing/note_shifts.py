"""Asks Vilkman's CNN how far each note should move. It hears only that note and the backing under it, but finely."""

from collections.abc import Iterable, Iterator
from itertools import chain, repeat
from pathlib import Path

import numpy as np

from ...dsp.core.types import Doubles, Floats
from ...dsp.tuner.segment import HOP_SECONDS, SungNotes
from ..notes.live import weights_file
from ..papers.vilkman2020_cnn import FEATURES, FRAMES, HOP, KIND, constant_q, frame_spans, padded_note
from ..runtime import Network

_WINDOW = 2048  # frames in which the notes that are heard at once begin
_MARGIN = 48  # frames: half of the CQT's longest filter
SILENT = 10 ** (-70 / 20)  # a backing below this level is not playing
_MOST_SHIFT = 1.0


def _windows(blocks: Iterable[Floats]) -> Iterator[Floats]:
    """Without end, each with its margins and room for its last note."""
    size = (_WINDOW + FRAMES + 2 * _MARGIN) * HOP
    held = np.zeros(_MARGIN * HOP, np.float32)
    for block in chain(blocks, repeat(np.zeros(size, np.float32))):
        held = np.concatenate([held, block])
        while len(held) >= size:
            yield held[:size]
            held = held[_WINDOW * HOP :]


def note_shifts(
    voice: Iterable[Floats], backing: Iterable[Floats], notes: SungNotes, device: str, weights: Path | None
) -> Doubles:
    """Semitones for each note, and NaN where no backing plays. The blocks are mono, at the thesis's rate.

    A long note is heard in parts, which count by their lengths.
    """
    network = Network(weights_file(KIND, weights), device, kind=KIND, features=FEATURES)
    parts: dict[int, list[tuple[int, int, int]]] = {}
    for note, (first, end) in enumerate(frame_spans(notes.spans.astype(np.float64) * HOP_SECONDS).tolist()):
        for start in range(first, end, FRAMES):
            at = start % _WINDOW + _MARGIN
            parts.setdefault(start // _WINDOW, []).append((note, at, at + min(FRAMES, end - start)))
    sums, frames = np.zeros((2, len(notes)))
    for window, sung, played in zip(
        range(max(parts, default=-1) + 1), _windows(voice), _windows(backing), strict=False
    ):
        backed = [part for part in parts.get(window, ()) if played[part[1] * HOP : part[2] * HOP].std() > SILENT]
        if backed:
            spectra = np.stack([constant_q(sung), constant_q(played)])
            for note, first, end in backed:
                sums[note] += (end - first) * network.run(padded_note(spectra, first, end)[None])[0].item()
                frames[note] += end - first
    shifts: Doubles = np.divide(sums, frames, out=np.full(len(notes), np.nan), where=frames > 0)
    return shifts.clip(-_MOST_SHIFT, _MOST_SHIFT)
