"""An endless supply of rendered piano, mixed with the user's recordings, and the takes to judge it by."""

from itertools import cycle
from pathlib import Path

import numpy as np
from numpy.random import Generator

from .....dsp.core.types import Floats
from ..augment import studio
from ..augment.rooms import Rooms, in_random_room
from ..backing import songs as backing_songs
from ..columns import ONSET, TIMES, VELOCITY
from ..material import Material
from ..takes import Take
from . import banks as piano_banks
from . import parts
from .action import Action
from .key_banks import KeyBank
from .key_sampler import KeySampler
from .performances import Performance, human_performances, replayed
from .recordings import Recordings

_MODELLED = 8
_MODELLED_SHARE = 0.18
_RECORDED_SHARE = 0.7  # when the user has recordings


def on_tape(audio: Floats, rooms: Rooms, random: Generator) -> Floats:
    """(channels, samples) through a room and matched microphones. One channel comes back as (samples,)."""
    chance = random.random()
    if chance < 0.45 and len(audio) == 1 and rooms.measured:
        audio = rooms.heard_in(audio[0], random)[None]
    elif chance < 0.9:
        audio = in_random_room(audio, random)
    seed = random.integers(1 << 32)
    channels = [studio.recorded(channel, np.random.default_rng(seed), strength=0.85) for channel in audio]
    return channels[0] if len(channels) == 1 else np.stack(channels, axis=1)


class PianoData:
    """``material`` holds sample libraries, music and rooms; without it, modelled pianos play random music."""

    def __init__(self, material: Path | None, work: Path, data: Path | None = None) -> None:
        self._recordings = Recordings(data) if data else None
        recorded = piano_banks.recorded_pianos(material, work) if material else {}
        self._recorded = list(recorded.values())
        *self._modelled, spare = piano_banks.modelled_pianos(work, _MODELLED + 1)
        self._unheard = (piano_banks.held_out_piano(work) if recorded else None) or spare
        self._action = Action(material)
        sides = {held_out: Material(material, held_out) for held_out in (False, True)}
        self._performances = {held_out: human_performances(side) for held_out, side in sides.items()}
        self.rooms = {held_out: Rooms(side) for held_out, side in sides.items()}
        has_songs = material is not None and (material / backing_songs.REPOSITORY).is_dir()
        self.songs = backing_songs.load_songs(material, work) if material and has_songs else []
        credits = [credit for name, credit in piano_banks.CREDITS.items() if name in recorded]
        music = "random music" + (" and POP909 (Wang et al. 2020, MIT)" if self.songs else "")
        self.source = f"{music}, played on {', '.join(['modelled pianos', *credits])}"
        self.source = "; ".join([self.source, *sides[False].credits])
        if self._recordings:
            self.source += f"; {len(self._recordings.pairs)} of the user's recordings"

    def validation(self, channels: int = 1, count: int = 30) -> list[Take]:
        """The user's held-out recordings, or else songs and rooms that training never hears, half on a new piano.

        That piano is a small soundfont. Alone, it would choose thresholds too low for the noises of a real one.
        """
        if self._recordings:
            return self._recordings.validation(channels)
        banks = cycle(bank for heard in self._recorded or [self._unheard] for bank in (self._unheard, heard))
        return [self.render(8.0, np.random.default_rng(seed), channels, next(banks)) for seed in range(count)]

    def draw(self, seconds: float, random: Generator, channels: int = 1) -> Take:
        if self._recordings and random.random() < _RECORDED_SHARE:
            return self._recordings.draw(seconds, random, channels)
        return self.render(seconds, random, channels)

    def _part(self, seconds: float, random: Generator, *, held_out: bool) -> Performance:
        songs, humans = [song for song in self.songs if song.held_out == held_out], self._performances[held_out]
        chance, pedal = random.random(), None
        if songs and chance < 0.15:
            keys = parts.arranged(songs[random.integers(len(songs))], seconds, random)
        elif humans and chance > 0.6:
            keys, pedal = replayed(humans[random.integers(len(humans))], seconds, random)
        else:
            keys, changes = parts.improvised(seconds, random)
            pedal = parts.pedalling(changes, random)
        if random.random() < 0.1:  # the piece ends, or is only a few lone notes
            ends = random.random() < 0.6
            keys = keys[keys[:, ONSET] < random.uniform(-1, seconds)] if ends else keys[:: random.integers(5, 20)]
        uneven = random.choice((0, 0.05, 0.15))  # the share of keys that barely sound, as inner voices often do
        keys[:, VELOCITY] *= np.where(random.random(len(keys)) < uneven, random.uniform(0.5, 0.8, len(keys)), 1)
        rest = random.uniform(0.1, 1.5) if random.random() < 0.25 else 0.02
        keys[:, TIMES] += rest
        return Performance(parts.playable(keys, seconds), None if pedal is None else pedal + rest)

    def render(self, seconds: float, random: Generator, channels: int = 1, unheard: KeyBank | None = None) -> Take:
        banks = self._recorded if self._recorded and random.random() > _MODELLED_SHARE else self._modelled
        played = self._part(seconds, random, held_out=unheard is not None)
        sampler = KeySampler(unheard or banks[random.integers(len(banks))], random, half_pedal=random.random() < 0.3)
        detune = float(np.clip(random.normal(0, 0.1), -0.3, 0.3))
        audio = sampler.play(played.sounding(seconds), seconds, detune, channels)
        self._action.add_sounds(audio, played, random)
        audio = on_tape(audio, self.rooms[unheard is not None], random)
        return Take(audio, played.notes(seconds), rendered=True, pedal=played.spans)
