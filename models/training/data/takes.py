"""Labelled recordings: our CSV folders, and GuitarSet as it is published."""

import json
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import soundfile
import soxr
from numpy.random import Generator

from ....dsp.core.analysis_clock import RATE
from ....dsp.core.mono import to_mono
from ....dsp.core.types import Floats
from ....errors import TonewireError
from ....text import Row, cell_number, cell_span, read_table, read_text
from ...events import Note
from ...fretted.fretboard import STANDARD

AUDIO_SUFFIXES = (".flac", ".wav", ".ogg", ".mp3")


@dataclass
class Take:
    """Mono audio at ``RATE`` with its notes, and how far each kind of label can be trusted."""

    audio: Floats
    notes: list[Note]
    name: str = ""
    sharp_attacks: bool = True  # false for audio rebuilt from spectrograms, whose attacks are smeared early
    rendered: bool = False  # bends, techniques and velocities are known exactly
    string_weight: float = 1.0
    detune: float = 0.0  # semitones
    doubtful: list[Note] = field(default_factory=list)  # perhaps played and perhaps not: they teach nothing
    pedal: list[tuple[float, float]] | None = None  # when a piano's pedal is down, if that is known

    def excerpt(self, start: float, seconds: float, semitones: float = 0.0) -> "Take":
        """A part of the take, played faster or slower so that it sounds ``semitones`` higher."""
        speed, whole = 2 ** (semitones / 12), round(semitones)
        audio = self.audio[round(start * RATE) : round((start + seconds * speed) * RATE)]

        def moved(notes: list[Note]) -> list[Note]:
            return [
                replace(
                    note,
                    onset=(note.onset - start) / speed,
                    offset=(note.offset - start) / speed,
                    pitch=note.pitch + whole,
                    bends=[((time - start) / speed, bend) for time, bend in note.bends],
                )
                for note in notes
                if note.offset > start and note.onset < start + seconds * speed
            ]

        return replace(
            self,
            audio=soxr.resample(audio, RATE * speed, RATE),
            notes=moved(self.notes),
            doubtful=moved(self.doubtful),
            string_weight=self.string_weight if whole == 0 else 0.0,
            detune=self.detune + semitones - whole,
        )

    def anywhere(self, seconds: float, semitones: float, random: Generator) -> "Take":
        """An excerpt from a random place."""
        return self.excerpt(random.uniform(0, max(0, len(self.audio) / RATE - seconds)), seconds, semitones)

    def lasting(self, seconds: float) -> "Take":
        """Cut to length, or with silence added."""
        count = round(seconds * RATE)
        return replace(self, audio=np.pad(self.audio, (0, count))[:count])

    def sometimes_cut(self, random: Generator) -> "Take":
        """One time in five, cut on its first attack, as a clip from a DAW is."""
        if not self.notes or random.random() > 0.2:
            return self
        start = min(note.onset for note in self.notes) + random.uniform(-0.01, 0.015)
        return self.excerpt(start, len(self.audio) / RATE) if 0 < start < 1 else self


def read_audio(path: Path, rate: int = RATE, seconds: float | None = None) -> Floats:
    try:
        with soundfile.SoundFile(path) as file:
            audio = file.read(round(seconds * file.samplerate) if seconds else -1, "float32", always_2d=True)
            return np.asarray(soxr.resample(to_mono(audio), file.samplerate, rate), np.float32)
    except soundfile.SoundFileError as error:
        raise TonewireError(f"{path} is not readable audio: replace or remove it") from error


def read_labels(path: Path) -> list[Note]:
    """Notes from a CSV with onset, offset, pitch and perhaps string and fret, or from a GuitarSet JAMS file."""
    if path.suffix.lower() != ".jams":
        notes = read_table(path, ("onset", "offset", "pitch"), _row_note)
    else:
        try:
            notes = _jams_notes(read_text(path))
        except (ValueError, KeyError, TypeError, IndexError) as error:
            raise TonewireError(f"cannot read labels from {path} ({error!r}): it must be GuitarSet's JAMS") from error
    return sorted(notes, key=lambda note: note.onset)


def _row_note(row: Row) -> Note:
    def whole(name: str, least: int, most: int) -> int:
        if not least <= (number := round(cell_number(row, name))) <= most:
            raise TonewireError(f"the {name} cannot be {number}: use {least} to {most}")
        return number

    note = Note(*cell_span(row), whole("pitch", 0, 127))
    if row.get("string"):
        note.string = min(whole("string", 1, 7), 6)  # the network takes a seventh string for the sixth
        note.fret = note.pitch - STANDARD[note.string - 1]
        if row.get("fret") and whole("string", 1, 7) < 7:
            note.fret = whole("fret", 0, 36)
    return note


def files_in(folder: Path, *suffixes: str) -> dict[str, Path]:
    """By name without the suffix, which may be in either letter case. Hidden files are passed over."""
    return {path.stem: path for path in sorted(folder.glob("[!.]*")) if path.suffix.lower() in suffixes}


def _jams_notes(text: str) -> list[Note]:
    """GuitarSet has one ``note_midi`` annotation for each string; its source 0 is the low E."""
    notes = []
    for annotation in json.loads(text)["annotations"]:
        if annotation["namespace"] == "note_midi":
            source = int(annotation["annotation_metadata"]["data_source"])
            for row in annotation["data"]:
                pitch = round(row["value"])
                fret = pitch - STANDARD[5 - source]
                notes.append(Note(row["time"], row["time"] + row["duration"], pitch, string=6 - source, fret=fret))
    return notes


def read_folder(folder: Path, *, sharp_attacks: bool = True) -> list[Take]:
    """Every recording in ``folder`` that has a CSV beside it."""
    labels = files_in(folder, ".csv")
    return [
        Take(read_audio(path), read_labels(labels[name]), name, sharp_attacks)
        for name, path in files_in(folder, *AUDIO_SUFFIXES).items()
        if name in labels
    ]


def read_guitarset(folder: Path) -> list[Take]:
    """Each ``NAME.jams`` below ``folder`` with its ``NAME_mic.wav``. Names begin with the player's number."""
    audio = {path.name: path for path in folder.rglob("*_mic.wav")}
    takes = [
        Take(read_audio(audio[f"{path.stem}_mic.wav"]), read_labels(path), path.stem)
        for path in sorted(folder.rglob("*.jams"))
        if f"{path.stem}_mic.wav" in audio
    ]
    if not takes:
        raise TonewireError(f"no GuitarSet in {folder}: unpack its annotations and mono microphone audio there")
    return takes
