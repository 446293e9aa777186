"""The few operations that the networks are made of, in NumPy, and their weights on disk.

Arrays are (..., channel, step). The product runs the same operations in ONNX Runtime and training
in PyTorch, so each network is written once. These are the reference for both.
"""

import functools
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from hrvviewer.model.arrays import Floats
from hrvviewer.model.errors import FileError, SettingError
from hrvviewer.model.parallel import map_on_all_cores
from hrvviewer.model.progress import Progress
from hrvviewer.resources import resource_path

Tensor = Any

_BLOCK_STEPS = 4096
_PRODUCT_STEPS = 128


class Layers(Protocol):
    def convolve(
        self, name: str, x: Tensor, width: int, taps: int = 1, spacing: int = 1, stride: int = 1
    ) -> Tensor:
        """`width` output channels, centred and padded with zeros."""
        ...

    def rectify(self, x: Tensor) -> Tensor:
        """Negative values to zero; `x` may be overwritten."""
        ...

    def repeat(self, x: Tensor, times: int) -> Tensor: ...

    def weigh_leads(self, x: Tensor, score: Tensor) -> Tensor:
        """The mean over the third axis from the end, weighted by the softmax of `score`."""
        ...

    def magnify(self, x: Tensor, gain: float) -> Tensor:
        """Beside the one channel of `x`, a second that enlarges small waves and limits large."""
        ...


class NumpyLayers:
    """Each weight matrix has a column for every tap and input channel, and one for the bias."""

    def __init__(self, weights: Mapping[str, Floats]) -> None:
        self._weights = weights

    def convolve(
        self, name: str, x: Floats, width: int, taps: int = 1, spacing: int = 1, stride: int = 1
    ) -> Floats:
        channels, steps = x.shape[-2], x.shape[-1] // stride
        weights = matrix_for(self._weights, name, width, taps * channels)
        # Narrow products stay in the cache, and run nearly twice as fast as one wide one.
        blocks = -(-steps // _PRODUCT_STEPS)
        lead_in, length = ((taps - 1) * spacing + 1 - stride) // 2, blocks * _PRODUCT_STEPS * stride
        padded = np.empty((*x.shape[:-1], length + taps * spacing), dtype=np.float32)
        padded[..., :lead_in] = padded[..., lead_in + x.shape[-1] :] = 0
        padded[..., lead_in : lead_in + x.shape[-1]] = x
        shifted = [
            padded[..., tap * spacing :: stride][..., : length // stride] for tap in range(taps)
        ]
        if stride > 1:
            shifted, channels = [np.concatenate(shifted, axis=-2)], taps * channels
        total, product = np.empty((2, *x.shape[:-2], width, length // stride), dtype=np.float32)
        total[...] = weights[:, -1:]
        for tap, columns in enumerate(shifted):
            part = weights[:, tap * channels : (tap + 1) * channels]
            np.matmul(part, _blocks_of(columns), out=_blocks_of(product))
            total += product
        return np.asarray(total[..., :steps])

    def rectify(self, x: Floats) -> Floats:
        # NumPy compares with an array several times as fast as with a scalar.
        return np.maximum(x, np.zeros(x.shape[-1], dtype=x.dtype), out=x)

    def repeat(self, x: Floats, times: int) -> Floats:
        return np.repeat(x, times, axis=-1)

    def weigh_leads(self, x: Floats, score: Floats) -> Floats:
        return np.asarray((x * softmax(score, axis=-3)).sum(axis=-3))

    def magnify(self, x: Floats, gain: float) -> Floats:
        return np.concatenate([x, np.tanh(gain * x)], axis=-2)


def _blocks_of(x: Floats) -> Floats:
    """A view as (..., block, channel, step)."""
    return x.reshape(*x.shape[:-1], -1, _PRODUCT_STEPS).swapaxes(-2, -3)


def in_blocks(network: Callable[[Floats], Floats], x: Floats, reach: int) -> Floats:
    """Run a network that keeps the number of steps over a long series, in bounded memory."""
    steps = x.shape[-1]

    def run(start: int) -> Floats:
        first, stop = max(start - reach, 0), min(start + _BLOCK_STEPS, steps)
        block = x[..., first : stop + reach].astype(np.float32)
        # Strided layers need a length that they divide.
        block = np.pad(block, [(0, 0), (0, -block.shape[-1] % 4)], mode="edge")
        return network(block)[..., start - first : stop - first]

    starts = range(0, steps, _BLOCK_STEPS)
    return np.concatenate(list(map_on_all_cores(run, starts, len(starts), Progress())), axis=-1)


def softmax(score: Floats, axis: int) -> Floats:
    odds = np.exp(score - score.max(axis=axis, keepdims=True))
    return np.asarray(odds / odds.sum(axis=axis, keepdims=True))


def sigmoid(score: Floats) -> Floats:
    return np.asarray(0.5 + 0.5 * np.tanh(0.5 * score))


@functools.cache
def load_layers(name: str, folder: Path | None = None) -> NumpyLayers:
    return NumpyLayers(load_weights(name, folder))


def matrix_for(weights: Mapping[str, Floats], name: str, width: int, inputs: int) -> Floats:
    if name not in weights or weights[name].shape != (width, inputs + 1):
        raise SettingError("these weights were trained for another version; train them again")
    return weights[name]


def load_weights(name: str, folder: Path | None = None) -> dict[str, Floats]:
    """The bundled weights of a network, or those in `folder`."""
    path = (folder or resource_path("models")) / f"{name}.npz"
    try:
        with np.load(path, allow_pickle=False) as archive:
            return {key: archive[key].astype(np.float32) for key in archive.files}
    except OSError as error:
        raise FileError(path, error) from error
