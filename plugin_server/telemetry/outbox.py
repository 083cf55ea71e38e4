"""Carries reports from the audio thread to the other process, without ever waiting."""

import pickle
import socket
from dataclasses import dataclass, fields
from operator import attrgetter
from typing import Any, get_args

from ...models.events import Event, NoteOff, NoteOn, Sustain

_BACKLOG_BYTES = 1 << 16
_HEADER_BYTES = 4


@dataclass(frozen=True, slots=True)
class Status:
    """Loads are shares of real time since the last status, and ``level`` is the input's peak. Counts are totals."""

    sample: int = 0
    block: int = 0
    level: float = 0.0
    load: float = 0.0
    peak_load: float = 0.0
    dropouts: int = 0
    dropped: int = 0
    tap: bytes = b""  # the input since the last status, as mono float32 at about 8 kHz, if it was asked for


@dataclass(frozen=True, slots=True)
class Report:
    """One block's news. ``origin`` is the wall-clock time of sample 0."""

    origin: float
    events: list[Event]
    status: Status | None


# Plain tuples pickle several times faster than dataclasses, and this runs on the audio thread.
_KINDS = (*get_args(Event), Status)
_FIELDS = [[field.name for field in fields(kind)] for kind in _KINDS]
_PACKERS = {kind: (number, attrgetter(*_FIELDS[number])) for number, kind in enumerate(_KINDS)}


def pack(item: Event | Status) -> tuple[int, Any]:
    number, values = _PACKERS[type(item)]
    return number, values(item)


def unpack(number: int, values: Any) -> Any:
    return _KINDS[number](**dict(zip(_FIELDS[number], values, strict=True)))


class Outbox:
    """The writing end. While the reader is behind, only the ends of notes and of the pedal are kept."""

    def __init__(self, connection: socket.socket) -> None:
        self._socket = connection
        self._socket.setblocking(False)
        self._backlog = bytearray()
        self._announced: set[int] = set()
        self.dropped = 0

    def post(self, origin: float, events: list[Event], status: Status | None = None) -> None:
        """Queue a report, and send as much of the queue as the socket takes at once."""
        if len(self._backlog) > _BACKLOG_BYTES:
            kept: list[Event] = [event for event in events if self._ends_something(event)]
            self.dropped += len(events) - len(kept)
            events, status = kept, None
        for event in events:
            if isinstance(event, NoteOn):
                self._announced.add(event.note_id)
            elif isinstance(event, NoteOff):
                self._announced.discard(event.note_id)
        if events or status:
            data = pickle.dumps((origin, [pack(event) for event in events], status and pack(status)))
            self._backlog += len(data).to_bytes(_HEADER_BYTES) + data
        if self._backlog:
            try:
                del self._backlog[: self._socket.send(self._backlog)]
            except OSError:  # full, or the reader has gone, which the main thread finds out for itself
                return

    def _ends_something(self, event: Event) -> bool:
        if isinstance(event, Sustain):
            return not event.pedal_down
        return isinstance(event, NoteOff) and event.note_id in self._announced


class Inbox:
    """The reading end. Only our own audio process holds the other end, so its pickles are trusted."""

    def __init__(self, connection: socket.socket) -> None:
        self.socket = connection
        self.socket.setblocking(False)
        self._data = bytearray()

    def receive(self) -> list[Report]:
        """The reports that have arrived whole."""
        try:
            while chunk := self.socket.recv(_BACKLOG_BYTES):
                self._data += chunk
        except (BlockingIOError, ConnectionError):
            pass
        reports = []
        while len(self._data) >= (end := _HEADER_BYTES + int.from_bytes(self._data[:_HEADER_BYTES])):
            origin, events, status = pickle.loads(self._data[_HEADER_BYTES:end])
            reports.append(Report(origin, [unpack(*event) for event in events], status and unpack(*status)))
            del self._data[:end]
        return reports
