"""Plays a vocal and its backing side by side to Vilkman's CNN, whose shifts inform the choice of notes or make it."""

from collections.abc import Iterable
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np

from ....dsp.core.types import Floats
from ....dsp.tuner.segment import SungNotes
from ....models.backing.chooser import Choice, Chooser, NoteChooser
from ....models.backing.note_shifts import note_shifts
from ....models.papers.vilkman2020_cnn import RATE
from ...files.audio import AudioReader
from .take import SungTake
from .track import mono_at


def note_chooser(
    take: SungTake,
    voice: Iterable[Floats],
    backing: Path | None,
    start: float,
    device: str,
    weights: Path | None,
    model: str = "default",
) -> Chooser:
    """``voice`` is the take's audio. It begins ``start`` into the backing, if one plays during some of it.

    The default model is informed by the shipped CNN, whatever ``weights`` hold, since it knows how far to trust that.
    """
    if backing is None:
        return NoteChooser(device, weights)
    wait = np.zeros(round(max(0.0, -start) * RATE), np.float32)
    with AudioReader(backing, max(0.0, start)) as band:
        played = chain([wait], mono_at(band.blocks(65_536), band.rate, RATE))
        own = weights if model == "paper" else None
        shifts = note_shifts(mono_at(voice, take.rate, RATE), played, take.found, device, own)
    if model != "paper":
        return partial(NoteChooser(device, weights), hints=shifts)

    def as_shifted(notes: SungNotes, _: object, tuning: float, __: object) -> Choice:
        """The CNN names no note, so a target lies wherever its shift ends."""
        shift = np.nan_to_num(shifts)
        return Choice(notes.pitch - tuning + shift, np.zeros(len(notes)), shift)

    return as_shifted
