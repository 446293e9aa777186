"""The findings that a reviewer goes through, and what confirming or rejecting one does."""

from dataclasses import dataclass, replace

from hrvviewer.analyses.rhythm.episodes import EPISODE_TITLES, Episode
from hrvviewer.analyses.rhythm.findings import episodes_of, extremes_of
from hrvviewer.analyses.rhythm.tables import by_seriousness
from hrvviewer.document.editing import corrections
from hrvviewer.document.editing.alternatives import ECTOPIC, alternatives_to
from hrvviewer.document.state.review import Review
from hrvviewer.model.beats import Beats
from hrvviewer.model.clock import format_duration
from hrvviewer.model.result import Event
from hrvviewer.model.spans import BLOCKED, VOUCHED, Span, SpanKind

_BEFORE_RATES = list(EPISODE_TITLES)[: list(EPISODE_TITLES).index("svt")]
_SPAN_KINDS: dict[str, tuple[SpanKind, ...]] = {
    "af": (SpanKind.AF,),
    "af_brief": (SpanKind.AF,),
    "flutter": (SpanKind.AF, SpanKind.FLUTTER),
    "vf": (SpanKind.VF,),
    **{kind.value: (kind,) for kind in BLOCKED},
}
_WHOLE_STRIP_S = 6.0


@dataclass(frozen=True)
class Finding:
    title: str
    episode: Episode

    @property
    def event(self) -> Event:
        return Event(self.episode.kind, self.episode.start_s, self.episode.end_s)

    @property
    def shown_at_s(self) -> float:
        """The middle of a short finding, and the onset of a long one."""
        episode = self.episode
        return episode.start_s + min(episode.duration_s, _WHOLE_STRIP_S) / 2

    def describe(self) -> str:
        episode = self.episode
        counted = episode.kind.split("_")[0] in ECTOPIC
        parts = (
            f"{episode.beats} beats" if counted else None,
            format_duration(episode.duration_s) if not counted and episode.kind != "rate" else None,
            episode.rate_bpm and f"{episode.rate_bpm:.0f} bpm",
            episode.remark,
            episode.cause,
            "suspected" if episode.suspected and episode.remark != "suspected" else None,
        )
        return ", ".join(part for part in parts if part)


def findings_to_review(findings: object) -> list[Finding]:
    """The most serious first. The extremes of rate follow VF, VT, block, pauses and AF.

    `findings` is the `detail` of a rhythm result.
    """
    extremes, listed = extremes_of(findings), []
    for episode in by_seriousness(episodes_of(findings)):
        honours = [title.split()[0].lower() for title, one in extremes.items() if one is episode]
        title = EPISODE_TITLES[episode.kind]
        listed.append(
            Finding(f"{title}, the {' and '.join(honours)}" if honours else title, episode)
        )
    urgent = sum(finding.episode.kind in _BEFORE_RATES for finding in listed)
    rates = [
        Finding(title, episode) for title, episode in extremes.items() if episode.kind == "rate"
    ]
    return listed[:urgent] + rates + listed[urgent:]


def confirmed_findings(review: Review, findings: object) -> list[Finding]:
    """Those that still stand: a later correction may have changed or removed one."""
    confirmed = set(review.confirmed)
    return [finding for finding in findings_to_review(findings) if finding.event in confirmed]


def confirm(review: Review, episode: Episode) -> Review:
    """A suspected rhythm is no longer suspected, and a long interval becomes a pause."""
    kind, spans = episode.kind, review.spans
    if span_kinds := _SPAN_KINDS.get(kind):
        spans = tuple(
            part
            for span in spans
            for part in (_settled(span, episode) if span.kind in span_kinds else [span])
        )
    elif kind == "long_interval":
        whole = corrections.unmark(review, [SpanKind.GAP], episode.start_s, episode.end_s)
        pause = Span(SpanKind.PAUSE, episode.start_s, episode.end_s, remark=VOUCHED)
        kind, spans = "pause", (*whole.spans, pause)
    event = Event(kind, episode.start_s, episode.end_s)
    return replace(review, spans=spans, confirmed=tuple(dict.fromkeys((*review.confirmed, event))))


def _settled(span: Span, episode: Episode) -> list[Span]:
    """What lies outside the episode, as under a range, has not been seen and stays suspected."""
    start_s, end_s = max(span.start_s, episode.start_s), min(span.end_s, episode.end_s)
    if not (span.suspected and start_s < end_s):
        return [span]
    inside = replace(span, start_s=start_s, end_s=end_s, suspected=False)
    parts = replace(span, end_s=start_s), inside, replace(span, start_s=end_s)
    return [part for part in parts if part.start_s < part.end_s]


def reject(review: Review, episode: Episode, shown: Beats) -> tuple[Review, str]:
    """As the first of its alternatives. Also what was done, in words.

    `shown` are the beats with the labels that the user sees.
    """
    first = alternatives_to([episode], shown)[0]
    return first.apply(review), first.effect
