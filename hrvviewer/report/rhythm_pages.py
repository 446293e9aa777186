"""The trends, the episodes and the diary."""

from collections.abc import Iterator

import numpy as np
from reportlab.platypus import CondPageBreak, Flowable

from hrvviewer.analyses.rhythm.measures import NONE_FOUND
from hrvviewer.document.document import Document
from hrvviewer.document.editing.verdicts import confirmed_findings
from hrvviewer.model.clock import HOUR_S
from hrvviewer.model.plot import Axis, Bars, Plot
from hrvviewer.model.result import Table, counted
from hrvviewer.report.grids import fact_grid, titled_table
from hrvviewer.report.sections import plot_rows
from hrvviewer.report.typography import text

_PRINTED_FINDINGS = 20
_CONDUCTION = (
    "av_block_episodes",
    "high_grade_episodes",
    "av_block_time",
    "complete_block_episodes",
    "complete_block_time",
    "standstills",
    "blocked_premature_beats",
    "non_capture_episodes",
    "non_capture_longest",
    "flutter_episodes",
)
_ECTOPIC = {"v_beats": ("V", "class_V"), "s_beats": ("S", "class_S")}
_ECTOPIC["premature_beats"] = "Premature", "class_Q"


def trends(document: Document, width: float) -> Iterator[Flowable]:
    result, clock = document.compute("rhythm"), document.recording.clock
    if (rate := result.plots.get("rate")) is None or not isinstance(rate, Plot):
        return
    hourly = result.tables["hourly"]
    yield from (CondPageBreak(250), text("Trends", "heading"))
    yield from plot_rows([rate, *_ectopy_plot(hourly, rate.x, clock.offset_s)], clock, width)
    yield from titled_table(hourly, clock, width, most_rows=len(hourly.rows))


def _ectopy_plot(hourly: Table, time_axis: Axis, offset_s: float) -> Iterator[Plot]:
    rows = hourly.records()
    names = [name for name in _ECTOPIC if any(row.get(name) for row in rows)]
    if len(rows) < 3 or not names:
        return
    from_s = np.array([row["start_s"] for row in rows], dtype=float)
    # The first row starts with the recording, and not on the hour.
    from_s[0] -= (from_s[0] + offset_s + 1e-6) % HOUR_S
    width_s = 0.8 * HOUR_S / len(names)
    bars = tuple(
        Bars(
            from_s + 0.1 * HOUR_S + (place + 0.5) * width_s,
            np.array([row[name] for row in rows], dtype=float),
            width_s,
            *_ECTOPIC[name],
        )
        for place, name in enumerate(names)
    )
    yield Plot("Ectopic beats in each hour", time_axis, Axis("Beats"), bars)


def episodes(document: Document, width: float) -> Iterator[Flowable]:
    result, clock = document.compute("rhythm"), document.recording.clock
    if result.reason:
        return
    yield from (CondPageBreak(130), text("Episodes", "heading"))
    yield from (text(note) for note in result.notes)
    yield from _conduction(document, width)
    for name in ("extremes", "longest"):
        yield from titled_table(result.tables[name], clock, width)
    listed, found = (len(result.tables[name].rows) for name in ("longest", "episodes"))
    if found > listed or not found:
        yield text(f"{counted(found, 'episode')} in all.", "small")
    if document.review.confirmed:
        findings = confirmed_findings(document.review, result.detail)
        yield text(f"Confirmed by the reviewer: {counted(len(findings), 'finding')}", "subheading")
        for finding in findings[:_PRINTED_FINDINGS]:
            when = clock.format(finding.episode.start_s, day=True)
            yield text(f"{when}  {finding.title}: {finding.describe()}", "cell")
        if len(findings) > _PRINTED_FINDINGS:
            yield text(f"These are the {_PRINTED_FINDINGS} most serious.", "small")


def _conduction(document: Document, width: float) -> Iterator[Flowable]:
    """The figures for which the first page has no room."""
    measures = document.compute("rhythm").measures
    titles = {q.name: q.title for q in document.analyses["rhythm"].quantities}
    facts, unknown = [], dict[str, list[str]]()
    for name in _CONDUCTION:
        if (reason := measures[name].reason) in (None, NONE_FOUND):
            facts.append((titles[name], "none" if reason else measures[name].text))
        else:
            unknown.setdefault(str(reason), []).append(titles[name])
    yield text("Block, capture and flutter", "subheading")
    if facts:
        yield fact_grid(facts, width, 0.35)
    for reason, names in unknown.items():
        yield text(f"{', '.join(names)}: {reason}.", "small")


def diary(document: Document, width: float) -> Iterator[Flowable]:
    recording = document.recording
    yield from (CondPageBreak(80), text("Diary", "heading"))
    table = document.compute("rhythm").tables.get("diary")
    if not recording.markers:
        yield text("There are no entries.")
    elif table and table.rows:
        yield from titled_table(table, recording.clock, width, title="Entries with their rhythm")
    else:
        for marker in recording.markers:
            when = recording.clock.format(marker.time_s, day=True)
            yield text(f"{when}  {marker.describe()}: the rhythm is not analysable", "cell")
