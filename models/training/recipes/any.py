"""``tonewire train any``: the live and offline note networks for any instrument, or the paper's cepstral CNN."""

from pathlib import Path

from ....dsp.features.cepstra import CEPSTRUM, CEPSTRUM_SPECTRUM, SPECTRUM
from ...papers.wu2018_cepstral import FORM
from ..data.piano.ensembles import AnyData
from ..nets.wu2018_cepstral import CepstralCnn
from .frame_nets import PaperTraining
from .piano import train_keyboard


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
    nets = {"": CepstralCnn((CEPSTRUM, CEPSTRUM_SPECTRUM))}
    if not start:  # no twin is shipped, and one that began later would be no fair match
        nets["spectrum-only"] = CepstralCnn((SPECTRUM,))
    training = PaperTraining(FORM, nets, source.draw, source.validation)
    started = training.start_from(start)
    training.fit(work, minutes, batch=128, steps_a_take=4, learning_rate=1e-3)
    training.export(out, "; ".join([source.source, *started]))
