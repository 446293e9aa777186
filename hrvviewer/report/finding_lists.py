"""The lists that both layouts have: symptoms, observations, measurements and earlier figures."""

from collections.abc import Iterator, Mapping

from reportlab.platypus import Flowable

from hrvviewer.document.document import Document
from hrvviewer.document.presenting.comparison import comparison_table
from hrvviewer.document.presenting.precision import rounded_in
from hrvviewer.document.presenting.symptoms import REACH_S, symptoms_of, with_findings
from hrvviewer.model.result import Column, Result, Table
from hrvviewer.report.grids import titled_table
from hrvviewer.report.typography import text

_TIME = Column("time_s", "Time", clock=True)


def symptom_list(
    document: Document, results: Mapping[str, Result], width: float, most: int
) -> Iterator[Flowable]:
    """In order of time. If there are more than `most`, those with the gravest findings stay."""
    symptoms = symptoms_of(document, results)
    found = with_findings(symptoms)
    kept = (found + [symptom for symptom in symptoms if symptom.danger is None])[:most]
    kept.sort(key=lambda symptom: symptom.marker.time_s)
    rows = tuple((s.marker.time_s, s.entry, s.rhythm) for s in kept)
    columns = _TIME, Column("text", "Entry"), Column("rhythm", f"Rhythm within {REACH_S:g} s")
    table = Table("Symptoms and their rhythm", columns, rows)
    yield from titled_table(table, document.recording.clock, width, most_rows=most)
    if len(symptoms) > most:
        unlisted = max(len(found) - most, 0)
        more = f"{len(symptoms) - most:,} more entries, {unlisted:,} of them with a finding"
        yield text(f"Not listed: {more}.", "small")


def observation_list(
    document: Document, results: Mapping[str, Result], width: float, most_alike: int
) -> Iterator[Flowable]:
    """Those that are urgent or confirmed: the worst `most_alike` of each title."""
    confirmed, by_title = set(document.review.confirmed), dict[str, list[tuple[float, str, str]]]()
    for found in (found for result in results.values() for found in result.observations):
        if found.urgent or found.event in confirmed:
            state = "confirmed" if found.event in confirmed else "to be confirmed"
            row = found.event.start_s, rounded_in(found.description), state
            by_title.setdefault(found.title, []).append(row)
    rows = tuple(
        (time_s, title, figures, state)
        for title, alike in by_title.items()
        for time_s, figures, state in alike[:most_alike]
    )
    columns = _TIME, *(Column(name.lower(), name) for name in ("Finding", "Figures", "State"))
    yield from titled_table(
        Table("Further findings", columns, rows), document.recording.clock, width
    )
    more = [
        f"{t} ({len(alike) - most_alike:,})" for t, alike in by_title.items() if alike[most_alike:]
    ]
    if more:
        yield text(f"Not listed, since they are lesser: {'; '.join(more)}.", "small")


def measurement_list(document: Document) -> Iterator[Flowable]:
    """Every one that was kept, whether or not a strip shows it."""
    if not (measurements := sorted(document.review.measurements, key=lambda m: m.start_s)):
        return
    clock = document.recording.clock
    intervals = document.study.intervals if document.recording.beats else None
    listed = (
        f"{m.describe(intervals)} at {clock.format(m.start_s, day=True)}" for m in measurements
    )
    yield text("Measured by the reviewer", "subheading")
    yield text("; ".join(listed) + ".", "cell")


def comparison(document: Document, width: float) -> Iterator[Flowable]:
    if table := comparison_table(document):
        yield from titled_table(table, document.recording.clock, width)
