"""``tonewire train any``: the live and offline note networks for any instrument, or the paper's cepstral CNN."""

from pathlib import Path

from ....dsp.features.cepstra import CEPSTRUM, CEPSTRUM_SPECTRUM, SPECTRUM
from ...papers.wu2018_cepstral import FORM
from ..data.piano.ensembles import AnyData
from ..nets.exported import exported_file, exported_tensors
from ..nets.wu2018_cepstral import CepstralCnn
from .frame_nets import PaperTraining
from .piano import train_keyboard

_PLANES = {1: (SPECTRUM,), 2: (CEPSTRUM, CEPSTRUM_SPECTRUM), 3: (SPECTRUM, CEPSTRUM, CEPSTRUM_SPECTRUM)}


def train(
    *,
    work: Path,
    out: Path,
    minutes: float,
    data: Path | None = None,
    material: Path | None = None,
    model: str = "default",
    start: Path | None = None,
) -> None:
    source = AnyData(material, work, data)
    if model != "paper":
        train_keyboard("any", source.draw, source.validation, source.source, start, work, out, minutes)
        return
    if start:  # no twin is shipped, and one that began later would be no fair match
        heard = exported_tensors(exported_file(start, FORM.kind))["local.0.weight"].shape[1]
        nets = {"": CepstralCnn(_PLANES[heard])}
    else:
        nets = {"": CepstralCnn(_PLANES[3]), "spectrum-only": CepstralCnn(_PLANES[1])}
    training = PaperTraining(FORM, nets, source.draw, source.validation)
    started = training.start_from(start)
    training.fit(work, minutes, batch=128, steps_a_take=4, learning_rate=1e-3)
    training.export(out, "; ".join([source.source, *started]))
