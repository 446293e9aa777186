"""Where the ECG cannot be read, where one lead cannot, and where the ventricles fibrillate.

A set of stretches is an array of (start, end) rows in seconds, in order and apart.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hrvviewer.beats.conditioning import FRAME_HZ
from hrvviewer.beats.networks.definitions import SignalOutput
from hrvviewer.beats.networks.layers import sigmoid
from hrvviewer.model.arrays import Flags, Floats, moving_quantile, moving_sum, runs_of
from hrvviewer.model.recording import Lead
from hrvviewer.model.spans import Span, SpanKind, merged, overlapping, stretches_of, without

LONGEST_PAUSE_S = 120.0
"""A longer silence is taken for a lead that has come off."""

_NOISY, _LIKELY_NOISY, _STILL_NOISY = 0.6, 0.4, 0.15
_PLAIN_QRS_LOGIT = 2.5
_FIBRILLATING = 0.5
_SHORTEST_NOISE_S = 1.0
_NOISE_BRIDGE_S = 2.0
_SHORTEST_VF_S = 3.0
_VF_BRIDGE_S = 5.0
_SURELY_OFF_S = 2.0
_ISLAND_S = 8.0
_ISLAND_BEATS = 4


@dataclass(frozen=True, eq=False)
class Conditions:
    """Raw stretches. `blank` is where every lead is missing or flat."""

    blank: Floats
    unreadable: Floats
    fibrillating: Floats
    bad_by_lead: tuple[Floats, ...]

    @staticmethod
    def joined(parts: Sequence["Conditions"]) -> "Conditions":
        rows = [(p.blank, p.unreadable, p.fibrillating, *p.bad_by_lead) for p in parts]
        columns = [merged(np.concatenate(column)) for column in zip(*rows, strict=True)]
        return Conditions(columns[0], columns[1], columns[2], tuple(columns[3:]))


def conditions_in(
    frames: SignalOutput, dead: Flags, calm: Flags, own: slice, start_s: float
) -> Conditions:
    """For the `own` frames of a chunk that begins at `start_s`."""

    def stretches(flags: Flags) -> Floats:
        return np.asarray(start_s + (np.column_stack(runs_of(flags[own])) + own.start) / FRAME_HZ)

    blank = np.asarray(dead.all(axis=0))
    chance = np.array([_smoothed(lead, 0.5) for lead in frames.noise])
    bad = dead | (~calm & np.array(list(map(_noisy, frames.noise, chance))))
    # Where a beat stands out of it, only sure noise makes the ECG unreadable.
    near_beat = moving_sum(frames.qrs > _PLAIN_QRS_LOGIT, FRAME_HZ // 2) > 0
    hiding = bad & (dead | (chance > _NOISY) | ~near_beat)
    fibrillating = (_smoothed(frames.vf, 1.5) > _FIBRILLATING) & ~blank
    return Conditions(
        stretches(blank),
        stretches(~blank & hiding.all(axis=0)),
        stretches(fibrillating),
        tuple(stretches(lead) for lead in bad),
    )


def quality_spans(
    conditions: Conditions, time_s: Floats, leads: Sequence[Lead], gaps: Sequence[Span]
) -> list[Span]:
    """`time_s` are the complexes found. Fibrillation outranks noise."""
    duration_s, absent = max(lead.duration_s for lead in leads), stretches_of(gaps, SpanKind.GAP)
    vf = _lasting(merged(conditions.fibrillating, _VF_BRIDGE_S), _SHORTEST_VF_S)
    vf = without(vf, _lasting(conditions.blank, _SURELY_OFF_S))
    noise = np.concatenate(
        [
            _hiding_beats(conditions.blank, time_s, _SURELY_OFF_S),
            _hiding_beats(conditions.unreadable, time_s, _SHORTEST_NOISE_S),
            _silences(time_s, duration_s, np.concatenate([vf, conditions.blank])),
        ]
    )
    noise = without(
        _without_islands(merged(noise, _NOISE_BRIDGE_S), time_s), np.concatenate([vf, absent])
    )
    noise = _lasting(noise, 3 / FRAME_HZ)
    found: list[tuple[SpanKind, str | None, Floats]]
    found = [(SpanKind.VF, None, vf), (SpanKind.NOISE, None, noise)]
    for lead, bad in zip(leads, conditions.bad_by_lead, strict=True):
        alone = without(merged(bad, _NOISE_BRIDGE_S), np.concatenate([vf, noise, absent]))
        found.append((SpanKind.NOISY_LEAD, lead.name, _lasting(alone, _SURELY_OFF_S)))
    return [
        Span(kind, start_s, min(end_s, duration_s), lead, suspected=True)
        for kind, lead, stretches in found
        for start_s, end_s in stretches.tolist()
        if start_s < duration_s - 1 / FRAME_HZ
    ]


def _without_islands(noise: Floats, time_s: Floats) -> Floats:
    """A few seconds between two noises, with hardly a beat in them, are no better."""
    islands = noise.ravel()[1:-1].reshape(-1, 2)
    beats = np.diff(np.searchsorted(time_s, islands)).ravel()
    poor = (np.diff(islands).ravel() < _ISLAND_S) & (beats < _ISLAND_BEATS)
    return merged(np.concatenate([noise, islands[poor]]))


def _hiding_beats(stretches: Floats, time_s: Floats, surely_s: float) -> Floats:
    """The long stretches, and the short ones that fall in an interval which may lack a beat."""
    rr_s = np.diff(time_s)
    long = rr_s > 1.5 * moving_quantile(rr_s, 6)
    holes = [
        Span(SpanKind.GAP, a, b) for a, b in zip(time_s[:-1][long], time_s[1:][long], strict=True)
    ]
    in_hole = overlapping(stretches[:, 0], stretches[:, 1], holes)
    return stretches[in_hole | (stretches[:, 1] - stretches[:, 0] >= surely_s)]


def _silences(time_s: Floats, duration_s: float, explained: Floats) -> Floats:
    edges_s = np.concatenate([[-0.4], time_s, [duration_s + 0.2]])
    between = np.column_stack([edges_s[:-1] + 0.4, edges_s[1:] - 0.2])
    return _lasting(without(_lasting(between, LONGEST_PAUSE_S), explained), LONGEST_PAUSE_S)


def _lasting(stretches: Floats, shortest_s: float) -> Floats:
    return stretches[stretches[:, 1] - stretches[:, 0] >= shortest_s]


def _noisy(logit: Floats, chance: Floats) -> Flags:
    """Noise that is likely somewhere lasts while it is possible."""
    possible = np.minimum(chance, 2 * _smoothed(logit, 0.125)) > _STILL_NOISY
    possible |= chance > _LIKELY_NOISY
    stretch = np.cumsum(~possible)
    return np.asarray(possible & (np.bincount(stretch, chance > _LIKELY_NOISY) > 0)[stretch])


def _smoothed(logit: Floats, reach_s: float) -> Floats:
    window = np.ones(2 * round(reach_s * FRAME_HZ) + 1, dtype=np.float32)
    return np.convolve(sigmoid(logit), window / len(window), mode="same")
