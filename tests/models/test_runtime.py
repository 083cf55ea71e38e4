import json
import shutil

import numpy as np
import onnx
import pytest
from support import pianist

from tonewire import TonewireError
from tonewire.dsp.core.analysis_clock import RATE
from tonewire.models import runtime
from tonewire.models.notes.decoder import SOUNDING
from tonewire.models.notes.offline import FileListener
from tonewire.models.runtime import WEIGHTS, Network

LIVE = WEIGHTS / "guitar-live.onnx"


def meta_of(model):
    return json.loads({prop.key: prop.value for prop in model.metadata_props}[runtime.METADATA_KEY])


@pytest.mark.parametrize("path", sorted(WEIGHTS.glob("*.onnx")), ids=lambda path: path.stem)
def test_shipped_weights_describe_themselves_and_pass_their_check(path):
    meta = meta_of(onnx.load(path))
    assert Network(path, kind=meta["kind"]).meta["format_version"] == 1
    assert all(meta[name] for name in ("sample_rate", "features", "training_data", "licence"))
    assert "lookahead_ms" in meta
    assert path.stat().st_size < 10e6
    untrained = [0] * (meta["kind"] == "backing-paper")  # its answer is a single number
    assert np.ptp(meta["probe_answer"] + untrained) > 0.04  # or a constant would pass the check


@pytest.mark.parametrize("instrument", ["guitar", "piano", "any"])
def test_a_cpu_runs_the_integer_copy_and_hears_the_same(instrument, tmp_path):
    kind = f"{instrument}-offline"
    for name in (kind, f"{instrument}-forward"):
        shutil.copy(WEIGHTS / f"{name}.onnx", tmp_path)
    listeners = [FileListener(instrument, "cpu", folder) for folder in (None, tmp_path)]
    assert [listener.network.meta["kind"] for listener in listeners] == [f"{kind}-int8", kind]
    rounded, exact = (
        np.array([frame[:, SOUNDING] for _, frame in listener.hear([pianist.play()[:, 0]], RATE, 440)])
        for listener in listeners
    )
    assert np.abs(rounded - exact)[exact > 0.05].mean() < 0.015


def test_bound_state_matches_state_passed_by_hand():
    network = Network(LIVE, "cpu", kind="guitar-live")
    stream, (shape, *state_shapes) = network.stream(), network.meta["probe_shapes"]
    for _ in range(2):
        state = [np.zeros(state_shape, np.float32) for state_shape in state_shapes]
        for frame in np.random.default_rng(0).random((5, *shape), np.float32):
            expected, *state = network.run(frame, *state)
            np.testing.assert_allclose(stream.step(frame), expected, atol=1e-6)
        stream.reset()


@pytest.mark.parametrize("device", ["cuda", "toaster"])
def test_a_missing_device_is_an_error_and_no_fallback(device):
    if device in runtime.available_devices():
        pytest.skip("this machine may have that device")
    with pytest.raises(TonewireError, match=f"'{device}' is not usable.*--device cpu"):
        Network(LIVE, device, kind="guitar-live")


def test_damaged_weights_are_refused(tmp_path):
    path, model = tmp_path / "guitar-live.onnx", onnx.load(LIVE)
    path.write_bytes(LIVE.read_bytes()[:5000])
    with pytest.raises(TonewireError, match="corrupt"):
        Network(path, kind="guitar-live")
    for tensor in model.graph.initializer:
        tensor.raw_data = bytes(len(tensor.raw_data))
    onnx.save(model, path)
    with pytest.raises(TonewireError, match="corrupt"):
        Network(path, kind="guitar-live")


def test_newer_or_other_weights_are_refused(tmp_path):
    with pytest.raises(TonewireError, match="holds 'guitar-live'"):
        Network(LIVE, kind="guitar-offline")
    model = onnx.load(LIVE)
    onnx.helper.set_model_props(model, {runtime.METADATA_KEY: json.dumps(meta_of(model) | {"format_version": 2})})
    onnx.save(model, tmp_path / "new.onnx")
    with pytest.raises(TonewireError, match="upgrade"):
        Network(tmp_path / "new.onnx", kind="guitar-live")


class Accelerator:
    """A provider that computes on the CPU, and then has a fault. Like DirectML, it has no buffers to bind."""

    def __init__(self, session, fault):
        self.get_inputs, self.get_outputs, self._session, self._fault = (
            session.get_inputs,
            session.get_outputs,
            session,
            fault,
        )

    def get_providers(self):
        return ["DmlExecutionProvider"]

    def run(self, names, feed):
        return self._fault(self._session.run(names, feed))


@pytest.fixture
def accelerated(monkeypatch):
    def install(fault):
        real = runtime._open
        monkeypatch.setattr(runtime, "available_devices", lambda: {"dml": "DmlExecutionProvider", "cpu": runtime.CPU})
        monkeypatch.setattr(Network, "_time", lambda _, session: not isinstance(session, Accelerator))

        def opened(model, provider, threads):
            session = real(model, runtime.CPU, threads)
            return session if provider == runtime.CPU else Accelerator(session, fault)

        monkeypatch.setattr(runtime, "_open", opened)

    return install


def test_a_provider_without_buffers_hears_every_frame(accelerated):
    accelerated(lambda outputs: outputs)
    networks = [Network(LIVE, device, kind="guitar-live") for device in ("auto", "cpu")]
    assert networks[0].provider == "DmlExecutionProvider"
    passed, bound = (network.stream() for network in networks)
    for frame in np.random.default_rng(0).random((5, *networks[0].meta["probe_shapes"][0]), np.float32):
        np.testing.assert_allclose(passed.step(frame), bound.step(frame), atol=1e-6)


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        (lambda outputs: 1 / 0, "fails to run"),
        (lambda outputs: [output * np.nan for output in outputs], "wrong answers"),
        (lambda outputs: [outputs[0], *(state * 0 for state in outputs[1:])], "wrong answers"),
    ],
    ids=["raises", "not a number", "forgets its state"],
)
def test_a_faulty_provider_is_passed_over_or_named(accelerated, fault, said):
    accelerated(fault)
    assert Network(LIVE, kind="guitar-live").provider == runtime.CPU
    with pytest.raises(TonewireError, match=f"{said}.*--device cpu"):
        Network(LIVE, "dml", kind="guitar-live")
