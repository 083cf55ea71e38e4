"""Score the keys and the sustain pedal in a piano's MIDI.

    python pedal.py FOLDER 'tonewire transcribe {in} --instrument piano -o {out}'

Each recording has its performance beside it as a .mid, or only how its notes sound as a .csv. It needs the train
extra. Printed as JSON, each an F1 over 10 ms frames and a mean over the recordings:
  sounding_f1  the pitches that sound when the MIDI is played, pedal and all
  key_f1       the keys that are down
  pedal_f1     the pedal being down, in the recordings that use it
"""

import argparse
import json
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np
from common import HOP_S, recordings, run

from tonewire.models.training.data.piano.performances import Performance, read_midi
from tonewire.models.training.data.piano.recordings import read_performance


def cells(rows: np.ndarray) -> set[tuple[float, ...]]:
    """Every (frame, pitch) of rows of notes, or every frame of the pedal's rows."""
    return {(frame, *row[2:3]) for row in rows for frame in range(round(row[0] / HOP_S), round(row[1] / HOP_S))}


def rolls(played: Performance) -> dict[str, set[tuple[float, ...]]]:
    sounding = {"sounding_f1": cells(played.sounding(np.inf))}
    return sounding | ({} if played.pedal is None else {"key_f1": cells(played.keys), "pedal_f1": cells(played.pedal)})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("command")
    args = parser.parse_args()
    scores = defaultdict(list)
    with tempfile.TemporaryDirectory() as scratch:
        for path in recordings(args.folder):
            result = Path(scratch, f"{path.stem}.mid")
            run(args.command, **{"in": path, "out": result})
            labels = next(label for label in map(path.with_suffix, (".mid", ".csv")) if label.exists())
            found = rolls(read_midi(result))
            for name, wanted in rolls(read_performance(labels)).items():
                if wanted:
                    scores[name].append(2 * len(wanted & found[name]) / (len(wanted) + len(found[name])))
    print(json.dumps({name: round(float(np.mean(values)), 3) for name, values in scores.items()}))


if __name__ == "__main__":
    main()
