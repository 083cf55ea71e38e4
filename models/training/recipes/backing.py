"""Train the network behind ``tonewire tune --backing``, or the thesis's CNN as its baseline."""

from collections.abc import Iterator, Sequence
from itertools import islice, product
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from ....dsp.core.types import Floats
from ....dsp.features import harmony
from ....dsp.tuner.note_curve import correction_curve
from ....dsp.tuner.segment import HOP_SECONDS
from ...backing.chooser import FEATURE_NAME, KIND, choose, score_notes
from ...backing.features import FEATURES, REACH, distances
from ..data.backing import real_notes, western
from ..data.backing.examples import SECONDS, Example, endless_examples, make_example, render_backings
from ..data.backing.singer import STYLES
from ..data.backing.songs import CREDIT, Song, excerpt, load_songs
from ..data.voice.amateurs import read_amateurs
from ..export.onnx_file import export
from ..loop import fit
from ..nets.backing_net import BackingNet
from ..nets.exported import resume_exported
from .vilkman2020_cnn import train_paper

_SONGS_A_BATCH = 4
_MOST_SPOILED = 0.005  # real singers have several times as many notes spoiled as simulated ones
_JUDGED = ("thesis", "good")  # the styles that choose the decision's settings
_TOLERANCES = (0, 0.1, 0.15, 0.2)  # semitones; the largest leaves a note at most 9 cents out
_STEADY_FRAMES = 20
_IN_TUNE = 0.3


def train(
    *,
    material: Path,
    work: Path,
    out: Path,
    minutes: float,
    data: Path | None = None,
    start: Path | None = None,
    model: str = "default",
) -> None:
    """Render what is missing from ``work``, train for ``minutes`` of CPU time in all, and export into ``out``.

    ``data`` holds labelled singing in a folder ``amateurs``, and ``start`` is weights to begin from.
    """
    torch.manual_seed(0)
    songs = load_songs(material, work)
    if model == "paper":
        train_paper(songs, data=data, start=start, work=work, out=out, minutes=minutes)
        return
    network, credits = BackingNet(), [CREDIT]
    if start:
        resume_exported(network, start, KIND)
    songs += western.western_songs(material, len(songs))
    credits += [credit for folder, credit in western.CREDITS.items() if (material / folder).is_dir()]
    takes, singers = read_amateurs(data) if data else ([], "")
    real, unheard = real_notes.read_real_notes(takes)
    credits += [f"the pitch curves of {singers}"] if real else []
    backings = render_backings(songs, work)
    checkpoint = work / "backing.pt"
    random = np.random.default_rng(checkpoint.stat().st_mtime_ns if checkpoint.exists() else 0)
    batches = _batches(endless_examples([song for song in songs if not song.held_out], backings, real, random), random)
    held_out = {style: held_out_examples(songs, backings, style, unheard) for style in STYLES}

    def next_loss() -> torch.Tensor:
        features, onsets, allowed, meant = next(batches)
        with torch.autocast("cpu", enabled=torch.cpu._is_avx512_bf16_supported()):
            logits = network(features, onsets).float().masked_fill(~allowed, -30)
        return functional.cross_entropy(logits.flatten(0, 1), meant.flatten(), ignore_index=-1)

    def validate() -> dict[str, float]:
        return {
            f"{style}_{name}": value
            for style in _JUDGED
            for name, value in measure(held_out[style], _scores(network, held_out[style])).items()
        }

    fit(
        network,
        next_loss,
        checkpoint=checkpoint,
        minutes=minutes,
        validate=validate,
        reports=3,
        weight_decay=0.05,
        learning_rate=1.5e-3,
    )
    decision = _best_decision([(held_out[style], _scores(network, held_out[style])) for style in _JUDGED])
    figures = {style: measure(examples, _scores(network, examples), **decision) for style, examples in held_out.items()}
    print(f"held-out songs, with {decision}: {figures}")
    export(
        network,
        out / f"{KIND}.onnx",
        {"features": (1, 24, 12, FEATURES), "onsets": (1, 24)},
        ["scores"],
        kind=KIND,
        sample_rate=harmony.RATE,
        features=FEATURE_NAME,
        lookahead_ms=None,
        training_data="; ".join(credits),
        dynamic={"features": [1], "onsets": [1], "scores": [1]},
        decision=decision,
        held_out=figures,
    )


def held_out_examples(
    songs: Sequence[Song], backings: dict[int, tuple[float, Floats]], style: str, real: real_notes.RealNotes | None
) -> list[Example]:
    """One fixed take of each song that training never sees."""
    random, examples = np.random.default_rng(1), list[Example | None]()
    for song in songs:
        if song.held_out:
            start, salience = backings[song.number]
            voice = real if len(examples) % 2 else None
            examples.append(make_example(excerpt(song.melody, start, SECONDS), salience, style, random, voice))
    return [example for example in examples if example]


def measure(examples: Sequence[Example], scores: Sequence[Floats], **decision: float) -> dict[str, float]:
    """The benchmark's figures, on pitch tracks in place of audio, over the notes that were steady and in tune."""
    errors, detunes = [], []
    for example, logits in zip(examples, scores, strict=True):
        take, notes = example.take, example.notes
        curve = correction_curve(notes, choose(logits, notes.pitch, **decision).shift, np.zeros(len(notes)))
        for note in np.unique(take.note):
            frames = np.flatnonzero((take.note == note) & (take.pitch > 0))
            sung, original = take.pitch[frames], take.pitch[frames] - take.detune[frames]
            if len(frames) >= _STEADY_FRAMES and abs(np.median(original - take.meant[frames])) < _IN_TUNE:
                errors.append(np.median(sung + curve[frames]) - np.median(original))
                detunes.append(np.median(take.detune[frames]))
    error, detune = np.array(errors), np.array(detunes)
    right = np.abs(error) < 0.5
    figures = {
        "untouched_mse": np.mean(detune**2),
        "mse": np.mean(error**2),
        "right_note": right.mean(),
        "spoiled": 1 - right[np.abs(detune) < 0.2].mean(),
    }
    return {name: round(float(value), 4) for name, value in figures.items()}


def _scores(network: BackingNet, examples: Sequence[Example]) -> list[Floats]:
    def run(features: Floats, onsets: Floats) -> Floats:
        with torch.no_grad():
            return np.asarray(network(torch.from_numpy(features), torch.from_numpy(onsets)))

    return [score_notes(run, example.features, example.notes) for example in examples]


def _best_decision(takes: Sequence[tuple[Sequence[Example], Sequence[Floats]]]) -> dict[str, float]:
    """The settings with the least error and fewest wrong notes, among those that spoil few notes in any style."""

    def cost(decision: dict[str, float]) -> float:
        styles = (measure(examples, scores, **decision) for examples, scores in takes)
        return sum(at["mse"] - at["right_note"] + 10 * max(0, at["spoiled"] - _MOST_SPOILED) for at in styles)

    best = min(({"caution": c, "sharpness": s} for c, s in product((0, 0.5, 1, 2, 3), (1, 1.5, 2, 3))), key=cost)
    return min((best | {"tolerance": tolerance} for tolerance in _TOLERANCES), key=cost)


def _batches(examples: Iterator[Example], random: np.random.Generator) -> Iterator[list[torch.Tensor]]:
    """Takes of like length, cut to the shortest: features, onsets, which pitch classes are in reach, and the answer."""
    newer: list[Example] = []
    while True:
        # Each take is used twice, which halves the time spent on making them.
        older, newer = newer, list(islice(examples, 24 * _SONGS_A_BATCH))
        pool = sorted(older + newer, key=lambda example: len(example.notes))
        for first in random.permutation(np.arange(0, len(pool), _SONGS_A_BATCH)):
            batch = pool[first : first + _SONGS_A_BATCH]
            rows = []
            for example in batch:
                notes = example.notes
                meant = np.where(np.abs(example.meant - notes.pitch) <= REACH, example.meant % 12, -1)
                onsets = (notes.spans[:, 0] * HOP_SECONDS).astype(np.float32)
                columns = example.features, onsets, np.abs(distances(notes.pitch)) <= REACH, meant
                rows.append([column[: len(batch[0].notes)] for column in columns])
            yield [torch.from_numpy(np.stack(column)) for column in zip(*rows, strict=True)]
