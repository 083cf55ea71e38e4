"""Trains Vilkman's CNN (2020), with rendered songs in place of the Intonation data set."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from ....dsp.core.types import Floats
from ...papers.vilkman2020_cnn import BINS, FEATURES, FRAMES, KIND, RATE
from ..data.backing.note_spectra import backed_notes, detuned, sung_notes
from ..data.backing.songs import CREDIT, Song
from ..data.voice.amateurs import read_amateurs
from ..export.onnx_file import export
from ..loop import fit
from ..nets.exported import resume_exported
from ..nets.vilkman2020_cnn import ShiftCnn

_SONGS_A_MINUTE = 50
_SYNTHETIC_TAKES = 6
_BATCH = 32


def train_paper(
    songs: Sequence[Song], *, data: Path | None, start: Path | None, work: Path, out: Path, minutes: float
) -> None:
    """Adam on the mean squared error, as in section 4.4. A longer run renders more songs."""
    songs = songs[: max(10, round(minutes * _SONGS_A_MINUTE))]
    takes, singers = read_amateurs(data) if data else ([], "")
    sides = {}
    for held_out in (False, True):
        chosen = [song for song in songs if song.held_out == held_out]
        recordings = [take.audio for number, take in enumerate(takes, 1) if (number % 5 == 0) == held_out]
        sides[held_out] = (
            sung_notes(recordings, chosen[: 1 if held_out else _SYNTHETIC_TAKES]),
            backed_notes(chosen, work),
        )
    network, random = ShiftCnn(), np.random.default_rng()
    credits = [CREDIT, *([singers] if takes else []), *([resume_exported(network, start, KIND)] if start else [])]
    trial = detuned(*sides[True], min(2000, len(sides[True][1].pitch)), np.random.default_rng(0))

    def squared_error(inputs: Floats, shifts: Floats) -> torch.Tensor:
        return functional.mse_loss(network.from_stretches(torch.from_numpy(inputs))[:, 0], torch.from_numpy(shifts))

    @torch.no_grad()
    def validate() -> dict[str, float]:
        return {"untouched_mse": float(np.mean(trial[1] ** 2)), "mse": squared_error(*trial).item()}

    fit(
        network,
        lambda: squared_error(*detuned(*sides[False], _BATCH, random)),
        checkpoint=work / f"{KIND}.pt",
        minutes=minutes,
        validate=validate,
        learning_rate=3e-3,
        reports=5,
    )
    export(
        network,
        out / f"{KIND}.onnx",
        {"note": (1, 2, BINS, FRAMES)},
        ["shift"],
        kind=KIND,
        sample_rate=RATE,
        features=FEATURES,
        lookahead_ms=None,
        training_data="; ".join(credits),
        held_out=validate(),
    )
