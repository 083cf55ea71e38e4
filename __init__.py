"""Tonewire: tune a voice, or turn a guitar into notes, block by block.

The names in ``__all__`` are the whole public Python API. Every submodule is private and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .errors import TonewireError
    from .models.events import Bend, Chord, NoteOff, NoteOn, NoteUpdate, Pitch, Sustain
    from .plugin_server.engine.engine import Engine

__all__ = ["Bend", "Chord", "Engine", "NoteOff", "NoteOn", "NoteUpdate", "Pitch", "Sustain", "TonewireError"]

_HOMES = {"Engine": ".plugin_server.engine.engine", "TonewireError": ".errors"}


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command line starts without NumPy."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES.get(name, ".models.events"), __name__), name)
