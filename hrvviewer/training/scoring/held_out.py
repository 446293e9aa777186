"""The labelled records, and what weights that never saw a patient make of them."""

import os
from functools import cache
from pathlib import Path

from hrvviewer.beats.detection import detect_beats
from hrvviewer.beats.findings import from_detection
from hrvviewer.document.document import Document
from hrvviewer.evaluation.records import HeldOut
from hrvviewer.model.progress import Progress
from hrvviewer.model.recording import Recording
from hrvviewer.model.result import Result
from hrvviewer.readers import read_recording

ROOT = Path(__file__).resolve().parents[3]
DATA = Path(os.environ.get("HRVVIEWER_DATA", ROOT.parent / "shared" / "data"))
HELD_OUT = HeldOut(Path(__file__).parents[1] / "held_out")


def models_for(path: Path) -> Path | None:
    """No weights were trained on the records in `hard`, so the bundled ones serve."""
    return None if path.parents[1].name == "hard" else HELD_OUT.models_for(path)


def with_detection(recording: Recording, models: Path | None) -> Recording:
    return from_detection(recording, detect_beats(recording, Progress(), models))


@cache
def detected(path: Path) -> Recording:
    return with_detection(read_recording(path), models_for(path))


def rhythm_of(recording: Recording, **settings: float) -> Result:
    document = Document(recording)
    document.set_parameters({f"rhythm.{name}": value for name, value in settings.items()})
    return document.compute("rhythm")


def percent(flags: list[bool]) -> float:
    return 100 * sum(flags) / len(flags)
