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
_DELAY_COST = 3.0  # and live, for each second of mean delay
_CLASH_COST = 1.0  # and if every note were out of the harmony, which on a synth is far worse than a doubled one


def _frames(net: PitchNet, take: Take) -> dict[Timing, Floats]:
    audio = np.pad(take.audio, (0, (FUTURE_FRAMES + 10) * HOP - len(take.audio) % (2 * HOP)))
    with torch.no_grad():
        heard, _ = net.causal_pass(torch.from_numpy(HarmonicFeatures().process(audio))[:, None], net.blank_state())
        live = note_targets.activate(net.live_head(heard)[:, 0]).numpy()
        offline = note_targets.activate(net.backward_pass(heard)[: -FUTURE_FRAMES // 2, 0]).numpy()
    return {LIVE: live, OFFLINE: keep_peaks(np.concatenate([0 * offline[:1], offline]))}


def _clashes(truth: Sequence[Note], found: Sequence[Note]) -> list[bool]:
    """For each note found, whether no note of that name is being played."""
    onsets, offsets, pitches = np.array([(note.onset, note.offset, note.pitch) for note in truth]).T
    return [
        not np.any((onsets - 0.1 < note.onset) & (note.onset < offsets + 0.1) & ((pitches - note.pitch) % 12 == 0))
        for note in found
    ]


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
        notes, sent = [], [(track, decoder.now) for frame in frames for track in decoder.step(frame)[1]]
        for track, now in sent:
            string = int(np.argmax(np.append(0, np.sum(track.opening, axis=0)[STRINGS])))
            notes.append(Note(track.onset, track.offset + 1e-3, track.pitch, string=string, emitted=now + timing.lag_s))
        return notes

    def onsets(self, timing: Timing, decoding: Decoding) -> dict[str, float]:
        """Each group's onset F1, false notes a minute in takes without any, and ``merit``, which sums these up."""
        groups: dict[str, list[tuple[float, float]]] = {}
        stray, silent_s, delays, clashes = 0, 0.0, [], []
        for name, take, notes in self.found(timing, decoding):
            seconds, pairs = len(take.audio) / RATE, matches(take.notes, notes)
            if take.notes:
                groups.setdefault(name, []).append((2 * len(pairs) / (len(take.notes) + len(notes)), seconds))
            else:
                stray, silent_s = stray + len(notes), silent_s + seconds
            delays += [(notes[found].emitted or 0) - take.notes[true].onset for true, found in pairs]
            clashes += _clashes(take.notes, notes) if take.notes else []

        def mean(rows: list[tuple[float, float]]) -> float:
            return sum(f1 * seconds for f1, seconds in rows) / max(sum(seconds for _, seconds in rows), 1e-9)

        figures = {name: mean(rows) for name, rows in groups.items()}
        if silent_s:
            figures["stray_per_min"] = 60 * stray / silent_s
        merit = mean([row for rows in groups.values() for row in rows]) - _STRAY_COST * figures.get("stray_per_min", 0)
        if timing is LIVE and delays:
            figures["delay_ms"], figures["delay_p95_ms"] = (1000 * np.percentile(delays, (50, 95))).tolist()
            figures["clashing"] = float(np.mean(clashes))
            merit -= _DELAY_COST * float(np.mean(delays)) + _CLASH_COST * figures["clashing"]
        return figures | {"merit": merit}

    def scores(self, timing: Timing, decoding: Decoding) -> dict[str, float]:
        """``scoring.score`` over the takes that have notes."""
        return score([(take.notes, notes) for _, take, notes in self.found(timing, decoding) if take.notes])

    def best_decoding(self, timing: Timing, usual: Decoding) -> Decoding:
        """Neighbouring thresholds vote too, since a few takes make a rough curve."""

        def merit(decoding: Decoding) -> float:
            return round(self.onsets(timing, decoding)["merit"], 3)

        grid = [replace(usual, threshold=round(0.05 * step, 2)) for step in range(3, 17)]
        merits = np.pad([merit(decoding) for decoding in grid], 2, "edge")
        best = grid[int(np.convolve(merits, np.hanning(7)[1:-1], "valid").argmax())]
        if timing is LIVE:  # the earliest in the list wins a tie
            cautions = [replace(best, caution=best.caution * share) for share in (1.0, 0.5, 1.4)]
            best = max(dict.fromkeys(cautions), key=merit)
            best = max((replace(best, late=late) for late in (1.0, 0.9, 0.8, 0.7)), key=merit)
        choices = [replace(best, sustain=sustain) for sustain in (0.2, 0.3, 0.4, 0.5)]
        return max(choices, key=lambda decoding: self.scores(timing, decoding)["frame_f1"])
