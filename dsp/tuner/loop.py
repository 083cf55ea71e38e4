"""The tuner's compiled loop. It acts on a fixed grid of samples, so block boundaries change nothing.

A *tick* is about 1.3 ms: the period is measured and the shift is set. Four ticks are a *frame*: the coarse pitch
and the note's centre are renewed. Every frame or two leaves a *reading* for the caller.
"""

import math

import numpy as np

from ..core.elementary import exp2
from ..core.jit import exact_kernel
from ..core.types import Floats, Record
from .allowed_notes import allow_notes
from .blend import blend, is_heard, plan_blend
from .centre import follow
from .centre_net import predict_centre
from .correction import pull_to_note, rest
from .hard_net import gather_inputs, time_change
from .key import hear_note, possible_notes
from .listen import measure_tick, take_in, track_frame
from .note_choice import choose_gently, choose_hard, forget_note
from .note_plan import plan_notes
from .shifter import go_home, plan_tick, play
from .state import BAND, CHANNELS, TICKS_PER_FRAME
from .state import MAX_BLOCK as MAX_BLOCK
from .treble import cut_treble, plan_treble

_LOUDEST = 1e6
_MAX_SHIFT = 24.0
_GLIDE = 200.0  # semitones a second, to a new transposition
_SETTLED_S = 0.06
_FAR, _RINGING_HZ, _RINGING_CLARITY = 2.5, 550.0, 0.85


@exact_kernel
def sanitise(audio: Floats) -> None:
    """Silence NaN and infinity, and limit values whose squares would overflow."""
    for i in range(len(audio)):
        audio[i] = min(_LOUDEST, max(-_LOUDEST, audio[i])) if abs(audio[i]) < np.inf else 0.0


@exact_kernel
def _within(value: float, limit: float) -> float:
    return min(limit, max(-limit, value))


@exact_kernel
def _start_frame(s: Record, rings: Floats) -> None:
    ahead, controls = track_frame(s, rings), s.controls
    if s.plan.lag:
        frame = s.tracker.frame - 1 - s.tracker.lag
        plan_notes(s.plan, s.allowed, frame, ahead - controls.offset if ahead else 0.0, not controls.speed_s)


@exact_kernel
def _correct(s: Record, new_frame: bool) -> float:
    """The shift in semitones that tunes the next tick."""
    controls, chooser = s.controls, s.chooser
    tick_s = s.shifter.tick / s.rate
    if new_frame and not s.plan.lag:
        predict_centre(s.net, s.coming, s.power, s.clarity)
        if s.period and not controls.speed_s:
            gather_inputs(s.hard_net, s.net, s.measured, s.coming, s.glance > 0)
            time_change(s.hard_net)
    if not s.period:
        forget_note(chooser, tick_s)
        if not is_heard(s.blend):
            s.transpose = controls.transpose
        return float(controls.amount * rest(s.correction, is_heard(s.blend)) + s.transpose)
    if s.plan.lag:
        note, centre, trust, settled = s.plan.note, s.plan.centre, 1.0, 0.0
    else:
        centre = s.net.centre - controls.offset
        if controls.speed_s:
            choose_gently(chooser, s.allowed, centre, s.net.doubt, tick_s)
        else:
            aim = s.measured + s.hard_net.lead - controls.offset
            choose_hard(chooser, s.allowed, aim, s.hard_net.margin, centre, s.net.doubt, tick_s)
        note, trust, settled = chooser.note, chooser.trust, chooser.settled
    if s.allowed.spared >> note % 12 & 1:
        trust = 0.0
    pull = pull_to_note(s.correction, controls, note, s.sung - controls.offset, centre, trust, settled, tick_s)
    s.transpose += _within(controls.transpose - s.transpose, _GLIDE * tick_s)
    return float(controls.amount * pull + s.transpose)


@exact_kernel
def _end_frame(s: Record) -> None:
    controls, note, frame = s.controls, s.note, s.tracker.frame
    sung = s.measured if s.period else 0.0
    follow(note, frame, sung)
    age_s = note.age * note.frame_s
    if controls.find_key:
        if age_s > _SETTLED_S:
            hear_note(s.key, note.pitch - controls.offset, note.frame_s)
        elif note.age <= 1:  # between notes, so that a held note never loses its target
            notes = possible_notes(s.key)
            if notes != s.notes:
                s.notes, controls.changed = notes, True
    if frame % s.frames_per_reading == 0:
        reading = s.readings[s.count]
        reading.sample, reading.sung, reading.shift = s.skipped + s.now, sung, s.shift if s.period else 0.0
        reading.target = s.correction.note if s.period else 0
        reading.centre, reading.age_s, reading.clarity = note.pitch, age_s, s.clarity
        reading.power = s.power
        s.count += 1


@exact_kernel
def _is_voice(s: Record, shift: float) -> bool:
    """A consonant can ring like a high, unclear note. Tuning that does no harm, but shifting it far makes a chirp."""
    rings_only = abs(shift) > _FAR and s.period * _RINGING_HZ < s.rate and s.clarity < _RINGING_CLARITY
    return bool(s.period > 0 and (is_heard(s.blend) or not rings_only))


@exact_kernel
def _plan_sound(s: Record, rings: Floats, shift: float, formant: float) -> None:
    """Plan the next tick's audio, whose pitch and formants move by so many semitones."""
    plan_treble(s.treble, formant)
    if not is_heard(s.blend):
        s.shift = 0.0
        go_home(s.shifter)
        return
    s.last_period, s.shift = s.period or s.last_period, shift
    follows = _within(shift - s.transpose, max(0.0, s.formant_slack - abs(s.transpose) - abs(formant)))
    ratio, speed = exp2(shift / 12), exp2((formant + follows) / 12)
    plan_tick(s.shifter, rings[CHANNELS:], rings[BAND], s.now, ratio, speed, s.last_period, s.clarity)


@exact_kernel
def _start_tick(s: Record, rings: Floats, given_shift: float, given_formant: float) -> None:
    if s.controls.changed:
        if not s.controls.find_key:
            s.notes = s.controls.notes
        elif not s.notes:
            s.notes = possible_notes(s.key)
        allow_notes(s.allowed, s.controls, s.notes)
        s.controls.changed = False
    new_frame = s.now % (TICKS_PER_FRAME * s.shifter.tick) == 0
    if new_frame:
        _start_frame(s, rings)
    measure_tick(s, rings)
    shift = _correct(s, new_frame) if math.isnan(given_shift) else given_shift
    formant = s.controls.formant + given_formant
    plan_blend(s.blend, _is_voice(s, shift) and (given_shift != 0 or formant != 0))
    _plan_sound(s, rings, _within(shift, _MAX_SHIFT), _within(formant, _MAX_SHIFT))
    if new_frame:
        _end_frame(s)


@exact_kernel
def run(state: Record, rings: Floats, audio: Floats, curve: Floats) -> int:
    """Tune up to MAX_BLOCK interleaved frames in place, and return how many readings that left.

    Unless it is empty, ``curve`` replaces the correction: for each frame in turn, it has a shift and then a further
    move of the formants, in semitones.
    """
    s = state[0]
    sanitise(audio)
    s.count = 0
    tick, scratch = s.shifter.tick, s.scratch
    done, frames = 0, len(audio) // s.channels
    while not s.awake and done < frames:
        s.awake = audio[done * s.channels] != 0 or audio[(done + 1) * s.channels - 1] != 0
        if not s.awake:
            done, s.skipped = done + 1, s.skipped + 1
    while done < frames:
        count = min(frames - done, tick - (s.now & (tick - 1)))
        take_in(s, rings, audio, done, count)
        for channel in range(s.channels):
            dry = rings[CHANNELS + channel]
            if is_heard(s.blend):
                play(s.shifter, channel, dry, s.now, count, scratch)
                cut_treble(s.treble, channel, count, scratch)
            blend(s.blend, dry, s.now - s.latency, s.now & (tick - 1), tick, count, scratch)
            for i in range(count):
                audio[np.uint64((done + i) * s.channels + channel)] = scratch[i]
        done += count
        s.now += count
        if s.now & (tick - 1) == 0:
            given = len(curve) > 0
            _start_tick(s, rings, curve[2 * done - 2] if given else np.nan, curve[2 * done - 1] if given else 0.0)
    return int(s.count)
