"""The networks' operations as a graph for ONNX Runtime, which is twice as fast as NumPy.

The graph is written straight into ONNX's protocol buffer, with the field numbers of onnx.proto;
the onnx package would weigh 20 MB for these few messages. Tensors are (lead, channel, 1, step).
"""

import functools
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from hrvviewer.beats.networks.layers import Layers, Tensor, load_weights, matrix_for
from hrvviewer.model.arrays import Floats

_IR_VERSION, _OPSET = 8, 17
_FLOAT, _INT64 = 1, 7
_SCORE_RANGE = np.array(-60.0), np.array(60.0)
_INT, _STRING, _INTS = 2, 3, 7


@dataclass(frozen=True)
class _Value:
    """What a network takes for an array. `flat` ones have lost their axis of channels."""

    graph: "_Graph"
    name: str
    shape: tuple[int, None]
    by_lead: bool
    flat: bool = False

    def __add__(self, other: "_Value") -> "_Value":
        return self.graph.node("Add", self, other)

    def __sub__(self, other: "_Value") -> "_Value":
        # As a convolution it stays in the runtime's blocked layout, which Sub would leave.
        width = other.shape[0]
        return self + self.graph.node("Conv", other, -np.ones((width, 1, 1, 1)), group=width)

    def __getitem__(self, key: tuple[Any, int | slice, slice]) -> "_Value":
        chosen = key[1] if isinstance(key[1], slice) else slice(key[1], key[1] + 1)
        start, stop, _ = chosen.indices(self.shape[0])
        part = self.graph.node("Slice", self, np.array([start]), np.array([stop]), np.array([1]))
        return replace(part, shape=(stop - start, None), flat=isinstance(key[1], int))


class _Graph:
    def __init__(self, weights: Mapping[str, Floats]) -> None:
        self._weights = weights
        self._fields: list[bytes] = []

    def convolve(
        self, name: str, x: _Value, width: int, taps: int = 1, spacing: int = 1, stride: int = 1
    ) -> _Value:
        matrix = matrix_for(self._weights, name, width, taps * x.shape[0])
        kernel = matrix[:, :-1].reshape(width, 1, taps, -1).transpose(0, 3, 1, 2)
        pad = ((taps - 1) * spacing + 1 - stride) // 2
        steps = {"pads": [0, pad, 0, pad], "strides": [1, stride], "dilations": [1, spacing]}
        return replace(self.node("Conv", x, kernel, matrix[:, -1], **steps), shape=(width, None))

    def rectify(self, x: _Value) -> _Value:
        return self.node("Relu", x)

    def repeat(self, x: _Value, times: int) -> _Value:
        how = {"coordinate_transformation_mode": "asymmetric", "nearest_mode": "floor"}
        return self.node("Resize", x, None, np.array([1.0, 1, 1, times]), **how)

    def weigh_leads(self, x: _Value, score: _Value) -> _Value:
        # The runtime is slow to sum along the first axis, and quick to multiply by ones.
        odds = self.node("Exp", self.node("Clip", score, *_SCORE_RANGE))
        zeros = self.node("ConstantOfShape", self.node("Shape", x, end=1))
        ones = self.node("Add", zeros, np.ones(1))

        def summed(by_lead: _Value) -> _Value:
            total = self.node("MatMul", ones, self.node("Flatten", by_lead))
            return self.node("Reshape", total, np.array([1, by_lead.shape[0], 1, -1]))

        share = self.node("Div", odds, summed(odds))
        return replace(summed(self.node("Mul", x, share)), by_lead=False)

    def magnify(self, x: _Value, gain: float) -> _Value:
        large = self.node("Tanh", self.node("Mul", x, np.array([gain])))
        return replace(self.node("Concat", x, large, axis=1), shape=(2, None))

    def node(self, operation: str, x: _Value, *others: Any, **attributes: Any) -> _Value:
        inputs = [x.name, *map(self._name_of, others)]
        name = f"v{len(self._fields)}"
        fields = [*(_field(1, one) for one in inputs), _field(2, name), _field(4, operation)]
        fields += [_field(5, _attribute(key, value)) for key, value in attributes.items()]
        self._fields.append(_field(1, b"".join(fields)))
        return replace(x, name=name)

    def model(self, x: _Value, outputs: Sequence[_Value]) -> bytes:
        any_floats = _field(2, _field(1, _field(1, _FLOAT)))
        ends = [(11, x), *((12, output) for output in outputs)]
        fields = [_field(number, _field(1, value.name) + any_floats) for number, value in ends]
        graph = b"".join([*self._fields, _field(2, "network"), *fields])
        return _field(1, _IR_VERSION) + _field(7, graph) + _field(8, _field(2, _OPSET))

    def _name_of(self, value: _Value | Floats | None) -> str:
        if not isinstance(value, np.ndarray):
            return value.name if value else ""
        name, whole = f"v{len(self._fields)}", value.dtype.kind == "i"
        fields = [
            *(_field(1, size) for size in value.shape),
            _field(2, _INT64 if whole else _FLOAT),
        ]
        fields += [_field(8, name), _field(9, value.astype("<i8" if whole else "<f4").tobytes())]
        self._fields.append(_field(5, b"".join(fields)))
        return name


@functools.cache
def compiled(
    network: Callable[[Layers, Tensor], Tensor], name: str, channels: int, folder: Path | None
) -> Callable[[Floats], list[Floats]]:
    """The network with the named weights, from ([lead,] channel, step) to its outputs in order.

    It works on the calling thread alone, and threads may share it.
    """
    # ONNX Runtime reports its use to its maker unless it is told not to before it loads.
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    graph, options = _Graph(load_weights(name, folder)), onnxruntime.SessionOptions()
    options.intra_op_num_threads, options.log_severity_level = 1, 3
    result = network(graph, start := _Value(graph, "x", (channels, None), by_lead=True))
    outputs = list(result) if isinstance(result, tuple) else [result]
    model = graph.model(start, outputs)
    session = onnxruntime.InferenceSession(model, options, ["CPUExecutionProvider"])

    def run(x: Floats) -> list[Floats]:
        arrays = session.run(
            None, {"x": x.reshape(-1, channels, 1, x.shape[-1]).astype(np.float32)}
        )
        return [
            array[
                slice(None) if one.by_lead and x.ndim > 2 else 0, 0 if one.flat else slice(None), 0
            ]
            for one, array in zip(outputs, arrays, strict=True)
        ]

    return run


def _attribute(name: str, value: int | str | list[int]) -> bytes:
    if isinstance(value, list):
        return _field(1, name) + b"".join(_field(8, one) for one in value) + _field(20, _INTS)
    number, kind = (3, _INT) if isinstance(value, int) else (4, _STRING)
    return _field(1, name) + _field(number, value) + _field(20, kind)


def _field(number: int, value: int | str | bytes) -> bytes:
    if isinstance(value, int):
        return _varint(number << 3) + _varint(value)
    data = value.encode() if isinstance(value, str) else value
    return _varint(number << 3 | 2) + _varint(len(data)) + data


def _varint(value: int) -> bytes:
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + _varint(value >> 7)
