"""From a file: the offline network finds the notes, and searches over the whole piece put them on strings."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from ...dsp.core.types import Floats
from ..events import LEGATO, Note
from ..notes.decoder import NoteDecoder, Track
from ..notes.transcriber import plain_note
from ..notes.velocity import LoudnessMeter
from .chart import hold_chords
from .classifiers import Clues, GuitarJudge, clues_of
from .cues import LEGATO_GAP_S, NoteHistory, Played
from .fingering import let_go
from .fretboard import Fretboard
from .hum import without_opening_hum
from .sweeps import Sweep, SweepGatherer
from .tuning import is_difference_tone

_MEASURED_S = 0.36


@dataclass
class Performance:
    """What was heard, before it is laid on a fretboard. Notes and their clues are keyed by note id."""

    notes: dict[int, Note] = field(default_factory=dict)
    clues: dict[int, Clues] = field(default_factory=dict)
    sweeps: list[Sweep] = field(default_factory=list)
    too_low: list[int] = field(default_factory=list)  # the true pitches of notes that were heard an octave up


def measured_notes(
    heard: Iterable[tuple[Floats, Floats]],
    decoder: NoteDecoder,
    a4: float,
    age_s: float = _MEASURED_S,
    sweeps: list[Sweep] | None = None,
) -> Iterator[Played]:
    """Each note once it has ended, with its first ``age_s`` seconds analysed. Chords are added to ``sweeps``."""
    recent, loudness = NoteHistory(), LoudnessMeter()
    gatherer = SweepGatherer()
    sounding: dict[Track, Played] = {}

    def finished(tracks: list[Track]) -> Iterator[Played]:
        for played in map(sounding.pop, tracks):
            if not played.sound:
                recent.measure(played, a4, decoder.lowest)
            yield played

    for audio, frame in heard:
        recent.add_audio(audio)
        ended, begun = decoder.step(frame)
        loudness.correct_velocities(audio, begun)
        if sweeps is not None and (sweep := gatherer.step(decoder.now, frame, decoder.lowest, begun)):
            sweeps.append(sweep)
        yield from finished(ended)
        for track in begun:
            sounding[track] = recent.add_note(track)
        for track, played in sounding.items():
            if not played.sound and track.offset - track.onset >= age_s:
                recent.measure(played, a4, decoder.lowest)
    if sweeps is not None and (sweep := gatherer.finish(decoder.lowest)):
        sweeps.append(sweep)
    yield from finished(decoder.end_all())


def _name_by_fret(track: Track) -> None:
    """A string that is bent before it is picked, then released, is written at the fret it comes down to."""
    bends = sorted(bend for _, bend in list(track.latest)[:-1]) or [0.0]
    if -3 <= (fall := round(bends[len(bends) // 8])) < 0:
        track.pitch += fall
        track.latest = deque((time, bend - fall) for time, bend in track.latest)


def hear_performance(
    heard: Iterable[tuple[Floats, Floats]], decoder: NoteDecoder, a4: float, judge: GuitarJudge, *, chords: bool
) -> Performance:
    found, verdicts = Performance(), defaultdict[int, list[bool]](list)
    heard = without_opening_hum(heard, decoder.lowest)
    for played in measured_notes(heard, decoder, a4, sweeps=found.sweeps if chords else None):
        played.technique = judge.name_technique(played)
        if played.technique == "bend":
            _name_by_fret(played.track)
        note = plain_note(played.track)
        note.technique = played.technique
        if note.technique in ("bend", "vibrato"):
            note.bends = [point for point in played.track.latest if point[0] < note.offset]
        found.notes[played.track.note_id], found.clues[played.track.note_id] = note, clues_of(played)
        if played.octave_high is not None:
            verdicts[note.pitch - 12].append(played.octave_high)
    # A distorted power chord now and then looks the same, so it must hold for most notes of a pitch.
    found.too_low = [pitch for pitch, said in verdicts.items() if sum(said) > 0.6 * len(said) for _ in range(sum(said))]
    found.notes = dict(sorted(found.notes.items(), key=lambda item: (item[1].onset, item[1].pitch)))
    return found


def guitar_notes(performance: Performance, judge: GuitarJudge, fretboard: Fretboard) -> list[Note]:
    """The notes on their strings, in order of onset. Those below the lowest string are kept, with none."""
    notes = {number: replace(note) for number, note in performance.notes.items()}
    rows = dict(zip(notes, judge.rows([performance.clues[number] for number in notes], fretboard), strict=True))
    if performance.sweeps:
        strengths = {number: clues.strength for number, clues in performance.clues.items()}
        hold_chords(notes, rows, judge.strings(list(rows.values())), strengths, performance.sweeps, fretboard)
    order = sorted(notes, key=lambda number: (notes[number].onset, notes[number].pitch))
    return fingered([notes[number] for number in order], judge.strings([rows[number] for number in order]), fretboard)


def fingered(notes: Sequence[Note], strings: Sequence[int], fretboard: Fretboard) -> list[Note]:
    """Put notes on their strings, and make the result playable: a note ends when the hand has to leave it."""
    last: dict[int, Note] = {}
    for note, string in zip(notes, strings, strict=True):
        if not string:
            continue
        note.string, note.fret = string, dict(fretboard.places(note.pitch))[string]
        if note.strum and not note.fret and note.technique in ("bend", "vibrato"):  # a finger landed for the next chord
            note.technique, note.bends = "normal", []
        if note.technique in LEGATO:
            before = last.get(string)
            if not before or before.offset < note.onset - LEGATO_GAP_S or before.fret == note.fret:
                note.technique = "normal"
            elif note.technique != "slide":
                note.technique = "hammer-on" if note.fret > before.fret else "pull-off"
        last[string] = note
    kept = [n for n in notes if n.string or not (fretboard.places(n.pitch) or is_difference_tone(n, notes))]
    let_go(kept)
    return kept
