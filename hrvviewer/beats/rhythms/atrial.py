"""Atrial fibrillation and flutter in an ECG, from the atrial waves and the intervals together."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from hrvviewer.beats.rhythms.evidence import likeliest_states, log_odds
from hrvviewer.beats.rhythms.fibrillation import af_probability, plausible
from hrvviewer.beats.waves.delineation import Mark
from hrvviewer.model.arrays import Floats, moving_sum, runs_of
from hrvviewer.model.beats import BeatClass, Beats
from hrvviewer.model.intervals import intervals_between
from hrvviewer.model.spans import Span, SpanKind
from hrvviewer.model.waves import Waves, entries

_FEWEST_INTERVALS = 5
_SHORTEST_S = 7.0
_LONGEST_BRIDGED_S = 30.0
# Evidence is in log odds for each interval, and a change of rhythm costs this much of it.
_ONSET_COST, _FLUTTER_COST = 10.0, 12.0
_INTERVALS_SAY, _P_WAVE_SAY, _NOISE_SAY = 0.5, 2.5, 12.0
# The network has seen far more P waves than it has seen AF, and leans their way.
_AF_LEEWAY, _FLUTTER_LEEWAY = 1.2, 0.6
_FLUTTER_HZ, _CLOCK_REACH, _ON_CLOCK, _CLOCK_SAY = np.linspace(4, 5.7, 18), 7, 0.55, 12.0
_SAME_PR_S = 0.03
_AFTER_QRS_S = 0.1
_SEAM, _STEADY, _PLAIN_FLUTTER = 10, 0.08, 0.8
_LASTING_S = 30.0


def atrial_spans(
    beats: Beats, marks: Floats, waves: Waves, spans: Sequence[Span], models: Path | None = None
) -> list[Span]:
    """Suspected AF, which includes flutter, and the flutter within it. `marks` are by `Mark`."""
    intervals = intervals_between(beats, spans)
    used = np.flatnonzero(intervals.clean & plausible(intervals.rr_s))
    if len(used) < _FEWEST_INTERVALS:
        return []
    start_s, end_s, rr_s = intervals.start_s[used], intervals.end_s[used], intervals.rr_s[used]
    af, flutter = marks[used + 1][:, [Mark.AF, Mark.FLUTTER]].T.astype(float)
    own = waves.p_wave_of(beats)
    pr_s = beats.time_s - entries(waves.p_peak_s, own)
    conducted = (np.abs(np.diff(pr_s)) < _SAME_PR_S) * np.append(waves.p_confidence, 0)[own[1:]]
    irregular = log_odds(af_probability(rr_s, models))
    evidence = np.maximum(
        log_odds(af + flutter) + _INTERVALS_SAY * irregular + _AF_LEEWAY,
        log_odds(flutter) + _FLUTTER_LEEWAY,
    )
    evidence -= _P_WAVE_SAY * conducted[used]
    # Ventricular and paced beats say little of the atrium.
    evidence[np.isin(beats.label[used + 1], (BeatClass.V, BeatClass.P))] *= 0.3
    # Noise hides P waves and makes intervals irregular, which is no AF.
    noise = marks[used + 1, Mark.NOISE]
    evidence = np.where(evidence > 0, evidence * (1 - noise), evidence) - _NOISE_SAY * noise
    in_af = likeliest_states(evidence, _ONSET_COST)
    joined = in_af[1:] & in_af[:-1] & (start_s[1:] - end_s[:-1] <= _LONGEST_BRIDGED_S)
    found = []

    def span(kind: SpanKind, first: int, last: int) -> Span:
        return Span(
            kind,
            float(start_s[first] + _AFTER_QRS_S),
            float(end_s[last] + _AFTER_QRS_S),
            suspected=True,
        )

    for first, last in zip(*runs_of(joined), strict=True):
        plain = np.median(flutter[first : last + 1]) > _PLAIN_FLUTTER
        plain &= end_s[last] - start_s[first] > _LASTING_S
        if end_s[last] - start_s[first] < _SHORTEST_S or (
            _seamless(rr_s, first, last) and not plain
        ):
            continue
        found.append(span(SpanKind.AF, first, last))
        own_share = (flutter / (af + flutter + 1e-9))[first : last + 1]
        clocked = _CLOCK_SAY * np.maximum(_on_a_clock(rr_s[first : last + 1]) - _ON_CLOCK, -0.05)
        fluttering = likeliest_states(log_odds(own_share) + clocked, _FLUTTER_COST)
        found += [
            span(SpanKind.FLUTTER, first + start, first + stop - 1)
            for start, stop in zip(*runs_of(fluttering), strict=True)
        ]
    return found


def _seamless(rr_s: Floats, first: int, last: int) -> bool:
    """Whether a steady rate goes on through its ends. AF and flutter come and go with a jump."""
    ends = [at for at in (first, last) if _SEAM <= at < len(rr_s) - _SEAM]
    around = (np.log(rr_s[at - _SEAM : at + _SEAM + 1]) for at in ends)
    return bool(ends) and all(np.abs(np.diff(log_rr)).max() < _STEADY for log_rr in around)


def _on_a_clock(rr_s: Floats) -> Floats:
    """From 0 to 1: how nearly the intervals around each are multiples of one flutter cycle."""
    best, count = np.zeros(len(rr_s)), moving_sum(np.ones(len(rr_s)), _CLOCK_REACH)
    for rate_hz in _FLUTTER_HZ:
        best = np.maximum(
            best, moving_sum(np.cos(2 * np.pi * rate_hz * rr_s), _CLOCK_REACH) / count
        )
    return best
