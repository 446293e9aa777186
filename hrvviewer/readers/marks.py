"""Annotations in words, sorted into beats, rhythms, a program's other marks, and the diary."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from hrvviewer.model.recording import Marker, Recording
from hrvviewer.model.spans import Span, SpanKind
from hrvviewer.readers.leads import gap_spans
from hrvviewer.readers.letters import lettered_beats
from hrvviewer.readers.names import plain

SAME_BEAT_S = 0.15
"""Marks closer than this belong to one QRS."""

_QRS, _ARTEFACT, _TIMEOUT = "Q", "X", "!"
# The whole text, without a closing "beat" or a remark in brackets; the first that matches counts.
_LETTERS = {
    "N": r"n|l|r|normal( sinus)?|sinus|dominant|[\w -]*(bundle.branch|fascicular) block(?= beat)",
    "S": r"s|a|pac|apc|apb|sve[bs]?|svpb|(aberrated )?(premature )?"
    r"(supraventricular|atrial|junctional|nodal)( premature| escape| ectopic| or)*( contraction)?",
    "V": r"v|pvc|vpc|vpb|ve[bs]|(r-on-t )?(premature )?ventricular"
    r"( premature| escape| ectopic)*( contraction)?",
    "F": r"f|fusion( of ventricular and normal)?",
    "P": r"/|paced?|pacemaker fusion|fusion of paced and normal",
    "U": r"q|\?|unknown|unspecified|unclassifi(ed|able)|abnormal|pacemaker learning",
    _QRS: r"r[- ]?(wave|peak)|(entire )?qrs( complex)?|fiducial point|(heart ?)?beat",
    _ARTEFACT: r"\||(isolated qrs-like )?art[ei]fact|calibration pulse",
    _TIMEOUT: r"timeout",
}
_BEAT_NAMES = {letter: re.compile(rf"(?:{words})(?: beat)?") for letter, words in _LETTERS.items()}
# PhysioNet's codes for a missed beat, a pause and a slip of the tape.
_CODES = re.compile(r"missb|m|pse|ts|aux")
_PARTS_OF_A_BEAT = re.compile(
    r"(p|qrs|t|u)([- ]wave)? (onset|offset|end|peak)|(p|q|qs|s|t|u|r')'* wave|j.point"
    r"|(pr|st) segment|st measurement point|isoelectric .*|entire beat|no noise"
    r"|[\w ]*antibradycardia pace spike"
)
_RHYTHMS = {
    r"atrial fibrillation|\(?afib|af": (SpanKind.AF,),
    r"atrial flutter|\(?afl": (SpanKind.AF, SpanKind.FLUTTER),
    r"ventricular (fibrillation|flutter)( or (fibrillation|flutter))?": (SpanKind.VF,),
    r"second.degree av block( type i+)?": (SpanKind.AV_BLOCK,),
    r"(third.degree|complete) av block": (SpanKind.COMPLETE_BLOCK,),
    r"noise|unreadable|severe noise.*|no ecg signal is available": (SpanKind.NOISE,),
}
_PATIENTS_OWN = re.compile(r"button|marker|event|patient|diary|symptom|tast|bouton")
_LONGEST_QRS_S = 0.25
_LONGEST_COVERED_S = 3.0
_COVERED_SHARE = 0.9
_MOST_SINGLE_NOTES = 10
_MOST_REPEATS = 50
_MOST_EVENTS = 10_000


def with_marked_beats(recording: Recording) -> Recording:
    """Annotations that mark every beat of an ECG become its beats, and its rhythms spans.

    Marks on a part of it stay events: the beats are then detected.
    """
    listed = [
        (marker, letter)
        for marker in sorted(recording.markers, key=lambda marker: marker.time_s)
        if (letter := _letter_of(marker)) and 0 <= marker.time_s <= recording.duration_s
    ]
    # Kinds of mark are never mixed: each lies at another point of the QRS.
    kinds = Counter(marker.text for marker, letter in listed if letter == _QRS)
    commonest = max(kinds, key=kinds.__getitem__, default=None)
    for entries in (
        [entry for entry in listed if entry[1] != _QRS],
        [entry for entry in listed if entry[0].text == commonest],
    ):
        if _cover(recording, entries):
            return _with_rhythms(_with_beats(recording, entries))
    return recording


def with_diary(recording: Recording) -> Recording:
    """Only the events that a physician would read, in order, and within the recording."""
    waves = set(filter(_names_a_wave, {marker.text for marker in recording.markers}))
    markers = sorted((m for m in recording.markers if m.text not in waves), key=lambda m: m.time_s)
    # A note such as "recording ends" may fall just outside.
    within = [marker for marker in markers if -1 <= marker.time_s <= recording.duration_s + 1]
    warnings = list(recording.warnings)
    if outside := len(markers) - len(within):
        warnings.append(f"{outside} event(s) lie outside the recording and are left out.")
    counts = Counter(marker.text for marker in within)
    instants = Counter(marker.text for marker in within if (marker.duration_s or 0) < 1)
    automatic = {
        text: counts[text]
        for text in counts
        if _is_automatic(text, instants[text], recording.duration_s)
    }
    if automatic:
        shown = ", ".join(f"{n:,} × {text[:40]!r}" for text, n in Counter(automatic).most_common(6))
        more = " and others" if len(automatic) > 6 else ""
        warnings.append(f"A program's marks are not listed as events: {shown}{more}.")
    events = [marker for marker in within if marker.text not in automatic]
    if len(events) > _MOST_EVENTS:
        warnings.append(
            f"Only {_MOST_EVENTS:,} of {len(events):,} events are kept, the rarest texts first."
        )
        rarest = sorted(events, key=lambda marker: counts[marker.text])[:_MOST_EVENTS]
        events = sorted(rarest, key=lambda marker: marker.time_s)
    kept = (
        replace(marker, time_s=min(max(marker.time_s, 0.0), recording.duration_s))
        for marker in events
    )
    return replace(recording, markers=tuple(kept), warnings=tuple(warnings))


def _words(text: str) -> str:
    return plain(re.sub(r"\([^()]*\)", "", text[:200]))


@lru_cache(maxsize=1024)
def _letter_named(text: str) -> str | None:
    words = _words(text)
    return next((letter for letter, name in _BEAT_NAMES.items() if name.fullmatch(words)), None)


def _letter_of(marker: Marker) -> str | None:
    return _letter_named(marker.text) if (marker.duration_s or 0) <= _LONGEST_QRS_S else None


def _names_a_wave(text: str) -> bool:
    return _letter_named(text) == _QRS or bool(_PARTS_OF_A_BEAT.fullmatch(_words(text)))


def _is_automatic(text: str, instants: int, duration_s: float) -> bool:
    """A few marked ectopic beats may be a physician's notes; nobody writes one a minute."""
    if _CODES.fullmatch(_words(text)):
        return True
    if _letter_named(text) and instants > _MOST_SINGLE_NOTES:
        return True
    crowded = instants > max(_MOST_REPEATS, duration_s / 60)
    return crowded and not _PATIENTS_OWN.search(plain(text))


def _cover(recording: Recording, entries: Sequence[tuple[Marker, str]]) -> bool:
    """Whether the marks are a list of all beats. Artefacts account for time too."""
    if sum(letter not in (_ARTEFACT, _TIMEOUT) for _, letter in entries) < 3:
        return False
    left_out = [(s.start_s, s.end_s) for s in recording.spans if s.kind is SpanKind.GAP]
    left_out += [(m.time_s, m.end_s) for m in recording.markers if _holds_no_beats(m)]
    steps_s = np.diff([0, *(marker.time_s for marker, _ in entries), recording.duration_s])
    readable_s = recording.duration_s - sum(end_s - start_s for start_s, end_s in left_out)
    # Ectopic beats alone can be as dense, in bigeminy.
    usual = any(letter in "NPUQ" for _, letter in entries)
    return usual and steps_s[steps_s <= _LONGEST_COVERED_S].sum() >= _COVERED_SHARE * readable_s


def _with_beats(recording: Recording, entries: Sequence[tuple[Marker, str]]) -> Recording:
    time_s = np.array([(marker.time_s + marker.end_s) / 2 for marker, _ in entries])
    order = np.argsort(time_s, kind="stable")
    time_s = time_s[order].clip(max=recording.duration_s)
    letters = np.array([letter for _, letter in entries])[order]
    # A beat may be marked once for each lead.
    at = np.flatnonzero(~np.isin(letters, (_ARTEFACT, _TIMEOUT)))
    repeats = at[1:][np.diff(time_s[at]) < SAME_BEAT_S]
    time_s, letters = np.delete(time_s, repeats), np.delete(letters, repeats)
    step_s = 1 / max(lead.fs_hz for lead in recording.leads)
    name = recording.path.name if recording.path else recording.name
    beats, noise, _ = lettered_beats(time_s, letters, step_s, name)
    edges_s = np.concatenate([[0], beats.time_s, time_s[-1:]])
    after = np.unique(np.searchsorted(beats.time_s, time_s[letters == _TIMEOUT]))
    used = {id(marker) for marker, _ in entries}
    return replace(
        recording,
        beats=beats,
        spans=recording.spans + noise + gap_spans(edges_s[after], edges_s[after + 1]),
        markers=tuple(marker for marker in recording.markers if id(marker) not in used),
    )


def _kinds_of(marker: Marker) -> tuple[SpanKind, ...]:
    words = _words(marker.text) if marker.duration_s else ""
    named = (kinds for pattern, kinds in _RHYTHMS.items() if re.fullmatch(pattern, words))
    return next(named, ()) if words else ()


def _holds_no_beats(marker: Marker) -> bool:
    return bool({SpanKind.NOISE, SpanKind.VF}.intersection(_kinds_of(marker)))


def _with_rhythms(recording: Recording) -> Recording:
    """A kind of rhythm that the file marks is taken to be marked throughout."""
    spans, events = [], []
    for marker in recording.markers:
        start_s, end_s = max(marker.time_s, 0.0), min(marker.end_s, recording.duration_s)
        if (kinds := _kinds_of(marker)) and start_s < end_s:
            spans += [Span(kind, start_s, end_s) for kind in kinds]
        else:
            events.append(marker)
    assessed = {span.kind for span in spans}
    if SpanKind.AF in assessed:
        assessed.add(SpanKind.FLUTTER)
    return replace(
        recording,
        spans=tuple(sorted([*recording.spans, *spans], key=lambda span: span.start_s)),
        markers=tuple(events),
        assessed=recording.assessed | assessed,
    )
