"""Which strips the report shows: the gravest findings, the extremes, the diary, the bookmarks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from reportlab.platypus import Flowable, KeepTogether

from hrvviewer.analyses.rhythm.episodes import EPISODE_TITLES, Episode
from hrvviewer.analyses.rhythm.findings import SLOWEST_RATE, episodes_of, extremes_of
from hrvviewer.analyses.rhythm.tables import by_seriousness
from hrvviewer.document.document import Document
from hrvviewer.document.editing.verdicts import Finding
from hrvviewer.model.clock import format_duration
from hrvviewer.model.errors import FileError
from hrvviewer.model.recording import Recording
from hrvviewer.report.figures.strip_figure import StripFigure, strip_length_s
from hrvviewer.report.grids import shortened
from hrvviewer.report.typography import text

_GRAVE_KINDS = ("vf", "silence")
_GRAVE_STRIPS = 3
_DIARY_STRIPS = 6
_LEAD_IN_S = 1.5


@dataclass(frozen=True)
class Strip:
    """`marked_s` is the stretch that the title speaks of."""

    title: str
    centre_s: float
    marked_s: tuple[float, float] | None = None


def bookmarks_of(document: Document) -> list[Strip]:
    clock = document.recording.clock
    return [
        Strip(f"{clock.format(mark.time_s, day=True)}  {mark.caption or 'Bookmark'}", mark.time_s)
        for mark in document.review.bookmarks
    ]


def findings_of(document: Document, width: float) -> list[Strip]:
    recording, detail = document.recording, document.compute("rhythm").detail
    grave = [episode for episode in episodes_of(detail) if episode.kind in _GRAVE_KINDS]
    titles = {e: [EPISODE_TITLES[e.kind]] for e in by_seriousness(grave)[:_GRAVE_STRIPS]}
    extremes = extremes_of(detail)
    # The longest of its kind need not be the one that is urgent.
    shown = {episode.alarm for episode in (*titles, *extremes.values())}
    stretches_s = {(episode.start_s, episode.end_s) for episode in extremes.values()}
    for episode in by_seriousness(episodes_of(detail)):
        if episode.alarm and episode.alarm not in shown:
            shown.add(episode.alarm)
            if (episode.start_s, episode.end_s) not in stretches_s:
                titles[episode] = [EPISODE_TITLES[episode.kind]]
    for title, episode in extremes.items():
        # One run is often both the longest and the fastest.
        titles.setdefault(episode, []).append(title)
    strips: list[Strip] = []
    for episode, names in titles.items():
        title = (
            names[0].replace(" ", f" and {names[1].split()[0].lower()} ", 1) if names[1:] else ""
        )
        strips += _strips_of(Finding(title or names[0], episode), recording, strip_length_s(width))
    entries = recording.markers if len(recording.markers) <= _DIARY_STRIPS else ()
    return strips + [
        Strip(f"{recording.clock.format(m.time_s, day=True)}  Diary: {m.describe()}", m.time_s)
        for m in entries
    ]


def _strips_of(finding: Finding, recording: Recording, length_s: float) -> Iterator[Strip]:
    """Whole if it fits; else its start, and for a pause also its end."""
    episode: Episode = finding.episode
    stretch_s = start_s, end_s = episode.start_s, episode.end_s
    title = f"{recording.clock.format(start_s, day=True)}  {finding.title}: {finding.describe()}"
    if episode.kind == "rate":
        over = f"{title}, the mean over {format_duration(episode.duration_s)}"
        yield Strip(over, _telling_centre_s(finding, recording, length_s))
        return
    if episode.duration_s <= length_s - 1:
        yield Strip(title, (start_s + end_s) / 2, stretch_s)
        return
    yield Strip(f"{title}; its start", start_s - _LEAD_IN_S + length_s / 2, stretch_s)
    if episode.kind == "pause":
        yield Strip(f"{title}; its end", end_s + _LEAD_IN_S - length_s / 2, stretch_s)


def _telling_centre_s(finding: Finding, recording: Recording, length_s: float) -> float:
    """A window of rate is longer than a strip, which must not miss the pause or run within it."""
    start_s, end_s = finding.episode.start_s, finding.episode.end_s
    time_s = recording.beats.time_s if recording.beats else np.zeros(0)
    time_s = time_s[slice(*np.searchsorted(time_s, (start_s - 1e-6, end_s + 1e-6)))]
    if len(time_s) < 2 or end_s - start_s <= length_s:
        return (start_s + end_s) / 2
    at = (np.argmax if finding.title.startswith(SLOWEST_RATE) else np.argmin)(np.diff(time_s))
    reach_s = length_s / 2 - _LEAD_IN_S / 3
    return float(np.clip(time_s[at : at + 2].mean(), start_s + reach_s, end_s - reach_s))


def bookmarked_strips(document: Document, width: float) -> Iterator[Flowable]:
    return printed_strips(document.recording, bookmarks_of(document), width)


def printed_strips(
    recording: Recording, strips: Sequence[Strip], width: float
) -> Iterator[Flowable]:
    for index, strip in enumerate(strips):
        parts: list[Flowable] = [] if index else [text("Strips", "heading")]
        parts.append(text(shortened(strip.title), "subheading"))
        try:
            if recording.leads:
                figure = StripFigure(recording, strip.centre_s, width, strip.marked_s)
                parts += [figure, text(figure.caption, "small")]
            else:
                parts.append(text("There is no ECG."))
        except FileError as error:
            parts.append(text(f"The ECG cannot be read: {error.cause}."))
        yield KeepTogether(parts)
