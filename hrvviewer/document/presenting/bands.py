"""The episodes and marked spans of a stretch of ECG, as the window shades them."""

from dataclasses import dataclass

import numpy as np

from hrvviewer.analyses.rhythm.episodes import Episode
from hrvviewer.analyses.rhythm.findings import Findings
from hrvviewer.document.document import Document
from hrvviewer.model.clock import format_duration
from hrvviewer.model.danger import WITHOUT_BEATS, Danger, colour_of, danger_of
from hrvviewer.model.palette import span_colour
from hrvviewer.model.spans import (
    BLOCKED,
    ONE_INTERVAL,
    RULED_OUT,
    SPAN_TITLES,
    Span,
    SpanKind,
    as_drawn,
)

SHADED_EPISODES = ("vt", "v_run", "svt", *WITHOUT_BEATS)
"""The kinds that follow from the beats, and have no span of their own to show them."""

_RHYTHMS = (SpanKind.AF, SpanKind.FLUTTER, SpanKind.VF, *BLOCKED)
_FIXED = (SpanKind.GAP, SpanKind.NOISY_LEAD, SpanKind.PAUSE, *RULED_OUT, *ONE_INTERVAL)


@dataclass(frozen=True)
class Band:
    """`movable` is the span to change when one of its edges is dragged, if they can be."""

    start_s: float
    end_s: float
    title: str
    colour: str
    danger: Danger
    movable: Span | None = None

    @property
    def caption(self) -> str:
        return f"⚠ {self.title}" if self.danger is Danger.URGENT else self.title


def band_of_span(span: Span) -> Band:
    title = f"{span.lead} noisy" if span.kind is SpanKind.NOISY_LEAD else SPAN_TITLES[span.kind]
    if span.remark:
        title = span.remark if span.kind is SpanKind.OTHER_RHYTHM else f"{title}, {span.remark}"
    title += ", suspected" * (span.suspected and span.kind in _RHYTHMS)
    danger = danger_of(span.kind, span.end_s - span.start_s, None, span.remark)
    movable = None if span.kind in _FIXED else span
    return Band(span.start_s, span.end_s, title, span_colour(span), danger, movable)


def band_of_episode(episode: Episode) -> Band:
    size = format_duration(episode.duration_s)
    if episode.kind not in WITHOUT_BEATS:
        rate = f" at {episode.rate_bpm:.0f} bpm" if episode.rate_bpm else ""
        size = f"{episode.beats} beats{rate}"
    ends_s, danger = (episode.start_s, episode.end_s), episode.danger
    movable = Span(SpanKind.SVT, *ends_s) if episode.kind == "svt" else None
    title = ", ".join(filter(None, (episode.title, size, episode.cause)))
    return Band(*ends_s, title, colour_of(episode.kind, danger), danger, movable)


def findings_of(document: Document) -> Findings | None:
    """None while the rhythm is being analysed, and for a recording without beats."""
    result = document.result("rhythm") if "rhythm" in document.analyses else None
    return result.detail if result and isinstance(result.detail, Findings) else None


def bands_between(document: Document, start_s: float, end_s: float) -> list[Band]:
    """The most dangerous first. A pause or an SVT shows as its episode, once there is one."""
    episodes: list[Episode] = []
    if findings := findings_of(document):
        starts_s, ends_s = findings.episode_times_s
        near = np.flatnonzero((starts_s < end_s) & (ends_s > start_s)).tolist()
        episodes = [e for at in near if (e := findings.episodes[at]).kind in SHADED_EPISODES]
    spans = [
        span
        for span in document.recording.spans
        # Flutter that is out of view still says where the AF around it ends.
        if (span.end_s > start_s and span.start_s < end_s) or span.kind is SpanKind.FLUTTER
    ]

    def shown_as_episode(span: Span) -> bool:
        kinds = {SpanKind.PAUSE: WITHOUT_BEATS, SpanKind.SVT: ("svt",)}.get(span.kind, ())
        return bool(kinds) and any(
            e.kind in kinds and e.start_s < span.end_s and e.end_s > span.start_s for e in episodes
        )

    drawn = as_drawn(span for span in spans if not shown_as_episode(span))
    bands = [band_of_span(span) for span in drawn if span.end_s > start_s and span.start_s < end_s]
    return sorted([*bands, *map(band_of_episode, episodes)], key=lambda b: (-b.danger, b.start_s))
