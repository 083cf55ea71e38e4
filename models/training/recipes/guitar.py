"""``tonewire train guitar``: the live and offline note networks, or the paper's Conformer."""

from pathlib import Path

import numpy as np

from ...notes.decoder import ONSET
from ..data.guitar.mix import GuitarData
from ..data.guitar.trials import trials
from ..nets.note_net import fretted_net
from ..nets.note_start import start_from
from .kim2022_conformer import train_conformer
from .note_net import PitchTraining


def train(
    *,
    data: Path,
    work: Path,
    out: Path,
    minutes: float,
    material: Path | None = None,
    model: str = "default",
    start: Path | None = None,
    six_fold: bool = False,
) -> None:
    def run(work: Path, out: Path, fold: int | None = None) -> dict[str, float]:
        """Returns the figures on the fold's own player."""
        if model == "paper":
            return train_conformer(GuitarData(data, material, fold), work, out, minutes, start)
        net = fretted_net("guitar")
        started = [start_from(net, start, "guitar")] if start else []
        source = GuitarData(data, material, fold, teacher=start if start and any(start.glob("*.onnx")) else None)
        training = PitchTraining(
            net, source.draw, trials(source), patience=1, caution=0.35, emphasis={ONSET: 2}, guess_cost=2
        )
        training.fit(work / "guitar.pt", minutes)
        training.export(out, "guitar", "; ".join([source.credits_for_draw(), *started]))
        return training.scores(source.test) if source.test else {}

    if not six_fold:
        run(work, out)
        return
    folds = [run(work / f"fold-{n}", out / f"fold-{n}", n) for n in range(6)]
    for name in folds[0]:
        values = [figures[name] for figures in folds]
        print(f"{name}: {np.mean(values):.3f} ± {np.std(values):.3f} over the six held-out players")
