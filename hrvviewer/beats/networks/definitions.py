"""The three small convolutional networks. Their outputs are logits unless said otherwise."""

from enum import IntEnum
from typing import NamedTuple

from hrvviewer.beats.networks.layers import Layers, Tensor
from hrvviewer.model.beats import BeatClass

SIGNAL_CLASSES = (BeatClass.N, BeatClass.S, BeatClass.V, BeatClass.F, BeatClass.P)
FINAL_CLASSES = (*SIGNAL_CLASSES, BeatClass.Q)
"""Here Q stands for a complex that is no beat at all."""
CLASS_COMMITTEE = ("classes", "classes-2", "classes-3")
"""Sets of weights whose chances are averaged. One alone can misjudge a patient's whole shape."""
SIGNAL_REACH_S = 8
CLASS_REACH_BEATS = 32
AF_REACH_BEATS = 192
AF_STRIDE_BEATS = 4

_WIDTH = 40
_LEAD_WIDTH, _JOINT_WIDTH = 48, 64
_P_WAVE_GAIN = 6.0
_SLOW = 4


class Wave(IntEnum):
    """P and T say that a P peak or a T end lies near the frame; the others are places."""

    P = 0
    P_PEAK = 1
    P_ONSET = 2
    QRS_ONSET = 3
    QRS_END = 4
    T = 5
    T_END = 6


class Atrium(IntEnum):
    ORGANISED = 0
    """P waves, or no sign of the other two."""
    FIBRILLATION = 1
    FLUTTER = 2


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
    waves
        By `Wave`. A mark's place is in frames after the start of the frame that votes for it.
    atrium
        By `Atrium`, from the waves and the intervals of the few seconds around.
    """

    qrs: Tensor
    offset: Tensor
    vf: Tensor
    classes: Tensor
    trust: Tensor
    noise: Tensor
    waves: Tensor = None
    atrium: Tensor = None


def signal_network(layers: Layers, leads: Tensor) -> SignalOutput:
    """From conditioned leads (..., lead, 1, sample). Each is read alone, then all together."""
    x = layers.magnify(leads, _P_WAVE_GAIN)
    x = layers.rectify(layers.convolve("samples", x, 32, taps=16, stride=4))
    x = layers.rectify(layers.convolve("frames", x, _LEAD_WIDTH, taps=4, stride=2))
    x = _residuals(layers, "lead", x, (1, 2))
    x = _residuals(layers, "lead_late", x + _surroundings(layers, "lead_slow", x, (1, 2, 4)), (1,))
    quality = layers.convolve("quality", x, 3)
    # The lead that shows the P wave best is often not the one with the best QRS.
    ventricles = layers.weigh_leads(x, quality[..., :1, :])
    atria = layers.weigh_leads(x, quality[..., 2:, :])
    x = layers.convolve("ventricles", ventricles, _JOINT_WIDTH)
    x = _residuals(layers, "joint", x + layers.convolve("atria", atria, _JOINT_WIDTH), (1, 3))
    x = x + _surroundings(layers, "joint_slow", x, (1, 2, 4, 7, 1))
    x = layers.rectify(layers.convolve("head", _residuals(layers, "joint_late", x, (2, 4, 1)), 96))
    waves, atrium = 3 + len(SIGNAL_CLASSES), 3 + len(SIGNAL_CLASSES) + len(Wave)
    out = layers.convolve("out", x, atrium + len(Atrium))
    return SignalOutput(
        qrs=out[..., 0, :],
        offset=out[..., 1, :],
        vf=out[..., 2, :],
        classes=out[..., 3:waves, :],
        trust=quality[..., 0, :],
        noise=quality[..., 1, :],
        waves=out[..., waves:atrium, :],
        atrium=out[..., atrium:, :],
    )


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
        change = layers.convolve(f"{name}_{index}", x, x.shape[-2], taps=3, spacing=spacing)
        # Alternating signs let the sum move both ways without a second layer in each block.
        x = x - layers.rectify(change) if index % 2 else x + layers.rectify(change)
    return x


def _surroundings(layers: Layers, name: str, x: Tensor, spacings: tuple[int, ...]) -> Tensor:
    """What the few seconds around each frame hold, worked out at a quarter of the rate."""
    slow = layers.rectify(layers.convolve(name, x, x.shape[-2], taps=_SLOW, stride=_SLOW))
    return layers.repeat(_residuals(layers, name, slow, spacings), _SLOW)
