"""Tunes a recording note by note, by what its backing track plays."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from ....dsp.core.types import Floats
from ....dsp.tuner.offline import aligned
from ....dsp.tuner.segment import HOP_SECONDS
from ....errors import TonewireError
from ....models.events import Note
from ...engine.params import resolve_params
from ...engine.preset import Effect, Preset, load_preset
from ...files.atomic import atomic_output, check_output
from ...files.audio import AudioReader, writer_like
from ..tune import Progress, reported_blocks
from .choosers import note_chooser
from .notes import NOTE_CONTROLS, Plan
from .notes_file import SavedPlan, list_text
from .phrases import with_context
from .plan import apply_controls, choose_notes
from .render import phrase_curves, render_phrase
from .take import SungTake, check_voice
from .targets import read_targets
from .track import hear_backing

MOST_MINUTES = 180
_CHOOSING = ("key", "scale", "scale_notes")


def tune_to_backing(
    source: Path,
    output: Path,
    *,
    backing: Path | None = None,
    backing_start: float = 0.0,
    targets: Path | None = None,
    notes: Path | None = None,
    plot: Path | None = None,
    drift: float = 0.0,
    start: float = 0.0,
    length: float | None = None,
    progress: Progress | None = None,
    preset: str | Path | Preset | None = None,
    device: str = "auto",
    weights: Path | None = None,
    model: str = "default",
    **params: object,
) -> list[str]:
    """Write audio with the source's rate, channels, length and timing, and return any warnings.

    ``backing_start`` is the time in the backing at which the source begins, negative if the backing comes in later.
    ``notes`` and ``plot`` are files to write. Without a backing, the melody's own key decides. If ``targets`` holds
    a whole plan, nothing is left to decide. ``model`` is "default" or "paper".
    """
    loaded = preset if isinstance(preset, Preset) else Preset() if preset is None else load_preset(preset)
    values: dict[str, Any] = resolve_params(loaded.params, params)
    drift = float(NOTE_CONTROLS["drift"].parse(drift))
    _check_model(model, backing, params)
    _check_outputs(output, notes, plot, [path for path in (source, backing, targets, weights) if path])
    wanted = read_targets(targets) if targets else None
    warnings: list[str] = []
    if isinstance(wanted, SavedPlan):
        values |= {name: value for name, value in wanted.params.items() if name not in {*params, *loaded.params}}
        if params.keys() & _CHOOSING:
            warnings.append(f"{wanted.path} sets every note, so the key and scale change nothing")
    with ExitStack() as stack:
        reader = stack.enter_context(AudioReader(source, start, length))
        check_voice(reader, MOST_MINUTES)
        before, after = (_effects(effects, loaded.path, reader) for effects in (loaded.before, loaded.after))
        notes_scratch, plot_scratch = (path and stack.enter_context(atomic_output(path)) for path in (notes, plot))
        write = stack.enter_context(writer_like(reader, output))

        heard = None
        if backing and not isinstance(wanted, SavedPlan):
            heard = hear_backing(backing, start + backing_start, reader.frames / reader.rate, warnings.append)
        take = SungTake(before(reported_blocks(reader, 8192, progress, 0.1, 0.5)), reader.rate, values)
        if isinstance(wanted, SavedPlan):
            plan = wanted.fit(take, values["a4"], warnings.append)
        else:
            voice, band = before(reader.blocks()), backing if heard else None
            chooser = note_chooser(take, voice, band, start + backing_start, device, weights, model)
            plan = choose_notes(take, heard, chooser, wanted, values)
            spans = take.found.spans.astype(np.float64) * HOP_SECONDS
            if not plan.notes:
                warnings.append(f"no sung notes were found in {source}, so none was corrected")
            elif wanted and not wanted.match(spans, take.found.pitch - plan.tuning)[0].any():
                warnings.append(f"no note in {targets} overlaps a sung note: check that both start at the same time")
        plan = apply_controls(plan, values, drift)

        curves = {
            each: phrase_curves(take, plan, each, values["transpose"], values["formant"]) for each in take.phrases
        }
        phrases = with_context(before(reported_blocks(reader, 8192, progress, 0.5)), take.phrases)
        for audio in after(render_phrase(take, phrase, curves[phrase], sung) for phrase, sung in phrases):
            write(audio)
        if notes_scratch:
            _write_notes(notes_scratch, take, plan, source.stem)
        if plot_scratch:
            from .plot import write_plot

            write_plot(plot_scratch, take, plan, np.concatenate([curve.shift for curve in curves.values()]))
    return warnings


def _check_model(model: str, backing: Path | None, params: Mapping[str, object]) -> None:
    if model not in ("default", "paper"):
        raise TonewireError(f"there is no model named {model}: use default or paper")
    if model == "paper" and not backing:
        raise TonewireError("--model paper needs a backing: add --backing FILE")
    if model == "paper" and params.keys() & _CHOOSING:
        raise TonewireError("--model paper knows no keys or scales: leave them out")


def _check_outputs(output: Path, notes: Path | None, plot: Path | None, inputs: Sequence[Path]) -> None:
    check_output(output, inputs)
    for path, suffixes in ((notes, (".csv", ".mid", ".midi")), (plot, (".png",))):
        if path:
            check_output(path, inputs)
            if path.suffix.lower() not in suffixes:
                raise TonewireError(f"cannot tell a format from the name {path}: end it in {' or '.join(suffixes[:2])}")


def _write_notes(path: Path, take: SungTake, plan: Plan, title: str) -> None:
    """As CSV, or as MIDI: the tuned melody, whose loudest note has velocity 110 and loses 2 for each decibel."""
    if path.suffix.lower() == ".csv":
        path.write_text(list_text(plan), encoding="utf-8", newline="\n")
        return
    from ...scores.write import write_notes

    peaks = np.array([take.level_db[note.first : note.end].max() for note in plan.notes])
    velocities = np.maximum(110 + 2 * (peaks - peaks.max(initial=-np.inf)), 20)
    melody = [
        Note(n.first * HOP_SECONDS, n.end * HOP_SECONDS, round(n.sung if n.untouched else n.target), round(velocity))
        for n, velocity in zip(plan.notes, velocities.tolist(), strict=True)
    ]
    write_notes(path, melody, bpm=120, title=title)


def _effects(
    effects: Sequence[Effect], source: Path, like: AudioReader
) -> Callable[[Iterator[Floats]], Iterator[Floats]]:
    """A function that runs a whole recording through a preset's effects, without their delay."""
    if not effects:
        return lambda blocks: blocks
    from ...engine.rack import Rack

    rack = Rack(effects, source, like.rate, like.channels)

    def process(audio: Floats) -> Floats:
        rack.process(audio)
        return audio

    def run(blocks: Iterator[Floats]) -> Iterator[Floats]:
        rack.reset()
        return aligned(process, rack.latency, blocks)

    return run
