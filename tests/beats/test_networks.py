import os

import numpy as np
import pytest

from hrvviewer.beats.networks.definitions import af_network, class_network, signal_network
from hrvviewer.beats.networks.layers import load_layers, load_weights
from hrvviewer.beats.networks.onnx_layers import compiled
from hrvviewer.model.errors import SettingError


@pytest.mark.parametrize(
    ("network", "name", "shape"),
    [
        (signal_network, "signal", (1, 1, 1024)),
        (signal_network, "signal", (3, 1, 2304)),
        (af_network, "af", (10, 204)),
        (class_network, "classes", (load_weights("classes")["features"].shape[1] - 1, 52)),
    ],
)
def test_onnx_runtime_gives_what_numpy_gives(network, name, shape):
    x = np.random.default_rng(0).normal(0, 0.3, shape).astype(np.float32)
    expected = network(load_layers(name), x)
    outputs = compiled(network, name, shape[-2], None)(x)
    for output, right in zip(outputs, expected if name == "signal" else [expected], strict=True):
        assert output.shape == right.shape
        assert output == pytest.approx(right, abs=2e-3)
    assert os.environ["ORT_DISABLE_TELEMETRY"] == "1"


def test_weights_of_another_version_are_refused(tmp_path):
    np.savez(tmp_path / "signal.npz", samples=np.zeros((24, 17)))
    with pytest.raises(SettingError, match="another version"):
        compiled(signal_network, "signal", 1, tmp_path)
