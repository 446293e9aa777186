"""What cannot wait: the dangerous episodes and observations, gathered by their names."""

from collections.abc import Mapping
from dataclasses import dataclass

from hrvviewer.analyses.rhythm.episodes import Episode
from hrvviewer.analyses.rhythm.findings import episodes_of
from hrvviewer.analyses.rhythm.tables import by_seriousness
from hrvviewer.document.document import Document
from hrvviewer.document.presenting.phrases import (
    capitalised,
    event_of,
    longest_first,
    name_of,
    size_of,
)
from hrvviewer.document.presenting.precision import rounded_in
from hrvviewer.model.danger import URGENT_PAUSE_S, URGENT_SVT_S, URGENT_VT_BEATS, Danger
from hrvviewer.model.result import Event, Observation, Result

_FROM = {
    "pause": f" of {URGENT_PAUSE_S:g} s or more",
    "long_interval": f" ≥{URGENT_PAUSE_S:g} s",
    "vt": f", ≥{URGENT_VT_BEATS} beats",
    "svt": f" of over {URGENT_SVT_S:g} s",
}


@dataclass(frozen=True)
class UrgentFinding:
    """All of one name. `events` begin with the worst, which `figures` describe."""

    title: str
    figures: str
    events: tuple[Event, ...]
    count: int
    confirmed: bool

    @property
    def state(self) -> str:
        return "confirmed" if self.confirmed else "to be confirmed"


def urgent_groups(
    document: Document, results: Mapping[str, Result] | None = None
) -> list[UrgentFinding]:
    """The gravest first: those of the rhythm, then the observations among `results`."""
    confirmed, clock = set(document.review.confirmed), document.recording.clock
    episodes: dict[str, list[Episode]] = {}
    all_episodes = episodes_of(document.compute("rhythm").detail)
    for episode in by_seriousness([e for e in all_episodes if e.danger is Danger.URGENT]):
        title = episode.alarm or capitalised(name_of(episode)) + _FROM.get(episode.kind, "")
        episodes.setdefault(title, []).append(episode)
    observations: dict[str, list[Observation]] = {}
    for result in (results or {}).values():
        for observation in (found for found in result.observations if found.urgent):
            observations.setdefault(observation.title, []).append(observation)

    def group(title: str, figures: str, events: list[Event], count: int) -> UrgentFinding:
        return UrgentFinding(title, figures, tuple(events), count, set(events) <= confirmed)

    groups = []
    for title, alike in episodes.items():
        alike.sort(key=longest_first)
        count, worst = max(sum(not episode.continued for episode in alike), 1), alike[0]
        figures = f"{size_of(worst)}{',' * bool(worst.rate_bpm)} at "
        figures += clock.format(worst.start_s, day=True)
        figures = f"{count:,} times, the longest " * (count > 1) + figures
        groups.append(group(title, figures, [*map(event_of, alike)], count))
    for title, seen in observations.items():
        size = rounded_in(seen[0].description).rstrip(".")
        figures = f"from {clock.format(seen[0].event.start_s, day=True)}{size and f': {size}'}"
        figures = f"{len(seen):,} times, the worst " * (len(seen) > 1) + figures
        groups.append(group(title, figures, [found.event for found in seen], len(seen)))
    return groups
