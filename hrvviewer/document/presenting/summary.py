"""The findings in plain sentences, for the physician to edit. It states facts and no diagnosis."""

from collections import Counter
from collections.abc import Iterator

from hrvviewer.analyses.rhythm.episodes import STANDSTILL, Episode
from hrvviewer.analyses.rhythm.findings import episodes_of, extremes_of
from hrvviewer.document.document import Document
from hrvviewer.document.presenting.basic_rhythm import basic_rhythm
from hrvviewer.document.presenting.coverage import HRV, mostly_af, why_no_key_hrv
from hrvviewer.document.presenting.phrases import (
    capitalised,
    event_of,
    listed,
    longest_of,
    name_of,
    size_of,
)
from hrvviewer.document.presenting.precision import duration_text, measure_text
from hrvviewer.document.presenting.symptoms import symptoms_of
from hrvviewer.document.presenting.urgent import urgent_groups
from hrvviewer.model.clock import HOUR_S, format_duration
from hrvviewer.model.progress import Progress
from hrvviewer.model.result import Result, counted

__all__ = ["HRV", "draft_summary", "urgent_findings"]

_DAY_LONG_S = 18 * HOUR_S


def draft_summary(document: Document, progress: Progress | None = None) -> str:
    """The basic rhythm, then a line for each finding, the gravest first, then what is absent."""
    rhythm = document.compute("rhythm", progress)
    hrv = document.compute(HRV, progress) if HRV in document.analyses else Result()
    return "\n".join(filter(None, _Draft(document, rhythm, hrv).lines()))


def urgent_findings(document: Document) -> str:
    """One line that names what cannot wait in the rhythm; empty if there is nothing."""
    if not (groups := urgent_groups(document)):
        return ""
    sure = all(group.confirmed for group in groups)
    named = "; ".join(f"{g.title} ({g.count:,})" if g.count > 1 else g.title for g in groups)
    return f"Urgent{'' if sure else ', for a physician to confirm'}: {named}."


def _joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


class _Draft:
    def __init__(self, document: Document, rhythm: Result, hrv: Result) -> None:
        self._document, self._rhythm, self._hrv = document, rhythm, hrv
        self._measures = rhythm.measures
        self._extremes, self._episodes = extremes_of(rhythm.detail), episodes_of(rhythm.detail)

    def lines(self) -> Iterator[str]:
        analysed = not self._measures["hr_mean"].reason
        yield _joined(basic_rhythm(self._document.study, self._rhythm), analysed * self._extent())
        yield self._line(self._of_kind("vf"), "VF or ventricular flutter")
        yield self._ventricular_tachycardia()
        yield self._line(self._of_kind("complete_block"), "complete AV block")
        yield self._standstill()
        yield self._line(self._of_kind("non_capture"), "failure to capture")
        yield self._second_degree_block()
        if not analysed:
            return
        yield self._pauses()
        yield _joined(self._atrial_fibrillation(), self._flutter())
        yield self._marked_rhythms()
        if self._measures["premature_beats"].value is not None:
            yield self._premature()
        if self._measures["v_beats"].value is not None:
            yield _joined(self._ectopy("v", "Ventricular ectopy"), self._slow_run("ventricular"))
        yield self._supraventricular()
        yield _joined(*self._absent())
        yield from (self._diary(), self._variability())

    def _count(self, name: str, noun: str) -> str:
        """Empty if there is none."""
        return counted(int(count), noun) if (count := self._measures[name].value) else ""

    def _text(self, name: str) -> str:
        return measure_text(self._measures[name])

    def _at(self, episode: Episode) -> str:
        return self._document.recording.clock.format(episode.start_s, day=True)

    def _setting(self, name: str) -> str:
        parameter = self._document.analyses.parameter(f"rhythm.{name}")
        return parameter.describe(self._rhythm.parameters[name])

    def _of_kind(self, kind: str) -> list[Episode]:
        return [episode for episode in self._episodes if episode.kind == kind]

    def _line(self, episodes: list[Episode], name: str, *facts: str, noun: str = "episode") -> str:
        """Empty if there is no episode."""
        if not episodes:
            return ""
        doubts = [episode.suspected for episode in episodes]
        title = f"Suspected {name}" if all(doubts) else capitalised(name)
        title += ", partly unconfirmed" * (any(doubts) and not all(doubts))
        count = counted(max(sum(not episode.continued for episode in episodes), 1), noun)
        longest = longest_of(episodes)
        size = f"{'the longest ' * (len(episodes) > 1)}{size_of(longest)}"
        return f"{title}: {listed(count, *facts, size)} from {self._at(longest)}."

    def _in_all(self, episodes: list[Episode]) -> str:
        total_s = sum(episode.duration_s for episode in episodes)
        return f"{duration_text(total_s)} in all" * (len(episodes) > 1)

    def _extent(self) -> str:
        recording, scope = self._document.recording, self._document.scope
        part = f", within {scope.describe(recording.clock)}" if scope.restricted else ""
        paced = self._count("paced_beats", "paced beat")
        beats = self._count("beats", "beat") + (paced and f" ({paced})")
        return f"{beats} in {self._text('analysable')} of analysable time{part}."

    def _runs(self, runs: list[Episode], name: str) -> str:
        text = self._line(runs, name, noun="run")
        longest = max(runs, key=lambda run: run.beats or 0, default=None)
        fastest = max(runs, key=lambda run: run.rate_bpm or 0, default=None)
        if fastest and fastest is not longest:
            text = f"{text[:-1]}, the fastest {size_of(fastest)} from {self._at(fastest)}."
        return text

    def _slow_run(self, origin: str) -> str:
        """The longest run, unless it has been named as VT or SVT."""
        run = self._extremes.get(f"Longest {origin} run")
        if not run or run.kind in ("vt", "svt"):
            return ""
        remark = run.remark and f" ({run.remark})"
        return f"Longest run: {size_of(run)} from {self._at(run)}{remark}."

    def _ventricular_tachycardia(self) -> str:
        runs = self._of_kind("vt")
        return _joined(
            self._runs([run for run in runs if run.remark], "sustained VT"),
            self._runs([run for run in runs if not run.remark], "non-sustained VT"),
        )

    def _standstill(self) -> str:
        pauses = [episode for episode in self._episodes if episode.cause == STANDSTILL]
        sure = set(map(event_of, pauses)) <= set(self._document.review.confirmed)
        name = f"{'' if sure else 'suspected '}{STANDSTILL}, with P waves going on"
        return self._line(pauses, name, noun="pause")

    def _second_degree_block(self) -> str:
        episodes = self._of_kind("av_block")
        types = Counter(e.remark or "untyped" for e in episodes if not e.continued)
        named = ", ".join(
            f"{name} × {count:,}" if len(types) > 1 else name for name, count in types.items()
        )
        typed = f" ({named})" if set(types) - {"untyped"} else ""
        return self._line(episodes, f"second-degree AV block{typed}", self._in_all(episodes))

    def _pauses(self) -> str:
        text = ""
        if longest := self._extremes.get("Longest pause"):
            several = "the longest " * (len(self._of_kind("pause")) > 1)
            text = (
                f"{counted(len(self._of_kind('pause')), 'pause')} of {self._setting('pause_s')} "
                f"or more, {several}{size_of(longest)} at {self._at(longest)}"
                f"{longest.cause and f' ({longest.cause})'}."
            )
        if unconfirmed := self._of_kind("long_interval"):
            longest_s = max(episode.duration_s for episode in unconfirmed)
            text += (
                f" Not confirmed as pauses: {counted(len(unconfirmed), 'long interval')}, "
                f"up to {duration_text(longest_s)}."
            )
        if silences := self._of_kind("silence"):
            text += f" The beats stop at {self._at(silences[0])}, and no end of that was seen."
        return text.strip()

    def _atrial_fibrillation(self) -> str:
        episodes = self._of_kind("af")
        name = "AF or atrial flutter" if self._measures["flutter_burden"].reason else "AF"
        if all(episode.suspected for episode in episodes):
            name = "AF" + ", from the intervals alone" * (not self._document.recording.waves)
        with_flutter = " including atrial flutter" * bool(self._of_kind("flutter"))
        facts = [f"burden {self._text('af_burden')}{with_flutter}"]
        facts += [f"mean rate {self._text('af_rate')}"] * (len(episodes) > 1)
        return self._line(episodes, name, *facts * (not self._measures["af_burden"].reason))

    def _flutter(self) -> str:
        burden = f"burden {self._text('flutter_burden')}"
        known = not self._measures["flutter_burden"].reason
        return self._line(self._of_kind("flutter"), "atrial flutter", burden * known)

    def _marked_rhythms(self) -> str:
        by_name: dict[str, list[Episode]] = {}
        for kind in ("junctional", "other_rhythm", "first_degree_block"):
            for episode in self._of_kind(kind):
                by_name.setdefault(name_of(episode), []).append(episode)
        return _joined(*(self._line(alike, n, self._in_all(alike)) for n, alike in by_name.items()))

    def _premature(self) -> str:
        af_percent = self._measures["af_burden"].value or 0
        if mostly_af(self._rhythm) and not self._measures["premature_beats"].value:
            return "Premature beats were not assessed: timing cannot tell them during AF."
        where = " outside AF" if af_percent else ""
        text = self._ectopy("premature", f"Premature beats{where}, of unknown origin")
        run = max(self._of_kind("premature_run"), key=lambda run: run.beats or 0, default=None)
        return f"{text} Longest run: {size_of(run)} from {self._at(run)}." if run else text

    def _supraventricular(self) -> str:
        classified = self._measures["s_beats"].value is not None
        blocked = self._count("blocked_premature_beats", "blocked atrial premature beat")
        aberrant = self._count("aberrant_beats", "aberrantly conducted beat")
        counts = self._ectopy("s", "Supraventricular ectopy") if classified else ""
        if classified and mostly_af(self._rhythm) and not self._measures["s_beats"].value:
            counts = "Supraventricular ectopy cannot be told during AF."
        return _joined(
            counts,
            self._runs(self._of_kind("svt"), "SVT"),
            self._slow_run("supraventricular"),
            (others := listed(blocked, aberrant)) and f"{others}.",
        )

    def _ectopy(self, family: str, title: str) -> str:
        if not (beats := self._count(f"{family}_beats", "beat")):
            return f"{title}: none found."
        patterns = listed(
            self._count(f"{family}_couplets", "couplet"),
            self._count(f"{family}_runs", "run"),
            *(name for name in ("bigeminy", "trigeminy") if self._of_kind(f"{family}_{name}")),
        )
        how = " and ".join(f"with {patterns}".rsplit(", ", 1)) if patterns else "isolated"
        return f"{title}: {beats} ({self._text(f'{family}_burden')}), {how}."

    def _absent(self) -> Iterator[str]:
        """What was looked for in vain, and what could not be looked for."""
        measures = self._measures
        second, complete = (measures[f"{kind}_episodes"] for kind in ("av_block", "complete_block"))
        brief = self._of_kind("af_brief")
        af = f"AF of {self._setting('af_s')} or more" if brief else "AF"
        topics = {
            "pauses": (measures["pauses"], f"pause of {self._setting('pause_s')} or more"),
            "AF": (measures["af_episodes"], af),
            "VF": (measures["vf_episodes"], ""),
        }
        if not (second.value or complete.value):
            block = second if second.reason else complete
            topics["AV block"] = block, "second-degree or complete AV block"
        if measures["premature_beats"].value is None:
            topics["ectopy"] = measures["v_beats"], ""
        for measure, words in topics.values():
            if words and measure.value == 0:
                yield f"No {words} was found."
        if brief:
            yield self._line(brief, "brief AF")
        for topic, (measure, _) in topics.items():
            if measure.reason:
                verb = "were" if topic == "pauses" else "was"
                name = "longer AF" if topic == "AF" and brief else topic
                yield f"{capitalised(name)} {verb} not assessed: {measure.reason}."

    def _diary(self) -> str:
        if not (symptoms := symptoms_of(self._document)):
            return ""
        found = sum(symptom.times for symptom in symptoms if symptom.danger is not None)
        unread = sum(symptom.times for symptom in symptoms if not symptom.analysed)
        plain = len(self._document.recording.markers) - found - unread
        counts = listed(
            found and f"{found:,} with a finding in the rhythm",
            plain and f"{plain:,} without{'' if found else ' a finding in the rhythm'}",
            unread and f"{unread:,} not analysed",
        )
        return f"Diary entries: {counts}."

    def _variability(self) -> str:
        if why_no_key_hrv(self._document):
            return ""
        found = [(name, self._hrv.measures.get(name.lower())) for name in ("SDNN", "RMSSD")]
        figures = listed(*(f"{name} {measure_text(m)}" for name, m in found if m and not m.reason))
        normal_s = (self._hrv.measures["nn_hours"].value or 0) * HOUR_S
        if figures and normal_s < _DAY_LONG_S:
            figures += f", from only {format_duration(normal_s)} of normal intervals"
        return figures and f"{figures}."
