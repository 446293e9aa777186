"""What the signal network should say for each frame of an example, and the loss for missing it."""

import numpy as np
import torch
from torch.nn import functional

from hrvviewer.beats.conditioning import FRAME, FRAME_HZ, RATE_HZ
from hrvviewer.beats.networks.definitions import SignalOutput, Wave
from hrvviewer.beats.networks.layers import Tensor
from hrvviewer.model.arrays import Flags, Floats, Ints
from hrvviewer.training.examples import ANY, END, ONSET, PACED, PEAK, T_END, Example, Known, N, S, V
from hrvviewer.training.noise import Disturbed
from hrvviewer.training.torch_layers import masked_mean, outside_set

# A frame votes for a mark within the first distance, and may do so within the second.
_QRS_S, _P_S, _T_S = (0.06, 0.095), (0.05, 0.09), (0.06, 0.13)
# Noise by its spread in QRS amplitudes; between each pair, either answer passes.
_READABLE, _UNREADABLE = 0.35, 0.9
_MARKABLE = 0.24
# And by its spread in P amplitudes. Asked for buried P waves, a network learns to guess them.
_P_LEGIBLE, _P_BURIED = 0.5, 1.2
_FLAGS = {"qrs": 4.0, "p": 2.5, "t": 0.4, "vf": 0.7}
_PLACES = {"offset": 0.5, "p_peak": 0.15, "p_onset": 0.25, "onset": 0.5, "end": 0.4, "t_end": 0.3}
_ROWS = [*_FLAGS, *_PLACES, "classes", "atrium", "weak"]


def targets_of(piece: Example, signal: Disturbed) -> dict[str, Floats]:
    """Values and weights as (row, frame), by `_ROWS`; and the same for each lead's noise."""
    known, best = piece.known[::FRAME], signal.spoilt.min(axis=0)
    frame_s, some_ecg = np.arange(len(known)) / FRAME_HZ, np.isfinite(best)

    def holds(bits: int) -> Flags:
        return np.asarray(known & bits > 0)

    def nearest(marks_s: Floats, column: int = PEAK) -> tuple[Floats, Ints]:
        """The marks of the nearest wave from each frame's start, and its index or -1."""
        padded_s = np.concatenate([marks_s, np.full((1, marks_s.shape[1]), 1e3)])
        index = np.abs(np.nan_to_num(padded_s[:, column], nan=1e3) - frame_s[:, None]).argmin(1)
        return padded_s[index] - frame_s[:, None], np.where(index < len(marks_s), index, -1)

    def votes(lag_s: Floats, reach_s: tuple[float, float]) -> tuple[Flags, Flags]:
        return np.abs(lag_s) < reach_s[0], np.abs(lag_s) < reach_s[1]

    beat_s, beat = nearest(piece.beats_s)
    p_s, t_s = nearest(piece.p_waves_s)[0], nearest(piece.beats_s, T_END)[0][:, T_END]
    (on_qrs, near_qrs), (on_p, near_p) = votes(beat_s[:, PEAK], _QRS_S), votes(p_s[:, PEAK], _P_S)
    on_t, near_t = votes(t_s, _T_S)
    over_p = (signal.spoilt / _p_amplitude(piece)).min(axis=0)
    readable, legible = holds(Known.ALL_BEATS) & (best < 1.5), over_p < _P_LEGIBLE
    p_known = holds(Known.ALL_P_WAVES) & legible
    before = np.searchsorted(piece.peak_s, frame_s) - 1
    t_known = np.append(piece.beats_s[:, T_END], np.nan)[before] > frame_s - 0.4
    marked = piece.boundary_weight * (best < _MARKABLE)
    classes = np.append(piece.classes, ANY)[beat]
    class_weight = np.where(classes & N, 1, np.where(classes == V, 2, 1.5)) * (classes != ANY)
    weak = np.where(
        holds(Known.ONLY_V), V, np.where(holds(Known.NO_V | Known.NO_VT), N | S | PACED, ANY)
    )
    rows = {
        "qrs": (on_qrs & some_ecg, (readable & (on_qrs | ~near_qrs)) | ~some_ecg),
        "p": (on_p & legible, (p_known & (on_p | ~near_p)) | (over_p > _P_BURIED)),
        "t": (on_t, t_known * marked * (on_t | ~near_t)),
        "vf": (holds(Known.VF) & some_ecg, holds(Known.VF | Known.NO_VF) | ~some_ecg),
        "offset": (beat_s[:, PEAK], near_qrs & readable),
        "p_peak": (p_s[:, PEAK], near_p & p_known),
        "p_onset": (p_s[:, ONSET], near_p * p_known * marked),
        "onset": (beat_s[:, ONSET], near_qrs * marked),
        "end": (beat_s[:, END], near_qrs * marked),
        "t_end": (t_s, near_t * marked),
        "classes": (classes, on_qrs * readable * class_weight),
        "atrium": (known & Known.ATRIUM, holds(Known.ATRIUM) & (best < _UNREADABLE)),
        "weak": (weak, (weak != ANY) & ~holds(Known.ALL_BEATS)),
    }
    values, weights = (np.array([rows[r][side] for r in _ROWS], np.float32) for side in (0, 1))
    weights[np.isnan(values)] = 0
    noisy = (signal.spoilt > _UNREADABLE) | holds(Known.NOISE)
    # A rule finds flat leads. Taught here, they would turn an asystole into noise.
    judged = (noisy | (holds(Known.READABLE) & (signal.spoilt < _READABLE))) & ~signal.blank
    return {
        "values": np.nan_to_num(values),
        "weights": weights,
        "noise": noisy.astype(np.float32),
        "noise_weights": judged.astype(np.float32),
    }


def _p_amplitude(piece: Example) -> Floats:
    """For each lead, as a column; a generous one where there is no P wave."""
    at = (piece.p_waves_s[:, PEAK] * RATE_HZ).astype(int)
    at = at[(at > 8) & (at < len(piece.known) - 8)]
    if not len(at):
        return np.full((len(piece.leads_mv), 1), 0.3)
    mean = piece.leads_mv[:, at[:, None] + np.arange(-8, 9, 2)].mean(axis=1)
    return np.asarray(np.ptp(mean, axis=1, keepdims=True) + 0.01)


def signal_loss(out: SignalOutput, batch: dict[str, Tensor]) -> Tensor:
    values, weights, flags = batch["values"], batch["weights"].clone(), len(_FLAGS)
    waves, places = out.waves, flags + len(_PLACES)
    logits = torch.stack([out.qrs, waves[:, Wave.P], waves[:, Wave.T], out.vf], 1)
    marks = [Wave.P_PEAK, Wave.P_ONSET, Wave.QRS_ONSET, Wave.QRS_END, Wave.T_END]
    lags = torch.cat([out.offset[:, None], waves[:, marks]], 1)
    losses = [
        functional.binary_cross_entropy_with_logits(logits, values[:, :flags], reduction="none"),
        functional.smooth_l1_loss(
            lags, FRAME_HZ * values[:, flags:places], None, None, "none", 0.15
        ),
        outside_set(out.classes, values[:, -3]),
        outside_set(out.atrium, values[:, -2]),
        outside_set(out.classes, values[:, -1]),
    ]
    # Where only the strip is labelled, its class holds wherever the network sees a beat.
    weights[:, -1] *= torch.sigmoid(out.qrs.detach())
    totals = weights.sum(dim=(0, 2))
    totals[-1] = totals[-3]
    means = (torch.cat(losses, 1) * weights).sum(dim=(0, 2)) / totals.clamp(min=30)
    noise = functional.binary_cross_entropy_with_logits(out.noise, batch["noise"], reduction="none")
    shares = torch.tensor([*_FLAGS.values(), *_PLACES.values(), 1.0, 0.5, 1.0])
    return means @ shares + 0.6 * masked_mean(noise, batch["noise_weights"])
