"""Single beats scaled to fit, off the paper: many superimposed, or one for a template."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from hrvviewer.model.arrays import Floats
from hrvviewer.model.beats import BeatClass, Beats
from hrvviewer.model.recording import Lead
from hrvviewer.ui.ecg.painting import Sheet
from hrvviewer.ui.theme import colour


def small_view_leads(leads: Sequence[Lead]) -> list[Lead]:
    """In the order in which small pictures take them: of a resting ECG, II and V1 come first."""
    first = ("II", "V1") if len(leads) > 3 else ()
    return sorted(leads, key=lambda lead: lead.name.upper() not in first)


def paint_beat(painter: QPainter, area: QRectF, wave_mv: Floats, beat_class: BeatClass) -> None:
    x = area.left() + np.linspace(0, area.width(), len(wave_mv))
    share = (wave_mv - (wave_mv.min() + wave_mv.max()) / 2) / max(np.ptp(wave_mv), 0.5)
    name = "text" if beat_class is BeatClass.N else f"class_{beat_class.name}"
    painter.setPen(QPen(colour(name), 1.2))
    painter.drawPath(pg.arrayToQPath(x, area.center().y() - share * area.height()))


def paint_classes(sheet: Sheet, beats: Beats, *, ticks: bool = False) -> None:
    """A letter beside each beat that is not N. `ticks` stand in for a missing ECG."""
    shown = slice(*np.searchsorted(beats.time_s, (sheet.start_s, sheet.end_s)))
    painter, area = sheet.painter, sheet.area
    painter.save()
    font = painter.font()
    font.setBold(True)
    font.setPointSizeF(0.85 * font.pointSizeF())
    painter.setFont(font)
    for time_s, code in zip(beats.time_s[shown].tolist(), beats.label[shown].tolist(), strict=True):
        name, x = BeatClass(code).name, sheet.x(time_s)
        painter.setPen(QPen(colour(f"class_{name}"), 2))
        if ticks:
            painter.drawLine(QLineF(x, area.top() + 3, x, area.bottom() - 3))
        if name != "N":
            painter.drawText(QPointF(x + 4, area.top() + painter.fontMetrics().ascent()), name)
    painter.restore()


class Superimposed(QWidget):
    """`waves_mv` has a title and (beat, sample) values for each lead."""

    def __init__(self) -> None:
        super().__init__()
        self.waves_mv: list[tuple[str, Floats]] = []
        self.colours: list[str] = []
        self.setFixedHeight(8 * self.fontMetrics().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colour("background"))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            width = self.width() / max(len(self.waves_mv), 1)
            for lane, (title, waves_mv) in enumerate(self.waves_mv):
                area = QRectF(lane * width + 4, 4, width - 8, self.height() - 8)
                if np.isfinite(waves_mv).any():
                    self._paint_waves(painter, area, waves_mv)
                painter.setPen(colour("text"))
                painter.drawText(area, Qt.AlignmentFlag.AlignLeft, title)

    def _paint_waves(self, painter: QPainter, area: QRectF, waves_mv: Floats) -> None:
        low_mv, high_mv = np.nanquantile(waves_mv, (0.0005, 0.9995))
        x = np.linspace(area.left(), area.right(), waves_mv.shape[1])
        alpha = max(0.18, len(waves_mv) ** -0.5)
        for wave_mv, name in zip(waves_mv, self.colours, strict=True):
            painter.setPen(QPen(colour("text" if name == "class_N" else name, alpha), 1))
            y = area.bottom() - (wave_mv - low_mv) / max(high_mv - low_mv, 0.2) * area.height()
            painter.drawPath(pg.arrayToQPath(x, y, "finite"))
