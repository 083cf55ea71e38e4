"""An endless mix of real and rendered guitar to learn from, and the takes held back to judge it by."""

import re
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.random import Generator

from .....dsp.core.analysis_clock import RATE
from .....errors import TonewireError
from ....events import Note
from ..augment import studio
from ..augment.venue import Venue
from ..material import Material
from ..takes import AUDIO_SUFFIXES, Take, files_in, read_audio, read_folder, read_guitarset, read_labels
from . import parts, rhythm
from .banks import Bank, ModelledBank, RecordedBank, cut_notes, load_libraries, load_noises, soundfont_banks
from .libraries import HELD_OUT_LIBRARY, LIBRARIES, NOISES, PROGRAMS
from .sampler import Sampler
from .unlabelled import unlabelled_takes

GUITARSET = "GuitarSet (Xi, Bittner, Pauwels, Ye, Bello; CC BY 4.0)"

_GUITARSET_NAME = r"0[0-5]_\w+-\d+-[A-G][b#]?_(comp|solo)"
_LABEL_LAG_S = 0.006  # GuitarSet marks a note this long after its attack begins, on average
_BANK_SHARES = {"archtop": 1.5, "strat": 1.5, "steel": 1.5, "cut": 2.5, "modelled": 3.0} | dict.fromkeys(PROGRAMS, 0.35)
_ACOUSTIC = ("cut", "nylon", "steel", "archtop", "midi-nylon", "midi-steel")
_CLEAN_STYLES = {"performance": 0.28, "strums": 0.38, "lick": 0.21, "trills": 0.03, "riff": 0.05, "lone": 0.05}
_AMPED_STYLES = {"performance": 0.14, "strums": 0.1, "lick": 0.28, "trills": 0.05, "riff": 0.38, "lone": 0.05}


def _one_of(shares: dict[str, float], random: Generator) -> str:
    return str(random.choice(list(shares), p=np.array(list(shares.values())) / sum(shares.values())))


def _transposition(random: Generator) -> float:
    """Semitones by which to speed up a real take."""
    return float(
        random.choice((0, 0, 0, 0, 0, 0, -4, -3, -2, -1, 1, 2, 3)) + np.clip(random.normal(0, 0.14), -0.35, 0.35)
    )


def _held_out(takes: list[Take]) -> list[Take]:
    """The last of GuitarSet's players if four or more were really recorded, and otherwise every seventh take."""
    players = sorted({take.name[:3] for take in takes if take.sharp_attacks and re.match(r"\d\d_", take.name)})
    if len(players) >= 4:
        return [take for take in takes if take.name.startswith(players[-1])]
    return takes[min(4, len(takes) - 1) :: 7]


class GuitarData:
    """``data`` holds the folders guitar, guitar-rebuilt and guitar-scores, or with ``fold`` all of GuitarSet.

    With ``fold``, that player is kept out as ``test``, as in the six-fold protocol of Kim, Hayashi and Toda (2022).
    ``teacher`` is the folder of weights that labels unlabelled playing, if not the shipped one.
    """

    def __init__(self, data: Path, material: Path | None, fold: int | None = None, teacher: Path | None = None) -> None:
        if fold is None and not any(data.rglob("*.jams")):
            takes = read_folder(data / "guitar") + read_folder(data / "guitar-rebuilt", sharp_attacks=False)
            scores = {name: read_labels(path) for name, path in files_in(data / "guitar-scores", ".csv").items()}
            labelled = f"{len(takes)} labelled takes and {len(scores)} scores"
            if any(re.match(_GUITARSET_NAME, name) for name in (*scores, *(take.name for take in takes))):
                labelled += f", with {GUITARSET}"
        else:
            takes, scores = read_guitarset(data), {}
            labelled = GUITARSET + ("" if fold is None else f" without player {fold}")
        self.test = [take for take in takes if fold is not None and take.name.startswith(f"{fold:02}_")]
        if fold is not None and not self.test:
            raise TonewireError(f"{data} has no take of player {fold:02}: six-fold testing needs all of GuitarSet")
        takes = [take for take in takes if take.notes and all(take is not other for other in self.test)]
        if len(takes) < 2:
            raise TonewireError(f"too few labelled takes in {data}: put audio with a CSV beside each in {data}/guitar")
        self.validation = _held_out(takes)
        held_out = {take.name for take in self.validation}
        self.takes = [take for take in takes if take.name not in held_out]
        scores |= {take.name: take.notes for take in self.takes}
        self.scores = [notes for name, notes in scores.items() if name not in held_out and notes and notes[0].string]

        self.material, self._data, self._teacher = Material(material), data, teacher
        self.material.credit(labelled)
        self._banks = load_libraries(self.material, LIBRARIES)
        self._banks |= soundfont_banks(self.material, PROGRAMS, range(40, 86, 2)) if self._banks else {}
        self.unheard = self._banks.pop(HELD_OUT_LIBRARY, None)
        self._extras: dict[str, Bank] = {n: self._banks.pop(n) for n in ("hammer", "staccato") if n in self._banks}
        self._noises, self._chord_book = load_noises(self.material, NOISES), rhythm.chord_book(self.material)
        if cut := cut_notes(take for take in self.takes if take.sharp_attacks):
            self._banks["cut"] = RecordedBank(cut)

    @property
    def source(self) -> str:
        """Credits for all that has been drawn on so far."""
        return "; ".join(self.material.credits)

    @cached_property
    def _venue(self) -> Venue:
        singing = [read_audio(path) for path in files_in(self._data / "amateurs", *AUDIO_SUFFIXES).values()]
        if singing:
            self.material.credit("SingReal (Schwabe, Murgul, Heizmann; Apache-2.0)")
        return Venue(self.material, singing)

    @cached_property
    def unheard_venue(self) -> Venue:
        return Venue(Material(self.material.folder, held_out=True), [])

    @cached_property
    def _unlabelled(self) -> list[Take]:
        own = list(files_in(self._data / "guitar-unlabelled", *AUDIO_SUFFIXES).values())
        return unlabelled_takes(self.material, own, self._teacher)

    def credits_for_draw(self) -> str:
        """``source`` with all that ``draw`` can use, even in a resumed run that had nothing left to draw."""
        _ = self._venue, self._unlabelled
        return self.source

    def draw(self, seconds: float, random: Generator) -> Take:
        """A take for a note network to learn from."""
        venue, kinds = self._venue, {"real": 0.33, "rendered": 0.35, "amped": 0.26, "silent": 0.06}
        kind = _one_of(kinds, random)
        if kind == "silent":
            return venue.without_notes(seconds, random)
        if kind == "real":
            take = self._real(seconds, random).lasting(seconds)
            if random.random() < 0.35:  # nearly all of it is one guitar, whose body would be learned by heart
                take = replace(take, audio=studio.with_body(take.audio, random))
            return venue.recorded(take, random, strength=0.6)
        take = venue.amped(seconds, random, self._for_amp) if kind == "amped" else self._played(seconds, random)
        return venue.recorded(
            take.sometimes_cut(random).lasting(seconds), random, strength=0.7 if kind == "amped" else 1
        )

    def alone(self, seconds: float, random: Generator) -> Take:
        """Guitar with no other sound to pass over, for a network that must also hear voices."""
        if random.random() < 0.45:
            return self.render(seconds, random, _one_of(_CLEAN_STYLES, random))
        take = self._excerpt(seconds, random)
        return replace(take, audio=studio.recorded(take.audio, random, strength=0.6))

    def tabbed(self, seconds: float, random: Generator) -> Take:
        """Plain playing, moved along the neck. A network that learns each fret apart must hear them all.

        Some of its notes may fall off either end.
        """
        if random.random() < 0.5:
            take = self._excerpt(seconds, random, random.choice((-2, -1, 0, 0, 0, 0, 1, 2, 3)) + random.normal(0, 0.05))
        else:
            bank = self._banks.get(_one_of({"cut": 0.5, "archtop": 0.15, "steel": 0.1, "": 0.25}, random))
            part, steps = self._part("performance", seconds, random), int(random.choice((-2, -1, 0, 0, 0, 1, 2, 3)))
            steps = max(steps, -min((note.fret for note in part), default=0))
            part = [replace(note, pitch=note.pitch + steps, fret=note.fret + steps) for note in part]
            take = Take(*Sampler(bank or ModelledBank(random), {}, self._noises, random).play(part, seconds))
        audio = studio.with_body(take.audio, random) if random.random() < 0.25 else take.audio
        return replace(take, audio=studio.recorded(audio, random, strength=0.5))

    def stringed(self, seconds: float, random: Generator) -> Take:
        """A take whose partials are those of the strings in its labels."""
        if random.random() < 0.15:
            take = self._excerpt(seconds, random)
            while not take.string_weight or not (take.sharp_attacks or random.random() < 0.2):
                take = self._excerpt(seconds, random)
            return replace(take, audio=studio.recorded(take.audio, random, strength=0.6))
        recorded = self._banks.get(_one_of({"strat": 0.12, "cut": 0.03, "": 0.85}, random))
        style = _one_of({"lone": 0.6, "performance": 0.4}, random)
        take = self.render(seconds, random, style, recorded or ModelledBank(random))
        return take if take.string_weight else self.stringed(seconds, random)

    def _excerpt(self, seconds: float, random: Generator, semitones: float | None = None) -> Take:
        weights = np.array([len(take.notes) ** 0.5 * (1.3 if take.sharp_attacks else 1) for take in self.takes])
        take = self.takes[random.choice(len(self.takes), p=weights / weights.sum())]
        semitones = _transposition(random) if semitones is None else semitones
        take, count = take.anywhere(seconds, semitones, random), round(seconds * RATE)
        return replace(take, audio=np.pad(take.audio, (round(_LABEL_LAG_S * RATE), count))[:count])

    def _model_labelled(self, seconds: float, random: Generator) -> Take:
        return self._unlabelled[random.integers(len(self._unlabelled))].anywhere(
            seconds, _transposition(random), random
        )

    def _real(self, seconds: float, random: Generator) -> Take:
        if self._unlabelled and random.random() < 0.17:
            return self._model_labelled(seconds, random)
        take = self._excerpt(seconds, random)
        if take.sharp_attacks and random.random() < 0.2:  # two takes at once make chords from single lines
            other = self._excerpt(seconds, random)
            if other.sharp_attacks:
                audio = take.audio / (take.audio.std() + 1e-9) + other.audio / (other.audio.std() + 1e-9)
                take = Take(audio, take.notes + other.notes, string_weight=0.0)
        return take

    def _for_amp(self, seconds: float, random: Generator) -> Take:
        chance = random.random()
        if chance < 0.14 and self._unlabelled:
            return self._model_labelled(seconds, random)
        return (
            self._excerpt(seconds, random)
            if chance < 0.44
            else self.dry(seconds, random, _one_of(_AMPED_STYLES, random))
        )

    def _part(self, style: str, seconds: float, random: Generator) -> list[Note]:
        if style == "performance" and self.scores:
            return parts.performance(self.scores[random.integers(len(self.scores))], seconds, random)
        makers = {"lick": parts.lick, "trills": parts.trills, "lone": parts.lone_notes, "riff": rhythm.riff}
        return makers[style](seconds, random) if style in makers else rhythm.strums(seconds, random, self._chord_book)

    def dry(self, seconds: float, random: Generator, style: str, bank: Bank | None = None) -> Take:
        """The sampler's own sound, named by its bank, which is random if not given."""
        name, extras = "", self._extras if bank is None else {}
        if bank is None:
            names = [n for n in (*self._banks, "modelled") if n != "cut" or style in ("performance", "strums")]
            name = _one_of({n: _BANK_SHARES.get(n, 1.0) for n in names}, random)
            bank = self._banks.get(name) or ModelledBank(random)
        part = self._part(style, seconds, random)
        # Chord shapes tell the string even when the samples do not.
        string_weight = 0.6 if bank.knows_strings else 0.3 * (style in ("performance", "strums", "riff"))
        if random.random() < (0.4 if style == "riff" else 0.2):
            part, string_weight = parts.retuned(part, random), 0.0
        detune = float(np.clip(random.normal(0, 0.14), -0.35, 0.35))
        audio, notes = Sampler(bank, extras, self._noises, random, rough=True).play(part, seconds, detune)
        return Take(audio, notes, name, True, name != "cut", string_weight, detune)

    def _played(self, seconds: float, random: Generator, style: str = "", bank: Bank | None = None) -> Take:
        """As ``dry``, perhaps with a hollow body or a simulated amp."""
        style = style or _one_of(_CLEAN_STYLES, random)
        take = self.dry(seconds, random, style, bank)
        if take.name not in _ACOUSTIC and random.random() < (0.4 if style in ("lick", "trills", "riff") else 0.1):
            return replace(take, audio=studio.with_amp(take.audio, random))
        hollow = take.name != "cut" and random.random() < 0.55
        return replace(take, audio=studio.with_body(take.audio, random)) if hollow else take

    def render(self, seconds: float, random: Generator, style: str, bank: Bank | None = None) -> Take:
        """A synthetic take in a plain studio. ``style`` is one of ``_CLEAN_STYLES``."""
        take = self._played(seconds, random, style, bank)
        audio = studio.with_clicks(take.audio, random) if random.random() < 0.25 else take.audio
        return replace(take, audio=studio.recorded(audio, random))
