"""Chooses the note to tune to when the pitch is known well ahead, by Viterbi decoding."""

import numpy as np

from ..core.jit import exact_kernel
from ..core.types import Record
from .allowed_notes import NOTES, distance, nearest
from .centre import window_mean
from .pitch import HISTORY

_HALF_WINDOW_S = 0.15
_HALF_STEADY_S = 0.06
_MOVE, _MOVE_S = 0.25, 0.02  # so many semitones in so long hide a change of note
_IN_TUNE, _DWELLING_SLACK = 0.25, 0.1  # semitones

NOTE_PLAN = np.dtype(
    [
        ("frame_s", "f8"),
        ("lag", "i8"),  # frames that it looks ahead; 0 if it is not used
        ("note", "i8"),  # this and the next are for the frame being played
        ("centre", "f8"),
        ("cost", "f8", (NOTES,)),
        ("came_from", "i8", (NOTES,)),  # how the best path to each note got there
        ("came_at", "i8", (NOTES,)),
        ("curve", "f4", (HISTORY,)),
        ("stayed", "u1", (HISTORY, NOTES)),
        ("best", "i1", (HISTORY,)),
        ("path", "i1", (HISTORY,)),
    ],
    align=True,
)


@exact_kernel
def _find_centre(c: Record, now: int, frame: int) -> None:
    """Set ``centre`` for the frame ``now``, from the frames up to ``frame`` that share its note."""
    half = int(_HALF_WINDOW_S / c.frame_s)
    first = last = now
    while first > now - 2 * half and c.path[(first - 1) % HISTORY] == c.note:
        first -= 1
    while last < min(frame, now + 2 * half) and c.path[(last + 1) % HISTORY] == c.note:
        last += 1
    # Near either end of the note, the window slides inwards and keeps its length.
    start = max(first, min(now - half, last - 2 * half))
    c.centre = window_mean(c.curve, start, min(last, start + 2 * half))
    # A scoop or a fall drags that mean away from a pitch that is in fact steady.
    reach = int(_HALF_STEADY_S / c.frame_s)
    start = max(first, min(now - reach, last - 2 * reach))
    end = min(last, start + 2 * reach)
    local, spread = window_mean(c.curve, start, end), 0.0
    for other in range(start, end + 1):
        spread += abs(c.curve[other % HISTORY] - local) / (end + 1 - start)
    slack = 0.05 + 2 * spread
    c.centre = min(local + slack, max(local - slack, c.centre))
    # Where the voice dwells on the note, what it does before and after is no reason to move it off.
    dwell = 0
    for step in (-1, 1):
        other = now + 2
        while first <= other <= last and abs(c.curve[other % HISTORY] - c.note) < _IN_TUNE and dwell < 2 * reach:
            other, dwell = other + step, dwell + 1
    if dwell >= 2 * reach:
        c.centre = min(max(local, c.note) + _DWELLING_SLACK, max(min(local, c.note) - _DWELLING_SLACK, c.centre))


@exact_kernel
def plan_notes(c: Record, allowed: Record, frame: int, pitch: float, hard: bool) -> None:
    """Hear a frame's pitch, and set ``note`` and ``centre`` for the frame ``lag`` earlier."""
    row = frame % HISTORY
    c.curve[row] = pitch
    closest = nearest(allowed, pitch, 0) if pitch else 0
    least = distance(allowed, closest, pitch)
    switch = 7.0
    if hard:  # a change of note hides in a move of the voice; while that is still, it is a warble
        moved = abs(pitch - c.curve[(frame - round(_MOVE_S / c.frame_s)) % HISTORY])
        switch = 6.0 + 8.0 * max(0.0, 1 - moved / _MOVE)
    best, leader = 0, c.best[(frame - 1) % HISTORY]
    just_left = c.came_from[leader] if (frame - c.came_at[leader]) * c.frame_s < _HALF_WINDOW_S else 0
    for note in range(NOTES):
        entry = switch + ((4.0 if hard else 6.0) if note and note == just_left else 0.0)
        c.stayed[row, note] = c.cost[note] <= entry
        if c.cost[note] > entry:
            c.cost[note], c.came_from[note], c.came_at[note] = entry, leader, frame
        if closest:
            excess = distance(allowed, note, pitch) - least
            # Hard tuning must not pull a note far; slower tuning should ride out vibrato and ornaments.
            misfit = 0.2 * excess + 3 * max(0.0, excess - 0.4) if hard else excess
            if note != c.note:  # ties go to the note that is playing
                misfit += 0.04 if hard else 0.12
        else:
            misfit = np.inf if note else 0.0
        c.cost[note] += misfit * c.frame_s / 0.005
        if c.cost[note] < c.cost[best]:
            best = note
    lowest = c.cost[best]
    for note in range(NOTES):
        c.cost[note] -= lowest
    c.best[row] = best
    now = frame - c.lag
    for earlier in range(frame, now - 1, -1):
        c.path[earlier % HISTORY] = best
        if not c.stayed[earlier % HISTORY, best]:
            best = c.best[(earlier - 1) % HISTORY]
    c.note = c.path[now % HISTORY]
    _find_centre(c, now, frame)
