"""Holter review around an interactive 4D return map of the heartbeat.

A script starts with `hrvviewer.open(path)`; see the manual's page on scripting.
"""

import sys as _sys

from hrvviewer._moved_names import MOVED as _MOVED
from hrvviewer._old_paths import OldPathFinder as _OldPathFinder

__version__ = "0.2.0"

# Each is imported on first use. __init__.pyi lists them for type checkers and editors.
_HOMES = {
    "BeatClass": "model.beats",
    "Document": "document.document",
    "ImportOptions": "model.import_options",
    "RefusalError": "model.errors",
    "ReportOptions": "report.options",
    "Scope": "model.scope",
    "SpanKind": "model.spans",
    "corrections": "document.editing",
    "open": "scripting",
    "results_json": "document.exporting.json_export",
    "save_review": "document.saving.review_file",
    "write_report": "report.pdf",
}
# A star import must not hide the built-in `open`.
__all__ = [name for name in _HOMES if name != "open"]

_sys.meta_path.insert(0, _OldPathFinder(__name__, _MOVED))


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(__import__(f"{__name__}.{_HOMES[name]}", fromlist=[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})
