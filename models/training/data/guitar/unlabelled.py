"""Real playing without labels. The offline network labels it clean, to be learned from in worse conditions."""

from pathlib import Path

from .....dsp.core.analysis_clock import RATE
from .....dsp.core.types import Floats
from ....events import Note
from ....notes.decoder import OFFLINE, Decoding, NoteDecoder
from ....notes.offline import FileListener
from ..material import Material, Source
from ..takes import Take, read_audio

_SOURCES = (
    Source("KLANGIO-GST-MM-T", "dataset/*[13579]_*.wav", "KLANGIO-GST-MM-T, odd takes (Murgul, Heizmann; Apache-2.0)"),
    Source("DryGuitarSamples", "Samples/*.wav", "DryGuitarSamples (Mike Oliphant; CC BY 4.0)"),
    Source("neural-amp-modeler-wasm", "ui/public/inputs/*Guitar.wav", "TONE3000 (MIT)", without="Slide"),
    Source("q", "test/audio_files/[BGHST]*.wav", "cycfi/q (Joel de Guzman; BSL-1.0)", without="^(Short|Single|Trans)"),
)
_POSSIBLE, _SURE = 0.12, 0.5  # onsets between the two are doubtful


def model_labelled(audio: Floats, listener: FileListener, name: str = "") -> Take:
    meta, take = listener.network.meta, Take(audio, [], name, string_weight=0.0)
    decoder = NoteDecoder(meta["lowest"], meta["pitches"], OFFLINE, Decoding(_POSSIBLE, meta["sustain"]))
    for track in [track for _, frame in listener.hear([audio], RATE, 440) for track in decoder.step(frame)[1]]:
        note = Note(track.onset, max(track.offset, track.onset + 0.03), track.pitch, bends=list(track.latest))
        (take.notes if track.strength > _SURE else take.doubtful).append(note)
    return take


def unlabelled_takes(material: Material, own: list[Path], teacher: Path | None) -> list[Take]:
    """The material's, and ``own`` recordings. ``teacher`` is a folder of weights, or None for the shipped ones."""
    paths = own + [path for source in _SOURCES for path in material.whole(source)]
    if not paths:
        return []
    listener = FileListener("guitar", "cpu", teacher)
    return [take for take in (model_labelled(read_audio(path), listener, path.stem) for path in paths) if take.notes]
