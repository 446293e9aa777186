"""A pattern in a cardiologist's words, from its intervals and labels."""

import numpy as np

from hrvviewer.analyses.patterns.events import (
    BY_TIMING,
    TWICE,
    Events,
    Sequence,
    Shape,
    own_windows_s,
    thirds,
)
from hrvviewer.model.arrays import Floats
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.spans import SPAN_TITLES, Span, SpanKind

FULL_PAUSE = 0.94
"""Coupling and pause together, as a share of two usual intervals."""
_CHAINS = {2: "bigeminy", 3: "trigeminy", 4: "quadrigeminy"}
_ORIGINS = {BeatClass.V: "Ventricular", BeatClass.S: "Supraventricular"}
_WIDE_MS = 120


def compensation(events: Events, rr_s: Floats) -> Floats:
    return (rr_s[events.first] + rr_s[events.stop]) / (2 * events.usual_s)


def length_in_usual(events: Events, rr_s: Floats) -> Floats:
    return rr_s[events.first] / events.usual_s


def name_of(
    events: Events, sequence: Sequence, mark: Span | None, *, classified: bool
) -> tuple[str, str]:
    """What events of one kind are called, and the figure that goes with that.

    `mark` is the block or failure to capture in which they lie.
    """
    shape, first_ms = int(events.shape[0]), 1000 * sequence.rr_s[events.first]
    in_af = bool(sequence.in_af[events.first[0]])
    figure = f"{'coupling' if shape < Shape.ESCAPE else 'RR'} {_with_range(first_ms)}"
    if shape >= Shape.OTHER:
        windows_ms = 1000 * own_windows_s(sequence.rr_s, events.first)
        words = np.array(["short", "middling", "long"])[thirds(windows_ms[:, :1])[:, 0]]
        name = f"Intervals {'–'.join(words)}"
        figure = f"{_ms(windows_ms.min(axis=0))} to {_ms(windows_ms.max(axis=0))} ms"
    elif events.origin[0] != BY_TIMING:
        name = _ectopic_name(events, sequence, in_af=in_af)
    elif shape < Shape.ESCAPE:
        name = _early_name(events, sequence, classified=classified)
    else:
        name = _slow_name(events, sequence, mark)
    if shape in (Shape.RUN, Shape.SLOW_RUN):
        fewest, most = (int(pick(events.stop - events.first)) for pick in (np.min, np.max))
        figure = f"{fewest:,}{f' to {most:,}' * (most > fewest)} beats, {figure}"
    return name + " in AF" * in_af, figure


def _with_pause(events: Events, sequence: Sequence) -> str:
    full = np.median(compensation(events, sequence.rr_s)) >= FULL_PAUSE
    return f"with {'full' if full else 'incomplete'} pause"


def _ectopic_name(events: Events, sequence: Sequence, *, in_af: bool) -> str:
    origin, shape = BeatClass(events.origin[0]), Shape(events.shape[0])
    if chain := _CHAINS.get(int(events.period[0])):
        return f"{_ORIGINS[origin]} {chain}"
    if shape <= Shape.INTERPOLATED and in_af:  # There is no sinus cycle for a pause to make up.
        return f"{origin.name} beat"
    escape = "beat" if np.median(events.stop - events.first) < 2 else "rhythm"
    return {
        Shape.EARLY: f"{origin.name} beat {_with_pause(events, sequence)}",
        Shape.INTERPOLATED: f"Interpolated {origin.name} beat",
        Shape.COUPLET: f"{origin.name} couplet",
        Shape.RUN: f"{origin.name} run",
        Shape.ESCAPE: f"{origin.name} escape {escape}",
    }[shape]


def _early_name(events: Events, sequence: Sequence, *, classified: bool) -> str:
    label = BeatClass(int(np.bincount(sequence.label[events.first]).argmax()))
    labelled = f" (labelled {label.name})" * classified
    if chain := _CHAINS.get(int(events.period[0])):
        return f"{chain.capitalize()}{labelled or ' by timing'}"
    return {
        Shape.EARLY: f"Early beat {_with_pause(events, sequence)}",
        Shape.INTERPOLATED: "Interpolated or false beat",
        Shape.COUPLET: "Two early beats",
        Shape.RUN: "Sudden fast run",
    }[Shape(events.shape[0])] + labelled


def _slow_name(events: Events, sequence: Sequence, mark: Span | None) -> str:
    """Only the ECG tells AV block from a sinus pause or a missed beat, so timing names no cause."""
    period, lasting = int(events.period[0]), events.shape[0] == Shape.SLOW_RUN
    twice = TWICE[0] <= np.median(length_in_usual(events, sequence.rr_s)) <= TWICE[1]
    if mark:
        name = SPAN_TITLES[mark.kind]
        if mark.kind is SpanKind.AV_BLOCK and not lasting:
            name = f"{period + 1}:{period} AV block" if period else "Dropped beat in AV block"
        elif mark.kind is SpanKind.AV_BLOCK and twice:
            name = "2:1 AV block"
        return name + " (suspected)" * mark.suspected
    if np.mean(sequence.label[events.first] == BeatClass.P) > 0.5:
        return "Paced beat after a long interval"
    if lasting:
        return "Rate halves, as in 2:1 block" if twice else "Sudden slowing"
    if period:
        return f"Dropped beats, {period + 1}:{period}" if twice else f"Beats in groups of {period}"
    return "Dropped beat" if twice else "Lone long interval"


def _ms(values_ms: Floats, quantile: float = 0.5) -> str:
    return f"{round(float(np.quantile(values_ms, quantile)), -1):,.0f}"


def _with_range(values_ms: Floats) -> str:
    """The median, and the middle 80 % if they lie far apart."""
    wide = np.ptp(np.quantile(values_ms, [0.1, 0.9])) > _WIDE_MS
    return f"{_ms(values_ms)} ms" + f" ({_ms(values_ms, 0.1)}–{_ms(values_ms, 0.9)})" * bool(wide)
