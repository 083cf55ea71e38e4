"""Plans a take's correction note by note: the network's choice, the user's targets, and the controls."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ....dsp.features.harmony import Harmony
from ....dsp.music.theory import NOTE_NAMES, parse_pitch_classes
from ....dsp.tuner.correction import flex_share
from ....dsp.tuner.segment import HOP_SECONDS
from ....models.backing.chooser import Chooser
from ...engine.voice import scale_steps
from .notes import DIGITS, Plan, PlannedNote, tuning_of
from .take import SungTake
from .targets import Targets


def _grid(harmony: Harmony | None, a4: float) -> float:
    """Semitones above A440. With a backing, ``a4`` only says which semitone of its grid is called A."""
    return harmony.tuning + round(tuning_of(a4) - harmony.tuning) if harmony else tuning_of(a4)


def backing_a4(harmony: Harmony | None, a4: float) -> float:
    """In Hz, as exactly as the notes file keeps it."""
    return round(440 * 2 ** (_grid(harmony, a4) / 12), 2)


def choose_notes(
    take: SungTake,
    harmony: Harmony | None,
    chooser: Chooser,
    targets: Targets | None,
    params: Mapping[str, Any],
    a4: float | None = None,
) -> Plan:
    """A target for each note that was found. A doubtful one has an amount below 1.

    The plan is in the backing's tuning, unless ``a4`` fixes another.
    """
    tuning, a4, found = _grid(harmony, params["a4"]), a4 or backing_a4(harmony, params["a4"]), take.found
    choice = chooser(found, harmony, tuning, _allowed(params))
    sung = found.pitch - tuning_of(a4)
    target, confidence = choice.target.copy(), np.minimum(choice.confidence, 0.99).round(2)
    whole = target - (found.pitch - tuning)
    amount = np.divide(choice.shift, whole, out=np.ones(len(found)), where=whole != 0).clip(0, 1)
    if targets:
        covered, wanted, insisted = targets.match(found.spans.astype(np.float64) * HOP_SECONDS, sung)
        given = covered & (insisted | (wanted != target))
        target[given], confidence[given], amount[given] = wanted[given], 1, 1
    untouched = np.isnan(target)
    target = np.where(untouched, np.rint(sung), target.round(DIGITS))
    columns = *found.spans.T, sung, target, confidence, untouched, amount
    return Plan(tuple(PlannedNote(*row) for row in zip(*(column.tolist() for column in columns), strict=True)), a4)


def apply_controls(plan: Plan, params: Mapping[str, Any], drift: float) -> Plan:
    """Work the settings for the whole take into each note's own. At their defaults they change nothing.

    Flex and the untouched notes give way where the user has chosen the target.
    """
    spared = parse_pitch_classes(params["untouched"])

    def controlled(note: PlannedNote) -> PlannedNote:
        error, chosen = note.target - note.sung, note.confidence == 1
        share = params["amount"] * (1 if chosen else flex_share(error, params["flex"]))
        return replace(
            note,
            untouched=note.untouched or (not chosen and round(note.sung) % 12 in spared),
            amount=0.0 if abs(error) * 100 < params["dead_zone"] else round(note.amount * share, DIGITS),
            drift=round(note.drift + drift * (1 - note.drift), DIGITS),
            glide=round(max(note.glide, params["glide"]), DIGITS),
        )

    return replace(plan, notes=tuple(map(controlled, plan.notes)))


def _allowed(params: Mapping[str, Any]) -> list[int]:
    """All twelve pitch classes, unless the user named a scale too."""
    if params["key"] == "auto" and params["scale"] != "custom":
        return list(range(12))
    tonic = 0 if params["scale"] == "custom" else NOTE_NAMES.index(params["key"])
    return [(tonic + step) % 12 for step in scale_steps(params)] or list(range(12))
