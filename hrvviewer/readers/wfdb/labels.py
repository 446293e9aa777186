"""What WFDB annotation codes mean: beats, and spans of rhythm and noise."""

import re
from collections.abc import Iterator, Mapping

import numpy as np

from hrvviewer.model.arrays import Flags, Floats, runs_of
from hrvviewer.model.beats import BeatClass, Beats
from hrvviewer.model.recording import Marker
from hrvviewer.model.spans import Span, SpanKind
from hrvviewer.readers.marks import SAME_BEAT_S
from hrvviewer.readers.wfdb.annotations import Annotations

# The symbol of each code is at its index.
_SYMBOLS = ' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'
# As the WFDB scoring program bxb groups them, except that paced beats keep a class of their own.
_CLASSES = {
    "NLRB": BeatClass.N,
    "AaJSejn": BeatClass.S,
    "VrE": BeatClass.V,
    "F": BeatClass.F,
    "Q?": BeatClass.Q,
    "/f": BeatClass.P,
}
_CLASS_OF_CODE = np.full(64, -1)
for _symbols, _beat_class in _CLASSES.items():
    _CLASS_OF_CODE[[_SYMBOLS.index(symbol) for symbol in _symbols]] = _beat_class
RHYTHMS = {
    SpanKind.COMPLETE_BLOCK: ("(B3",),
    SpanKind.FLUTTER: ("(AFL",),
    SpanKind.AF: ("(AFIB", "(AFL", "(AF"),
    SpanKind.AV_BLOCK: ("(BII",),
    SpanKind.VF: ("(VF", "(VFL", "(VFIB"),
}
"""The names of each kind. An export writes the first, and of kinds that overlap the earlier."""
_BLOCKS = (SpanKind.AV_BLOCK, SpanKind.COMPLETE_BLOCK)
_QUALITY_LEADS = 4
# By their extensions: programs that write N for every beat without classifying it.
_DETECTOR = re.compile(r"qrs|^\.(pu\d?|epl|r?peaks?)$")
_PULSE_DETECTOR = re.compile(r"abp|ppg|ple(th)?$|puls|^\.(w?bp|art)$")
_MOST_CHANCE_REPEATS = 0.05


def _is(annotations: Annotations, symbols: str) -> Flags:
    return np.isin(annotations.code, [_SYMBOLS.index(symbol) for symbol in symbols])


def beats_in(annotations: Annotations) -> Beats | None:
    label = _CLASS_OF_CODE[annotations.code]
    is_beat = (label >= 0) & ~repeated_beats(annotations)
    if not is_beat.any():
        return None
    tentative, label = _is(annotations, "?")[is_beat], label[is_beat]
    pulses = marks_pulses(annotations)
    detector = pulses or _DETECTOR.search(annotations.path.suffix.lower())
    classless = [BeatClass.Q, BeatClass.N] if detector else [BeatClass.Q]
    classified = not np.isin(label, classless).all()
    kind = "labels" if classified else "pulses" if pulses else "unclassified beats"
    if not classified:
        label[:] = BeatClass.Q
    return Beats(
        time_s=annotations.time_s[is_beat],
        label=label.astype(np.uint8),
        resolution_s=1 / annotations.rate_hz,
        source=f"{kind} in {annotations.path.name}",
        classified=classified,
        artefact_marks_s=annotations.time_s[_is(annotations, "|~")],
        tentative=tentative if tentative.any() else None,
    )


def marks_pulses(annotations: Annotations) -> bool:
    """Of pressure or light. A weak beat gives none, so they show pauses where there are none."""
    return bool(_PULSE_DETECTOR.search(annotations.path.suffix.lower()))


def repeated_beats(annotations: Annotations) -> Flags:
    """Where beats are marked once for each lead: all marks but those of the fullest lead.

    Each lead times a beat differently, so another's marks count only where that one has none.
    """
    repeated = np.zeros(len(annotations.code), dtype=bool)
    at = np.flatnonzero(_CLASS_OF_CODE[annotations.code] >= 0)
    time_s = annotations.time_s[at]
    channel = np.zeros_like(at) if annotations.channel is None else annotations.channel[at]
    steps_s = np.diff(time_s)
    doubled = (steps_s == 0) | ((steps_s < SAME_BEAT_S) & (np.diff(channel) != 0))
    if doubled.sum() <= _MOST_CHANCE_REPEATS * len(at) or not (steps_s >= SAME_BEAT_S).any():
        return repeated
    reach_s = max(0.6 * float(np.median(steps_s[steps_s >= SAME_BEAT_S])), SAME_BEAT_S)
    numbers, counts = np.unique(channel, return_counts=True)
    kept = np.zeros(len(at), dtype=bool)
    for number in numbers[np.argsort(-counts, kind="stable")]:
        first, stop = (np.searchsorted(time_s[kept], time_s + by) for by in (-reach_s, reach_s))
        kept |= (channel == number) & (first == stop)
    kept[np.flatnonzero(kept)[1:][np.diff(time_s[kept]) == 0]] = False
    repeated[at[~kept]] = True
    return repeated


def code_of(symbol: str) -> int:
    return _SYMBOLS.index(symbol)


def comments_in(annotations: Annotations) -> list[Marker]:
    """Those at time 0 describe the file, not the patient."""
    comments = np.flatnonzero(_is(annotations, '"') & (annotations.time_s > 0)).tolist()
    texts = ((index, annotations.texts.get(index)) for index in comments)
    return [Marker(float(annotations.time_s[index]), text) for index, text in texts if text]


def marks_rhythm(annotations: Annotations) -> bool:
    return bool(_is(annotations, "+").any())


def kinds_assessed(annotations: Annotations) -> frozenset[SpanKind]:
    """Whoever named a rhythm or rated the signal is taken to have done so throughout.

    Most databases never name a block, so only a file that marks one has been read for it.
    """
    rhythms = set(_rhythms_in(annotations))
    named = any(text.startswith("(") for text in rhythms)
    found = {
        **dict.fromkeys(_BLOCKS, any(rhythms.intersection(RHYTHMS[kind]) for kind in _BLOCKS)),
        SpanKind.AF: named,
        SpanKind.FLUTTER: named,
        SpanKind.VF: named or _is(annotations, "[").any(),
        SpanKind.NOISE: _is(annotations, "~").any(),
    }
    return frozenset(kind for kind, marked in found.items() if marked)


def spans_in(annotations: Annotations, lead_names: Mapping[int, str], end_s: float) -> list[Span]:
    """`lead_names` gives the readable ECG leads by their WFDB signal number."""

    def spans(kind: SpanKind, at: Flags, on: Flags, lead: str | None = None) -> list[Span]:
        return [Span(kind, *run, lead) for run in _runs(annotations.time_s[at], on, end_s)]

    found = []
    changes, rhythms = _is(annotations, "+"), _rhythms_in(annotations)
    for kind, names in RHYTHMS.items():
        found += spans(kind, changes, np.array([text in names for text in rhythms], dtype=bool))
    brackets = _is(annotations, "[]")
    found += spans(SpanKind.VF, brackets, _is(annotations, "[")[brackets])

    # A quality mark's low four bits say which signals are noisy, its high four which unreadable.
    marks = _is(annotations, "~")
    quality = annotations.subtype[marks]
    rated = {number: name for number, name in lead_names.items() if number < _QUALITY_LEADS}
    every_lead = sum(16 << number for number in rated or (0, 1))
    unreadable = quality & every_lead == every_lead
    found += spans(SpanKind.NOISE, marks, unreadable)
    for number, name in rated.items():
        noisy = (quality & (0x11 << number) > 0) & ~unreadable
        found += spans(SpanKind.NOISY_LEAD, marks, noisy, name)
    return found


def _rhythms_in(annotations: Annotations) -> list[str]:
    changes = np.flatnonzero(_is(annotations, "+")).tolist()
    return [annotations.texts.get(index, "").strip() for index in changes]


def _runs(time_s: Floats, on: Flags, end_s: float) -> Iterator[tuple[float, float]]:
    """From each mark that switches a state on to the next that switches it off."""
    edges_s = np.append(time_s, end_s)[np.column_stack(runs_of(on))]
    return ((a, b) for a, b in edges_s.tolist() if a < b)
