"""The JSON that scripts rely on."""

from collections.abc import Mapping
from dataclasses import asdict

import numpy as np

from hrvviewer.analyses.protocol import plugin_of
from hrvviewer.document.document import Document
from hrvviewer.document.editing.events import DIARY
from hrvviewer.document.editing.signing import completion_of, figures_have_changed
from hrvviewer.document.editing.verdicts import confirmed_findings
from hrvviewer.model.recording import Recording
from hrvviewer.model.result import Event, Observation, Result
from hrvviewer.model.spans import SpanKind


def recording_json(recording: Recording) -> dict[str, object]:
    """`beats` and `rr` describe what the file holds, before any filter."""
    beats, rr_s, rr = recording.beats, recording.stored_rr_s, None
    if rr_s is None and beats:
        rr_s = np.diff(beats.time_s)
    if rr_s is not None and len(rr_s):
        rr = {"count": len(rr_s), "mean_ms": 1000 * float(rr_s.mean())}
    return {
        "format": recording.format,
        "start": recording.clock.start_iso(),
        "duration_s": recording.duration_s,
        "warnings": list(recording.warnings),
        "leads": [
            {
                "name": lead.name,
                "fs_hz": lead.fs_hz,
                "samples": lead.stored_samples or lead.samples,
            }
            for lead in recording.leads
        ],
        "beats": len(beats) if beats else None,
        "rr": rr,
        "beat_source": beats.source if beats else None,
        "synthetic": recording.synthetic,
        "uncalibrated_leads": [lead.name for lead in recording.leads if not lead.calibrated],
        "gaps": [
            {"start_s": span.start_s, "end_s": span.end_s}
            for span in recording.spans
            if span.kind is SpanKind.GAP
        ],
        "markers": [asdict(marker) for marker in recording.markers],
    }


def _still_confirmed(document: Document) -> list[Event]:
    """Findings outside the analysed range cannot be looked up, and are taken to stand."""
    review = document.review
    if not review.confirmed or "rhythm" not in document.analyses:
        return list(review.confirmed)
    standing = {f.event for f in confirmed_findings(review, document.compute("rhythm").detail)}
    standing |= {Event(DIARY, entry.time_s, entry.end_s) for entry in review.markers}
    for analysis_id in document.routine_ids():
        if plugin_of(document.analyses[analysis_id]) and not standing.issuperset(review.confirmed):
            standing |= {found.event for found in document.compute(analysis_id).observations}
    ranges_s = document.study.ranges_s if document.scope.restricted else [(-np.inf, np.inf)]
    return [
        event
        for event in review.confirmed
        if event in standing
        or not any(a <= event.start_s and event.end_s <= b for a, b in ranges_s)
    ]


def _observation_json(found: Observation) -> dict[str, object]:
    words = {"title": found.title, "description": found.description}
    return asdict(found.event) | words | {"urgent": found.urgent}


def results_json(document: Document, results: Mapping[str, Result]) -> dict[str, object]:
    return {
        "recording": recording_json(document.recording),
        "scope": asdict(document.scope),
        "review": {
            "edits": len(document.history.done),
            "complete": bool(completion_of(document)) and not figures_have_changed(document),
            "confirmed": [asdict(event) for event in _still_confirmed(document)],
        },
        "analyses": {
            analysis_id: {
                "research": document.analyses[analysis_id].research,
                "plugin": plugin_of(document.analyses[analysis_id]) or None,
                "parameters": dict(result.parameters),
                "measures": {
                    name: {"value": measure.value, "unit": measure.unit, "reason": measure.reason}
                    for name, measure in result.measures.items()
                },
                "tables": {name: table.records() for name, table in result.tables.items()},
                "events": [asdict(event) for event in result.events],
                "statement": result.statement or None,
                "observations": [_observation_json(found) for found in result.observations],
                "notes": list(result.notes),
                "reason": result.reason,
            }
            for analysis_id, result in results.items()
        },
    }
