"""What a rejected episode may really be, and the correction that each answer makes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from hrvviewer.analyses.rhythm.episodes import Episode
from hrvviewer.document.editing import corrections
from hrvviewer.document.state.review import Review
from hrvviewer.model.arrays import Flags
from hrvviewer.model.beats import BeatClass, Beats, Timing
from hrvviewer.model.clock import format_duration
from hrvviewer.model.danger import WITHOUT_BEATS
from hrvviewer.model.intervals import LONGEST_UNCONFIRMED_S
from hrvviewer.model.result import counted
from hrvviewer.model.spans import BLOCKED, SpanKind

ECTOPIC = {"v": BeatClass.V, "vt": BeatClass.V, "s": BeatClass.S, "svt": BeatClass.S}
ECTOPIC["premature"] = BeatClass.Q
"""The class of an episode's beats, by the first word of its kind."""

_RATES = ("rate", "bradycardia", "tachycardia")
_AROUND_A_BEAT_S = 0.1


@dataclass(frozen=True)
class Alternative:
    """`effect` says in words what `apply` does to a review."""

    title: str
    effect: str
    apply: Callable[[Review], Review]


def alternatives_to(episodes: Sequence[Episode], shown: Beats) -> list[Alternative]:
    """For episodes of one kind; the first changes least. None turns a V beat into N.

    `shown` are the beats with the labels that the user sees.
    """
    kind, artefact = episodes[0].kind, _artefact(episodes)
    if (beat_class := ECTOPIC.get(kind.split("_")[0])) is not None:
        return [*_other_beats(episodes, shown, beat_class), artefact]
    if kind in _RATES:
        # Not as noise: that would take with it the runs and pauses that make a rate extreme.
        effect = "left out of the extremes of rate, bradycardia and tachycardia, and nothing else"
        mark = _marking(episodes, SpanKind.UNRATED)
        return [Alternative("The rate is wrong", f"{_length(episodes)} {effect}", mark), artefact]
    if kind in WITHOUT_BEATS:
        return [artefact]
    if kind == "vf":
        effect = "the mark is cleared; beats that are missing there must be inserted"
        clear = _clearing(episodes, SpanKind.VF)
        return [artefact, Alternative("It is a rhythm with beats", effect, clear)]
    if kind in ("af", "af_brief", "flutter"):
        other = SpanKind.AF if kind == "flutter" else SpanKind.FLUTTER
        name = "AF" if kind == "flutter" else "atrial flutter"
        effect = f"{_length(episodes)} taken out of the AF burden"
        return [
            Alternative("It is neither AF nor flutter", effect, _clearing(episodes, SpanKind.AF)),
            _other_rhythm(episodes, other, name),
            artefact,
        ]
    effect = "the mark is cleared" + "; a pause in it stays listed" * (kind in BLOCKED)
    return [Alternative("There is none", effect, _clearing(episodes, SpanKind(kind))), artefact]


def _other_beats(
    episodes: Sequence[Episode], shown: Beats, beat_class: BeatClass
) -> list[Alternative]:
    ectopic = (
        shown.label == beat_class if shown.timing is None else shown.timing == Timing.PREMATURE
    )
    chosen = np.zeros(len(shown), dtype=bool)
    places = [_places(shown, episode) for episode in episodes]
    for place in places:
        chosen[place] = ectopic[place]
    kind, unmark = episodes[0].kind, _clearing(episodes, SpanKind.SVT)

    def relabelled(title: str, beats: Flags, new: BeatClass, rest: str = "") -> Alternative:
        effect = f"{_beats(beats)} relabelled {new.name}{rest}"
        return Alternative(title, effect, lambda r: corrections.relabel(unmark(r), beats, new))

    if beat_class is BeatClass.Q:
        return [relabelled("The beats are normal", chosen, BeatClass.N)]
    if beat_class is BeatClass.S:
        found = [
            relabelled("It is sinus rhythm", chosen, BeatClass.N),
            relabelled("The beats are ventricular", chosen, BeatClass.V),
        ]
        return found + [_other_rhythm(episodes, SpanKind.AF, "AF")] * (kind in ("svt", "s_run"))
    aberrant = Alternative(
        "It is SVT with aberration" if kind == "vt" else "The beats are aberrantly conducted",
        f"{_beats(chosen)} relabelled S and marked aberrant",
        partial(corrections.mark_aberrant, chosen=chosen),
    )
    if kind.endswith("geminy"):
        title = "The beats are not clearly ventricular"
        return [relabelled(title, chosen, BeatClass.Q, " (unclassified)"), aberrant]
    title = "It is not a couplet" if kind == "v_couplet" else "It is not a run"
    rest = " (unclassified); in each, the beat with the commonest V shape stays V"
    return [
        relabelled(title, _all_but_plainest(shown, chosen, places), BeatClass.Q, rest),
        aberrant,
    ]


def _all_but_plainest(shown: Beats, chosen: Flags, places: Sequence[slice]) -> Flags:
    template = np.zeros(len(shown), dtype=int) if shown.template is None else shown.template
    alike = np.bincount(template, shown.label == BeatClass.V)
    others = chosen.copy()
    for place in places:
        others[place.start + int(alike[template[place]].argmax())] = False
    return others


def _artefact(episodes: Sequence[Episode]) -> Alternative:
    def apply(review: Review) -> Review:
        for episode in episodes:
            start_s, end_s, margin_s = episode.start_s, episode.end_s, 0.0
            if episode.kind in WITHOUT_BEATS:  # The beats at its ends are real.
                margin_s = min(episode.duration_s, LONGEST_UNCONFIRMED_S) / 50
            elif episode.kind.split("_")[0] in ECTOPIC:
                margin_s = -min(_AROUND_A_BEAT_S, start_s)
            own = [SpanKind(episode.kind)] if episode.kind in list(SpanKind) else []
            own += [SpanKind.AF] * (episode.kind in ("af_brief", "flutter"))
            own += [SpanKind.PAUSE, SpanKind.GAP] * (episode.kind in (*WITHOUT_BEATS, "vf"))
            review = corrections.unmark(review, own, start_s, end_s)
            review = corrections.mark(review, SpanKind.NOISE, start_s + margin_s, end_s - margin_s)
        return review

    effect = f"{_length(episodes)} marked as noise, and left out of every figure"
    return Alternative("It is artefact", effect, apply)


def _other_rhythm(episodes: Sequence[Episode], kind: SpanKind, name: str) -> Alternative:
    effect = f"{_length(episodes)} marked as {name}"
    return Alternative(f"It is {name}", effect, _marking(episodes, kind))


def _marking(episodes: Sequence[Episode], kind: SpanKind) -> Callable[[Review], Review]:
    def apply(review: Review) -> Review:
        for episode in episodes:
            review = corrections.mark(review, kind, episode.start_s, episode.end_s)
        return review

    return apply


def _clearing(episodes: Sequence[Episode], kind: SpanKind) -> Callable[[Review], Review]:
    def apply(review: Review) -> Review:
        for episode in episodes if any(span.kind is kind for span in review.spans) else ():
            review = corrections.unmark(review, [kind], episode.start_s, episode.end_s)
        return review

    return apply


def _places(beats: Beats, episode: Episode) -> slice:
    first = int(np.searchsorted(beats.time_s, episode.start_s))
    return slice(first, int(np.searchsorted(beats.time_s, episode.end_s, "right")))


def _beats(chosen: Flags) -> str:
    return counted(int(np.count_nonzero(chosen)), "beat")


def _length(episodes: Sequence[Episode]) -> str:
    return format_duration(sum(episode.duration_s for episode in episodes))
