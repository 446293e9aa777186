"""The layers of ECG paper, each painted for a stretch of time in a rectangle."""

from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen

from hrvviewer.document.document import Document
from hrvviewer.document.presenting.trace import Filters, thinned, trace_mv
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.errors import FileError
from hrvviewer.model.recording import Lead, Recording
from hrvviewer.model.spans import BLOCKED, SPAN_TITLES, Span, SpanKind, as_drawn
from hrvviewer.ui.ecg.display import PX_PER_MM
from hrvviewer.ui.theme import colour

_CENTRED = Qt.AlignmentFlag.AlignCenter
_RHYTHMS = (SpanKind.AF, SpanKind.FLUTTER, SpanKind.VF, *BLOCKED)


@dataclass(frozen=True)
class Sheet:
    """`area` holds the traces; its left edge is at `start_s`."""

    painter: QPainter
    area: QRectF
    start_s: float
    px_per_s: float

    @property
    def end_s(self) -> float:
        return self.start_s + self.area.width() / self.px_per_s

    @property
    def line_px(self) -> int:
        return self.painter.fontMetrics().height()

    def x(self, time_s: float) -> float:
        return self.area.left() + (time_s - self.start_s) * self.px_per_s

    def shade(self, from_s: float, to_s: float, name: str, alpha: float = 0.12) -> QRectF:
        left, right = self.x(max(from_s, self.start_s)), self.x(min(to_s, self.end_s))
        area = QRectF(left, self.area.top(), max(right - left, 0), self.area.height())
        self.painter.fillRect(area, colour(name, alpha))
        return area

    def rule(self, time_s: float, pen: QPen) -> None:
        if self.start_s <= time_s <= self.end_s:
            self.painter.setPen(pen)
            x = self.x(time_s)
            self.painter.drawLine(QLineF(x, self.area.top(), x, self.area.bottom()))

    def tag(self, text: str, x: float, y: float, name: str = "text") -> None:
        """Text on a plain ground, kept inside the area."""
        metrics = self.painter.fontMetrics()
        text = metrics.elidedText(f" {text} ", Qt.TextElideMode.ElideRight, int(self.area.width()))
        box = QRectF(0, y, metrics.horizontalAdvance(text), self.line_px)
        box.moveLeft(max(min(x, self.area.right() - box.width()), self.area.left()))
        self.painter.fillRect(box, colour("background", 0.85))
        self.painter.setPen(colour(name))
        self.painter.drawText(box, Qt.AlignmentFlag.AlignLeft, text)

    def spans_of(self, recording: Recording) -> list[Span]:
        """Those in view. A file may mark one stretch twice, which is drawn once."""
        start_s, end_s = self.start_s, self.end_s
        near = as_drawn(s for s in recording.spans if s.end_s > start_s and s.start_s < end_s)
        return [span for span in near if span.end_s > start_s and span.start_s < end_s]


def paint_grid(sheet: Sheet) -> None:
    area = sheet.area
    for name, step_mm in (("ecg_grid", 1), ("ecg_grid_major", 5)):
        step_px = step_mm * PX_PER_MM
        xs = np.arange(
            area.left() - sheet.start_s * sheet.px_per_s % step_px, area.right(), step_px
        )
        ys = np.arange(area.top(), area.bottom(), step_px)
        sheet.painter.setPen(QPen(colour(name), 0))
        sheet.painter.drawLines([QLineF(x, area.top(), x, area.bottom()) for x in xs.tolist()])
        sheet.painter.drawLines([QLineF(area.left(), y, area.right(), y) for y in ys.tolist()])


def paint_trace(
    sheet: Sheet, lead: Lead, filters: Filters, baseline_px: float, px_per_mv: float | None
) -> str:
    """Returns what is wrong, if anything. With no `px_per_mv` the trace fills the area."""
    try:
        time_s, values_mv = trace_mv(lead, sheet.start_s, sheet.end_s, filters)
    except FileError as error:
        return f"cannot be read: {error}"
    if np.isnan(values_mv).all():
        return "no signal here"
    centre_mv = float(np.nanmedian(values_mv))
    if px_per_mv is None:
        low_mv, high_mv = float(np.nanmin(values_mv)), float(np.nanmax(values_mv))
        centre_mv, px_per_mv = (
            (low_mv + high_mv) / 2,
            sheet.area.height() / max(high_mv - low_mv, 0.5),
        )
    ratio = sheet.painter.device().devicePixelRatioF()
    time_s, values_mv = thinned(time_s, values_mv, int(sheet.area.width() * ratio))
    x = sheet.area.left() + (time_s - sheet.start_s) * sheet.px_per_s
    sheet.painter.setPen(QPen(colour("text"), 1))
    y = baseline_px - (values_mv - centre_mv) * px_per_mv
    sheet.painter.drawPath(pg.arrayToQPath(x, y, "finite"))
    return ""


def paint_span_titles(sheet: Sheet, spans: list[Span]) -> None:
    for line, span in enumerate(spans):
        title = f"{span.lead} noisy" if span.kind is SpanKind.NOISY_LEAD else SPAN_TITLES[span.kind]
        title += f", {span.remark}" * bool(span.remark)
        doubt = ", suspected" * (span.suspected and span.kind in _RHYTHMS)
        y = sheet.area.bottom() - (1 + line % 3) * sheet.line_px
        sheet.tag(title + doubt, max(sheet.x(span.start_s), sheet.area.left() + 70), y)


def paint_times(sheet: Sheet, recording: Recording) -> None:
    bottom = sheet.area.bottom()
    sheet.painter.setPen(colour("muted"))
    most = int(sheet.area.width() // 150)
    for time_s, text in recording.clock.ticks(sheet.start_s, sheet.end_s, most):
        sheet.painter.drawLine(QLineF(sheet.x(time_s), bottom, sheet.x(time_s), bottom + 4))
        sheet.painter.drawText(QPointF(sheet.x(time_s) + 3, bottom + sheet.line_px - 3), text)


def paint_notes(sheet: Sheet, document: Document) -> None:
    """Diary entries and bookmarks."""
    markers = document.recording.markers_between(sheet.start_s, sheet.end_s)
    notes = [(marker.time_s, marker.end_s, marker.describe()) for marker in markers]
    notes += [
        (mark.time_s, mark.time_s, f"★ {mark.caption}")
        for mark in document.review.bookmarks
        if sheet.start_s <= mark.time_s <= sheet.end_s
    ]
    pen, bottom = QPen(colour("marker"), 2), sheet.area.bottom()
    for line, (start_s, end_s, text) in enumerate(notes):
        sheet.rule(start_s, pen)
        left, right = sheet.x(max(start_s, sheet.start_s)), sheet.x(min(end_s, sheet.end_s))
        sheet.painter.setPen(pen)
        sheet.painter.drawLine(QLineF(left, bottom, right, bottom))
        sheet.tag(text[:70], left + 2, sheet.area.top() + line % 3 * sheet.line_px, "marker")


def paint_labels(sheet: Sheet, document: Document, *, normal: bool = True) -> None:
    """Above the area; those of selected beats are filled in."""
    if not (beats := document.recording.beats):
        return
    painter, shown = (
        sheet.painter,
        slice(*np.searchsorted(beats.time_s, (sheet.start_s, sheet.end_s))),
    )
    painter.save()
    bold = painter.font()
    bold.setBold(True)
    painter.setFont(bold)
    time_s = beats.time_s[shown]
    for at_s, code, selected in zip(
        time_s, beats.label[shown], document.selection.among(time_s), strict=True
    ):
        name = BeatClass(int(code)).name
        if normal or selected or name not in "NP":
            box = QRectF(0, sheet.area.top() - sheet.line_px, 0.9 * sheet.line_px, sheet.line_px)
            box.moveLeft(sheet.x(at_s) - box.width() / 2)
            if selected:
                painter.fillRect(box, colour(f"class_{name}"))
            painter.setPen(colour("background" if selected else f"class_{name}"))
            painter.drawText(box, _CENTRED, name)
    painter.restore()


def paint_intervals(sheet: Sheet, document: Document) -> None:
    if not document.recording.beats:
        return
    intervals, painter = document.study.intervals, sheet.painter
    painter.setPen(colour("muted"))
    first = np.searchsorted(intervals.end_s, sheet.start_s)
    for index in range(first, np.searchsorted(intervals.start_s, sheet.end_s)):
        rr_s = intervals.rr_s[index]
        text = f"{1000 * rr_s:.0f}" if intervals.usable[index] else f"({1000 * rr_s:.0f})"
        left = sheet.x(max(intervals.start_s[index], sheet.start_s))
        width = sheet.x(min(intervals.end_s[index], sheet.end_s)) - left
        if width > painter.fontMetrics().horizontalAdvance(f"{text}N"):
            box = QRectF(left, sheet.area.top() - sheet.line_px, width, sheet.line_px)
            painter.drawText(box, _CENTRED, text)


def paint_calipers(sheet: Sheet, stretch_s: tuple[float, float], height: str = "") -> None:
    start_s, end_s = stretch_s
    if end_s < sheet.start_s or start_s > sheet.end_s:
        return
    area = sheet.shade(start_s, end_s, "primary", 0.08)
    for time_s in stretch_s:
        sheet.rule(time_s, QPen(colour("primary"), 1.5))
    text = describe_stretch(end_s - start_s) + height
    sheet.tag(text, area.right() + 3, sheet.area.top() + 2, "primary")


def describe_stretch(length_s: float) -> str:
    if length_s >= 10:
        return f"{length_s:,.1f} s"
    return f"{1000 * length_s:.0f} ms" + (f", {60 / length_s:.0f} bpm" if length_s >= 0.15 else "")
