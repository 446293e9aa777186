"""What a recording's row holds."""

from collections.abc import Iterable, Mapping

from hrvviewer.analyses.protocol import Analysis
from hrvviewer.batch.sheet import Row
from hrvviewer.document.document import Document
from hrvviewer.model.result import Cell, Result

REPORT = "report"
_BEFORE = ("format", "start", "duration (s)", "beat_source", "edits")
_AFTER = ("no_value", "warnings", REPORT)


def columns_for(analyses: Iterable[Analysis]) -> list[str]:
    measures = (_column(a.id, q.name, q.unit) for a in analyses for q in a.quantities)
    return [*_BEFORE, *measures, *_AFTER]


def row_of(document: Document, results: Mapping[str, Result], warnings: Iterable[str]) -> Row:
    """A measure without a value is left empty, and `no_value` gives its reason."""
    recording = document.recording
    facts = (
        recording.format,
        recording.clock.start_iso(),
        recording.duration_s,
        document.describe_beats(),
        len(document.history.done),
    )
    row: dict[str, Cell] = dict(zip(_BEFORE, facts, strict=True))
    by_reason: dict[str, list[str]] = {}
    for analysis_id, result in results.items():
        if result.reason:
            by_reason.setdefault(result.reason, []).append(analysis_id)
            continue
        for name, measure in result.measures.items():
            row[_column(analysis_id, name, measure.unit)] = measure.value
            if measure.reason:
                by_reason.setdefault(measure.reason, []).append(f"{analysis_id}.{name}")
    row["no_value"] = " | ".join(f"{' '.join(names)}: {why}" for why, names in by_reason.items())
    row["warnings"] = " | ".join([*recording.warnings, *warnings])
    return row


def _column(analysis_id: str, name: str, unit: str) -> str:
    # Excel takes a CSV file for text in the system's code page.
    unit = unit.replace("²", "^2")
    return f"{analysis_id}.{name} ({unit})" if unit else f"{analysis_id}.{name}"
