"""``--model paper``: each note's shift comes from Vilkman's CNN, which hears that note and the backing under it."""

from collections.abc import Collection
from pathlib import Path

import numpy as np

from ...dsp.core.types import Floats
from ...dsp.features.harmony import Harmony
from ...dsp.tuner.segment import HOP_SECONDS, SungNotes
from ..notes.live import weights_file
from ..papers.vilkman2020_cnn import FEATURES, FRAMES, KIND, constant_q, frame_spans, padded_note
from ..runtime import Network
from .chooser import Choice

_MOST_SHIFT = 1.0


class PaperChooser:
    """``voice`` and ``backing`` are mono, of one length, and at the thesis's rate."""

    def __init__(self, voice: Floats, backing: Floats, device: str = "auto", weights: Path | None = None) -> None:
        self._network = Network(weights_file(KIND, weights), device, kind=KIND, features=FEATURES)
        self._spectra = np.stack([constant_q(voice), constant_q(backing)])

    def _shift(self, first: int, end: int) -> float:
        """A long note is heard in parts, which count by their lengths."""
        end = min(end, self._spectra.shape[-1])
        parts = [(part, min(part + FRAMES, end)) for part in range(first, end, FRAMES)]
        shifts = [self._network.run(padded_note(self._spectra, *part)[None])[0].item() for part in parts]
        return float(np.average(shifts, weights=[b - a for a, b in parts])) if parts else 0.0

    def __call__(self, notes: SungNotes, backing: Harmony | None, tuning: float, allowed: Collection[int]) -> Choice:
        """As ``NoteChooser``, but the network names no note: a target lies wherever its shift ends."""
        spans = frame_spans(notes.spans.astype(np.float64) * HOP_SECONDS).tolist()
        shift = np.clip([self._shift(*span) for span in spans], -_MOST_SHIFT, _MOST_SHIFT)
        return Choice(notes.pitch - tuning + shift, np.zeros(len(notes)), shift)
