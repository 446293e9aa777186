"""The JSON that scripts rely on."""

from collections.abc import Mapping
from dataclasses import asdict

import numpy as np

from hrvviewer.document.document import Document
from hrvviewer.model.recording import Recording
from hrvviewer.model.result import Result


def recording_json(recording: Recording) -> dict[str, object]:
    """`beats` and `rr` describe what the file holds, before any filter."""
    beats = recording.beats
    rr = None
    if beats and len(beats) > 1:
        rr = {"count": len(beats) - 1, "mean_ms": 1000 * float(np.diff(beats.time_s).mean())}
    return {
        "format": recording.format,
        "start": recording.clock.start_iso(),
        "duration_s": recording.duration_s,
        "warnings": list(recording.warnings),
        "leads": [
            {"name": lead.name, "fs_hz": lead.fs_hz, "samples": lead.samples}
            for lead in recording.leads
        ],
        "beats": len(beats) if beats else None,
        "rr": rr,
        "beat_source": beats.source if beats else None,
        "synthetic": recording.synthetic,
    }


def results_json(document: Document, results: Mapping[str, Result]) -> dict[str, object]:
    return {
        "recording": recording_json(document.recording),
        "scope": asdict(document.scope),
        "analyses": {
            analysis_id: {
                "research": document.analyses[analysis_id].research,
                "parameters": dict(result.parameters),
                "measures": {
                    name: {"value": measure.value, "unit": measure.unit, "reason": measure.reason}
                    for name, measure in result.measures.items()
                },
                "tables": {name: table.records() for name, table in result.tables.items()},
                "events": [asdict(event) for event in result.events],
                "notes": list(result.notes),
                "reason": result.reason,
            }
            for analysis_id, result in results.items()
        },
    }
