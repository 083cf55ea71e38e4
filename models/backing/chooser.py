"""Decide which note each sung note was meant to be, from the backing track and the notes around it."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import special

from ...dsp.core.types import Doubles, Floats
from ...dsp.features.harmony import Harmony
from ...dsp.tuner.segment import HOP_SECONDS, SungNotes
from ..notes.live import weights_file
from ..runtime import Network
from ..voice.naming import KEY_ODDS
from .features import NEARBY_HARMONY, REACH, distances, note_features

KIND = "backing"
FEATURE_NAME = "note-chroma-1"
_NOTES_AT_ONCE = 64
_CONTEXT_NOTES = 64
# Between two semitones, a least-squares shift of s means odds of (1 + 2s) / (1 - 2s). A Gaussian this wide agrees.
_HINT_VARIANCE = 0.25
_KEY_SECONDS = 25  # of singing, each way, that tell the key


@dataclass(frozen=True)
class Choice:
    """For each note: the MIDI number it belongs on, how probable that is, and the move in semitones."""

    target: Doubles
    confidence: Doubles
    shift: Doubles


Chooser = Callable[[SungNotes, Harmony | None, float, Collection[int]], Choice]


def choose(
    logits: Floats, pitch: Doubles, *, caution: float = 0.0, sharpness: float = 1.0, tolerance: float = 0.0
) -> Choice:
    """Pick from the network's (notes, 12) scores; ``pitch`` is measured on the backing's grid.

    ``caution`` is added to the score of a note that the singer is already close to. The move is the one with
    the least expected squared error, but never past the target or away from it: doubt only shortens it.
    A move of less than about ``tolerance`` semitones is mostly left out, since a good singer varies by that much.
    """
    moves = distances(pitch)
    closest = np.where(np.isfinite(logits), np.abs(moves), np.inf).min(axis=1, keepdims=True)
    in_reach = np.abs(moves) <= np.maximum(REACH, closest)
    scores = np.where(in_reach, logits + caution * np.exp(-0.5 * (moves / 0.3) ** 2), -np.inf)
    best = np.arange(len(pitch)), scores.argmax(axis=1)
    whole = moves[best]
    expected = (special.softmax(sharpness * scores, axis=1) * moves).sum(axis=1)
    shift = np.clip(expected, np.minimum(whole, 0), np.maximum(whole, 0))
    if tolerance:
        shift *= -np.expm1(-((whole / tolerance) ** 2))
    return Choice(np.rint(pitch + whole), special.softmax(scores, axis=1)[best], shift)


def score_notes(network: Callable[[Floats, Floats], Floats], features: Floats, notes: SungNotes) -> Floats:
    """Run the network over a song of any length, a stretch of notes with its context at a time."""
    onsets = (notes.spans[:, 0] * HOP_SECONDS).astype(np.float32)
    logits = np.empty(features.shape[:2], np.float32)
    for first in range(0, len(notes), _NOTES_AT_ONCE):
        seen = slice(max(0, first - _CONTEXT_NOTES), first + _NOTES_AT_ONCE + _CONTEXT_NOTES)
        scores = network(features[None, seen], onsets[None, seen])[0]
        logits[first : first + _NOTES_AT_ONCE] = scores[first - seen.start :][:_NOTES_AT_ONCE]
    return logits


def own_key_scores(pitch: Doubles, onsets: Doubles) -> Doubles:
    """(notes, 12): the log odds of each pitch class, by the major scales that the singing near each note fits."""
    fits = np.log(np.exp(-0.5 * (distances(pitch) / 0.35) ** 2) @ KEY_ODDS.T)
    so_far = np.cumsum(np.r_[np.zeros((1, 12)), fits], axis=0)
    first, end = np.searchsorted(onsets, [onsets - _KEY_SECONDS, onsets + _KEY_SECONDS])
    return np.asarray(np.log(special.softmax(so_far[end] - so_far[first] - fits, axis=1) @ KEY_ODDS))


class NoteChooser:
    """The shipped network, or the one in a ``weights`` folder made by ``tonewire train backing``."""

    def __init__(self, device: str = "auto", weights: Path | None = None) -> None:
        self._network = Network(weights_file(KIND, weights), device, kind=KIND, features=FEATURE_NAME)

    def __call__(
        self,
        notes: SungNotes,
        backing: Harmony | None,
        tuning: float,
        allowed: Collection[int],
        hints: Doubles | None = None,
    ) -> Choice:
        """Choose among the ``allowed`` pitch classes, on a grid ``tuning`` semitones above A440.

        That must be the backing's grid, give or take whole semitones. Without one, the melody alone gives the key.
        ``hints`` are the ``note_shifts``, which count as further evidence.
        """
        if not len(notes):
            return Choice(np.zeros(0), np.zeros(0), np.zeros(0))
        if backing:
            salience = np.roll(backing.salience, round(backing.tuning - tuning), axis=1)
            features = note_features(notes, tuning, salience, backing.start)
        else:
            features = note_features(notes, tuning, None)
        logits = score_notes(lambda *inputs: self._network.run(*inputs)[0], features, notes)
        # With no band to say that the style has them, blue notes are less likely than a slip.
        alone = np.abs(features[..., NEARBY_HARMONY]).max(axis=(1, 2)) < 0.05
        logits[alone] += own_key_scores(notes.pitch - tuning, notes.spans[:, 0].astype(np.float64) * HOP_SECONDS)[alone]
        if hints is not None:
            logits -= np.nan_to_num(distances(notes.pitch - tuning) - hints[:, None]) ** 2 / (2 * _HINT_VARIANCE)
        logits[:, ~np.isin(np.arange(12), list(allowed))] = -np.inf
        return choose(logits, notes.pitch - tuning, **self._network.meta["decision"])
