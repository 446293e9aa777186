"""The three small convolutional networks. Their outputs are logits unless said otherwise."""

from typing import NamedTuple

from hrvviewer.beats.layers import Layers, Tensor
from hrvviewer.model.beats import BeatClass

SIGNAL_CLASSES = (BeatClass.N, BeatClass.S, BeatClass.V, BeatClass.F, BeatClass.P)
FINAL_CLASSES = (*SIGNAL_CLASSES, BeatClass.Q)
"""Here Q stands for a complex that is no beat at all."""
SIGNAL_REACH_S = 8
CLASS_REACH_BEATS = 32
AF_REACH_BEATS = 192
AF_STRIDE_BEATS = 4

_WIDTH = 40
_SLOW = 4


class SignalOutput(NamedTuple):
    """One value for each frame of 1/16 s.

    Attributes
    ----------
    qrs, offset
        A QRS lies near the frame, and how many frames after its start.
    classes
        By `SIGNAL_CLASSES`, from the look of the beat and its neighbours alone.
    trust, noise
        For each lead: its say in the result, and that it cannot be read.
    """

    qrs: Tensor
    offset: Tensor
    vf: Tensor
    classes: Tensor
    trust: Tensor
    noise: Tensor


def signal_network(layers: Layers, leads: Tensor) -> SignalOutput:
    """From conditioned leads (..., lead, 1, sample). Each is read alone, then all together."""
    x = layers.rectify(layers.convolve("samples", leads, 24, taps=16, stride=4))
    x = layers.rectify(layers.convolve("frames", x, _WIDTH, taps=4, stride=2))
    x = _residuals(layers, "lead", x, (1, 2))
    x = _residuals(layers, "lead_late", x + _surroundings(layers, "lead_slow", x), (1,))
    quality = layers.convolve("quality", x, 2)
    x = _residuals(layers, "joint", layers.weigh_leads(x, quality[..., :1, :]), (1, 3))
    x = _residuals(layers, "joint_late", x + _surroundings(layers, "joint_slow", x), (2, 1))
    out = layers.convolve("out", x, 3 + len(SIGNAL_CLASSES))
    qrs, offset, vf = (out[..., channel, :] for channel in range(3))
    return SignalOutput(qrs, offset, vf, out[..., 3:, :], quality[..., 0, :], quality[..., 1, :])


def class_network(layers: Layers, features: Tensor) -> Tensor:
    """From (..., feature, beat) to (..., class, beat), by `FINAL_CLASSES`."""
    x = layers.rectify(layers.convolve("features", features, 64))
    x = layers.rectify(layers.convolve("narrow", x, _WIDTH))
    x = _residuals(layers, "context", x, (1, 2, 4, 8, 16, 1))
    return layers.convolve("out", x, len(FINAL_CLASSES))


def af_network(layers: Layers, features: Tensor) -> Tensor:
    """From (..., feature, interval) to (..., interval)."""
    x = layers.rectify(layers.convolve("features", features, _WIDTH, taps=3))
    x = _residuals(layers, "near", x, (1, 2))
    slow = layers.rectify(layers.convolve("slow", x, _WIDTH, taps=4, stride=AF_STRIDE_BEATS))
    slow = _residuals(layers, "far", slow, (1, 2, 4, 8, 16, 8, 3, 1))
    x = _residuals(layers, "late", x + layers.repeat(slow, AF_STRIDE_BEATS), (1,))
    return layers.convolve("out", x, 1)[..., 0, :]


def _residuals(layers: Layers, name: str, x: Tensor, spacings: tuple[int, ...]) -> Tensor:
    for index, spacing in enumerate(spacings):
        change = layers.convolve(f"{name}_{index}", x, _WIDTH, taps=3, spacing=spacing)
        # Alternating signs let the sum move both ways without a second layer in each block.
        x = x - layers.rectify(change) if index % 2 else x + layers.rectify(change)
    return x


def _surroundings(layers: Layers, name: str, x: Tensor) -> Tensor:
    """What the few seconds around each frame hold, worked out at a quarter of the rate."""
    slow = layers.rectify(layers.convolve(name, x, _WIDTH, taps=_SLOW, stride=_SLOW))
    return layers.repeat(_residuals(layers, name, slow, (1, 2, 4, 3)), _SLOW)
