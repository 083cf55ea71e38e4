"""``tonewire train``."""

import argparse
import inspect
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from ...errors import TonewireError

# Each is a module of models.training.recipes, whose ``train`` takes the flags that apply to it.
TARGETS = ("guitar", "guitar-strings", "guitar-techniques", "bass", "piano", "any", "voice", "backing")
_OWN = ("target", "run", "version")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("target", choices=TARGETS, help="what to train")
    parser.add_argument("--data", type=Path, metavar="DIR", help="labelled recordings (see docs/reference/training.md)")
    parser.add_argument("--material", type=Path, metavar="DIR", help="sample libraries and MIDI, a folder for each")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="where weights go; use it as --weights")
    parser.add_argument("--work", type=Path, metavar="DIR", help="checkpoints to resume from (default OUT/work)")
    parser.add_argument("--minutes", type=float, default=30, help="CPU time in all, with earlier runs (default 30)")
    parser.add_argument(
        "--start", type=Path, metavar="FROM", help="begin from shipped weights (say guitar), your own, or a checkpoint"
    )
    parser.add_argument("--model", choices=("default", "paper"), help="ours, or the paper's own form")
    parser.add_argument(
        "--six-fold", action="store_true", default=None, help="train and test once for each GuitarSet player"
    )


def run(args: argparse.Namespace) -> None:
    if not 0 < args.minutes <= 100_000:
        raise TonewireError(f"--minutes cannot be {args.minutes:g}: use more than 0, up to 100000")
    for folder in (args.data, args.material):
        if folder and not folder.is_dir():
            raise TonewireError(f"{folder} is not a folder: check the path")
    if not all(map(find_spec, ("torch", "onnx", "mir_eval"))):
        raise TonewireError("training needs torch, onnx and mir_eval: in a checkout, run pip install '.[train]'")
    train = import_module(f"...models.training.recipes.{args.target.replace('-', '_')}", __package__).train
    accepted = inspect.signature(train).parameters
    options = {name: value for name, value in vars(args).items() if value is not None and name not in _OWN}
    options.setdefault("work", args.out / "work")
    for name in options.keys() - accepted.keys():
        raise TonewireError(f"--{name.replace('_', '-')} does not apply to {args.target}: leave it out")
    for name, parameter in accepted.items():
        if name not in options and parameter.default is parameter.empty:
            raise TonewireError(f"training {args.target} needs --{name}: see docs/reference/training.md")
    train(**options)
