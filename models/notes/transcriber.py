"""Audio to notes for any instrument that has a note network. An instrument adds what it knows by subclassing."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ...dsp.core.types import Floats
from ..events import Event, Note, NoteOff, NoteOn, PedalLog
from ..instruments import INSTRUMENTS
from .decoder import NoteDecoder, Track, onset_threshold
from .live import LiveListener, live_network, note_decoder
from .offline import FileListener
from .pedal import PedalFollower
from .velocity import LoudnessMeter


class LiveTranscriber:
    """Causal. Everything is loaded and compiled when it is constructed; ``process`` may run on the audio thread."""

    def __init__(
        self,
        instrument: str,
        sample_rate: int,
        *,
        a4: float = 440.0,
        sensitivity: float = 0.5,
        device: str = "auto",
        weights: Path | str | None = None,
    ) -> None:
        self.a4, self.sensitivity = a4, sensitivity
        self._network = live_network(instrument, device, weights)
        self.provider = self._network.provider
        self._listener = LiveListener(self._network, sample_rate, a4, echoes=INSTRUMENTS[instrument].fretted)
        self.reset()
        self.process(np.zeros(sample_rate // 40, np.float32))
        self.reset()

    def reset(self) -> None:
        self._listener.reset()
        self._decoder: NoteDecoder = note_decoder(self._network, self.sensitivity)
        self._events: list[Event] = []
        self._loudness, self._pedal = LoudnessMeter(live=True), PedalFollower()

    def process(self, mono: Floats) -> list[Event]:
        for audio, frame in self._listener.hear(mono):
            self._listener.features.a4 = self.a4
            self._step(audio, *self._decode(frame))
        return self._take_events()

    def _decode(self, frame: Floats) -> tuple[list[Track], list[Track]]:
        self._decoder.threshold = onset_threshold(self._network.meta["threshold"], self.sensitivity)
        ended, begun = self._decoder.step(frame)
        self._events += self._pedal.step(frame, self._decoder, ended, begun, self._listener.samples)
        return ended, begun

    def flush(self) -> list[Event]:
        """End the notes that still sound."""
        ended = self._decoder.end_all()
        self._events += self._pedal.finish(self._decoder.now, ended, self._listener.samples)
        self._step(np.zeros(0, np.float32), ended, [])
        return self._take_events()

    def _take_events(self) -> list[Event]:
        events, self._events = self._events, []
        return events

    def _step(self, audio: Floats, ended: list[Track], begun: list[Track]) -> None:
        self._loudness.correct_velocities(audio, begun)
        for track in ended:
            self._send_off(track)
        for track in begun:
            self._send_on(track)

    def _send_on(self, track: Track, string: int = 0, fret: int = -1) -> None:
        self._events.append(
            NoteOn(
                sample=self._listener.samples,
                note_id=track.note_id,
                pitch=track.pitch,
                velocity=track.velocity,
                onset=track.onset,
                string=string,
                fret=fret,
            )
        )

    def _send_off(self, track: Track) -> None:
        sample = self._listener.samples
        self._events.append(NoteOff(sample=sample, note_id=track.note_id, pitch=track.pitch, offset=track.offset))


def plain_note(track: Track) -> Note:
    return Note(track.onset, track.offset, track.pitch, track.velocity)


def file_notes(
    listener: FileListener, blocks: Iterable[Floats], sample_rate: int, *, a4: float = 440.0, sensitivity: float = 0.5
) -> list[Note]:
    """The notes that an offline network hears in mono blocks."""
    decoder, loudness = note_decoder(listener.network, sensitivity), LoudnessMeter()
    pedal, log, notes = PedalFollower(), PedalLog(), dict[int, Note]()
    for audio, frame in listener.hear(blocks, sample_rate, a4):
        ended, begun = decoder.step(frame)
        loudness.correct_velocities(audio, begun)
        notes |= {track.note_id: plain_note(track) for track in begun}
        for move in pedal.step(frame, decoder, ended, begun, 0):
            log.hear(move, notes[move.note_id])
        for track in ended:
            notes[track.note_id].offset = track.offset
    log.lift(decoder.now)
    for track in decoder.end_all():
        notes[track.note_id].offset = track.offset
    return sorted(notes.values(), key=lambda note: (note.onset, note.pitch))
