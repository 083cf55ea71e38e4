"""Trains a paper's network on single frames drawn from a pool of takes, and exports it."""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import count, product
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from ....dsp.core.analysis_clock import RATE
from ....dsp.core.types import Floats
from ...notes.decoder import OFFLINE
from ...papers.frame_networks import FRAMES, HOP, LEAD, Form, paper_frames
from ...papers.piano_roll import roll_notes
from ..data.piano.parts import LOWEST
from ..data.takes import Take
from ..export.onnx_file import export
from ..loop import fit
from ..nets import note_targets
from ..nets.exported import resume_exported
from ..nets.piano_roll import KEYS
from ..scoring import score
from ..soap import Soap

_POOL = 160


class _Activated(nn.Module):
    def __init__(self, net: nn.Module) -> None:
        super().__init__()
        self.net = net

    def forward(self, planes: Tensor) -> Tensor:
        return note_targets.activate(self.net(planes[None])[0])


def _columns(take: Take) -> Floats:
    return take.audio.reshape(len(take.audio), -1)


@dataclass
class PaperTraining:
    """``nets`` learn from the same batches, so that they can be compared. Each is named by its folder in ``out``."""

    form: Form
    nets: Mapping[str, nn.Module]
    draw: Callable[[float, np.random.Generator], Take]
    validation: Sequence[Take]

    def _judge(self, net: nn.Module) -> Callable[[float, float, bool], dict[str, float]]:
        @torch.no_grad()
        def run(planes: Floats) -> Floats:
            return np.asarray(_Activated(net)(torch.from_numpy(planes)))

        heard = [(take.notes, list(paper_frames(self.form, run, [take.audio], RATE))) for take in self.validation]
        return lambda *limits: score([(notes, roll_notes(frames, LOWEST, *limits)) for notes, frames in heard])

    def start_from(self, start: Path | None) -> list[str]:
        """Begin the first network from exported weights, if any are named. Returns their credit."""
        return [resume_exported(self.nets[""], start, self.form.kind)] if start else []

    def _validate(self) -> dict[str, float]:
        figures = {name: self._judge(net)(0.4, 0.3, False) for name, net in self.nets.items()}
        return {
            f"{name} {key}".strip(): each[key] for name, each in figures.items() for key in ("onset_f1", "frame_f1")
        }

    def fit(self, work: Path, minutes: float, *, batch: int, steps_a_take: int, learning_rate: float) -> None:
        random, features, context = np.random.default_rng(), self.form.features(440.0), self.form.context
        pool: deque[tuple[Floats, Floats]] = deque(maxlen=_POOL)
        steps, half = count(), torch.cpu._is_avx512_bf16_supported()

        def loss() -> Tensor:
            for _ in range(max(16 - len(pool), next(steps) % steps_a_take == 0)):
                take = self.draw(FRAMES * HOP / RATE, random)
                planes = features(np.pad(_columns(take), ((LEAD, 0), (0, 0)))[: FRAMES * HOP])
                pool.append((planes, note_targets.targets(take, FRAMES, LOWEST, KEYS, OFFLINE)))
            chosen = list(
                zip(random.integers(len(pool), size=batch), random.integers(FRAMES - context, size=batch), strict=True)
            )
            inputs = torch.from_numpy(np.stack([pool[n][0][:, at : at + context] for n, at in chosen]))
            wanted = torch.from_numpy(np.stack([pool[n][1][None, at + context // 2] for n, at in chosen]))
            with torch.autocast("cpu", enabled=half):
                return torch.stack([note_targets.loss(net(inputs), wanted) for net in self.nets.values()]).sum()

        together, checkpoint = nn.ModuleList(self.nets.values()), work / f"{self.form.kind}.pt"
        fit(
            together,
            loss,
            checkpoint=checkpoint,
            minutes=minutes,
            validate=self._validate,
            learning_rate=learning_rate,
            reports=5,
            method=Soap,
        )

    def export(self, out: Path, training_data: str) -> None:
        for name, net in self.nets.items():
            judge = self._judge(net.eval())
            choices = product((0.2, 0.3, 0.4, 0.5, 0.6), (0.3, 0.4, 0.5), (False, True))
            figures = {limits: judge(*limits) for limits in choices}
            best = max(figures, key=lambda limits: figures[limits]["onset_f1"] + 2 * figures[limits]["frame_f1"])
            print(f"{self.form.kind} {name}: thresholds {best}, {figures[best]}", flush=True)
            export(
                _Activated(net),
                out / name / f"{self.form.kind}.onnx",
                {"planes": (self.form.planes, self.form.context + 3, self.form.bins)},
                ("frames",),
                kind=self.form.kind,
                sample_rate=RATE,
                features=self.form.features_name,
                lookahead_ms=None,
                training_data=training_data,
                dynamic={"planes": [1], "frames": [0]},
                lowest=LOWEST,
                pitches=KEYS,
                threshold=best[0],
                level=best[1],
                unstruck=best[2],
            )
