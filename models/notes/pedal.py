"""Tells a piano's sustain pedal from its keys, by the note network's view of each and by how notes end."""

from collections import deque
from collections.abc import Sequence

from ...dsp.core.types import Floats
from ..events import Sustain
from .decoder import KEY, PEDAL, STRINGS, NoteDecoder, Track

_PRESSED, _LIFTED, _RELEASED = 0.6, 0.25, 0.5  # probabilities
_TOGETHER_S = 0.1  # within which the dampers stop the strings
_CHANGE_S = 0.08  # the least time that the pedal stays up
_SHORTEST_S = 0.05  # that a key is down


class PedalFollower:
    """A network without the columns for it never moves the pedal."""

    def __init__(self) -> None:
        self._down, self._lifted = False, -_CHANGE_S
        self._kept: set[Track] = set()  # the notes that only the pedal holds
        self._released: set[Track] = set()  # those, and the ones that rang on after it lifted
        self._damped: deque[float] = deque()  # when kept notes have lately ended

    def step(
        self, frame: Floats, decoder: NoteDecoder, ended: Sequence[Track], begun: Sequence[Track], sample: int
    ) -> list[Sustain]:
        """The events to send before those of the notes that ``ended`` and have ``begun`` in this frame."""
        if not PEDAL < frame.shape[1] < STRINGS.stop:
            return []
        now, sounding = decoder.now, [track for track in decoder.tracks.values() if track not in begun]
        restruck = {track.pitch for track in begun}
        self._damped.extend(now for track in ended if track in self._kept and track.pitch not in restruck)
        while self._damped and self._damped[0] < now - _TOGETHER_S:
            self._damped.popleft()
        self._kept.difference_update(ended)
        self._released.difference_update(ended)
        if not sounding:
            return self.finish(now, ended, sample)
        keys, pedals = frame[[track.row for track in sounding], KEY : PEDAL + 1].T.tolist()
        levels = [track.level + 1e-3 for track in sounding]
        belief = sum(pedal * level for pedal, level in zip(pedals, levels, strict=True)) / sum(levels)
        # A quick change of pedal is easy to miss, but not the end of most of the notes that it held.
        if self._down and (belief < _LIFTED or len(self._damped) > len(self._kept)):
            return self.finish(now, sounding, sample)
        moves = []
        if not self._down and belief > _PRESSED and now > self._lifted + _CHANGE_S:
            self._down = True
            moves.append(self._move(sounding[-1], now, sample))
        for track, key in zip(sounding, keys, strict=True) if self._down else ():
            if key < _RELEASED and track not in self._released and track.offset > now > track.onset + _SHORTEST_S:
                self._kept.add(track)
                self._released.add(track)
                moves.append(self._move(track, now, sample, released=True))
        return moves

    def finish(self, now: float, tracks: Sequence[Track], sample: int) -> list[Sustain]:
        """Lift the pedal. ``tracks`` have not yet been reported as ended."""
        if not self._down:
            return []
        self._down, self._lifted = False, now
        self._kept.clear()
        self._damped.clear()
        return [self._move(tracks[-1], now, sample)]

    def _move(self, track: Track, now: float, sample: int, *, released: bool = False) -> Sustain:
        return Sustain(
            sample=sample, note_id=track.note_id, pitch=track.pitch, time=now, released=released, pedal_down=self._down
        )
