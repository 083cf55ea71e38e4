"""Decides each note's string and technique from its cues."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...dsp.core.types import Doubles, Floats
from ..events import LEGATO, TECHNIQUES
from ..instruments import INSTRUMENTS, Instrument
from ..notes.decoder import ATTACK_NAMES, ATTACKS, STRINGS
from ..notes.live import weights_file
from ..papers import wang2020_hcdbn
from ..runtime import Network
from . import cues as guitar_cues
from .cues import Partials, Played
from .fingering import best_strings, note_row
from .fretboard import FRETS, STANDARD, Fretboard
from .overdrive import Overdrive
from .string_set import StringSet

_STRINGS_KIND = "guitar-strings"
_DOUBT = 9.0  # the most that its sound can count against a string
_SURE_ATTACK = 0.7  # of a note network's own view of an attack, where no classifier checks it
# Notes played one at a time, as in tuning or learning, are mostly open strings and low frets. The hand's habits and the
# note network learned from players in mid-neck, and know nothing of that.
_LONE_STOPPED, _LONE_FRET, _LONE_HIGHER = 2.0, 0.1, 0.5
_FRET_COST = 0.12  # where the strings' stiffness is not known, the lower fret is the better guess


class Clues(NamedTuple):
    """All that tells which string a note was on, whatever the tuning."""

    pitch: int
    onset: float
    offset: float
    strength: float  # how sure its onset was
    odds: Floats  # of each string, by the note network
    sound: Partials | None
    alone: bool  # in a chord, the partials of other notes mislead again and again
    leisure: float
    legato_cost: float
    drop_cost: float


def clues_of(played: Played) -> Clues:
    track = played.track
    heard = np.add.reduce(track.opening) / len(track.opening)
    legato = played.technique in LEGATO if played.technique else float(heard[ATTACKS][2:].sum())
    costs = 10.0 * legato * bool(played.before), 1e3 if played.string else 12 + 12 * track.strength
    sound = heard[STRINGS], played.sound, played.stroke.notes <= 2
    return Clues(track.pitch, track.onset, track.offset, track.strength, *sound, played.leisure, *costs)


class GuitarJudge:
    """``form`` is live or offline: each note network is trusted to its own degree.

    An instrument without classifiers of its own has the guitar's hand, and what its note network says.
    Both classifiers are too small to gain from a GPU.
    """

    def __init__(self, form: str, weights: Path | str | None, instrument: Instrument = INSTRUMENTS["guitar"]) -> None:
        path = weights_file(_STRINGS_KIND, weights)
        self._strings = Network(path, "cpu", kind=_STRINGS_KIND, features=guitar_cues.NAME)
        self._knows_stiffness = _STRINGS_KIND in instrument.classifiers
        self._techniques = None
        if wang2020_hcdbn.KIND in instrument.classifiers:
            self._techniques = wang2020_hcdbn.TechniqueNetwork(weights, guitar_cues.NAME)
        self._habits = np.array(self._strings.meta["habits"])
        self._usual_stiffness = np.array(self._strings.meta["open_strings"], np.float32)
        self.trust: dict[str, float] = self._strings.meta["trust"][form]
        self.reset()

    def reset(self) -> None:
        """Forget the guitar that has been played so far."""
        self._string_sets: dict[tuple[int, ...], StringSet] = {}
        self._overdrive = Overdrive(self._usual_stiffness)
        self._plays_low = 1.0  # how often a lone note has been at its lowest fret

    def name_technique(self, played: Played) -> str:
        """The steady notes of a chord are plain or muted, all alike."""
        stroke, strummed = played.stroke, played.stroke.notes > 2 and played.travel() < 0.4
        if strummed and stroke.technique:
            return stroke.technique
        odds = self._techniques.margins(guitar_cues.technique_cues(played)) if self._techniques else _by_ear(played)
        if strummed:
            stroke.technique = max(("normal", "mute"), key=odds.__getitem__)
            return stroke.technique
        interval = played.track.pitch - played.before.pitch if played.before else 0
        possible = {"hammer-on": 0 < interval <= 7, "pull-off": -7 <= interval < 0, "slide": 0 < abs(interval) <= 12}
        return max((name for name in TECHNIQUES if possible.get(name, True)), key=odds.__getitem__)

    def row(self, played: Played, fretboard: Fretboard) -> Doubles:
        """The note as the search takes it, with all that its sound has told so far."""
        clues = clues_of(played)
        return self._row(clues, self._learn(clues, fretboard), fretboard)

    def rows(self, notes: Sequence[Clues], fretboard: Fretboard) -> list[Doubles]:
        """As ``row``, for a whole piece: its first notes gain from what the later ones tell of the strings."""
        rows = []
        for first in range(0, len(notes), 200):
            batch = notes[first : first + 200]
            stiffness = [self._learn(clues, fretboard) for clues in batch]
            rows += [self._row(*pair, fretboard) for pair in zip(batch, stiffness, strict=True)]
        return rows

    def strings(self, rows: Sequence[Doubles]) -> list[int]:
        return best_strings(np.array(rows), self._habits, float(self.trust["hand"])).tolist() if rows else []

    def _string_set(self, fretboard: Fretboard) -> StringSet:
        if fretboard.usual not in self._string_sets:
            self._string_sets[fretboard.usual] = StringSet(self._usual_stiffness[list(fretboard.kinds)] ** 0.5)
        return self._string_sets[fretboard.usual]

    def _learn(self, clues: Clues, fretboard: Fretboard) -> tuple[Floats, Floats] | None:
        """For each string: how well each open stiffness fits the note, and how the classifier likes the string."""
        playable = [string - 1 for string, _ in fretboard.places(clues.pitch)]
        if not (clues.sound and playable and self._knows_stiffness):
            return None
        if (own := self._overdrive.own_profile(clues.sound.stiffness, clues.pitch, fretboard)) is None:
            return None
        cues, size = guitar_cues.string_cues(clues.sound._replace(stiffness=own), clues.pitch, fretboard), len(STANDARD)
        if len(cues) == size:
            liking = self._strings.run(cues)[0]
        else:  # the classifier takes a standard guitar's count of rows, and judges each alone
            batches = np.resize(cues, (-(-len(cues) // size), size, cues.shape[1]))
            liking = np.concatenate([self._strings.run(batch)[0] for batch in batches])[: len(cues)]
        fits = cues[:, : guitar_cues.OPEN_STEPS]
        if clues.alone:
            # The classifier knows guitars in general. Note after note, it would outvote what this one shows.
            support = 0.7 * liking + 0.5 * np.log(clues.odds.take(fretboard.columns) + 0.02)
            support = (1 - 0.9 * clues.leisure) * support - 0.8 * self._lone_costs(clues, fretboard)
            odds = np.zeros(len(cues), np.float32)
            odds[playable] = np.exp(support[playable] - support[playable].max())
            shares = self._string_set(fretboard).learn(fits, odds)
            if len(playable) > 1:
                self._plays_low += 0.07 * clues.leisure * (shares[playable[0]] / shares.sum() - self._plays_low)
        return fits, liking

    def _row(self, clues: Clues, stiffness: tuple[Floats, Floats] | None, fretboard: Fretboard) -> Doubles:
        places = fretboard.places(clues.pitch)
        costs = self._lone_costs(clues, fretboard)
        costs -= self.trust["network"] * (1 - clues.leisure) * np.log(clues.odds.take(fretboard.columns) + 0.005)
        if stiffness:
            fits, liking = stiffness
            learned = self._string_set(fretboard).log_likelihoods(fits)
            costs -= self.trust["stiffness"] * liking + self.trust["this_guitar"] * learned
        elif not self._knows_stiffness:
            costs -= _FRET_COST * np.array(fretboard.open_pitches)
        costs -= min((costs[string - 1] for string, _ in places), default=0)
        costs = np.minimum(costs, _DOUBT)
        return note_row(places, clues.onset, clues.offset, costs, clues.legato_cost, clues.drop_cost, fretboard.kinds)

    def _lone_costs(self, clues: Clues, fretboard: Fretboard) -> Doubles:
        if not clues.leisure:
            return np.zeros(fretboard.strings)
        frets = clues.pitch - fretboard.capo - np.array(fretboard.open_pitches)
        higher = frets > frets.min(initial=FRETS, where=frets >= 0)
        weight = clues.leisure * float(np.interp(self._plays_low, (0.55, 0.85), (0.2, 1)))
        return np.asarray(weight * (_LONE_STOPPED * (frets > 0) + _LONE_FRET * frets + _LONE_HIGHER * higher))


def _by_ear(played: Played) -> dict[str, float]:
    """Each technique's score from the note network alone."""
    odds = dict.fromkeys(TECHNIQUES, 0.0) | dict(zip(ATTACK_NAMES, guitar_cues.attack(played.track), strict=True))
    return odds | {"normal": _SURE_ATTACK, "bend": float(played.travel() > 0.8)}
