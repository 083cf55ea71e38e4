"""``tonewire train piano``: the live and offline note networks, or the paper's CNN and Transformer."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from numpy.random import Generator

from ....dsp.core.mono import to_mono
from ...notes.decoder import ONSET, PEDAL, VELOCITY
from ...papers.wang2024_transformer import FORM
from ..data.piano.mix import PianoData
from ..data.piano.parts import HIGHEST, LOWEST
from ..data.takes import Take
from ..nets.note_net import PitchNet
from ..nets.note_start import start_from
from ..nets.wang2024_transformer import CqtTransformer
from .frame_nets import PaperTraining
from .note_net import PitchTraining

_VELOCITY_WEIGHT = 12.0  # touch matters on a keyboard, and at the usual weight every note comes out equally loud


def train_keyboard(
    instrument: str,
    draw: Callable[[float, Generator], Take],
    validation: Sequence[Take],
    source: str,
    start: Path | None,
    work: Path,
    out: Path,
    minutes: float,
) -> None:
    net = PitchNet(LOWEST, HIGHEST - LOWEST + 1, (PEDAL if instrument == "piano" else VELOCITY) + 1)
    started = [start_from(net, start, instrument)] if start else []
    training = PitchTraining(net, draw, {"onset_f1": validation}, emphasis={ONSET: 1.5, VELOCITY: _VELOCITY_WEIGHT})
    training.fit(work / f"{instrument}.pt", minutes)
    training.export(out, instrument, "; ".join([source, *started]))


def train(
    *,
    work: Path,
    out: Path,
    minutes: float,
    data: Path | None = None,
    material: Path | None = None,
    model: str = "default",
    start: Path | None = None,
) -> None:
    source = PianoData(material, work, data)
    if model != "paper":
        train_keyboard("piano", source.draw, source.validation(), source.source, start, work, out, minutes)
        return

    def draw(seconds: float, random: Generator) -> Take:
        """Half of the takes are mixed down, so that one network serves mono files too."""
        take = source.draw(seconds, random, channels=2)
        return take if random.random() < 0.5 else replace(take, audio=to_mono(take.audio))

    training = PaperTraining(FORM, {"": CqtTransformer()}, draw, source.validation(channels=2))
    started = training.start_from(start)
    training.fit(work, minutes, batch=32, steps_a_take=16, learning_rate=2e-3)
    training.export(out, "; ".join([source.source, *started]))
