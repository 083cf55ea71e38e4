"""Takes to choose checkpoints and thresholds by, on guitars, amps, rooms and voices that training never hears."""

import re
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from .....dsp.core.analysis_clock import RATE
from .....dsp.music.theory import parse_note
from ....events import Note
from ..augment import studio
from ..augment.spill import with_echo
from ..material import Material, Source
from ..takes import Take, read_audio
from .mix import GuitarData

_POWER_CHORDS = Source("2PacAndBiggie", "color2sound/electric-guitar-power-chords/*.wav", "Ax_Grinder (CC BY 3.0)")
_SECONDS = 10.0


def _power_chords(material: Material, random: Generator) -> list[Take]:
    """One player's real chords through their own rig, end to end. Each is taken as a root, a fifth and an octave."""
    pieces, notes, now = [], [], 0.0
    paths = material.whole(_POWER_CHORDS)
    for path in (paths[n] for n in random.permutation(len(paths))):
        if name := re.search(r"__([a-g])(-?)(\d)", path.name):
            audio, root = read_audio(path, RATE, 1.0), parse_note(name[1] + name[3]) + len(name[2])
            audio = audio[np.argmax(np.abs(audio) > 0.1 * np.abs(audio).max()) :]
            pieces.append(np.pad(audio * np.minimum(1, np.linspace(20, 0, len(audio), dtype="f")), (RATE // 10, 0)))
            notes += [Note(now + 0.1, now + len(pieces[-1]) / RATE, root + step) for step in (0, 7, 12)]
            now += len(pieces[-1]) / RATE
    return [Take(np.concatenate(pieces), notes)] if pieces else []


def trials(source: GuitarData) -> dict[str, list[Take]]:
    """Named groups of takes. Without the held-out library, there are only the held-out recordings."""
    groups, random, venue = {"real": source.validation}, np.random.default_rng(0), source.unheard_venue
    if not source.unheard:
        return groups

    def rendered(*styles: str) -> list[Take]:
        return [source.dry(_SECONDS, random, style, source.unheard) for style in styles]

    def spoiled(take: Take, kind: str) -> Take:
        if kind == "echo":
            return replace(take, audio=with_echo(take.audio, random))
        other = venue.spill.sound(len(take.audio), random, kind)
        return replace(take, audio=take.audio + 0.5 * take.audio.std() * other)

    real = [take.excerpt(2, _SECONDS) for take in source.validation if take.sharp_attacks][:3]
    amped = [venue.through_amp(take, random) for take in rendered(*("riff", "lick") * 2, "riff", "strums") + real]
    groups["licks"] = rendered(*["lick"] * 4)
    groups["strums"] = [replace(t, audio=venue.rooms.heard_in(t.audio, random)) for t in rendered(*["strums"] * 6)]
    groups["amped"] = [replace(take, audio=venue.rigs.in_cabinet(take.audio, random)) for take in amped]
    groups["power"] = _power_chords(Material(source.material.folder), random)
    groups["spill"] = [spoiled(take, kind) for take in real for kind in ("echo", "drums", "singer")]
    groups["silent"] = [venue.without_notes(_SECONDS, random, kind) for kind in ("singer", "talk", "noise") * 3]
    for name in ("licks", "strums", "amped"):
        groups[name] = [replace(take, audio=studio.recorded(take.audio, random, strength=0.5)) for take in groups[name]]
    return {name: takes for name, takes in groups.items() if takes}
