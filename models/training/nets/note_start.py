"""Starts a note network from trained weights: an exported pair of files, or a checkpoint."""

from pathlib import Path

import torch
from torch import Tensor

from ....dsp.features import harmonics
from ....errors import TonewireError
from ...runtime import INTEGER, WEIGHTS, Network
from .exported import exported_tensors
from .note_net import PitchNet

_HEADS = ("live_head.weight", "live_head.bias", "offline_head.weight", "offline_head.bias")


def _exported_stem(start: Path, instrument: str) -> Path | None:
    """``FOLDER/NAME`` of the files ``NAME-live.onnx`` and ``NAME-offline.onnx`` that ``start`` means, if it does."""
    if start.suffix.lower() == ".onnx":
        return start.with_name(start.stem.removesuffix(INTEGER).rpartition("-")[0] or start.stem)
    if not start.is_file() and len(start.parts) == 1 and (WEIGHTS / f"{start}-live.onnx").exists():
        return WEIGHTS / start
    return start / instrument if start.is_dir() else None


def _read_exported(stem: Path, net: PitchNet) -> tuple[dict[str, Tensor], str]:
    """The two files hold every parameter between them. Each pitch takes the bias of the nearest one that they hear."""
    saved: dict[str, Tensor] = {}
    for form in ("live", "offline"):
        path = stem.with_name(f"{stem.name}-{form}.onnx")
        meta = Network(path, "cpu", kind=path.stem, features=harmonics.NAME).meta
        saved |= exported_tensors(path)
    rows = torch.arange(net.pitches) + net.lowest - meta["lowest"]
    saved["register"] = saved["register"][rows.clamp(0, meta["pitches"] - 1)]
    return saved, str(meta["training_data"])


def start_from(net: PitchNet, start: Path, instrument: str) -> str:
    """Give ``net`` what it can use of ``start``, and return a line that credits it.

    ``start`` is a checkpoint, an exported file, a folder with ``instrument``'s files, or a shipped instrument's name.
    """
    stem = _exported_stem(start, instrument)
    try:
        if stem:
            saved, learned = _read_exported(stem, net)
            credit = f"started from the {stem.name} network, which learned from: {learned}"
        else:
            saved, credit = torch.load(start)["module"], f"started from the {start.stem} network, and so also its data"
        if len(saved["register"]) != net.pitches:
            saved["register"] = saved["register"].mean(0).expand_as(net.register)
        for name in _HEADS:  # a guitar's frames have a keyboard's columns, and more
            own = net.get_parameter(name).detach()
            saved[name] = torch.cat([saved[name][: len(own)], own[len(saved[name]) :]])
        net.load_state_dict(saved)
    except TonewireError:
        raise
    except Exception as error:  # unpickling and torch raise many kinds
        raise TonewireError(
            f"{start} is not a note network's checkpoint or weights: give guitar, guitar-live.onnx or guitar.pt"
        ) from error
    return credit
