"""Marks of the waves, in a band of their own above the traces so that they hide none of them."""

import math

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPen

from hrvviewer.document.presenting.wave_marks import PMark, QrsMark, p_marks, qrs_marks, spikes_s
from hrvviewer.model.recording import Recording
from hrvviewer.ui.ecg.painting import Sheet
from hrvviewer.ui.theme import colour

LEGEND = "waves: P from its onset, ringed if not conducted; QRS as a bar; ┤ T end; ▼ pacing spike"
_TICK_PX = 3.5
_LETTERS_FROM_PX_PER_S = 40


def paint_waves(sheet: Sheet, recording: Recording, *, every: bool) -> None:
    """Without `every`, only the P waves that a block or a pause drops."""
    if not recording.waves:
        return
    painter, stretch_s = sheet.painter, (sheet.start_s, sheet.end_s)
    painter.save()
    font = painter.font()
    font.setPointSizeF(0.85 * font.pointSizeF())
    font.setBold(True)
    painter.setFont(font)
    y = sheet.area.top() + 0.5 * sheet.line_px + 2
    if every:
        for qrs in qrs_marks(recording, *stretch_s):
            _paint_qrs(sheet, qrs, y)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colour("wave_spike"))
        for x in map(sheet.x, spikes_s(recording.waves, *stretch_s)):
            top = y + 0.4 * sheet.line_px
            painter.drawPolygon([QPointF(x - 4, top), QPointF(x + 4, top), QPointF(x, top + 8)])
    for mark in p_marks(recording, *stretch_s):
        if every or mark.dropped:
            _paint_p(sheet, mark, y)
    painter.restore()


def _opacity(confidence: float) -> float:
    return 0.15 + 0.85 * confidence**2


def _paint_qrs(sheet: Sheet, mark: QrsMark, y: float) -> None:
    painter, opacity = sheet.painter, _opacity(mark.confidence)
    left, right, t_end = map(sheet.x, (mark.onset_s, mark.end_s, mark.t_end_s))
    if math.isfinite(right - left):
        sheet.shade(mark.onset_s, mark.end_s, "wave_qrs", 0.1 * opacity)
        painter.fillRect(QRectF(left, y - 2, right - left, 4), colour("wave_qrs", opacity))
    if math.isfinite(t_end):
        sheet.rule(mark.t_end_s, QPen(colour("wave_t", 0.3 * opacity), 1))
        painter.setPen(QPen(colour("wave_t", opacity), 1.4))
        painter.drawLine(QLineF(t_end, y - _TICK_PX, t_end, y + _TICK_PX))
        painter.drawLine(QLineF(t_end - 2 * _TICK_PX, y, t_end, y))


def _paint_p(sheet: Sheet, mark: PMark, y: float) -> None:
    painter, x, radius = sheet.painter, sheet.x(mark.peak_s), 0.5 * sheet.line_px
    name, opacity = "urgent" if mark.dropped else "wave_p", _opacity(mark.confidence)
    if mark.lone:
        opacity = max(opacity, 0.6)
        sheet.rule(mark.peak_s, QPen(colour(name, 0.6 * opacity), 1, Qt.PenStyle.DotLine))
    elif math.isfinite(onset := sheet.x(mark.onset_s)):
        sheet.rule(mark.onset_s, QPen(colour(name, 0.3 * opacity), 1))
        painter.setPen(QPen(colour(name, opacity), 1.4))
        painter.drawLine(QLineF(onset, y - _TICK_PX, onset, y + _TICK_PX))
        x = max(x, onset + 0.9 * radius)
    painter.setPen(QPen(colour(name, opacity), 1.4))
    if mark.lone:
        painter.setBrush(colour("background"))
        painter.drawEllipse(QPointF(x, y), radius, radius)
    if mark.lone or sheet.px_per_s >= _LETTERS_FROM_PX_PER_S:
        box = QRectF(x - radius, y - radius, 2 * radius, 2 * radius)
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, "P")
