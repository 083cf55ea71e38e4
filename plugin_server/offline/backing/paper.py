"""Reads a vocal and its backing side by side, for ``--model paper``."""

from pathlib import Path

import numpy as np

from ....models.backing.paper import PaperChooser
from ....models.papers.vilkman2020_cnn import RATE
from ...files.audio import AudioReader
from .track import whole_mono


def paper_chooser(reader: AudioReader, backing: Path, start: float, device: str, weights: Path | None) -> PaperChooser:
    """The singing begins ``start`` into the backing, which must play during some of it."""
    voice, late = whole_mono(reader, RATE), max(0.0, -start)
    with AudioReader(backing, max(0.0, start), len(voice) / RATE - late) as band:
        played = np.pad(whole_mono(band, RATE), (round(late * RATE), len(voice)))
    return PaperChooser(voice, played[: len(voice)], device, weights)
