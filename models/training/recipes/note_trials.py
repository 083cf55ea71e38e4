"""Judges a note network on takes that it never learned from, and chooses its decoder's thresholds there."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import torch

from ....dsp.core.analysis_clock import HOP, RATE
from ....dsp.core.types import Floats
from ....dsp.features.harmonics import HarmonicFeatures
from ...events import Note
from ...notes.decoder import FUTURE_FRAMES, LIVE, OFFLINE, STRINGS, Decoding, NoteDecoder, Timing, keep_peaks
from ..data.takes import Take
from ..nets import note_targets
from ..nets.note_net import PitchNet
from ..scoring import matches, score

Groups = Mapping[str, Sequence[Take]]

_STRAY_COST = 0.001  # of onset F1, for each note a minute where nobody plays


def _frames(net: PitchNet, take: Take) -> dict[Timing, Floats]:
    audio = np.pad(take.audio, (0, (FUTURE_FRAMES + 10) * HOP - len(take.audio) % (2 * HOP)))
    with torch.no_grad():
        heard, _ = net.causal_pass(torch.from_numpy(HarmonicFeatures().process(audio))[:, None], net.blank_state())
        live = note_targets.activate(net.live_head(heard)[:, 0]).numpy()
        offline = note_targets.activate(net.backward_pass(heard)[: -FUTURE_FRAMES // 2, 0]).numpy()
    return {LIVE: live, OFFLINE: keep_peaks(np.concatenate([0 * offline[:1], offline]))}


class Trials:
    """The network's answers, as it is now, to named groups of takes."""

    def __init__(self, net: PitchNet, groups: Groups) -> None:
        self._lowest, self._pitches = net.lowest, net.pitches
        self._heard = [(name, take, _frames(net, take)) for name, takes in groups.items() for take in takes]

    def found(self, timing: Timing, decoding: Decoding) -> list[tuple[str, Take, list[Note]]]:
        """Each take's group, the take, and the notes found in it. Smeared attacks cannot judge a live network."""
        heard = [entry for entry in self._heard if entry[1].sharp_attacks or timing is not LIVE] or self._heard
        return [(name, take, self._decode(frames[timing], timing, decoding)) for name, take, frames in heard]

    def _decode(self, frames: Floats, timing: Timing, decoding: Decoding) -> list[Note]:
        decoder = NoteDecoder(self._lowest, self._pitches, timing, decoding)
        tracks = [track for frame in frames for track in decoder.step(frame)[1]]
        strings = [int(np.argmax(np.append(0, np.sum(track.opening, axis=0)[STRINGS]))) for track in tracks]
        return [Note(t.onset, t.offset + 1e-3, t.pitch, string=s) for t, s in zip(tracks, strings, strict=True)]

    def onsets(self, timing: Timing, decoding: Decoding) -> dict[str, float]:
        """Each group's onset F1, false notes a minute in takes without any, and ``merit``, which sums these up."""
        groups: dict[str, list[tuple[float, float]]] = {}
        stray, silent_s, delays = 0, 0.0, []
        for name, take, notes in self.found(timing, decoding):
            seconds, pairs = len(take.audio) / RATE, matches(take.notes, notes)
            if take.notes:
                groups.setdefault(name, []).append((2 * len(pairs) / (len(take.notes) + len(notes)), seconds))
            else:
                stray, silent_s = stray + len(notes), silent_s + seconds
            delays += [notes[found].onset + timing.lag_s - take.notes[true].onset for true, found in pairs]

        def mean(rows: list[tuple[float, float]]) -> float:
            return sum(f1 * seconds for f1, seconds in rows) / max(sum(seconds for _, seconds in rows), 1e-9)

        figures = {name: mean(rows) for name, rows in groups.items()}
        if silent_s:
            figures["stray_per_min"] = 60 * stray / silent_s
        if timing is LIVE and delays:
            figures["delay_ms"] = 1000 * float(np.median(delays))
        overall = mean([row for rows in groups.values() for row in rows])
        return figures | {"merit": overall - _STRAY_COST * figures.get("stray_per_min", 0)}

    def scores(self, timing: Timing, decoding: Decoding) -> dict[str, float]:
        """``scoring.score`` over the takes that have notes."""
        return score([(take.notes, notes) for _, take, notes in self.found(timing, decoding) if take.notes])

    def best_decoding(self, timing: Timing, usual: Decoding) -> Decoding:
        """Neighbouring thresholds vote too, since a few takes make a rough curve."""
        grid = [replace(usual, threshold=round(0.05 * step, 2)) for step in range(3, 17)]
        merits = np.pad([self.onsets(timing, decoding)["merit"] for decoding in grid], 2, "edge")
        best = grid[int(np.convolve(merits, np.hanning(7)[1:-1], "valid").argmax())]
        if timing is LIVE:  # the earliest in the list wins a tie
            choices = [replace(best, late=late) for late in (1.0, 0.9, 0.8, 0.7)]
            best = max(choices, key=lambda decoding: round(self.onsets(timing, decoding)["merit"], 3))
        choices = [replace(best, sustain=sustain) for sustain in (0.2, 0.3, 0.4, 0.5)]
        return max(choices, key=lambda decoding: self.scores(timing, decoding)["frame_f1"])
