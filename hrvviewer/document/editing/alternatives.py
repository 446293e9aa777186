"""What a rejected episode may really be, and the correction that each answer makes."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from hrvviewer.analyses.rhythm.episodes import Episode
from hrvviewer.analyses.rhythm.tables import by_seriousness
from hrvviewer.document.editing import corrections
from hrvviewer.document.editing.rhythm_labels import BLOCKS, Label, label_stretch
from hrvviewer.document.presenting.bands import SHADED_EPISODES
from hrvviewer.document.state.review import Review
from hrvviewer.model.arrays import Flags, Floats
from hrvviewer.model.beats import BeatClass, Beats, Timing
from hrvviewer.model.clock import format_duration
from hrvviewer.model.danger import WITHOUT_BEATS
from hrvviewer.model.intervals import LONGEST_UNCONFIRMED_S
from hrvviewer.model.result import counted
from hrvviewer.model.spans import BLOCKED, SpanKind, merged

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


def alternatives_to(
    episodes: Sequence[Episode], shown: Beats, all_episodes: Sequence[Episode] = ()
) -> list[Alternative]:
    """For episodes of one kind; the first changes least. None turns a V beat into N.

    `shown` are the beats with the labels that the user sees. With `all_episodes`, the effect of
    artefact names the dangerous ones that would go too.
    """
    kind, artefact = episodes[0].kind, _artefact(episodes, all_episodes)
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
        effect = f"{_length(episodes)} taken out of the AF burden"
        return [
            Alternative("It is neither AF nor flutter", effect, _clearing(episodes, SpanKind.AF)),
            _other_rhythm(episodes, Label(other)),
            artefact,
        ]
    effect = "the mark is cleared" + "; a pause in it stays listed" * (kind in BLOCKED)
    none = Alternative("There is none", effect, _clearing(episodes, SpanKind(kind)))
    if kind not in (SpanKind.AV_BLOCK, SpanKind.COMPLETE_BLOCK):
        return [none, artefact]
    own = {Label(SpanKind(kind), episode.remark) for episode in episodes}
    others = (b for b in BLOCKS if b.kind in BLOCKED and own != {b})
    return [none, artefact, *(_other_rhythm(episodes, block) for block in others)]


def describe_hidden(episodes: Iterable[Episode], stretches: Floats) -> str:
    """The dangerous episodes that noise over these (start, end) rows would hide, or cut into."""
    start_s, end_s = merged(stretches).T

    def is_hidden(episode: Episode) -> bool:
        at = end_s.searchsorted(episode.start_s, "right")
        if at == len(end_s) or start_s[at] >= episode.end_s:
            return False
        # A rhythm that goes on at both sides of the noise stays, but no pause or run crosses it.
        around = episode.start_s < start_s[at] and end_s[at] < episode.end_s
        return not around or episode.kind in SHADED_EPISODES

    hidden = [episode for episode in episodes if episode.danger and is_hidden(episode)]
    titles = Counter(episode.title for episode in by_seriousness(hidden))
    return ", ".join(f"{count:,} × {title}" for title, count in titles.items())


def _other_beats(
    episodes: Sequence[Episode], shown: Beats, beat_class: BeatClass
) -> list[Alternative]:
    ectopic = (
        shown.label == beat_class if shown.timing is None else shown.timing == Timing.PREMATURE
    )
    chosen = np.zeros(len(shown), dtype=bool)
    for place in (_places(shown, episode) for episode in episodes):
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
        atrial = (SpanKind.AF, SpanKind.FLUTTER) if kind in ("svt", "s_run") else ()
        return found + [_instead_of_s(_other_rhythm(episodes, Label(k)), chosen) for k in atrial]
    aberrant = Alternative(
        "It is SVT with aberration" if kind == "vt" else "The beats are aberrantly conducted",
        f"{_beats(chosen)} relabelled S and marked aberrant",
        partial(corrections.mark_aberrant, chosen=chosen),
    )
    unclear = relabelled(
        "The beats are not clearly ventricular", chosen, BeatClass.Q, ", and no longer counted as V"
    )
    if kind.endswith("geminy"):
        return [unclear, aberrant]
    singles = Alternative(
        "It is not a couplet" if kind == "v_couplet" else "It is not a run",
        f"{_beats(chosen)} stay V, and count as singles",
        _marking(episodes, SpanKind.NO_RUN, _AROUND_A_BEAT_S),
    )
    return [singles, aberrant, unclear]


def _instead_of_s(rhythm: Alternative, chosen: Flags) -> Alternative:
    """Or the run would stay, and be counted besides the rhythm."""
    return Alternative(
        rhythm.title,
        f"{rhythm.effect}, and {_beats(chosen)} relabelled N",
        lambda review: corrections.relabel(rhythm.apply(review), chosen, BeatClass.N),
    )


def _artefact(episodes: Sequence[Episode], all_episodes: Sequence[Episode]) -> Alternative:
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
    rejected, stretches = set(episodes), np.array([(e.start_s, e.end_s) for e in episodes])
    if hidden := describe_hidden((e for e in all_episodes if e not in rejected), stretches):
        effect += f"; ⚠ that also hides {hidden}"
    return Alternative("It is artefact", effect, apply)


def _other_rhythm(episodes: Sequence[Episode], label: Label) -> Alternative:
    def apply(review: Review) -> Review:
        for episode in episodes:
            review = label_stretch(review, label, episode.start_s, episode.end_s)
        return review

    name = f"{label.remark} block" if label.remark else label.name
    return Alternative(f"It is {name}", f"{_length(episodes)} marked as {label.name}", apply)


def _marking(
    episodes: Sequence[Episode], kind: SpanKind, margin_s: float = 0.0
) -> Callable[[Review], Review]:
    def apply(review: Review) -> Review:
        for episode in episodes:
            start_s, end_s = max(episode.start_s - margin_s, 0), episode.end_s + margin_s
            review = corrections.mark(review, kind, start_s, end_s)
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
