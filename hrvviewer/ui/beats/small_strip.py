"""A few seconds of ECG around a beat, scaled to fit."""

from dataclasses import replace

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from hrvviewer.document.presenting.trace import Filters
from hrvviewer.model.recording import Recording
from hrvviewer.ui.ecg import painting
from hrvviewer.ui.ecg.beat_shapes import paint_classes, small_view_leads

_LANE_PX = 36
_MARKED_S = 0.14


def paint_small_strip(
    painter: QPainter,
    area: QRectF,
    recording: Recording,
    beat_s: float,
    range_s: tuple[float, float],
) -> painting.Sheet:
    """Two leads if there is room, and ticks without an ECG. The beat at `beat_s` is shaded."""
    sheet = painting.Sheet(painter, area, range_s[0], area.width() / (range_s[1] - range_s[0]))
    sheet.shade(beat_s - _MARKED_S, beat_s + _MARKED_S, "primary")
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    leads = small_view_leads(recording.leads)[: 1 + (area.height() >= 2 * _LANE_PX)]
    for lane, lead in enumerate(leads):
        height = area.height() / len(leads)
        box = QRectF(area.left(), area.top() + lane * height + 1, area.width(), height - 2)
        trace = replace(sheet, area=box)
        if problem := painting.paint_trace(trace, lead, Filters(), box.center().y(), None):
            trace.tag(problem, box.left(), box.top(), "muted")
    if recording.beats:
        paint_classes(sheet, recording.beats, ticks=not leads)
    return sheet
