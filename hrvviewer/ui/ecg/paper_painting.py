"""One column of ECG paper, from its grid to its labels."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen

from hrvviewer.document.document import Document
from hrvviewer.document.presenting.bands import Band
from hrvviewer.document.presenting.lanes import Lane
from hrvviewer.ui.ecg import painting
from hrvviewer.ui.ecg.display import PX_PER_MM
from hrvviewer.ui.ecg.painting import Sheet, TagRow, Trace
from hrvviewer.ui.theme import colour

GRIP_PX = 7
_PULSE_PX = 8
_LONG_S = 10.0


def paint_ground(sheet: Sheet, bands: Sequence[Band]) -> None:
    """The grid, and each band as a wash with a solid foot."""
    painting.paint_grid(sheet)
    for band in reversed(bands):
        area = sheet.shade(band.start_s, band.end_s, band.colour, 0.13)
        sheet.painter.fillRect(area.adjusted(0, area.height() - 3, 0, 0), colour(band.colour))


def paint_leads(
    sheet: Sheet,
    traces: Sequence[Trace],
    lanes: Sequence[Lane],
    gain_mm_per_mv: float,
    margin: QRectF,
) -> None:
    """`margin` is left of the lanes, and takes each lead's name and a pulse of 1 mV."""
    painter, px_per_mv = sheet.painter, gain_mm_per_mv * PX_PER_MM
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for trace, lane in zip(traces, lanes, strict=True):
        top, bottom, zero = margin.top() + PX_PER_MM * np.array(list(vars(lane).values()))
        painting.paint_samples(sheet, trace, zero, px_per_mv)
        box = QRectF(margin.left() + 2, top, margin.width() - _PULSE_PX - 5, bottom - top)
        painter.setPen(colour("text"))
        name = painter.fontMetrics().elidedText(
            trace.lead.name, Qt.TextElideMode.ElideLeft, int(box.width())
        )
        painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, name)
        if trace.problem:
            sheet.tag(trace.problem, 0, box.center().y() - sheet.line_px / 2)
        elif trace.lead.calibrated and px_per_mv < box.height():
            left, foot = margin.right() - _PULSE_PX - 1, box.center().y() + px_per_mv / 2
            corners = (0, 0), (2, 0), (2, 1), (_PULSE_PX - 2, 1), (_PULSE_PX - 2, 0), (_PULSE_PX, 0)
            painter.setPen(QPen(colour("muted"), 1))
            painter.drawPolyline([QPointF(left + x, foot - mv * px_per_mv) for x, mv in corners])
    painter.restore()


def paint_foot(sheet: Sheet, document: Document, bands: Sequence[Band]) -> None:
    """Below the traces. Episodes get the room first, then the diary, and then the times."""
    tags = TagRow(sheet, sheet.area.bottom())
    for band in bands:
        for time_s in (band.start_s, band.end_s) if band.movable else ():
            if sheet.start_s <= time_s <= sheet.end_s:
                grip = grip_at(sheet.x(time_s), sheet.area)
                sheet.painter.fillRect(grip, colour(band.colour))
                line = grip.adjusted(GRIP_PX // 2, 3, -(GRIP_PX // 2), -3)
                sheet.painter.fillRect(line, colour("background"))
    # A long episode can put its title elsewhere, so the short ones choose first.
    for band in sorted(bands, key=lambda b: (b.end_s - b.start_s > _LONG_S, -b.danger, b.start_s)):
        left = max(sheet.x(band.start_s), sheet.area.left())
        slack = min(sheet.x(band.end_s), sheet.area.right()) - left
        for text in (band.caption, band.caption.partition(",")[0]):
            if tags.place(text, left, band.colour, slack=slack, filled=True):
                break
    painting.paint_notes(sheet, document, tags)
    painting.paint_times(sheet, document.recording, tags)


def grip_at(x: float, area: QRectF) -> QRectF:
    """The handle by which an episode's edge is dragged."""
    return QRectF(round(x - GRIP_PX / 2), area.bottom() - 2 * GRIP_PX, GRIP_PX, 2 * GRIP_PX)
