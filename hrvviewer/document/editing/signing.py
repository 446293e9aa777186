"""The summary as the physician has edited it, and marking a review complete."""

import datetime as dt
import math
from collections.abc import Hashable
from dataclasses import dataclass, replace

from hrvviewer.document.document import Document
from hrvviewer.document.editing.checking import OpenItem, open_items
from hrvviewer.document.presenting.summary import HRV
from hrvviewer.document.state.review import Completion, SignOff
from hrvviewer.model.errors import SettingError
from hrvviewer.model.progress import Progress
from hrvviewer.model.result import Cell

OUTDATED_SUMMARY = "The findings have changed since this summary was edited."
CHANGED_FIGURES = "The figures differ from those on which the review was marked complete."


@dataclass(frozen=True)
class Check:
    """What is open, and the figures that would be signed, while the document is in `state`."""

    state: Hashable
    items: tuple[OpenItem, ...]
    figures: tuple[tuple[str, float | None], ...]


def check_review(document: Document, progress: Progress | None = None) -> Check:
    """All that `mark_complete` has to compute, so that a window can do it on a snapshot."""
    items = tuple(open_items(document, progress))
    return Check(document.state, items, tuple(_figures(document).items()))


def completion_of(document: Document) -> Completion | None:
    """None while the review is preliminary, as it is again once a setting or the range changes."""
    completion = document.review.sign_off.completion
    if not completion or completion.scope != document.scope:
        return None
    now, then = _clinical_settings(document), dict(completion.settings)
    had_hrv = any(key.startswith(f"{HRV}.") for key, _ in completion.figures)
    same = all(now[key] == then[key] for key in now.keys() & then.keys())
    return completion if same and had_hrv == (HRV in document.analyses) else None


def figures_have_changed(document: Document) -> bool:
    """Since the review was completed, as another version of the program may bring about."""
    if not (completion := completion_of(document)):
        return False
    now = _figures(document)
    pairs = ((now[key], then) for key, then in completion.figures if key in now)
    return not all(
        a is b if a is None or b is None else math.isclose(a, b, rel_tol=1e-4, abs_tol=1e-9)
        for a, b in pairs
    )


def standing_completion(document: Document) -> Completion | None:
    """For the window, which must not wait: the figures count once they have been computed."""
    ready = document.review.sign_off.completion and all(
        document.result(name) for name in ("rhythm", HRV) if name in document.analyses
    )
    return None if ready and figures_have_changed(document) else completion_of(document)


def summary_is_outdated(document: Document, draft: str) -> bool:
    """Whether the physician's text was written for other findings than those of `draft`."""
    sign_off = document.review.sign_off
    return sign_off.summary is not None and sign_off.draft != draft and not completion_of(document)


def set_summary(document: Document, summary: str | None, draft: str) -> None:
    """`draft` is the one that the text was checked against. None goes back to the drafted text."""
    own = None if summary == draft else summary
    sign_off = replace(document.review.sign_off, summary=own, draft="" if own is None else draft)
    _edit(document, "Edited the summary", sign_off, continued=own is not None)


def mark_complete(
    document: Document, physician: str, draft: str, *, checked: Check | None = None
) -> None:
    """Records what is still open, for the report to say. Any later edit takes the mark off.

    Raises SettingError if it cannot be set.
    """
    if not physician.strip():
        raise SettingError("enter the physician's name first")
    if summary_is_outdated(document, draft):
        raise SettingError("the summary was written for other findings; check it first")
    now = dt.datetime.now().astimezone().replace(microsecond=0)
    settings = tuple(_clinical_settings(document).items())
    if not checked or checked.state != document.state:
        checked = check_review(document)
    unreviewed = tuple(item.unreviewed for item in checked.items)
    completion = Completion(
        physician.strip(), now, settings, document.scope, checked.figures, unreviewed
    )
    if (earlier := document.review.sign_off.completion) and replace(earlier, at=now) == completion:
        return
    sign_off = replace(document.review.sign_off, completion=completion)
    _edit(document, "Marked the review complete", sign_off)


def reopen(document: Document) -> None:
    _edit(document, "Reopened the review", replace(document.review.sign_off, completion=None))


def _edit(document: Document, title: str, sign_off: SignOff, *, continued: bool = False) -> None:
    document.edit(title, replace(document.review, sign_off=sign_off), continued=continued)


def _figures(document: Document) -> dict[str, float | None]:
    """Those from which the first page and the summary are made."""
    return {
        f"{analysis_id}.{name}": measure.value
        for analysis_id in ("rhythm", HRV)
        if analysis_id in document.analyses
        for name, measure in document.compute(analysis_id).measures.items()
    }


def _clinical_settings(document: Document) -> dict[str, Cell]:
    return {
        key: document.parameter(key)
        for analysis in document.analyses
        if not analysis.research
        for key in document.analyses.parameters_of(analysis.id)
    }
