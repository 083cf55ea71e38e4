"""Trains the note network on a source of takes, and exports its live and offline forms."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import product
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from ....dsp.core.analysis_clock import HOP, HOP_S
from ....dsp.features.harmonics import HarmonicFeatures
from ...notes.decoder import LIVE, OFFLINE, Decoding
from ..data.takes import Take
from ..export.note_net import export_form
from ..loop import fit
from ..nets import note_targets
from ..nets.note_net import PitchNet, State
from ..soap import Soap
from .note_trials import Groups, Trials

_FORMS = {"live": LIVE, "offline": OFFLINE}
_CHUNK = 128  # frames between updates
_CHUNKS = 6  # in one take
_BATCH = 4
_POOL = 64
_PASSES = 2  # rendering a take costs a third as much as learning from it, so each is used twice


@dataclass
class _Playing:
    """A take part-way through the network. Carrying its state on teaches the network long streams."""

    chunks: Iterator[tuple[Tensor, ...]]
    state: State


class PitchTraining:
    """``draw(seconds, random)`` gives takes to learn from; ``groups`` judge.

    ``patience`` and ``caution`` are the live decoder's. ``emphasis`` multiplies the loss on a frame's columns,
    and ``guess_cost`` that on a wrong note sent live during an attack.
    """

    def __init__(
        self,
        net: PitchNet,
        draw: Callable[[float, np.random.Generator], Take],
        groups: Groups,
        patience: int = 3,
        caution: float = 0.0,
        emphasis: Mapping[int, float] | None = None,
        guess_cost: float = 1.0,
    ) -> None:
        self._decodings = {LIVE: Decoding(0.5, 0.3, patience, caution), OFFLINE: Decoding(0.35, 0.3, patience)}
        self._emphasis, self._guess_cost = emphasis or {}, guess_cost
        self.net, self._draw, self._groups = net, draw, groups
        self._random = np.random.default_rng()
        self._half = torch.cpu._is_avx512_bf16_supported()  # twice as fast where the CPU has it
        self._pool: list[_Playing] = []

    def _chunks(self) -> Iterator[tuple[Tensor, ...]]:
        """Endless (features, live target, offline target, whether the state carries on)."""
        frames, net = _CHUNK * _CHUNKS, self.net
        while True:
            take = self._draw(frames * HOP_S, self._random)
            features = torch.from_numpy(HarmonicFeatures().process(take.audio[: frames * HOP]))
            live = torch.from_numpy(note_targets.targets(take, frames, net.lowest, net.pitches, LIVE))
            offline = torch.from_numpy(note_targets.targets(take, frames // 2, net.lowest, net.pitches, OFFLINE))
            note_targets.punish_guesses(live.numpy(), self._guess_cost)
            for target, column in product((live, offline), self._emphasis):  # values, then the weight of each
                target[..., target.shape[-1] // 2 + column] *= self._emphasis[column]
            parts = (features.bfloat16() if self._half else features, live, offline, torch.arange(_CHUNKS) > 0)
            for _ in range(_PASSES):
                yield from zip(*(part.chunk(_CHUNKS) for part in parts), strict=True)

    def _loss(self) -> Tensor:
        self._pool = self._pool or [_Playing(self._chunks(), self.net.blank_state()) for _ in range(_POOL)]
        batch = [self._pool[n] for n in self._random.choice(_POOL, _BATCH, replace=False)]
        chunks = [next(playing.chunks) for playing in batch]
        features, live, offline = (torch.stack([chunk[n] for chunk in chunks], 1) for n in range(3))
        hidden, cell = (
            torch.cat([playing.state[n] * chunk[3] for playing, chunk in zip(batch, chunks, strict=True)], 1)
            for n in range(2)
        )
        with torch.autocast("cpu", enabled=self._half):
            heard, (hidden, cell) = self.net.causal_pass(features, (hidden, cell))
            total = note_targets.loss(self.net.live_head(heard), live)
            total = total + note_targets.loss(
                self.net.backward_pass(heard)[:-2], offline[:-2]
            )  # the last lack their future
        for playing, h, c in zip(batch, hidden.chunk(_BATCH, 1), cell.chunk(_BATCH, 1), strict=True):
            playing.state = (h.detach().float(), c.detach().float())
        return total

    def validate(self) -> dict[str, float]:
        trials = Trials(self.net, self._groups)
        figures = {
            f"{form}_{name}": value
            for form, timing in _FORMS.items()
            for name, value in trials.onsets(timing, self._decodings[timing]).items()
        }
        return figures | {"merit": float(np.mean([figures[f"{form}_merit"] for form in _FORMS]))}

    def scores(self, takes: Sequence[Take]) -> dict[str, float]:
        """On other takes, with the thresholds that ``export`` chose."""
        trials = Trials(self.net, {"": takes})
        return {
            f"{form}_{name}": value
            for form, timing in _FORMS.items()
            for name, value in trials.scores(timing, self._decodings[timing]).items()
        }

    def fit(self, checkpoint: Path, minutes: float) -> None:
        reports = int(np.clip(minutes / 4, min(4, 1 + minutes), 10))
        fit(
            self.net,
            self._loss,
            checkpoint=checkpoint,
            minutes=minutes,
            validate=self.validate,
            reports=reports,
            method=Soap,
        )

    def export(self, out: Path, instrument: str, training_data: str) -> None:
        """Write the live and offline networks, with the best thresholds on validation."""
        trials = Trials(self.net.eval(), self._groups)
        for form, timing in _FORMS.items():
            decoding = self._decodings[timing] = trials.best_decoding(timing, self._decodings[timing])
            summary = "  ".join(f"{name} {value:.3f}" for name, value in trials.onsets(timing, decoding).items())
            print(f"{instrument}-{form}: thresholds {decoding.threshold} and {decoding.sustain}: {summary}", flush=True)
            export_form(self.net, out, instrument, timing, training_data, **asdict(decoding))
