"""Everything that is put to the physician, by kind, and what is still to be judged."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass

from hrvviewer.analyses.protocol import Analysis, Part
from hrvviewer.analyses.rhythm.episodes import EPISODE_TITLES, Episode
from hrvviewer.analyses.rhythm.findings import episodes_of, extremes_of
from hrvviewer.document.document import Document
from hrvviewer.document.editing.verdicts import Finding
from hrvviewer.model.danger import WITHOUT_BEATS, Danger
from hrvviewer.model.progress import Progress
from hrvviewer.model.recording import Marker
from hrvviewer.model.result import Event, Observation, Result

DIARY = "diary"
SAMPLE = 12
"""Of a harmless kind, only so many of the worst events wait for a verdict."""

_RANKS = {kind: rank for rank, kind in enumerate(EPISODE_TITLES)}
_RANKS[DIARY] = _RANKS["rate"] = _RANKS["svt"]
_KIND_TITLES = {"pause": "Pause or long interval", "rate": "Slowest and fastest rate"}


@dataclass(frozen=True, slots=True)
class ListedEvent:
    """An episode of the rhythm, an observation of another analysis, or a diary entry."""

    event: Event
    title: str
    danger: Danger
    source: Episode | Observation | Marker

    def describe(self) -> str:
        if isinstance(self.source, Episode):
            return Finding(self.title, self.source).describe()
        return (
            self.source.describe() if isinstance(self.source, Marker) else self.source.description
        )


@dataclass(frozen=True, eq=False)
class EventKind:
    """Its events are in order, the worst first."""

    name: str
    title: str
    events: Sequence[ListedEvent]

    @property
    def danger(self) -> Danger:
        return self.events[0].danger

    def due(self, confirmed: Collection[Event]) -> Iterator[int]:
        """The places of those that wait: every dangerous event and diary entry, and a sample."""
        for place, listed in enumerate(self.events):
            if place >= SAMPLE and not listed.danger and self.name != DIARY:
                return
            if listed.event not in confirmed:
                yield place


def may_observe(analysis: Analysis) -> bool:
    """One that makes observations leaves out the rejected ones, so it cannot ignore verdicts."""
    return Part.VERDICTS not in getattr(analysis, "ignores", ())


def rhythm_kinds(rhythm: Result) -> list[EventKind]:
    """Unconfirmed long intervals and silences rank among the pauses."""
    grouped: dict[str, list[ListedEvent]] = {}
    for episode in sorted(episodes_of(rhythm.detail), key=_gravity, reverse=True):
        name = "pause" if episode.kind in WITHOUT_BEATS else episode.kind
        grouped.setdefault(name, []).append(_listed(episode.title, episode))
    for title, episode in extremes_of(rhythm.detail).items():
        if episode.kind == "rate":
            grouped.setdefault("rate", []).append(_listed(title, episode))
    return [
        EventKind(name, _KIND_TITLES.get(name) or EPISODE_TITLES[name], _gravest_first(events))
        for name, events in grouped.items()
    ]


def other_kinds(document: Document, observations: Iterable[Observation]) -> list[EventKind]:
    """A kind for each title among the observations, and one for the diary."""
    grouped: dict[str, list[ListedEvent]] = {}
    rejected, ranges_s = set(document.review.rejected), document.study.ranges_s
    for found in observations:
        if found.event not in rejected:
            danger = Danger.URGENT if found.urgent else Danger.NONE
            listed = ListedEvent(found.event, found.title, danger, found)
            grouped.setdefault(found.title, []).append(listed)
    kinds = [EventKind(f"observed {t}", t, _gravest_first(some)) for t, some in grouped.items()]
    entries = [
        ListedEvent(Event(DIARY, entry.time_s, entry.end_s), "Diary entry", Danger.NONE, entry)
        for entry in document.review.markers
        if any(entry.end_s >= start_s and entry.time_s <= end_s for start_s, end_s in ranges_s)
    ]
    return [*kinds, EventKind(DIARY, "Diary entry", entries)] if entries else kinds


def by_danger(kinds: Iterable[EventKind]) -> list[EventKind]:
    """Among equally dangerous kinds, observations follow the extremes of rate."""
    return sorted(
        kinds, key=lambda kind: (-kind.danger, _RANKS.get(kind.name, _RANKS["svt"] + 0.5))
    )


def event_kinds(document: Document, progress: Progress | None = None) -> list[EventKind]:
    """The most dangerous first. What has not been computed yet is computed on this thread."""
    observations = [
        found
        for name in document.routine_ids()
        if may_observe(document.analyses[name])
        for found in document.compute(name, progress).observations
    ]
    rhythm = document.compute("rhythm", progress)
    return by_danger([*rhythm_kinds(rhythm), *other_kinds(document, observations)])


def unjudged_dangerous(
    document: Document, least: Danger = Danger.NOTABLE, progress: Progress | None = None
) -> list[ListedEvent]:
    """The events of at least this danger that are neither confirmed nor rejected, worst first."""
    confirmed = set(document.review.confirmed)
    return _gravest_first(
        listed
        for kind in event_kinds(document, progress)
        for listed in kind.events
        if listed.danger >= least and listed.event not in confirmed
    )


def _listed(title: str, episode: Episode) -> ListedEvent:
    event = Event(episode.kind, episode.start_s, episode.end_s)
    return ListedEvent(event, title, episode.danger, episode)


def _gravity(episode: Episode) -> tuple[float, float]:
    """Runs and couplets go by their beats and then their rate, and all else by its length."""
    if episode.kind.endswith(("vt", "_run", "_couplet")):
        return episode.beats or 0, episode.rate_bpm or 0
    return episode.duration_s, 0


def _gravest_first(events: Iterable[ListedEvent]) -> list[ListedEvent]:
    return sorted(events, key=lambda listed: -listed.danger)
