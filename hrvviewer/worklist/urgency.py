"""A recording's urgent findings in a few words, and how it ranks among others."""

from hrvviewer.analyses.rhythm.episodes import EPISODE_TITLES, Episode
from hrvviewer.analyses.rhythm.findings import Findings
from hrvviewer.document.document import Document
from hrvviewer.document.editing.events import ListedEvent, event_kinds, may_observe
from hrvviewer.model.danger import WITHOUT_BEATS, Danger
from hrvviewer.worklist.entry import Urgent

_RANKS = {kind: -place for place, kind in enumerate(EPISODE_TITLES)}
_RANKS |= dict.fromkeys(WITHOUT_BEATS, _RANKS["pause"])
_TOPICS = {"v": "VT", "pause": "pauses", "af": "AF", "complete_block": "AV block"}


def urgent_of(document: Document) -> Urgent:
    """The worst event of each kind, the worst kind first."""
    kinds = [
        sorted(events, key=_rank, reverse=True)
        for kind in event_kinds(document)
        if (events := [listed for listed in kind.events if listed.danger is Danger.URGENT])
    ]
    kinds.sort(key=lambda events: _rank(events[0]), reverse=True)
    rank = _rank(kinds[0][0]) if kinds else ()
    return Urgent(tuple(map(_in_words, kinds)), rank, _caveat(document))


def _rank(listed: ListedEvent) -> tuple[float, ...]:
    """A threat to life, then the kind, then its length. Observations keep their own order."""
    if not isinstance(episode := listed.source, Episode):
        return 0.0, -float(len(_RANKS)), 0.0
    size = (episode.beats or 0) if episode.kind == "vt" else episode.duration_s
    return float(bool(episode.alarm)), float(_RANKS[episode.kind]), float(size)


def _in_words(events: list[ListedEvent]) -> str:
    worst, details = events[0], events[0].describe()
    if len(events) > 1:
        return f"{worst.title} ×{len(events):,}" + (f" (worst {details})" if details else "")
    return f"{worst.title} ({details})" if details else worst.title


def _caveat(document: Document) -> str:
    """Without it, a recording in which nothing could be seen would pass for a harmless one."""
    rhythm = document.compute("rhythm")
    if rhythm.reason or not isinstance(rhythm.detail, Findings):
        return f"Not assessed: {rhythm.reason or 'there are no beats'}"
    unknown = [title for topic, title in _TOPICS.items() if topic in rhythm.detail.unknown]
    unknown += [
        analysis.title
        for analysis in document.analyses
        if may_observe(analysis) and (result := document.result(analysis.id)) and result.failed
    ]
    return f"Not assessed: {', '.join(unknown)}" if unknown else ""
