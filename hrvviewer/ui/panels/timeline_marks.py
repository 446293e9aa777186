"""What lies over the timeline's rate: episodes, ectopy, the diary, the selection and the range."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPixmap
from PySide6.QtWidgets import QWidget

from hrvviewer.analyses.rhythm.findings import Findings
from hrvviewer.document.document import Document
from hrvviewer.document.presenting import timeline_data
from hrvviewer.document.presenting.timeline_data import Stripes
from hrvviewer.model.arrays import Floats
from hrvviewer.model.beats import BeatClass, Timing
from hrvviewer.model.spans import Span
from hrvviewer.ui.theme import colour, is_dark

EPISODES_PX, ECTOPY_PX = 14, 10
LANES_PX = EPISODES_PX + 2 * ECTOPY_PX + 2
ECTOPIC = (BeatClass.V, BeatClass.S)
_BAR_PX = 3
_WASHED = ("span_af", "span_flutter", "span_noise", "span_gap")
_DANGER_COLOURS = ("benign", "notable", "urgent")


class TimelineMarks(QWidget):
    """Lets the mouse through. `plot_area` gives the rectangle of the rate, below the lanes."""

    def __init__(self, parent: QWidget, plot_area: Callable[[], QRectF]) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.view_s = 0.0, 1.0
        self.rates_bpm: tuple[int, int] | None = None
        self.outline_s: tuple[float, float] | None = None
        self.plot_area = plot_area
        self._document: Document | None = None
        self._spans: tuple[tuple[Span, ...], list[Stripes]] = (), []
        self._episodes: tuple[Findings | None, list[Stripes]] = None, []
        self._ectopy: tuple[object, list[Floats]] = None, []
        self._picture: tuple[object, QPixmap] = None, QPixmap()

    @property
    def stripes(self) -> list[Stripes]:
        """In the order of drawing: a pause or a run lies on top of the AF that holds it."""
        return sorted(
            self._spans[1] + self._episodes[1],
            key=lambda stripes: (stripes.colour in _DANGER_COLOURS[1:], stripes.danger),
        )

    def show_marks(self, document: Document, findings: Findings | None, *, pending: bool) -> None:
        """While the findings are `pending`, the last ones stay, so that an edit does not blink."""
        if (spans := document.recording.spans) is not self._spans[0]:
            self._spans = spans, timeline_data.span_stripes(spans)
        held = pending and document is self._document
        if findings is not self._episodes[0] and not held:
            self._episodes = findings, timeline_data.episode_stripes(findings) if findings else []
        self._document = document
        self.update()

    def x_of(self, time_s: float) -> float:
        area, (start_s, end_s) = self.plot_area(), self.view_s
        return area.left() + area.width() * (time_s - start_s) / (end_s - start_s)

    def lane_at(self, point: QPointF) -> int | None:
        """0 for the episodes, and then those of `ECTOPIC`; None for the rate."""
        y = point.y() - EPISODES_PX
        return None if point.y() >= LANES_PX - 2 else 0 if y < 0 else 1 + int(y // ECTOPY_PX)

    def ectopic_s(self, lane: int) -> Floats:
        """Beats without classes have only their prematurity, which takes the lane of S."""
        if not (self._document and (beats := self._document.recording.beats)):
            return np.zeros(0)
        if beats is not self._ectopy[0]:
            flags = [beats.label == beat_class for beat_class in ECTOPIC]
            if beats.timing is not None:
                flags[1] |= (beats.timing == Timing.PREMATURE) & ~flags[0]
            self._ectopy = beats, [beats.time_s[np.flatnonzero(chosen)] for chosen in flags]
        return self._ectopy[1][lane - 1]

    def paintEvent(self, event: QPaintEvent) -> None:
        if not (document := self._document) or (area := self.plot_area()).width() < _BAR_PX:
            return
        # A move of the cursor repaints all of this, so what it does not change is kept.
        drawn = document.study, document.selection, self._episodes[0], self.view_s, self.rates_bpm
        if (key := (*drawn, area, self.size(), is_dark())) != self._picture[0]:
            self._picture = key, self._draw(document, area)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture[1])
            painter.setClipRect(QRectF(area.left(), 0, area.width(), area.bottom()))
            if stretch_s := self.outline_s or document.calipers_s:
                left, right = map(self.x_of, stretch_s)
                painter.setPen(colour("primary"))
                painter.setBrush(colour("primary", 0.18))
                painter.drawRect(QRectF(left, -1, right - left, area.bottom() + 2))
            x = self.x_of(document.cursor_s)
            painter.setPen(QPen(colour("text", 0.5), 1))
            painter.drawLine(QLineF(x, EPISODES_PX, x, area.top()))

    def _draw(self, document: Document, area: QRectF) -> QPixmap:
        picture = QPixmap(self.size() * self.devicePixelRatioF())
        picture.setDevicePixelRatio(self.devicePixelRatioF())
        picture.fill(Qt.GlobalColor.transparent)
        recording = document.recording
        with QPainter(picture) as painter:

            def fill(stretches: Floats, shade: QColor, top: float, height: float, px: int) -> None:
                columns = int(area.width())
                for first, stop in timeline_data.filled_columns(stretches, self.view_s, columns):
                    spread = max(px - (stop - first), 0) // 2
                    left, width = int(area.left()) + first - spread, max(stop - first, px)
                    painter.fillRect(QRectF(left, top, width, height), shade)

            painter.fillRect(QRectF(area.left(), 0, area.width(), EPISODES_PX), colour("grid", 0.4))
            for stripes in self.stripes:
                if stripes.colour in _WASHED:
                    fill(
                        stripes.stretches, colour(stripes.colour, 0.2), area.top(), area.height(), 1
                    )
                # Height tells the danger too, for those who cannot tell the colours.
                height = (4, 9, EPISODES_PX)[stripes.danger]
                px = _BAR_PX if stripes.danger else 1
                shade = colour(stripes.colour, 0.45 if stripes.colour in _WASHED else 1)
                fill(stripes.stretches, shade, EPISODES_PX - height, height, px)
            self._draw_lanes(painter, document, area)
            entries = np.array([(m.time_s, m.end_s) for m in recording.markers]).reshape(-1, 2)
            fill(entries, colour("marker"), area.bottom() - 5, 5, 2)
            selected_s = np.repeat(document.selection.time_s, 2).reshape(-1, 2)
            fill(selected_s, colour("text"), area.top(), 4, 1)
            edges_s = np.concatenate(
                [[0], np.ravel(document.study.ranges_s), [recording.duration_s]]
            )
            left_out = edges_s.reshape(-1, 2)
            fill(
                left_out[left_out[:, 0] < left_out[:, 1]], colour("grid", 0.78), 0, area.bottom(), 1
            )
        return picture

    def _draw_lanes(self, painter: QPainter, document: Document, area: QRectF) -> None:
        """Each bar of ectopy is the share of its beats, on a root scale that shows a single one."""
        font, beats = self.font(), document.recording.beats
        font.setPixelSize(ECTOPY_PX)
        painter.setFont(font)
        right = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        painter.setPen(colour("text"))
        painter.drawText(QRectF(0, 0, area.left() - 4, EPISODES_PX), right, "Events")
        if self.rates_bpm:
            margin = QRectF(0, area.top(), area.left() - 4, ECTOPY_PX)
            painter.drawText(margin, right, f"{self.rates_bpm[1]} bpm")
            margin.moveBottom(area.bottom())
            painter.drawText(margin, right, f"{self.rates_bpm[0]} bpm")
        if not beats:
            return
        edges_s = np.linspace(*self.view_s, int(area.width() // _BAR_PX) + 1)
        total = np.diff(np.searchsorted(beats.time_s, edges_s)).clip(1)
        step_px = area.width() / len(total)
        for lane, beat_class in enumerate(ECTOPIC, start=1):
            foot, shade = EPISODES_PX + lane * ECTOPY_PX, colour(f"class_{beat_class.name}")
            early = beats.timing is not None and beat_class is BeatClass.S
            painter.setPen(shade)
            box = QRectF(0, foot - ECTOPY_PX, area.left() - 4, ECTOPY_PX + 1)
            painter.drawText(box, right, "Early" if early else beat_class.name)
            painter.fillRect(QRectF(area.left(), foot - 1, area.width(), 1), colour("grid"))
            share = np.diff(np.searchsorted(self.ectopic_s(lane), edges_s)) / total
            heights = np.ceil(np.sqrt(share) * (ECTOPY_PX - 2)) + 1
            for at in np.flatnonzero(share).tolist():
                left = area.left() + at * step_px
                painter.fillRect(QRectF(left, foot - heights[at], step_px, heights[at]), shade)
