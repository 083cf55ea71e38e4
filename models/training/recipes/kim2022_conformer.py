"""``tonewire train guitar --model paper``: trains the Conformer of Kim, Hayashi and Toda (2022)."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from ....dsp.core.analysis_clock import RATE
from ...fretted.fretboard import STANDARD
from ...papers import kim2022_conformer as tab
from ..data.guitar.mix import GuitarData
from ..data.takes import Take
from ..export.onnx_file import export
from ..loop import fit
from ..nets.exported import resume_exported
from ..nets.kim2022_conformer import TabConformer, guided_attention_loss
from ..scoring import score
from ..soap import Soap

_TATUMS = 64  # enough for a window at 160 beats a minute; faster ones are cut short
_BATCH = 2
_POOL = 400


def _classes(take: Take, times: np.ndarray) -> Tensor:
    classes = np.zeros((len(times), 6), np.int64)
    for note in take.notes:
        fret = note.pitch - STANDARD[note.string - 1]
        classes[(times >= note.onset) & (times < note.offset), note.string - 1] = fret + 1
    return torch.from_numpy(classes)


def _examples(source: GuitarData, random: np.random.Generator) -> Iterator[tuple[Tensor, ...]]:
    seconds = tab.FRAMES * tab.HOP_S
    while True:
        take = source.tabbed(seconds, random)
        if all(note.string and 0 <= note.pitch - STANDARD[note.string - 1] < tab.CLASSES - 1 for note in take.notes):
            # Any tempo teaches the note head the same thing, and detecting the true one is slow.
            step = 15 / random.uniform(70, 170)
            edges = random.uniform(0, step) + step * np.arange(_TATUMS + 1)
            notes = _classes(take, edges[1:] - step / 2)
            notes[int(np.sum(edges[1:] <= seconds)) :] = -100  # ignored by the loss
            cqt = torch.from_numpy(tab.features(take.audio[: tab.FRAMES * tab.HOP]))
            frames = _classes(take, np.arange(tab.FRAMES) * tab.HOP_S)
            yield cqt, torch.from_numpy(tab.quantiser(edges, tab.FRAMES)), frames, notes


def _stringwise_loss(logits: Tensor, classes: Tensor) -> Tensor:
    """Equations 4 and 5, but summed over a string's classes, where the paper takes their mean."""
    odds, wanted = logits[classes >= 0].softmax(-1), functional.one_hot(classes[classes >= 0], tab.CLASSES)
    return functional.binary_cross_entropy(odds * (1 - 2e-6) + 1e-6, wanted.float()) * tab.CLASSES


def _figures(net: TabConformer, takes: Sequence[Take]) -> dict[str, float]:
    @torch.no_grad()
    def run(*inputs: np.ndarray) -> list[np.ndarray]:
        return [output.numpy() for output in net(*map(torch.from_numpy, inputs))]

    return score([(take.notes, tab.transcribe(run, [take.audio].copy, RATE, None)) for take in takes])


def train_conformer(source: GuitarData, work: Path, out: Path, minutes: float, start: Path | None) -> dict[str, float]:
    """Returns the figures on ``source.test``, if it has takes."""
    net, random = TabConformer(), np.random.default_rng()
    started = [resume_exported(net, start, tab.KIND)] if start else []
    examples, half = _examples(source, random), torch.cpu._is_avx512_bf16_supported()
    pool = [next(examples) for _ in range(_BATCH)]

    def loss() -> Tensor:
        pool[:] = [*pool[-_POOL:], next(examples)]
        chosen = [pool[n] for n in random.choice(len(pool), _BATCH, replace=False)]
        cqt, quantiser, *labels = map(torch.stack, zip(*chosen, strict=True))
        with torch.autocast("cpu", enabled=half):
            *heads, attention = net.batch(cqt, quantiser)
        total = guided_attention_loss(attention.float())
        for logits, classes in zip(heads, labels, strict=True):
            total = total + _stringwise_loss(logits.float().reshape(-1, tab.CLASSES), classes.flatten())
        return total

    checkpoint = work / f"{tab.KIND}.pt"
    fit(
        net,
        loss,
        checkpoint=checkpoint,
        minutes=minutes,
        validate=lambda: _figures(net, source.validation),
        learning_rate=2.5e-3,
        weight_decay=0.05,
        reports=8,
        method=Soap,
    )
    export(
        net,
        out / f"{tab.KIND}.onnx",
        {"cqt": (tab.FRAMES, 192), "quantiser": (8, tab.FRAMES)},
        ("frames", "notes"),
        kind=tab.KIND,
        sample_rate=RATE,
        features=tab.FEATURES,
        lookahead_ms=None,
        training_data="; ".join([source.source, *started]),
        dynamic={"quantiser": [0], "notes": [0]},
    )
    return _figures(net, source.test) if source.test else {}
