"""``tonewire train guitar-techniques``: the classifier that names how each note was played."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import torch

from ....dsp.core.analysis_clock import RATE
from ....dsp.features import strf
from ...events import TECHNIQUES, Note
from ...fretted import cues as guitar_cues
from ...fretted.classifiers import GuitarJudge
from ...runtime import WEIGHTS, Network
from ..data.guitar.mix import GuitarData
from ..data.takes import Take
from ..export.onnx_file import export
from ..nets.wang2020_hcdbn import CascadeNet
from .guitar_hearing import Hearing

_KIND = "guitar-techniques"
_UNHEARD_LICKS = 120
_STEPS = ("half", "whole")
_MOVES = [f"{step} {way}" for step in _STEPS for way in ("up", "down")]
# The paper's nineteen. "Whole" here stands for any interval past a semitone.
SUBCLASSES = (
    ("normal", ""),
    *(("normal", move) for move in _MOVES),
    ("mute", ""),
    ("vibrato", ""),
    *(("pull-off", f"{step} down") for step in _STEPS),
    *(("hammer-on", f"{step} up") for step in _STEPS),
    *(("slide", move) for move in _MOVES),
    *(("bend", f"{step} {way}") for step in _STEPS for way in ("up", "released")),
)


def subclass(note: Note, notes: Iterable[Note]) -> int:
    technique, detail = note.technique or "normal", ""
    if technique == "bend":
        curve = np.array([bend for time, bend in note.bends])
        released = curve.max() - curve[-1] > np.ptp(curve) / 2
        detail = f"{_STEPS[int(np.ptp(curve) > 1.5)]} {'released' if released else 'up'}"
    elif technique not in ("mute", "vibrato"):
        near = (n for n in notes if n.string == note.string and n.onset < note.onset < n.offset + 0.1)
        before = max(near, key=lambda n: n.onset, default=note)
        if interval := note.pitch - before.pitch:
            detail = f"{_STEPS[abs(interval) > 1]} {'up' if interval > 0 else 'down'}"
    return SUBCLASSES.index((technique, detail)) if (technique, detail) in SUBCLASSES else 0


def macro_f1(pairs: list[tuple[str, str]]) -> float:
    """Of (true, named) techniques."""
    truth, named = np.array(pairs).T
    return float(
        np.mean(
            [2 * np.sum((truth == t) & (named == t)) / (np.sum(truth == t) + np.sum(named == t)) for t in set(truth)]
        )
    )


def _takes(source: GuitarData, count: int, random: np.random.Generator) -> Iterator[Take]:
    """Mostly licks. Real chord playing has no technique labels, and is taken as plain so that it stays unmarked."""
    for take in source.takes:
        chords = [n for n in take.notes if sum(abs(n.onset - other.onset) < 0.05 for other in take.notes) >= 2]
        if len(chords) > len(take.notes) / 2:
            yield take.excerpt(0, 15)
    for _ in range(count):
        yield source.render(15.0, random, str(random.choice(("lick", "strums", "performance"), p=(0.88, 0.06, 0.06))))


def _examples(source: GuitarData, hearing: Hearing, count: int, cache: Path) -> tuple[torch.Tensor, torch.Tensor]:
    if not cache.exists():
        random = np.random.default_rng(0)
        rows = [
            (guitar_cues.technique_cues(played), subclass(note, take.notes))
            for n, take in enumerate(_takes(source, count, random))
            for note, played in hearing.matched(take, "live" if n % 4 == 0 else "offline")
        ]
        cache.parent.mkdir(parents=True, exist_ok=True)
        torch.save([torch.from_numpy(np.array(column)) for column in zip(*rows, strict=True)], cache)
    cues, labels = torch.load(cache)
    return cues, labels


def _cue_sets(count: int) -> dict[str, torch.Tensor]:
    """For the ablation: which of the cues each classifier sees, by its folder."""
    papers = torch.arange(count) < len(strf.descriptors(np.zeros(strf.CLIP, np.float32)))
    return {"paper-cues": papers, "our-cues": ~papers, "all-cues": papers | ~papers}


def _report(source: GuitarData, hearing: Hearing, folders: Iterable[Path]) -> None:
    random = np.random.default_rng(3)
    takes = [source.render(15.0, random, "lick", source.unheard) for _ in range(_UNHEARD_LICKS)]
    found, total = (
        [pair for take in takes for pair in hearing.matched(take, "offline")],
        sum(len(t.notes) for t in takes),
    )
    for folder in folders:
        judge = GuitarJudge("offline", folder)
        for _, played in found:
            played.stroke.technique = ""
        score = macro_f1([(note.technique, judge.name_technique(played)) for note, played in found])
        print(f"{folder}, held-out library: macro F1 {score:.3f} on the {len(found)} of {total} notes that were found")


def train(
    *,
    data: Path,
    work: Path,
    out: Path,
    minutes: float,
    material: Path | None = None,
    model: str = "default",
    start: Path | None = None,
) -> None:
    """A twentieth of ``minutes`` goes on learning, since more overfits; making examples takes the rest.

    ``start`` is ``guitar`` for the shipped classifier, or a folder of weights. It is refitted to the note networks.
    The model ``paper`` is an ablation: three classifiers, which see the paper's cues, ours, and both.
    """
    begun = (WEIGHTS if start == Path("guitar") else start) / f"{_KIND}.onnx" if start else None
    learned = Network(begun, "cpu", kind=_KIND, features=guitar_cues.NAME).meta["training_data"] if begun else ""
    source, hearing = GuitarData(data, material), Hearing(out)
    cues, labels = _examples(source, hearing, round(2 + 90 * minutes), work / f"{_KIND}-examples.pt")
    members = torch.eye(len(TECHNIQUES))[[TECHNIQUES.index(name) for name, _ in SUBCLASSES]]
    # Rendered timbre is further from real playing than rendered pitch is, so it is hidden more often.
    timbre = len(guitar_cues.timbre(np.zeros(strf.CLIP, np.float32)))
    dropout = torch.where(torch.arange(cues.shape[1]) < timbre, 0.4, 0.05)
    seen = _cue_sets(cues.shape[1]) if model == "paper" else {"": torch.ones(cues.shape[1], dtype=torch.bool)}
    for folder, shown in seen.items():
        net = CascadeNet(cues, members, shown)
        if begun:
            net.load_exported(begun)
        net.learn(cues, labels, dropout, work / folder / f"{_KIND}.pt", minutes / 20, fresh=not begun)
        export(
            net,
            out / folder / f"{_KIND}.onnx",
            {"cues": (1, cues.shape[1])},
            ["scores"],
            kind=_KIND,
            sample_rate=RATE,
            features=guitar_cues.NAME,
            lookahead_ms=1000 * strf.AFTER_S,
            training_data=source.source
            + bool(begun) * f"; started from the {_KIND} network, which learned from: {learned}",
        )
    if source.unheard:
        _report(source, hearing, [out / folder for folder in seen])
