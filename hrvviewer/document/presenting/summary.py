"""The findings in plain sentences, for the physician to edit. It states facts and no diagnosis."""

from collections import Counter
from collections.abc import Iterator

from hrvviewer.analyses.rhythm.episodes import STANDSTILL, Episode
from hrvviewer.analyses.rhythm.findings import episodes_of, extremes_of
from hrvviewer.analyses.rhythm.tables import (
    NO_FINDING,
    NOT_ANALYSABLE,
    OUT_OF_RANGE,
    by_seriousness,
)
from hrvviewer.document.document import Document
from hrvviewer.model.clock import HOUR_S, format_duration
from hrvviewer.model.progress import Progress
from hrvviewer.model.result import Event, Result, counted, format_number

HRV = "hrv"
"""The id of the plugin analysis from which the first page and the summary take key figures."""

_NEARLY_ALL_PERCENT = 90
_DAY_LONG_S = 18 * HOUR_S


def draft_summary(document: Document, progress: Progress | None = None) -> str:
    """One line for each topic."""
    rhythm = document.compute("rhythm", progress)
    hrv = document.compute(HRV, progress) if HRV in document.analyses else Result()
    return "\n".join(filter(None, _Draft(document, rhythm, hrv).lines()))


def urgent_findings(document: Document) -> str:
    """One line that names what cannot wait; empty if there is nothing."""
    episodes = by_seriousness(episodes_of(document.compute("rhythm").detail))
    urgent = [episode for episode in episodes if episode.alarm]
    if not urgent:
        return ""
    sure = _all_confirmed(document, urgent)
    counts = Counter(episode.alarm for episode in urgent if not episode.continued)
    named = "; ".join(
        f"{title} ({count:,})" if count > 1 else title for title, count in counts.items()
    )
    return f"Urgent{'' if sure else ', for a physician to confirm'}: {named}."


def _all_confirmed(document: Document, episodes: list[Episode]) -> bool:
    return {Event(e.kind, e.start_s, e.end_s) for e in episodes} <= set(document.review.confirmed)


def _listed(*parts: object) -> str:
    return ", ".join(str(part) for part in parts if part)


class _Draft:
    def __init__(self, document: Document, rhythm: Result, hrv: Result) -> None:
        self._document, self._rhythm, self._hrv = document, rhythm, hrv
        self._measures = rhythm.measures
        self._extremes, self._episodes = extremes_of(rhythm.detail), episodes_of(rhythm.detail)

    def lines(self) -> Iterator[str]:
        yield self._ventricular_fibrillation()
        yield self._rhythm_line("complete_block", "complete AV block")
        yield self._standstill()
        yield self._rhythm_line("non_capture", "failure to capture")
        yield self._second_degree_block()
        if reason := self._measures["hr_mean"].reason:
            yield f"The rhythm could not be analysed: {reason}."
            return
        yield self._rates()
        if self._measures["premature_beats"].value is not None:
            yield self._premature()
        elif reason := self._measures["v_beats"].reason:
            yield f"Ectopy was not assessed: {reason}."
        if self._measures["v_beats"].value is not None:
            yield self._ectopy("v", "Ventricular ectopy", "ventricular", "VT")
            yield self._ectopy("s", "Supraventricular ectopy", "supraventricular", "SVT")
        yield from (self._pauses(), self._other_conduction(), self._atrial_fibrillation())
        yield self._flutter()
        if reason := self._measures["vf_episodes"].reason:
            yield f"VF was not assessed: {reason}."
        yield f"{self._diary()} {self._variability()}".strip()

    def _count(self, name: str, noun: str) -> str:
        """Empty if there is none."""
        return counted(int(count), noun) if (count := self._measures[name].value) else ""

    def _text(self, name: str) -> str:
        return self._measures[name].text

    def _at(self, episode: Episode) -> str:
        return self._document.recording.clock.format(episode.start_s, day=True)

    def _setting(self, name: str) -> str:
        parameter = self._document.analyses.parameter(f"rhythm.{name}")
        return parameter.describe(self._rhythm.parameters[name])

    def _of_kind(self, kind: str) -> list[Episode]:
        return [episode for episode in self._episodes if episode.kind == kind]

    def _ventricular_fibrillation(self) -> str:
        if not (episodes := self._of_kind("vf")):
            return ""
        longest = max(episodes, key=lambda episode: episode.duration_s)
        suspected = all(episode.remark == "suspected" for episode in episodes)
        return (
            f"{'Suspected VF' if suspected else 'VF'} or flutter: "
            f"{self._count('vf_episodes', 'episode')}, the longest "
            f"{format_duration(longest.duration_s)} from {self._at(longest)}."
        )

    def _rhythm_line(self, kind: str, name: str, *facts: str) -> str:
        """Empty if there is no episode of this kind."""
        if not (episodes := self._of_kind(kind)):
            return ""
        doubts = [episode.suspected for episode in episodes]
        title = f"Suspected {name}" if all(doubts) else name[0].upper() + name[1:]
        title += ", partly unconfirmed" * (any(doubts) and not all(doubts))
        count = counted(sum(not episode.continued for episode in episodes), "episode")
        total = format_duration(sum(episode.duration_s for episode in episodes))
        in_all = f"{total} in all" * (len(episodes) > 1)
        return f"{title}: {_listed(count, *facts, in_all, self._longest(episodes))}."

    def _longest(self, episodes: list[Episode]) -> str:
        longest = max(episodes, key=lambda episode: episode.duration_s)
        rate = f" at {longest.rate_bpm:.0f} bpm" if longest.rate_bpm else ""
        length = format_duration(longest.duration_s)
        return f"{'the longest ' * (len(episodes) > 1)}{length}{rate} from {self._at(longest)}"

    def _standstill(self) -> str:
        if not (pauses := [e for e in self._episodes if e.cause == STANDSTILL]):
            return ""
        sure = _all_confirmed(self._document, pauses)
        title = STANDSTILL.capitalize() if sure else f"Suspected {STANDSTILL}"
        count = counted(len(pauses), "pause")
        return f"{title}, with P waves going on: {count}, {self._longest(pauses)}."

    def _second_degree_block(self) -> str:
        types = Counter(e.remark or "untyped" for e in self._of_kind("av_block") if not e.continued)
        named = ", ".join(
            f"{name} × {count:,}" if len(types) > 1 else name for name, count in types.items()
        )
        typed = f" ({named})" if set(types) != {"untyped"} else ""
        return self._rhythm_line("av_block", f"second-degree AV block{typed}")

    def _other_conduction(self) -> str:
        second, complete = (self._measures[f"{k}_episodes"] for k in ("av_block", "complete_block"))
        text = ""
        if not (second.value or complete.value):
            reason = second.reason or complete.reason
            text = (
                f"AV block was not assessed: {reason}."
                if reason
                else "No second-degree or complete AV block was found."
            )
        blocked = self._count("blocked_premature_beats", "blocked atrial premature beat")
        return f"{text} {blocked and f'{blocked}.'}".strip()

    def _flutter(self) -> str:
        burden = self._measures["flutter_burden"]
        return self._rhythm_line(
            "flutter", "atrial flutter", f"burden {burden.text}" * (not burden.reason)
        )

    def _rates(self) -> str:
        recording, scope = self._document.recording, self._document.scope
        part = f", within {scope.describe(recording.clock)}" if scope.restricted else ""
        rates = [f"mean rate {self._text('hr_mean')}"] + [
            f"{word} {self._text(name)} at {self._text(f'{name}_at')}"
            for word, name in (("minimum", "hr_min"), ("maximum", "hr_max"))
            if self._measures[name].value is not None
        ]
        sentences = [
            f"{self._text('analysable')} of {format_duration(recording.duration_s)} analysed{part}",
            f"{self._count('beats', 'beat')}: {_listed(*rates)}",
        ]
        for name, side, limit in (("brady", "below", "brady_bpm"), ("tachy", "above", "tachy_bpm")):
            if episodes := self._count(f"{name}cardias", "episode"):
                sentences.append(f"{episodes} {side} {self._setting(limit)}")
        sentences.append(self._count("paced_beats", "paced beat"))
        return ". ".join(filter(None, sentences)) + "."

    def _premature(self) -> str:
        af_percent = self._measures["af_burden"].value or 0
        if af_percent > _NEARLY_ALL_PERCENT and not self._measures["premature_beats"].value:
            return "Premature beats were not assessed: timing cannot tell them during AF."
        where = " outside AF" if af_percent else ""
        return self._ectopy("premature", f"Premature beats{where}, of unknown origin")

    def _ectopy(self, family: str, title: str, origin: str = "", fast: str = "") -> str:
        if not (beats := self._count(f"{family}_beats", "beat")):
            return f"{title}: none found."
        runs = self._count(f"{family}_runs", "run")
        if fast and (count := self._measures[f"{fast.lower()}_episodes"].value):
            sustained = self._measures["vt_sustained"].value if family == "v" else 0
            runs += (
                f" ({_listed(f'{count:,} of them {fast}', sustained and f'{sustained} sustained')})"
            )
        patterns = _listed(
            self._count(f"{family}_singles", "single"),
            self._count(f"{family}_couplets", "couplet"),
            runs or "no run",
            *(
                f"{episodes} of {pattern}"
                for pattern in ("bigeminy", "trigeminy")
                if (episodes := self._count(f"{family}_{pattern}", "episode"))
            ),
        )
        text = f"{title}: {beats} ({self._text(f'{family}_burden')}); {patterns}."
        longest, fastest = (self._extremes.get(f"{w} {origin} run") for w in ("Longest", "Fastest"))
        if longest:
            text += f" Longest run {self._run(longest)}."
        if fastest and fastest is not longest:
            text += f" Fastest run {self._run(fastest)}."
        return text

    def _run(self, run: Episode) -> str:
        rate = f" at {format_number(run.rate_bpm)} bpm" if run.rate_bpm else ""
        return f"{run.beats} beats{rate}, {self._at(run)}"

    def _pauses(self) -> str:
        limit = f"of {self._setting('pause_s')} or more"
        if reason := self._measures["pauses"].reason:
            text = f"Pauses were not assessed: {reason}."
        elif longest := self._extremes.get("Longest pause"):
            text = (
                f"{self._count('pauses', 'pause')} {limit}, "
                f"the longest {self._text('longest_pause')} at {self._at(longest)}"
                f"{longest.cause and f' ({longest.cause})'}."
            )
        else:
            text = f"No pause {limit} was found."
        if unconfirmed := self._of_kind("long_interval"):
            longest_s = max(episode.duration_s for episode in unconfirmed)
            text += (
                f" Not confirmed as pauses: {counted(len(unconfirmed), 'long interval')}, "
                f"up to {format_number(longest_s)} s."
            )
        if silences := self._of_kind("silence"):
            text += f" The beats stop at {self._at(silences[0])}, and no end of that was seen."
        return text

    def _atrial_fibrillation(self) -> str:
        if reason := self._measures["af_burden"].reason:
            return f"AF was not assessed: {reason}."
        if not (longest := self._extremes.get("Longest AF")):
            brief = self._of_kind("af_brief")
            shorter = f", but {counted(len(brief), 'shorter episode')}" if brief else ""
            besides = " apart from flutter" * bool(self._of_kind("flutter"))
            return f"No AF of {self._setting('af_s')} or more was found{besides}{shorter}."
        suspected = [episode.remark == "suspected" for episode in self._of_kind("af")]
        title = "AF or flutter" if self._measures["flutter_burden"].reason else "AF"
        if all(suspected):
            title = "Suspected AF" + ", from the intervals alone" * (
                not self._document.recording.waves
            )
        elif any(suspected):
            title += ", partly unconfirmed"
        with_flutter = " with flutter" * bool(self._of_kind("flutter"))
        rate = self._measures["af_rate"]
        return f"{title}: " + (
            _listed(
                self._count("af_episodes", "episode"),
                f"burden {self._text('af_burden')}{with_flutter}",
                rate.value and f"mean rate {rate.text}",
                f"the longest {self._text('af_longest')} from {self._at(longest)}.",
            )
        )

    def _diary(self) -> str:
        rhythms = [row["rhythm"] for row in self._rhythm.tables["diary"].records()]
        if not rhythms:
            return ""
        plain = rhythms.count(NO_FINDING)
        unread = sum(rhythm in (NOT_ANALYSABLE, OUT_OF_RANGE) for rhythm in rhythms)
        counts = _listed(
            f"{len(rhythms) - plain - unread:,} with a finding or noise nearby",
            f"{plain:,} without",
            unread and f"{unread:,} not analysed",
        )
        return f"Diary entries: {counts}."

    def _variability(self) -> str:
        found = [(name, self._hrv.measures.get(name.lower())) for name in ("SDNN", "RMSSD")]
        figures = _listed(*(f"{name} {m.text}" for name, m in found if m and m.value is not None))
        hours = self._hrv.measures.get("nn_hours")
        if figures and hours and hours.value and hours.value * HOUR_S < _DAY_LONG_S:
            figures += f", from only {format_duration(hours.value * HOUR_S)} of normal intervals"
        return figures and f"{figures}."
