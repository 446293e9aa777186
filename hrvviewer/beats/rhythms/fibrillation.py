"""Suspect atrial fibrillation from the intervals alone."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from hrvviewer.beats.networks.definitions import AF_REACH_BEATS, af_network
from hrvviewer.beats.networks.layers import in_blocks, sigmoid
from hrvviewer.beats.networks.onnx_layers import compiled
from hrvviewer.beats.rhythms.evidence import likeliest_states, log_odds
from hrvviewer.model.arrays import Flags, Floats, moving_quantile, moving_sum, runs_of
from hrvviewer.model.beats import BeatClass, Beats
from hrvviewer.model.intervals import intervals_between
from hrvviewer.model.spans import Span, SpanKind

PLAUSIBLE_RR_S = (0.15, 4.5)
"""From 300 to 20 bpm, with room for the intervals to vary about those rates."""

# Anything shorter has too few beats to tell from a burst of ectopy.
_SHORTEST_AF_S = 10.0
_FEWEST_INTERVALS = 20
_LONGEST_BRIDGED_S = 30.0
_SMOOTHING_REACH = 4
# AF has more orderly spells, so an episode that is likely somewhere lasts while it is possible.
_LIKELY, _LEEWAY, _ONSET_COST = 0.9, 1.5, 50.0
# But where most of the other rhythm is ectopy, that is the likelier cause of what is in doubt.
_ECTOPY_REACH, _ECTOPIC_STEP, _MUCH_ECTOPY, _STRICTNESS = 8000, 0.12, (0.55, 0.65), -2.5
# In AF, neighbouring intervals differ by about a fifth.
_STEADY = 0.07


def interval_features(rr_s: Floats) -> Floats:
    """(feature, interval): the rate, and how each interval differs from those around it."""
    log_rr = np.log(rr_s).astype(np.float32)
    usual = moving_quantile(log_rr, 8)
    rows = [2 * (usual + 0.3), 4 * (log_rr - usual), np.tanh(20 * (log_rr - usual))]
    for lag in (1, 2, 3):
        change = log_rr - np.concatenate([log_rr[:lag], log_rr[:-lag]])
        rows += [np.tanh(6 * change), np.tanh(20 * np.abs(change))]
    # After a ventricular beat two intervals add up to two normal ones; in AF they seldom do.
    pair = np.log((rr_s + np.append(rr_s[0], rr_s[:-1])) / 2) - usual
    return np.array([*rows, np.tanh(20 * np.abs(pair))], dtype=np.float32)


def plausible(rr_s: Floats) -> Flags:
    return (rr_s >= PLAUSIBLE_RR_S[0]) & (rr_s <= PLAUSIBLE_RR_S[1])


def af_probability(rr_s: Floats, models: Path | None = None) -> Floats:
    features = interval_features(rr_s)
    network = compiled(af_network, "af", len(features), models)
    score = in_blocks(lambda x: network(x)[0], features, AF_REACH_BEATS)
    chance = sigmoid(score)
    return moving_sum(chance, _SMOOTHING_REACH) / moving_sum(np.ones(len(rr_s)), _SMOOTHING_REACH)


def suspected_af(beats: Beats, spans: Sequence[Span], models: Path | None = None) -> list[Span]:
    """An episode goes on across short noise, and ends at a longer break."""
    intervals = intervals_between(beats, spans)
    used = intervals.clean & plausible(intervals.rr_s)
    if np.count_nonzero(used) < _FEWEST_INTERVALS:
        return []
    start_s, end_s = intervals.start_s[used], intervals.end_s[used]
    rr_s = intervals.rr_s[used]
    chance = af_probability(rr_s, models)
    in_af = likeliest_states(log_odds(chance) + _leeway(rr_s, chance), _ONSET_COST)
    joined = in_af[1:] & in_af[:-1] & (start_s[1:] - end_s[:-1] <= _LONGEST_BRIDGED_S)
    labels = intervals.opening_label[used], intervals.closing_label[used]
    conducted = np.asarray(~np.isin(labels, (BeatClass.V, BeatClass.F)).any(axis=0))
    return [
        Span(SpanKind.AF, float(start_s[first]), float(end_s[last]), suspected=True)
        for first, last in zip(*runs_of(joined), strict=True)
        if end_s[last] - start_s[first] >= _SHORTEST_AF_S
        and chance[first : last + 1].max() > _LIKELY
        and not _explained(rr_s[first : last + 1], conducted[first : last + 1])
    ]


def _leeway(rr_s: Floats, chance: Floats) -> Floats:
    """In log odds, by how irregular the surrounding hours are where they are surely not AF."""
    other, irregular = chance < 0.27, np.abs(np.diff(np.log(rr_s), prepend=0)) > _ECTOPIC_STEP
    share = moving_sum(other & irregular, _ECTOPY_REACH) / (moving_sum(other, _ECTOPY_REACH) + 200)
    return np.asarray(np.interp(share, _MUCH_ECTOPY, (_LEEWAY, _STRICTNESS)))


def _explained(rr_s: Floats, conducted: Flags) -> bool:
    """Whether ventricular beats make the irregularity: the intervals free of them are steady."""
    free_s = rr_s[conducted]
    if conducted.mean() > 0.8 or len(free_s) < 5:
        return False
    return bool(np.median(np.abs(np.diff(np.log(free_s)))) < _STEADY)
