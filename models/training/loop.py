"""The one training loop: it runs for a set CPU time, and resumes from its checkpoint."""

import copy
import ctypes
import math
import platform
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

import torch

from ...errors import TonewireError

_CHECKPOINT_VERSION = 1
_M_TRIM_THRESHOLD, _M_MMAP_MAX = -1, -4


def _keep_freed_memory() -> None:
    """glibc gives each large tensor's pages back to the system, and a fifth of a step goes on getting them again."""
    if platform.libc_ver()[0] == "glibc":
        library = ctypes.CDLL(None)
        library.mallopt(_M_MMAP_MAX, 0)
        library.mallopt(_M_TRIM_THRESHOLD, 2**30)


def learning_rate_share(done: float) -> float:
    """A short warm-up, a plateau, then a fall to zero. A run can be lengthened until the fall begins."""
    return min((done + 1e-4) / 0.01, 1.0, (1 - done) / 0.5)


def adam(parameters: Iterable[torch.Tensor], learning_rate: float, weight_decay: float) -> torch.optim.Optimizer:
    return torch.optim.AdamW(parameters, learning_rate, betas=(0.9, 0.98), weight_decay=weight_decay, fused=True)


def fit(
    module: torch.nn.Module,
    next_loss: Callable[[], torch.Tensor],
    *,
    checkpoint: Path,
    minutes: float,
    validate: Callable[[], Mapping[str, float]] = dict,
    learning_rate: float = 3e-3,
    weight_decay: float = 0.02,
    reports: int = 10,
    method: Callable[[Iterable[torch.Tensor], float, float], torch.optim.Optimizer] = adam,
) -> None:
    """Minimise ``next_loss()`` until ``minutes`` of CPU time are spent, counting earlier runs on this checkpoint.

    ``reports`` times on the way, the checkpoint is saved and the figures from ``validate`` are printed. If one of
    them is named ``merit``, the module ends with the weights that had the most.
    """
    _keep_freed_memory()
    optimiser = method(module.parameters(), learning_rate, weight_decay)
    spent, steps, merit, best = 0.0, 0, -math.inf, None
    if checkpoint.exists():
        try:
            saved = torch.load(checkpoint)
            module.load_state_dict(saved["module"])
            optimiser.load_state_dict(saved["optimiser"])
            spent, steps = saved["seconds"], saved["steps"]
            merit, best = saved.get("merit", merit), saved.get("best")
        except Exception as error:  # unpickling and torch raise many kinds
            raise TonewireError(f"{checkpoint} is not a checkpoint of this network: use another --work") from error
    checkpoint.parent.mkdir(parents=True, exist_ok=True)
    budget = 60 * minutes
    while spent < budget:
        pause, losses = min(budget, spent + budget / reports), []
        module.train()
        while spent < pause:
            began = time.process_time()
            for group in optimiser.param_groups:
                group["lr"] = learning_rate * learning_rate_share(spent / budget)
            optimiser.zero_grad()
            loss = next_loss()
            loss.backward()
            if math.isfinite(torch.nn.utils.clip_grad_norm_(module.parameters(), 1.0)):
                optimiser.step()
            losses.append(loss.item())
            spent += time.process_time() - began
        steps += len(losses)
        module.eval()
        with torch.no_grad():
            figures = {"loss": sum(losses) / len(losses), **validate()}
        if figures.get("merit", -math.inf) > merit:
            merit, best = figures["merit"], copy.deepcopy(module.state_dict())
        state = {"module": module.state_dict(), "optimiser": optimiser.state_dict(), "seconds": spent, "steps": steps}
        partial = checkpoint.with_suffix(".partial")
        torch.save({"version": _CHECKPOINT_VERSION, **state, "merit": merit, "best": best}, partial)
        partial.replace(checkpoint)
        summary = "  ".join(f"{name} {value:.3f}" for name, value in figures.items())
        print(f"{spent / 60:.1f} min, step {steps}: {summary}", flush=True)
    if best:
        module.load_state_dict(best)
    module.eval()
