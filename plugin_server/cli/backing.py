"""The flags of ``tonewire tune`` that correct whole notes."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ...errors import TonewireError
from .options import engine_options

_FLAGS = ("backing", "backing_start", "drift", "targets", "notes", "plot", "model")


def add_backing_options(parser: argparse.ArgumentParser) -> None:
    summary = "With any of these, each note moves as a whole and no key is needed."
    flag = parser.add_argument_group("whole notes", summary).add_argument
    add_backing_flags(flag)
    flag("--notes", type=Path, metavar="FILE", help="write the notes: .csv with their confidence, or .mid")
    flag("--targets", type=Path, metavar="FILE", help="that CSV after editing, the editor's, or the melody as MIDI")
    flag("--plot", type=Path, metavar="FILE.png", help="draw the pitch before and after, over the notes")
    flag("--model", choices=("default", "paper"), help="ours, or the CNN of Vilkman's thesis, which does less well")


def add_backing_flags(flag: Callable[..., object]) -> None:
    """Those that ``edit`` has too."""
    flag("--backing", type=Path, metavar="FILE", help="the accompaniment, which decides where each note belongs")
    flag("--backing-start", type=float, metavar="SECONDS", help="the time in the backing at which the vocal begins")
    flag("--drift", metavar="SHARE", help="share of the drift within a note that is removed (0 to 1; default 0)")


def check_backing_start(args: argparse.Namespace) -> None:
    if args.backing_start is not None and not args.backing:
        raise TonewireError("--backing-start needs a backing: add --backing FILE")


def moves_whole_notes(args: argparse.Namespace) -> bool:
    return any(getattr(args, flag) is not None for flag in _FLAGS)


def tune_whole_notes(
    args: argparse.Namespace,
    source: Path,
    output: Path,
    progress: Callable[[float], None],
    start: float = 0.0,
    length: float | None = None,
) -> list[str]:
    """Returns the warnings to show."""
    for flag in ("speed", "vibrato", "humanise", "style"):
        if getattr(args, flag) is not None:
            raise TonewireError(f"--{flag} does not apply when notes move as a whole: use --amount and --drift")
    options: dict[str, Any] = engine_options(args) | {name: getattr(args, name) for name in _FLAGS}
    if args.mode is not None and options["mode"] != "offline":
        raise TonewireError("whole notes are tuned offline: leave out --mode, or use 'tonewire live --backing'")
    check_backing_start(args)
    from ..offline.backing.tune import tune_to_backing

    given = {name: value for name, value in options.items() if value is not None}
    warnings = tune_to_backing(source, output, start=start, length=length, progress=progress, **given)
    return [f"warning: {warning}" for warning in warnings]
