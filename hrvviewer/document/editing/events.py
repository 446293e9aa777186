"""Everything that is put to the physician, by kind, and what is still to be judged."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import overload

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

_MOST_ALIKE_ENTRIES = 60
_RANKS = {kind: rank for rank, kind in enumerate(EPISODE_TITLES)}
_RANKS[DIARY] = _RANKS["rate"] = _RANKS["svt"]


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


class _Episodes(Sequence[ListedEvent]):
    """Listed only as they are asked for: ten days can hold tens of thousands, seen 12 at a time."""

    def __init__(self, episodes: list[Episode]) -> None:
        by_beats = episodes[0].kind.endswith(("vt", "_run", "_couplet"))
        self._episodes = sorted(episodes, key=_size if by_beats else _length_s, reverse=True)
        if self._episodes[0].danger:
            self._episodes.sort(key=lambda episode: -episode.danger)

    def __len__(self) -> int:
        return len(self._episodes)

    @overload
    def __getitem__(self, at: int) -> ListedEvent: ...
    @overload
    def __getitem__(self, at: slice) -> list[ListedEvent]: ...
    def __getitem__(self, at: int | slice) -> ListedEvent | list[ListedEvent]:
        if isinstance(at, slice):
            return [self[place] for place in range(len(self))[at]]
        return _listed(self._episodes[at].title, self._episodes[at])


def may_observe(analysis: Analysis) -> bool:
    """One that makes observations leaves out the rejected ones, so it cannot ignore verdicts."""
    return Part.VERDICTS not in getattr(analysis, "ignores", ())


def rhythm_kinds(rhythm: Result) -> list[EventKind]:
    """Unconfirmed long intervals and silences rank among the pauses."""
    grouped: dict[str, list[Episode]] = {}
    for episode in episodes_of(rhythm.detail):
        name = "pause" if episode.kind in WITHOUT_BEATS else episode.kind
        grouped.setdefault(name, []).append(episode)
    titles = EPISODE_TITLES | {"pause": "Pause or long interval"}
    kinds = [EventKind(name, titles[name], _Episodes(some)) for name, some in grouped.items()]
    rates = [_listed(t, e) for t, e in extremes_of(rhythm.detail).items() if e.kind == "rate"]
    return [*kinds, EventKind("rate", "Slowest and fastest rate", rates)] if rates else kinds


def other_kinds(document: Document, observations: Iterable[Observation]) -> list[EventKind]:
    """A kind for each title among the observations, and those of the diary."""
    grouped: dict[str, list[ListedEvent]] = {}
    rejected, ranges_s = set(document.review.rejected), document.study.ranges_s
    for found in observations:
        if found.event not in rejected:
            danger = Danger.URGENT if found.urgent else Danger.NONE
            listed = ListedEvent(found.event, found.title, danger, found)
            grouped.setdefault(found.title, []).append(listed)
    kinds = [EventKind(f"observed {t}", t, _gravest_first(some)) for t, some in grouped.items()]
    return kinds + _diary_kinds(
        [
            entry
            for entry in document.review.markers
            if any(entry.end_s >= start_s and entry.time_s <= end_s for start_s, end_s in ranges_s)
        ]
    )


def _diary_kinds(entries: list[Marker]) -> list[EventKind]:
    """A text that recurs very often is a recorder's or an annotator's, and a harmless kind."""
    counts = Counter(entry.text for entry in entries)
    grouped: dict[tuple[str, str], list[ListedEvent]] = {}
    for entry in entries:
        name, title = DIARY, "Diary entry"
        if counts[entry.text] > _MOST_ALIKE_ENTRIES:
            name = title = f"Comment: {entry.text[:24]}"
        listed = ListedEvent(Event(DIARY, entry.time_s, entry.end_s), title, Danger.NONE, entry)
        grouped.setdefault((name, title), []).append(listed)
    return [EventKind(*named, some) for named, some in grouped.items()]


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
        if kind.danger >= least
        for listed in kind.events
        if listed.danger >= least and listed.event not in confirmed
    )


def _listed(title: str, episode: Episode) -> ListedEvent:
    event = Event(episode.kind, episode.start_s, episode.end_s)
    return ListedEvent(event, title, episode.danger, episode)


def _size(run: Episode) -> tuple[float, float]:
    return run.beats or 0, run.rate_bpm or 0


def _length_s(episode: Episode) -> float:
    return episode.end_s - episode.start_s


def _gravest_first(events: Iterable[ListedEvent]) -> list[ListedEvent]:
    return sorted(events, key=lambda listed: -listed.danger)
