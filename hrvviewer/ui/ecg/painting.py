"""The layers of ECG paper, each painted for a stretch of time in a rectangle."""

from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen

from hrvviewer.document.document import Document
from hrvviewer.document.presenting.bands import band_of_span
from hrvviewer.document.presenting.lanes import Extent, extent_of
from hrvviewer.document.presenting.trace import Filters, thinned, trace_mv
from hrvviewer.model.arrays import Floats
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.clock import format_duration
from hrvviewer.model.errors import FileError
from hrvviewer.model.recording import Lead, Recording
from hrvviewer.model.spans import Span, as_drawn
from hrvviewer.ui.ecg.display import PX_PER_MM
from hrvviewer.ui.theme import colour

_CENTRED = Qt.AlignmentFlag.AlignCenter
_ABERRANT = "ab"
_FLAG_PX = 4
_LONGEST_NOTE = 50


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


class TagRow:
    """A line of tags that never cover each other."""

    def __init__(self, sheet: Sheet, y: float) -> None:
        self._sheet, self._y = sheet, y
        self._taken: list[tuple[float, float]] = []

    def take(self, left: float, right: float) -> None:
        self._taken.append((left, right))

    def place(
        self, text: str, x: float, name: str, *, slack: float = 0, filled: bool = False
    ) -> QRectF | None:
        """At `x`, or up to `slack` to its right. None if there is no room."""
        sheet, painter = self._sheet, self._sheet.painter
        width = min(painter.fontMetrics().horizontalAdvance(text) + 8, sheet.area.width())
        left = max(min(x, sheet.area.right() - width), sheet.area.left())
        latest = min(left + slack, sheet.area.right() - width)
        for from_px, to_px in sorted(self._taken):
            if left < to_px and from_px < left + width:
                left = to_px + 1
        if left > latest:
            return None
        self.take(left, left + width)
        box = QRectF(left, self._y, width, sheet.line_px)
        painter.fillRect(box, colour(name) if filled else colour("background", 0.85))
        painter.setPen(colour("background" if filled else name))
        painter.drawText(box, _CENTRED, text)
        return box


@dataclass(frozen=True, eq=False)
class Trace:
    """A lead's samples in view. `problem` says why there are none."""

    lead: Lead
    time_s: Floats
    values_mv: Floats
    extent_mv: Extent
    problem: str = ""


def read_trace(lead: Lead, start_s: float, end_s: float, filters: Filters) -> Trace:
    try:
        time_s, values_mv = trace_mv(lead, start_s, end_s, filters)
    except FileError as error:
        return Trace(lead, np.zeros(0), np.zeros(0), (0, 0), f"cannot be read: {error}")
    problem = "no signal here" * bool(np.isnan(values_mv).all())
    return Trace(lead, time_s, values_mv, extent_of(values_mv), problem)


def paint_grid(sheet: Sheet) -> None:
    area = sheet.area
    for name, step_mm in (("screen_grid", 1), ("screen_grid_major", 5)):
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
    trace = read_trace(lead, sheet.start_s, sheet.end_s, filters)
    if trace.problem:
        return trace.problem
    low_mv, high_mv = trace.extent_mv
    centre_mv = float(np.nanmedian(trace.values_mv)) if px_per_mv else (low_mv + high_mv) / 2
    px_per_mv = px_per_mv or sheet.area.height() / max(high_mv - low_mv, 0.5)
    paint_samples(sheet, trace, baseline_px + centre_mv * px_per_mv, px_per_mv)
    return ""


def paint_samples(
    sheet: Sheet, trace: Trace, zero_px: float, px_per_mv: float, name: str = "text"
) -> None:
    """`zero_px` is the height of 0 mV."""
    if trace.problem:
        return
    ratio = sheet.painter.device().devicePixelRatioF()
    time_s, values_mv = thinned(trace.time_s, trace.values_mv, int(sheet.area.width() * ratio))
    x = sheet.area.left() + (time_s - sheet.start_s) * sheet.px_per_s
    sheet.painter.setPen(QPen(colour(name), 1))
    sheet.painter.drawPath(pg.arrayToQPath(x, zero_px - values_mv * px_per_mv, "finite"))


def paint_span_titles(sheet: Sheet, spans: list[Span]) -> None:
    tags = TagRow(sheet, sheet.area.bottom() - sheet.line_px)
    for band in map(band_of_span, spans):
        left, slack = sheet.x(band.start_s), sheet.area.width()
        tags.place(band.caption, left, band.colour, slack=slack, filled=True)


def paint_times(sheet: Sheet, recording: Recording, tags: TagRow | None = None) -> None:
    """Below the area, where `tags` has room left."""
    bottom, most = sheet.area.bottom(), int(sheet.area.width() // 150)
    tags, metrics = tags or TagRow(sheet, bottom), sheet.painter.fontMetrics()
    for time_s, text in recording.clock.ticks(sheet.start_s, sheet.end_s, most):
        x = sheet.x(time_s)
        if x + metrics.horizontalAdvance(text) + 8 < sheet.area.right() and tags.place(
            text, x, "text"
        ):
            sheet.painter.drawLine(QLineF(x, bottom, x, bottom + 5))


def paint_notes(sheet: Sheet, document: Document, tags: TagRow | None = None) -> None:
    """Diary entries and bookmarks, as flags at the foot that hide no wave however many they are."""
    markers = document.recording.markers_between(sheet.start_s, sheet.end_s)
    notes = [
        (mark.time_s, mark.time_s, f"★ {mark.caption}")
        for mark in document.review.bookmarks
        if sheet.start_s <= mark.time_s <= sheet.end_s
    ]
    notes += [(marker.time_s, marker.end_s, marker.describe()) for marker in markers]
    painter, bottom = sheet.painter, sheet.area.bottom()
    tags = tags or TagRow(sheet, bottom - sheet.line_px - 2 * _FLAG_PX)
    painter.save()
    painter.setBrush(colour("marker"))
    for start_s, end_s, text in notes:
        left, right = sheet.x(max(start_s, sheet.start_s)), sheet.x(min(end_s, sheet.end_s))
        painter.setPen(QPen(colour("marker"), 1))
        corners = (-_FLAG_PX, 0), (_FLAG_PX, 0), (0, -2 * _FLAG_PX)
        painter.drawPolygon([QPointF(left + x, bottom + y) for x, y in corners])
        painter.fillRect(QRectF(left, bottom - 2, right - left, 2), colour("marker"))
        short = text if len(text) <= _LONGEST_NOTE else f"{text[:_LONGEST_NOTE]}…"
        tags.place(short, left - _FLAG_PX, "marker", slack=right - left + 2 * _FLAG_PX)
    painter.restore()


def paint_labels(sheet: Sheet, document: Document, *, normal: bool = True) -> None:
    """Above the area; those of selected beats are filled in."""
    if not (beats := document.recording.beats):
        return
    painter = sheet.painter
    painter.save()
    bold = painter.font()
    bold.setBold(True)
    painter.setFont(bold)
    shown = slice(*np.searchsorted(beats.time_s, (sheet.start_s, sheet.end_s)))
    for index, selected in enumerate(document.selection.among(beats.time_s[shown]), shown.start):
        name = BeatClass(int(beats.label[index])).name
        text = name + _ABERRANT * bool(beats.aberrant is not None and beats.aberrant[index])
        if normal or selected or text not in ("N", "P"):
            width = painter.fontMetrics().horizontalAdvance(text) + 4
            left = sheet.x(beats.time_s[index]) - width / 2
            box = QRectF(left, sheet.area.top() - sheet.line_px, width, sheet.line_px)
            if selected:
                painter.fillRect(box, colour(f"class_{name}"))
            painter.setPen(colour("background" if selected else f"class_{name}"))
            painter.drawText(box, _CENTRED, text)
    painter.restore()


def paint_intervals(sheet: Sheet, document: Document, *, second_row: bool = False) -> None:
    """Between the labels. Unless all have room there, they go on the `second_row` if allowed."""
    if not (beats := document.recording.beats):
        return
    intervals, painter = document.study.intervals, sheet.painter
    shown = slice(*np.searchsorted(beats.time_s, (sheet.start_s, sheet.end_s)))
    aberrant = beats.aberrant is not None and bool(beats.aberrant[shown].any())
    labels_px = painter.fontMetrics().horizontalAdvance(f"N{_ABERRANT * aberrant}") + 10
    line_px = sheet.line_px
    painter.save()
    font = painter.font()
    font.setPointSizeF(0.9 * font.pointSizeF())
    painter.setFont(font)
    painter.setPen(colour("text"))
    first = np.searchsorted(intervals.end_s, sheet.start_s)
    numbers, crowded = [], False
    for index in range(first, np.searchsorted(intervals.start_s, sheet.end_s)):
        rr_s = intervals.rr_s[index]
        text = f"{1000 * rr_s:.0f}" if rr_s < 10 else describe_stretch(rr_s)
        text = text if intervals.usable[index] else f"({text})"
        left = sheet.x(max(intervals.start_s[index], sheet.start_s))
        width = sheet.x(min(intervals.end_s[index], sheet.end_s)) - left
        text_px = painter.fontMetrics().horizontalAdvance(text)
        crowded |= second_row and rr_s * sheet.px_per_s - text_px < labels_px
        numbers.append((text, left, width, width - text_px))
    top = sheet.area.top() - (2 if crowded else line_px)
    for text, left, width, spare_px in numbers:
        if spare_px >= (3 if crowded else labels_px):
            painter.drawText(QRectF(left, top, width, line_px), _CENTRED, text)
    painter.restore()


def paint_calipers(sheet: Sheet, stretch_s: tuple[float, float], height: str = "") -> None:
    start_s, end_s = stretch_s
    if end_s < sheet.start_s or start_s > sheet.end_s:
        return
    area = sheet.shade(start_s, end_s, "primary", 0.08)
    sheet.painter.fillRect(area.adjusted(0, 2, 0, 7 - area.height()), colour("primary", 0.8))
    for time_s in stretch_s:
        sheet.rule(time_s, QPen(colour("primary"), 1))
    text = describe_stretch(end_s - start_s) + height
    sheet.tag(text, area.right() + 3, sheet.area.top() + 2, "primary")


def describe_stretch(length_s: float) -> str:
    if length_s >= 10:
        return f"{length_s:,.1f} s" if length_s < 60 else format_duration(length_s)
    return f"{1000 * length_s:.0f} ms" + (f", {60 / length_s:.0f} bpm" if length_s >= 0.15 else "")
