"""Live guitar: notes go out at once with a likely string, which is revised when more of the note has been heard."""

from collections import deque
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...dsp.core.analysis_clock import HOP, RATE
from ...dsp.core.types import Doubles, Floats
from ..events import LEGATO, Bend, Chord, NoteUpdate, Strum
from ..notes.decoder import ATTACKS, SOUNDING, Track
from ..notes.transcriber import LiveTranscriber
from . import strums
from .classifiers import GuitarJudge
from .cues import NoteHistory, Played
from .fingering import amended, clashes, string_costs
from .fretboard import Fretboard
from .held_chord import HeldChord
from .reference import ReferenceFollower
from .sweeps import Sweep, SweepGatherer

_LOOKS_S = (0.18, 0.45, 0.9)  # ages at which a note is examined; its string is settled at the first
_CONTEXT = 12  # notes that tell where the hand is
_BEND_START, _BEND_STEP = 0.25, 0.03  # semitones


@dataclass(eq=False)
class _Note:
    played: Played
    row: Doubles
    fret: int = -1
    looks: int = 0
    settled: bool = False
    told: tuple[int, str] | None = None  # the string and technique that listeners last heard
    bend: float | None = None
    chord_string: int = 0  # the string that its chord's shape has it on


class LiveGuitar(LiveTranscriber):
    """``fretboard``, ``a4`` and ``sensitivity`` may be assigned while it runs, but the instrument stays the same.

    The reference pitch starts at ``a4`` and follows the playing. A note that no string reaches is sent without one.
    """

    def __init__(
        self,
        sample_rate: int,
        *,
        fretboard: Fretboard,
        a4: float = 440.0,
        sensitivity: float = 0.5,
        device: str = "auto",
        weights: Path | str | None = None,
    ) -> None:
        self.fretboard, instrument = fretboard, fretboard.instrument
        self._judge = GuitarJudge("live", weights, instrument)
        super().__init__(instrument.name, sample_rate, a4=a4, sensitivity=sensitivity, device=device, weights=weights)
        # Take one made-up chord through every step, so that nothing is left to compile on the audio thread.
        frame = np.zeros((self._network.meta["pitches"], ATTACKS.stop), np.float32)
        frame[[len(frame) // 2, len(frame) // 2 + 7], : SOUNDING + 1] = 1
        self._step(np.zeros(HOP, np.float32), *self._decode(frame))
        self.flush()
        self.reset()

    def reset(self) -> None:
        super().reset()
        self._judge.reset()
        self._recent = NoteHistory()
        self._context: list[_Note] = []
        self._sounding: dict[Track, _Note] = {}
        self._reference = ReferenceFollower(self.a4)
        self._take_up(self.fretboard)

    def _take_up(self, fretboard: Fretboard) -> None:
        lowest = self._network.meta["lowest"]
        self._board, self._steps = fretboard, fretboard.grid_steps(lowest)
        self._decoder.lowest = lowest - self._steps
        self._gatherer = SweepGatherer()
        self._shapes = strums.ShapeFollower(fretboard) if fretboard.instrument.strummed else None
        self._sweeps: deque[Sweep] = deque()  # those whose notes have yet to be examined
        self._held: HeldChord | None = None
        self._tune_grid()

    def _tune_grid(self) -> None:
        self._a4 = self._reference.a4 * 2 ** (self._reference.offset / 12)
        self._listener.features.a4 = self._a4 * 2 ** (-self._steps / 12)

    def _decode(self, frame: Floats) -> tuple[list[Track], list[Track]]:
        if self._board is not self.fretboard:
            self._retune(self.fretboard)
        ended, begun = super()._decode(self._held.sway(frame, self._decoder) if self._held else frame)
        if self._shapes and (sweep := self._gatherer.step(self._decoder.now, frame, self._decoder.lowest, begun)):
            self._sweeps.append(sweep)
        return ended, begun

    def _step(self, audio: Floats, ended: list[Track], begun: list[Track]) -> None:
        self._recent.add_audio(audio)
        self._loudness.correct_velocities(audio, begun)
        if self._reference.a4 != self.a4:
            self._reference = ReferenceFollower(self.a4)
        ending = [self._sounding[track] for track in ended if track in self._sounding]
        due = [note for note in ending if note.looks < len(_LOOKS_S)]
        if not due and not begun:
            due = self._next_due()
        fresh = [_Note(played, self._judge.row(played, self._board)) for played in map(self._recent.add_note, begun)]
        for note in due:
            self._examine(note)
        if fresh or not all(note.settled for note in due):
            self._place(fresh)
        for note in due:
            self._settle(note)
        while self._sweeps and self._is_examined(self._sweeps[0], ending):
            self._hear_chord(self._sweeps.popleft())
        for note in ending:
            if note.played.track in self._sounding:
                self._stop(note)
        if fresh or due:
            self._tell(fresh)
        for track, note in self._sounding.items():
            self._send_bend(track, note)
        self._tune_grid()

    def _is_examined(self, sweep: Sweep, ending: list[_Note]) -> bool:
        """Whether to name its chord now: all its notes have been examined, or they are being cut short."""
        notes = [note for track, note in self._sounding.items() if track.note_id in sweep.note_ids]
        return all(note.looks for note in notes) or 2 * sum(note in ending for note in notes) >= len(notes)

    def _hear_chord(self, sweep: Sweep) -> None:
        """Move a sweep's notes onto the shape that the hand holds, and name it."""
        assert self._shapes
        by_id = {note.played.track.note_id: note for note in (*self._context, *self._sounding.values())}
        notes = [by_id.get(note_id) for note_id in sweep.note_ids]
        costs = [string_costs(note.row) if note else np.zeros(self._board.strings) for note in notes]
        shape = self._shapes.hear(strums.Heard(sweep, costs, [note.played.string if note else 0 for note in notes]))
        members = [note for note in notes if note and note.played.track in self._sounding]
        if not members or not strums.is_chord(
            shape, [*sweep.pitches, *strums.unheard_pitches(sweep, shape)], self._board
        ):
            return
        steady = self._held is not None and self._held.shape.frets == shape.frets
        self._held = HeldChord(shape, sweep.onset, steady=steady)
        for note in members:
            track = note.played.track
            if string := shape.strings.get(track.pitch):
                note.chord_string = note.played.string = string
                note.fret = shape.frets[string - 1]
            elif strums.is_false(sweep, track.pitch, shape):
                self._context = [other for other in self._context if other is not note]
                self._stop(note)
        self._tell([])
        if sounding := [note for note in members if note.played.track in self._sounding]:
            strum = Strum(sweep.onset, shape.name, shape.frets, strums.stroke_of(sweep, shape))
            ids = tuple(note_id for note_id in sweep.note_ids if note_id in by_id)
            self._events.append(Chord(**self._facts(sounding[0]), **strum._asdict(), note_ids=ids))

    def _retune(self, fretboard: Fretboard) -> None:
        if fretboard != self._board:
            for note in list(self._sounding.values()):
                self._stop(note)
            self._context.clear()
            self._decoder.end_all()
            self._take_up(fretboard)
        self._board = fretboard

    def _next_due(self) -> list[_Note]:
        """One note a hop at most, so that no callback has much to do.

        A note that ends unexamined is examined at once, so chords and fading notes are started on early.
        """
        for track, note in self._sounding.items():
            played, age = note.played, self._decoder.now - track.onset
            early = not note.looks and (track.offset < self._decoder.now or (played.stroke.notes > 2 and age >= 0.12))
            if early or (note.looks < len(_LOOKS_S) and age >= _LOOKS_S[note.looks]):
                if played.stroke.timbre is not None:
                    return [note]
                self._measure(played)  # a stroke's first note takes two hops
                break
        return []

    def _measure(self, played: Played) -> None:
        """The first lasting, steady note of each stroke also tells the reference pitch."""
        body, before = self._recent.body(played.track), self._reference.offset
        self._recent.measure(played, self._a4)
        if not played.stroke.told_reference and len(body) > 0.09 * RATE and played.travel() < 0.75:
            played.stroke.told_reference = True
            self._reference.hear(body)
        if moved := self._reference.offset - before:  # what was heard on the old grid must not look like a bend
            for track in self._decoder.tracks.values():
                track.latest = deque(((time, bend - moved) for time, bend in track.latest), track.latest.maxlen)

    def _examine(self, note: _Note) -> None:
        played = note.played
        if not note.looks:
            if not played.sound:
                self._measure(played)
            played.technique = self._judge.name_technique(played)
            note.row = self._judge.row(played, self._board)
        elif played.technique not in LEGATO and played.travel() > 0.15:  # only its pitch can tell anything new
            played.technique = self._judge.name_technique(played)
        note.looks += 1

    def _settle(self, note: _Note) -> None:
        played, note.settled = note.played, True
        others = (other.played for other in self._context)
        if played.technique in LEGATO and not any(
            o.track is played.before and o.string == played.string for o in others
        ):
            played.technique = "normal"

    def _place(self, fresh: list[_Note]) -> None:
        """Search the recent notes again. Long-ended ones may be rethought in private, which frees the hand."""
        context, now, rows = self._context[-_CONTEXT:] + fresh, self._decoder.now, []
        for note in context:
            track = note.played.track
            rings = self._decoder.tracks.get(track.row) is track and (track.level > 0.6 or track.onset == now)
            held = note.played.string if note.settled and track.offset > now - _LOOKS_S[0] else 0
            row = amended(note.row, now + 0.08 if rings else track.offset, held or note.chord_string)
            rows.append(self._held.favour(row, track) if self._held else row)
        for note, string in zip(context, self._judge.strings(rows), strict=True):
            if string and not note.settled:
                note.played.string, note.fret = string, dict(self._board.places(note.played.track.pitch))[string]
        self._context = [note for note in context if note.played.string]

    def _tell(self, fresh: list[_Note]) -> None:
        """Send what has changed. Of two notes that one hand cannot hold, the older ends first."""
        notes = [*self._sounding.values()]
        for note in fresh:
            if note.played.string or not self._board.places(note.played.track.pitch):
                notes.append(note)
            else:
                self._decoder.end(note.played.track)
        for n, note in enumerate(notes):
            for newer in notes[n + 1 :]:
                if note.told and clashes(note.played.string, note.fret, newer.played.string, newer.fret):
                    note.played.track.offset = min(note.played.track.offset, newer.played.track.onset)
                    self._stop(note)
                    break
        for note in self._sounding.values():
            self._send_update(note)
        for note in notes:
            if not note.told:
                note.told, self._sounding[note.played.track] = (note.played.string, ""), note
                self._send_on(note.played.track, note.played.string, note.fret)

    def _stop(self, note: _Note) -> None:
        """End a note that the decoder may still be following."""
        track, note.settled = note.played.track, True
        if self._decoder.tracks.get(track.row) is track:
            self._decoder.end(track)
        track.offset = max(track.offset, track.onset + 0.005)
        del self._sounding[track]
        self._send_update(note)
        self._send_off(track)

    def _send_update(self, note: _Note) -> None:
        played = note.played
        if note.told != (played.string, played.technique):
            note.told = played.string, played.technique
            self._events.append(NoteUpdate(**self._facts(note)))

    def _facts(self, note: _Note) -> dict[str, Any]:
        """The fields of an update."""
        played, track = note.played, note.played.track
        place = {"string": played.string, "fret": note.fret, "technique": played.technique}
        return {"sample": self._listener.samples, "note_id": track.note_id, "pitch": track.pitch, **place}

    def _send_bend(self, track: Track, note: _Note) -> None:
        """A note bends only once it has clearly left the pitch it began on, so plain playing sends none."""
        if len(track.latest) < 5 or track.level < 0.6:
            return
        time, bend = track.latest[-1]
        if abs(bend - track.latest[3][1]) > _BEND_START if note.bend is None else abs(bend - note.bend) > _BEND_STEP:
            note.bend = bend
            self._events.append(Bend(sample=self._listener.samples, note_id=track.note_id, time=time, semitones=bend))
