"""Opens a take for editing, and serves its page."""

import os
import sys
import threading
import webbrowser
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from ...errors import TonewireError
from ..engine.params import resolve_params
from ..files.atomic import check_output
from ..files.audio import AudioReader
from ..files.audio_formats import FORMATS
from ..offline.backing.choosers import note_chooser
from ..offline.backing.notes import NOTE_CONTROLS, Plan, tuning_of
from ..offline.backing.notes_file import SavedPlan
from ..offline.backing.plan import apply_controls, backing_a4, choose_notes
from ..offline.backing.targets import Targets
from ..offline.tune import Progress
from ..web.address import listen
from .recording import Recording
from .routes import EditorServer
from .saved import NotesFile
from .session import Session

_SAME_TUNING = 0.05  # semitones


@contextmanager
def open_editor(
    source: Path,
    output: Path,
    *,
    notes: Path | None = None,
    backing: Path | None = None,
    backing_start: float = 0.0,
    drift: float = 0.0,
    web: str | None = None,
    once: bool = False,
    start: float = 0.0,
    length: float | None = None,
    progress: Progress | None = None,
    device: str = "auto",
    weights: Path | None = None,
    **params: object,
) -> Iterator[EditorServer]:
    """Serves during the ``with`` block. ``params`` and ``drift`` shape the automatic correction, not saved notes."""
    values: dict[str, Any] = resolve_params(params)
    drift, notices = float(NOTE_CONTROLS["drift"].parse(drift)), list[str]()

    def warn(text: str) -> None:
        notices.append(f"warning: {text}")

    with ExitStack() as stack:
        listener, access = listen(web)
        stack.enter_context(listener)
        reader = stack.enter_context(AudioReader(source, start, length))
        file = NotesFile(notes or _beside(source, start, length))
        _check_files(output, file.path, [path for path in (source, backing) if path])
        found = file.read_if_changed()
        saved: Mapping[str, Any] = found.params if isinstance(found, SavedPlan) else {}
        if isinstance(found, SavedPlan) and (params or drift):
            warn(f"{file.path.name} keeps its notes: select some and press R to give them the new settings")
        values |= {name: value for name, value in saved.items() if name not in params}
        recording = Recording(reader, values, progress)
        if backing:
            recording.add_backing(backing, start + backing_start, warn)
        take, harmony = recording.take, recording.harmony
        if not len(take.found):
            raise TonewireError(f"no sung notes were found in {source}: check that it is the vocal")
        band = backing if harmony else None
        chooser = note_chooser(take, reader.blocks(), band, start + backing_start, device, weights)
        heard_a4 = backing_a4(harmony, values["a4"])
        a4 = values["a4"] if "a4" in saved else heard_a4
        if abs(tuning_of(a4) - tuning_of(heard_a4)) > _SAME_TUNING:
            warn(f"the backing is not in tune with the saved notes: remove {file.path.name} to follow it")

        def plan_from(found: Targets | SavedPlan | None) -> Plan:
            if isinstance(found, SavedPlan):
                return found.fit(take, a4, warn)
            return apply_controls(choose_notes(take, harmony, chooser, found, values, a4), values, drift)

        server = EditorServer(listener, access, Session(recording, file, output, plan_from, found), notices, once)
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        stack.callback(server.session.settle)
        stack.callback(server.shutdown)
        stack.callback(server.closed.set)
        yield server


def _beside(source: Path, start: float, length: float | None) -> Path:
    """Notes count from the start of what was opened, so each part of a file has its own."""
    part = f".from-{start:.3f}" * bool(start) + ("" if length is None else f".for-{length:.3f}")
    return source.with_name(f"{source.stem}{part}.notes.csv")


def _check_files(output: Path, notes: Path, inputs: list[Path]) -> None:
    """Before any work is done that could not be kept."""
    if output.suffix.lower() not in FORMATS:
        raise TonewireError(f"cannot tell an audio format from the name {output}: end it in {', '.join(FORMATS)}")
    if notes.suffix.lower() != ".csv":
        raise TonewireError(f"{notes} would be written as CSV: end its name in .csv")
    for path, flag in ((notes, "--notes"), (output, "--output")):
        check_output(path, inputs)
        probe = path.with_name(f".tonewire-{os.getpid()}-probe")
        try:
            probe.touch()
            probe.unlink()
        except OSError as error:
            raise TonewireError(f"cannot write {path}: {error.strerror}; name another place with {flag}") from error


def show_in_browser(url: str) -> None:
    """Without a desktop, the browser might be one that takes over the terminal, so none is started."""
    if sys.platform in ("win32", "darwin") or os.environ.keys() & {"DISPLAY", "WAYLAND_DISPLAY", "BROWSER"}:
        threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()  # some wait until they are closed
