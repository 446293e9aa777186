"""The picture of the ECG around the cursor. `EcgPaper` adds the mouse and the keys."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen, QResizeEvent
from PySide6.QtWidgets import QWidget

from hrvviewer.document.document import Document
from hrvviewer.document.presenting.bands import Band, bands_between
from hrvviewer.model.measurement import Measurement
from hrvviewer.model.recording import Lead
from hrvviewer.ui.ecg import calipers, painting, paper_painting
from hrvviewer.ui.ecg.display import PX_PER_MM, Display
from hrvviewer.ui.ecg.paper_layout import PaperLayout, page_layout, strip_layout
from hrvviewer.ui.ecg.wave_painting import LEGEND, paint_waves
from hrvviewer.ui.theme import colour

_NARROWEST_LANE_PX = 64
_MOST_LEADS_UNSPLIT = 6
_ROOMY_PX = 220


class PaperView(QWidget):
    """Without `all_leads`, as many are shown as are legible. Twelve go into two columns."""

    def __init__(self, display: Display | None = None, *, all_leads: bool = False) -> None:
        super().__init__()
        self.setMinimumHeight(80)
        self.display, self._all_leads = display or Display(), all_leads
        self._document: Document | None = None
        self._window_s: tuple[float, float] | None = None
        self._centre_s = self._cursor_s = self._px_per_s = 0.0
        self._holding_still = False
        self._pinned_s: float | None = None
        self._laid_out: tuple[object, tuple[float, float], PaperLayout] | None = None
        self._crosses: list[tuple[QRectF, Measurement]] = []

    @property
    def visible_s(self) -> tuple[float, float]:
        length_s = self._area(0).width() / self.display.look.px_per_s
        duration_s = self._document.recording.duration_s if self._document else 0.0
        start_s = self._centre_s - length_s / 2 if self._pinned_s is None else self._pinned_s
        start_s = max(min(start_s, duration_s - length_s), 0)
        return start_s, start_s + length_s

    @property
    def bands(self) -> list[Band]:
        return bands_between(self._document, *self.visible_s) if self._document else []

    @property
    def arrangement(self) -> PaperLayout:
        """The leads, their gain and their lanes."""
        leads, look, visible_s = self._leads, self.display.look, self.visible_s
        key, earlier = (leads, look, self.size()), self._laid_out
        if earlier and earlier[:2] == (key, visible_s):
            return earlier[2]
        room_mm = self._margin(0).height() / PX_PER_MM
        if self._all_leads:
            layout = page_layout(leads, visible_s, look, room_mm, self._columns)
        else:
            layout = strip_layout(leads, visible_s, look, room_mm)
        scrolled = earlier and abs(earlier[1][0] - visible_s[0]) < visible_s[1] - visible_s[0]
        if earlier and earlier[0] == key and scrolled:
            layout = layout.steadied(earlier[2])
        self._laid_out = key, visible_s, layout
        return layout

    def show_ecg(self, document: Document, window_s: tuple[float, float] | None) -> None:
        """`window_s` is the stretch behind the map's marked point."""
        # The paper holds still under the mouse, and follows any other move of the cursor.
        moved = document.cursor_s != self._cursor_s and not self._holding_still
        if moved or document is not self._document:
            self._centre_s, self._pinned_s = document.cursor_s, None
        if self.display.look.px_per_s != self._px_per_s:
            self._px_per_s = self.display.look.px_per_s
            self._centre_s, self._pinned_s = document.cursor_s, None
        self._document, self._window_s, self._cursor_s = document, window_s, document.cursor_s
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        if not self.visible_s[0] <= self._cursor_s <= self.visible_s[1]:
            self._centre_s, self._pinned_s = self._cursor_s, None

    def describe_scale(self) -> str:
        leads, look = self._document.recording.leads if self._document else (), self.display.look
        layout = self.arrangement
        shown, (left, *right) = layout.leads, dict.fromkeys(layout.gains_mm_per_mv)
        gain = f"{left:g} mm/mV" + (f" at the left and {right[0]:g} at the right" if right else "")
        hidden = f"; {len(shown)} of {len(leads)} leads" * (len(shown) < len(leads))
        if unknown := [lead.name for lead in shown if not lead.calibrated]:
            others = f"{gain} except for {', '.join(unknown)}: " * (len(unknown) < len(shown))
            gain = f"{others}⚠ amplitude not calibrated"
        cramped = "" if layout.fits else "too tall for the paper"
        parts = f"{look.speed_mm_per_s:g} mm/s", gain, cramped, look.filters.describe()
        return ", ".join(filter(None, parts)) + hidden + self._describe_waves()

    def x_of(self, time_s: float, column: int = 0) -> float:
        return self._area(column).left() + (time_s - self.visible_s[0]) * self.display.look.px_per_s

    def paintEvent(self, event: QPaintEvent) -> None:
        self._crosses = []
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colour("background"))
            if self._document:
                bands = self.bands
                for column in range(self._columns):
                    area, px_per_s = self._area(column), self.display.look.px_per_s
                    painter.setClipRect(QRectF(self._margin(column).left(), 0, 1e5, self.height()))
                    painter.fillRect(self.rect(), colour("background"))
                    sheet = painting.Sheet(painter, area, self.visible_s[0], px_per_s)
                    self._paint(sheet, self._document, bands, column)

    def _paint(
        self, sheet: painting.Sheet, document: Document, bands: list[Band], column: int
    ) -> None:
        layout, margin, painter = self.arrangement, self._margin(column), sheet.painter
        paper_painting.paint_ground(sheet, bands)
        if self._window_s:
            sheet.shade(*self._window_s, "primary", 0.07)
        sheet.rule(document.cursor_s, QPen(colour("primary"), 1, Qt.PenStyle.DashLine))
        lanes = layout.lanes[column]
        paper_painting.paint_leads(
            sheet, layout.traces[column], lanes, layout.gains_mm_per_mv[column], margin
        )
        painter.setClipRect(QRectF(sheet.area.left(), 0, sheet.area.width(), self.height()))
        for top in (0, sheet.area.bottom()):
            painter.fillRect(QRectF(0, top, self.width(), self._text_px), colour("background", 0.8))
        painting.paint_intervals(sheet, document, second_row=not self.display.look.waves)
        painting.paint_labels(sheet, document)
        paper_painting.paint_foot(sheet, document, bands)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        paint_waves(sheet, document.recording, every=self.display.look.waves)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        self._crosses += calipers.paint_measurements(sheet, document, self._foot_px(column))
        self._paint_tools(sheet, document)

    def _foot_px(self, column: int) -> float:
        """A little below the traces, which on a tall screen end far above the paper's edge."""
        lanes = self.arrangement.lanes[column]
        traces_px = self._margin(column).top() + PX_PER_MM * (lanes[-1].bottom_mm if lanes else 0)
        return min(traces_px + 2 * self._text_px, self._area(column).bottom() - 3)

    def _paint_tools(self, sheet: painting.Sheet, document: Document) -> None:
        """What the mouse has put on the paper."""

    def _describe_waves(self) -> str:
        if not (self.display.look.waves and self._document) or self._document.awaited_beats:
            return ""
        recording = self._document.recording
        return f"; {LEGEND}" if recording.waves else f"; no waves: {recording.why_no_waves}"

    @property
    def _text_px(self) -> int:
        return self.fontMetrics().height()

    @property
    def _leads(self) -> tuple[Lead, ...]:
        return self.display.shown_of(self._document.recording.leads) if self._document else ()

    @property
    def _columns(self) -> int:
        count = len(self._leads)
        cramped = count > _MOST_LEADS_UNSPLIT and self.height() < count * _NARROWEST_LANE_PX
        return 2 if self._all_leads and cramped else 1

    def _area(self, column: int) -> QRectF:
        """The grid of one column."""
        width, margin_px = self.width() // self._columns, 3 * self._text_px
        height = self.height() - 2 * self._text_px
        return QRectF(column * width + margin_px, self._text_px, max(width - margin_px, 1), height)

    def _margin(self, column: int) -> QRectF:
        """Left of the grid, and as high as its lanes: those leave room for the marks of waves."""
        area, margin_px = self._area(column), 3 * self._text_px
        head_px = self._text_px if self.display.look.waves or area.height() > _ROOMY_PX else 1
        height = area.height() - head_px - 3
        return QRectF(area.left() - margin_px, area.top() + head_px, margin_px, height)
