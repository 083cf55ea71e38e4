"""Reads a network's parameters back from the weights that it was exported as, so that training can go on."""

from pathlib import Path

import onnx
import torch
from torch import Tensor, nn

from ....errors import TonewireError
from ...runtime import WEIGHTS, Network


def exported_tensors(path: Path) -> dict[str, Tensor]:
    """By their names in torch, whether or not the network was wrapped as ``net`` for export."""
    stored = onnx.load(path).graph.initializer
    return {entry.name.removeprefix("net."): torch.tensor(onnx.numpy_helper.to_array(entry)) for entry in stored}


def exported_file(start: Path, kind: str) -> Path:
    """``start`` is ``KIND.onnx``, a folder with it, or for the shipped one the first word of its name."""
    shipped = start == Path(kind.partition("-")[0]) and not (start / f"{kind}.onnx").exists()
    path = start if start.is_file() else (WEIGHTS if shipped else start) / f"{kind}.onnx"
    Network(path, "cpu", kind=kind)  # refuses anything else
    return path


def resume_exported(net: nn.Module, start: Path, kind: str) -> str:
    """Load what ``exported_file`` finds, and return a line that credits it."""
    path = exported_file(start, kind)
    learned, saved = Network(path, "cpu", kind=kind).meta["training_data"], exported_tensors(path)
    own = dict(net.named_parameters())
    fitting = {name for name in own.keys() & saved.keys() if own[name].shape == saved[name].shape}
    if 2 * len(fitting) < len(own) or fitting != own.keys() & saved.keys():
        raise TonewireError(f"{path} is an older form of this network, which runs but cannot learn: leave out --start")
    net.load_state_dict(saved, strict=False)
    return f"started from the {kind} network, which learned from: {learned}"
