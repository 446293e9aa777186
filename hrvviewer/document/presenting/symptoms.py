"""Each diary entry beside the rhythm at its time."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from hrvviewer.analyses.rhythm.episodes import Episode
from hrvviewer.analyses.rhythm.findings import Findings, episodes_of
from hrvviewer.analyses.rhythm.tables import NOT_ANALYSABLE, OUT_OF_RANGE, by_seriousness
from hrvviewer.document.document import Document
from hrvviewer.document.presenting.phrases import name_of, phrase_of, within_a_sentence
from hrvviewer.document.presenting.precision import amount, rounded_in
from hrvviewer.model.clock import HOUR_S
from hrvviewer.model.danger import Danger
from hrvviewer.model.recording import Marker
from hrvviewer.model.result import Result, counted

REACH_S = 30.0
_NAMED_FINDINGS = 2
_MOST_ALIKE = 20
_ECTOPIC = {"V": "ventricular beat", "S": "supraventricular beat", "E": "premature beat"}


@dataclass(frozen=True)
class Symptom:
    """`rhythm` is in words and figures. `danger` is None if nothing was found near it.

    It may stand for `times` entries with the same text, of which it is the gravest.
    """

    marker: Marker
    rhythm: str
    danger: Danger | None = None
    worst: Episode | None = None
    analysed: bool = True
    times: int = 1

    @property
    def entry(self) -> str:
        more = f" ({self.times:,} such entries)" * (self.times > 1)
        return self.marker.describe() + more

    def describe(self) -> str:
        return f"{self.entry}: {self.rhythm}"


def symptoms_of(document: Document, results: Mapping[str, Result] | None = None) -> list[Symptom]:
    """In order of time. Passing observations among `results` count as findings too.

    A text that comes very often, as a recorder's own comments do, comes once for each rhythm.
    """
    if not (markers := document.recording.markers):
        return []
    detail = document.compute("rhythm").detail
    episodes, ranges_s = episodes_of(detail), document.study.ranges_s
    starts_s, ends_s = np.array([(e.start_s, e.end_s) for e in episodes]).reshape(-1, 2).T
    # What is there for much of the time, as a wide QRS is, says nothing about one moment.
    longest_s = min(HOUR_S, document.recording.duration_s / 4)
    observations = [
        found
        for result in (results or {}).values()
        for found in result.observations
        if found.event.end_s - found.event.start_s <= longest_s
    ]
    confirmed = set(document.review.confirmed)

    def symptom(marker: Marker) -> Symptom:
        inside = any(a <= marker.end_s and marker.time_s <= b for a, b in ranges_s)
        if document.scope.restricted and not inside:
            return Symptom(marker, OUT_OF_RANGE, analysed=False)
        start_s, end_s = marker.time_s - REACH_S, marker.end_s + REACH_S
        overlapping = np.flatnonzero((starts_s < end_s) & (ends_s > start_s))
        near = by_seriousness([episodes[index] for index in overlapping])
        seen = [o for o in observations if o.event.start_s < end_s and o.event.end_s > start_s]
        found: dict[str, tuple[Danger, str]] = {}
        for episode in near:
            found.setdefault(name_of(episode), (episode.danger, phrase_of(episode)))
        for one in seen:
            words = "suspected " * (one.event not in confirmed) + within_a_sentence(one.title)
            figures = one.description and f" ({rounded_in(one.description).rstrip('.')})"
            danger = Danger.URGENT if one.urgent else Danger.NOTABLE
            found.setdefault(one.title, (danger, words + figures))
        ranked = sorted(found.values(), key=lambda entry: -entry[0])
        # Beside a dangerous finding, the harmless ones would only hide it.
        grave = [words for danger, words in ranked if danger]
        parts = (grave or [words for _, words in ranked])[:_NAMED_FINDINGS]
        letters, rate_bpm = "", None
        if isinstance(detail, Findings):
            letters = detail.sequence.between(start_s, end_s)
            rate_bpm = detail.tachogram.between(start_s, end_s)[1]
        if not grave:
            parts += [
                counted(letters.count(c), noun) for c, noun in _ECTOPIC.items() if c in letters
            ]
        if not (parts or rate_bpm):
            return Symptom(marker, NOT_ANALYSABLE, analysed=False)
        grade = (ranked[0][0] if ranked else Danger.NONE) if parts else None
        parts = parts or ["no finding"]
        parts += [f"mean rate {amount(rate_bpm, 'bpm')}"] if rate_bpm else []
        parts += ["partly unreadable"] * ("Z" in letters or "|" in letters)
        return Symptom(marker, "; ".join(parts), grade, near[0] if near else None)

    return _folded([symptom(marker) for marker in markers])


def _folded(symptoms: list[Symptom]) -> list[Symptom]:
    counts = Counter(symptom.marker.text for symptom in symptoms)
    groups: dict[object, list[Symptom]] = {}
    for place, symptom in enumerate(symptoms):
        rhythm = symptom.analysed, symptom.danger, symptom.worst and name_of(symptom.worst)
        often = counts[symptom.marker.text] > _MOST_ALIKE
        groups.setdefault((symptom.marker.text, rhythm) if often else place, []).append(symptom)
    gravest = (
        replace(max(alike, key=lambda s: s.worst.duration_s if s.worst else 0), times=len(alike))
        for alike in groups.values()
    )
    return sorted(gravest, key=lambda symptom: symptom.marker.time_s)


def with_findings(symptoms: list[Symptom]) -> list[Symptom]:
    """The gravest first."""
    found = [symptom for symptom in symptoms if symptom.danger is not None]
    episodes = by_seriousness([symptom.worst for symptom in found if symptom.worst])
    places: dict[Episode | None, int] = {episode: place for place, episode in enumerate(episodes)}
    return sorted(found, key=lambda s: (-(s.danger or 0), places.get(s.worst, len(episodes))))
