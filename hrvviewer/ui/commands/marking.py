"""The commands that act on the calipers: marking a rhythm or noise, and keeping a measurement."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtGui import QCursor
from PySide6.QtWidgets import QInputDialog, QMenu

from hrvviewer.document.document import Document
from hrvviewer.document.editing import corrections, measuring, rhythm_labels
from hrvviewer.document.editing.alternatives import describe_hidden
from hrvviewer.document.editing.pauses import with_pauses_following
from hrvviewer.document.editing.rhythm_labels import BLOCKS, LONGEST_NAME, SUPRAVENTRICULAR, Label
from hrvviewer.document.presenting.bands import findings_of
from hrvviewer.document.state.review import Review
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.clock import format_duration
from hrvviewer.model.errors import SettingError
from hrvviewer.model.measurement import Measurement
from hrvviewer.model.result import counted
from hrvviewer.model.spans import UNREADABLE, Span, SpanKind
from hrvviewer.ui.ecg.ecg_paper import EcgPaper
from hrvviewer.ui.frame.workspace import Workspace
from hrvviewer.ui.widgets.dialogs import modal

OTHER_RHYTHM = "another rhythm…"
_NEAR_S = 1.0
_UNEXPECTED_IN = {
    SpanKind.SVT: BeatClass.V,
    SpanKind.AF: BeatClass.S,
    SpanKind.FLUTTER: BeatClass.S,
}


class Marking:
    """`attempt` runs a command and reports its refusal; `apply` makes an edit and reports it."""

    def __init__(
        self,
        document: Document,
        workspace: Workspace,
        attempt: Callable[[Callable[[], object]], None],
        apply: Callable[[str, Review, float], None],
    ) -> None:
        self._document, self._workspace = document, workspace
        self._attempt, self._apply = attempt, apply
        self._papers = workspace.findChildren(EcgPaper)
        for paper in self._papers:
            paper.commands = self
        workspace.timeline.commands = self

    def stretch_s(self) -> tuple[float, float]:
        """Raises SettingError unless there are calipers, and they are in sight."""
        document = self._document
        if not (calipers_s := document.calipers_s):
            raise SettingError(
                "first drag across the ECG, or press M at one end and go to the other"
            )
        start_s, end_s = calipers_s
        seen_s = [paper.visible_s for paper in self._papers if paper.isVisible()]
        if self._workspace.ecg.disclosure.isVisible():
            seen_s.append(self._workspace.ecg.disclosure.visible_s)
        if self._workspace.strip.tachogram.isVisible():
            seen_s.append(self._workspace.strip.tachogram_s)
        seen_s.append((document.cursor_s - _NEAR_S, document.cursor_s + _NEAR_S))
        if not any(from_s <= end_s and start_s <= to_s for from_s, to_s in seen_s):
            where = document.recording.clock.format(start_s, day=True)
            raise SettingError(
                f"the calipers are out of sight, at {where}. Drag across the ECG here, "
                "or press Esc to lift them"
            )
        return calipers_s

    def mark(self, label: Label, stretch_s: tuple[float, float] | None = None) -> None:
        start_s, end_s = stretch_s or self.stretch_s()
        review = rhythm_labels.label_stretch(self._document.review, label, start_s, end_s)
        title = f"Marked {format_duration(end_s - start_s)} as {label.name}"
        self._edit(title + self._consequences(label.kind, review, start_s, end_s), review, start_s)
        self._document.set_stretch(None)

    def name_rhythm(self) -> None:
        stretch_s, dialog = self.stretch_s(), QInputDialog(self._workspace.window())
        dialog.setWindowTitle("Mark as another rhythm")
        dialog.setLabelText(
            "Name of the rhythm. It is listed in the report,\nand left out of the variability."
        )

        def mark(text: str) -> None:
            label = Label(SpanKind.OTHER_RHYTHM, " ".join(text.split())[:LONGEST_NAME])
            self._attempt(partial(self.mark, label, stretch_s))

        dialog.textValueSelected.connect(mark)
        modal(dialog)

    def clear(self) -> None:
        """Between the calipers, or else the whole of the spans at the cursor."""
        document, review = self._document, self._document.review
        if document.stretch_s:
            cuts = [(corrections.CLEARABLE, *self.stretch_s())]
        else:
            here = (s for s in review.spans if s.start_s <= document.cursor_s <= s.end_s)
            cuts = [
                ((s.kind,), s.start_s, s.end_s) for s in here if s.kind in corrections.CLEARABLE
            ]
        for cut in cuts:
            review = corrections.unmark(review, *cut)
        if review.spans == document.review.spans:
            raise SettingError("nothing is marked here")
        self._edit("Cleared marks", review, cuts[0][1])
        document.set_stretch(None)

    def offer_labels(self, at: QPoint | None = None, *, passing: bool = False) -> None:
        self._attempt(partial(self._show_labels, at or QCursor.pos(), passing))

    def move_edges(self, span: Span, start_s: float, end_s: float) -> None:
        def move() -> None:
            review = rhythm_labels.move_edges(self._document.review, span, start_s, end_s)
            name, length = Label(span.kind, span.remark).name, format_duration(end_s - start_s)
            title = f"Moved an edge of {name}, to {length} in all"
            title += self._consequences(span.kind, review, start_s, end_s)
            self._edit(title, review, end_s if start_s == span.start_s else start_s)

        self._attempt(move)

    def keep_measurement(self, name: str) -> None:
        def keep() -> None:
            document = self._document
            measurement = Measurement(name, *self.stretch_s())
            review = measuring.keep(document.review, measurement)
            intervals = document.study.intervals if document.recording.beats else None
            self._apply(f"Kept {measurement.describe(intervals)}", review, measurement.start_s)
            document.set_stretch(None)

        self._attempt(keep)

    def remove_measurement(self, measurement: Measurement | None = None) -> None:
        """By default the one that is nearest to the cursor."""

        def remove() -> None:
            review, gone = self._document.review, measurement or self._measurement_at_cursor()
            title = f"Removed the measurement of {gone.describe(None)}"
            self._apply(title, measuring.remove(review, gone), gone.start_s)

        self._attempt(remove)

    def _measurement_at_cursor(self) -> Measurement:
        cursor_s = self._document.cursor_s

        def distance_s(kept: Measurement) -> float:
            return max(kept.start_s - cursor_s, cursor_s - kept.end_s)

        nearest = min(self._document.review.measurements, key=distance_s, default=None)
        if not nearest or distance_s(nearest) > _NEAR_S:
            raise SettingError("there is no measurement at the cursor")
        return nearest

    def _show_labels(self, at: QPoint, passing: bool) -> None:
        document, stretch_s = self._document, self.stretch_s()
        menu = QMenu(self._workspace.window())
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction(f"Mark {format_duration(stretch_s[1] - stretch_s[0])} as").setEnabled(False)

        def offer(text: str, command: Callable[[], object]) -> None:
            action = menu.addAction(text[0].upper() + text[1:])
            action.triggered.connect(lambda: self._attempt(command))

        for group in (SUPRAVENTRICULAR, BLOCKS, (Label(SpanKind.VF),), (Label(SpanKind.NOISE),)):
            menu.addSeparator()
            for label in group:
                offer(label.name, partial(self.mark, label))
        offer(OTHER_RHYTHM, self.name_rhythm)
        menu.addSeparator()
        offer("Clear the marks", self.clear)
        scope = replace(document.scope, range_s=stretch_s)
        offer("Analyse only this range", partial(document.set_scope, scope))
        if passing:
            # A menu hides before its choice is acted on.
            lift = partial(
                QTimer.singleShot, 0, self._workspace, lambda: document.set_stretch(None)
            )
            menu.aboutToHide.connect(lambda: lift())
        menu.popup(at)

    def _consequences(self, kind: SpanKind, review: Review, start_s: float, end_s: float) -> str:
        """What a mark takes away, or leaves against expectation, must not go unsaid."""
        kept = set(review.spans)
        gone = (s for s in self._document.review.spans if s.kind is not kind and s not in kept)
        own = SpanKind.AF if kind is SpanKind.FLUTTER else kind
        names = dict.fromkeys(Label(span.kind).name for span in gone if span.kind is not own)
        text = f", in place of {' and '.join(names)}" * bool(names)
        inside = slice(*np.searchsorted(review.beats.time_s, (start_s, end_s)))
        odd = _UNEXPECTED_IN.get(kind)
        if odd and (count := int(np.count_nonzero(review.beats.label[inside] == odd))):
            text += f"; {counted(count, f'{odd.name} beat')} in it stayed {odd.name}"
        if kind in UNREADABLE and (findings := findings_of(self._document)):
            hidden = describe_hidden(findings.episodes, np.array([[start_s, end_s]]))
            text += f"; ⚠ that hides {hidden}" * bool(hidden)
        return text

    def _edit(self, title: str, review: Review, at_s: float) -> None:
        """Noise that has gone may have hidden a pause."""
        document = self._document
        self._apply(title, with_pauses_following(document.review, review, document.recording), at_s)
