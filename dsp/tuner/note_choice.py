"""Chooses the note to tune to as the pitch arrives, from the predicted centre and the doubt about it.

A choice is cheap to change while the voice is on its way, and grows dearer as the voice settles.
"""

import numpy as np

from ..core.jit import exact_kernel
from ..core.types import Record
from .allowed_notes import distance, nearest
from .correction import ease

_STILL, _MOVING = 0.16, 0.36  # semitones of doubt
_SETTLING_S, _COMMITTING_S, _LETTING_GO_S = 0.09, 0.19, 0.1
# How much nearer a rival must be. Between semitones, 0.5 is 25 cents past halfway.
_FIRST_MARGIN, _LAST_MARGIN = 0.06, 0.6
_BEHIND, _WEARING_S = 0.3, 0.05  # commitment wears off when a rival stays more than this much nearer
_SURE = 3.2  # a note that leads by this many times the doubt is trusted fully
_HARD_PATIENCE = 0.07  # semitone-seconds for which a rival may be nearer, though within the margin
_FIRST_COMMITMENT = 0.3  # the first note after a rest is more of a guess
_LEAST_WEAR, _MOST_WEAR = 0.1, 0.5  # semitones: a smaller lead counts for nothing, and a larger for no more
_PLAINLY_WRONG = 1.5  # the wear when a still voice is further off than that

CHOOSER = np.dtype(
    [
        ("note", "i8"),
        ("commitment", "f8"),  # to it; this and the next two are from 0 to 1
        ("trust", "f8"),  # that it is right
        ("settled", "f8"),  # how long the voice has been still, on whatever note
    ],
    align=True,
)


@exact_kernel
def _lead(allowed: Record, note: int, rival: int, pitch: float) -> float:
    return distance(allowed, rival, pitch) - distance(allowed, note, pitch)


@exact_kernel
def choose_hard(
    c: Record, allowed: Record, aim: float, margin: float, centre: float, doubt: float, seconds: float
) -> None:
    """Hard tuning is always on some note.

    It leaves for one that is nearer to ``aim`` by the ``margin``, or that stays nearer to the voice's ``centre``.
    """
    rival, home = nearest(allowed, aim, 0), nearest(allowed, centre, 0)
    if not rival or not home or _lead(allowed, rival, c.note, aim) > margin:
        c.note, c.commitment = rival, 1.0 if c.note else _FIRST_COMMITMENT
    else:
        behind = _lead(allowed, home, c.note, centre)
        wear = _PLAINLY_WRONG if behind > _MOST_WEAR and doubt < _STILL else min(behind, _MOST_WEAR) - _LEAST_WEAR
        c.commitment = min(1.0, c.commitment - wear * seconds / _HARD_PATIENCE)
        if c.commitment < 0:
            c.note, c.commitment = home, 1.0
    c.trust, c.settled = 1.0, 0.0


@exact_kernel
def choose_gently(c: Record, allowed: Record, centre: float, doubt: float, seconds: float) -> None:
    """Update the choice after so many ``seconds``. Until the note is clear, ``trust`` keeps the voice as it is."""
    if distance(allowed, c.note, centre) == np.inf:
        c.note, c.commitment, c.settled = nearest(allowed, centre, 0), 0.0, 0.0
        if not c.note:
            return
    rival = nearest(allowed, centre, c.note)
    lead = _lead(allowed, c.note, rival, centre)
    safety = lead + min(_LAST_MARGIN, _FIRST_MARGIN + 0.6 * c.commitment)
    if safety < 0:
        c.note, c.commitment, safety = rival, 0.0, 0.0
    c.trust, moving = ease(safety / (_SURE * doubt) - 0.1), min(1.0, max(0.0, (doubt - _STILL) / (_MOVING - _STILL)))
    still, loss = seconds * (1 - moving), seconds * moving / _LETTING_GO_S
    growth = still * c.trust * ease(1 + lead / _BEHIND) / _COMMITTING_S
    wear = seconds * min(1.0, max(0.0, -lead - _BEHIND)) / _WEARING_S
    c.commitment += growth * (1 - c.commitment) - (loss + wear) * c.commitment
    c.settled += still * (1 - c.settled) / _SETTLING_S - loss * c.settled


@exact_kernel
def forget_note(c: Record, seconds: float) -> None:
    """Let go of the choice, over so many ``seconds`` with no voice."""
    c.commitment = max(0.0, c.commitment - seconds / _LETTING_GO_S)
    c.settled = max(0.0, c.settled - seconds / _LETTING_GO_S)
    if not c.commitment:
        c.note = 0
