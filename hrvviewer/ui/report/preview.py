"""The pages of a PDF, drawn as they come into view."""

import threading
from contextlib import closing

import pypdfium2
from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QImage, QPainter, QPaintEvent, QPalette, QResizeEvent
from PySide6.QtWidgets import QAbstractScrollArea

from hrvviewer.document.background.task import Post, Task
from hrvviewer.ui.theme import colour

_GAP_PX = 10
_WIDEST_PX = 1100
_KEPT_AROUND = 3
# PDFium must never be entered by two threads.
_ONE_AT_A_TIME = threading.Lock()


def page_shape(pdf: bytes) -> tuple[int, float]:
    """How many pages there are, and their height over their width."""
    with _ONE_AT_A_TIME, closing(pypdfium2.PdfDocument(pdf)) as document:
        width, height = document.get_page_size(0)
        return len(document), height / width


def render_page(pdf: bytes, page: int, width_px: int) -> QImage:
    with _ONE_AT_A_TIME, closing(pypdfium2.PdfDocument(pdf)) as document:
        scale = width_px / document.get_page_size(page)[0]
        with closing(document[page].render(scale, rev_byteorder=True, prefer_bgrx=True)) as bitmap:
            shape = bitmap.width, bitmap.height, bitmap.stride
            return QImage(bytes(bitmap.buffer), *shape, QImage.Format.Format_RGBX8888).copy()


class PdfPreview(QAbstractScrollArea):
    """An outdated page is veiled until its successor is drawn."""

    def __init__(self, post: Post) -> None:
        super().__init__()
        self.setAccessibleName("Preview of the report")
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.verticalScrollBar().setSingleStep(40)
        self.pdf: bytes | None = None
        self.pages, self._aspect, self._post = 0, 1.0, post
        self._images: dict[int, tuple[bytes, int, QImage]] = {}
        self._task: Task[QImage] | None = None

    @property
    def busy(self) -> bool:
        return self._task is not None

    def show_pdf(self, pdf: bytes, pages: int, aspect: float) -> None:
        self.pdf, self.pages, self._aspect = pdf, pages, aspect
        self._set_range()
        self.viewport().update()

    def outdate(self) -> None:
        self.pdf = None
        if self._task:
            self._task.cancel()
            self._task = None
        self.viewport().update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._set_range()

    def paintEvent(self, event: QPaintEvent) -> None:
        view = self.viewport()
        shown = [page for page in range(self.pages) if self._place(page).intersects(view.rect())]
        with QPainter(view) as painter:
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.fillRect(view.rect(), self.palette().color(QPalette.ColorRole.Mid))
            for page in shown:
                painter.fillRect(place := self._place(page), Qt.GlobalColor.white)
                pdf, width_px, image = self._images.get(page, (None, 0, QImage()))
                painter.drawImage(place, image)
                if pdf is not self.pdf:
                    painter.fillRect(place, colour("background", 0.55))
                if pdf is not self.pdf or width_px != self._width_px:
                    self._draw_later(page)

    @property
    def _width_px(self) -> int:
        return round(self._place(0).width() * self.devicePixelRatioF())

    def _place(self, page: int) -> QRect:
        room = self.viewport().width()
        width = max(min(room - 2 * _GAP_PX, _WIDEST_PX), 50)
        height = round(width * self._aspect)
        top = _GAP_PX + page * (height + _GAP_PX) - self.verticalScrollBar().value()
        return QRect((room - width) // 2, top, width, height)

    def _set_range(self) -> None:
        bar, height = self.verticalScrollBar(), self.viewport().height()
        bar.setRange(0, max(self.pages * (self._place(0).height() + _GAP_PX) + _GAP_PX - height, 0))
        bar.setPageStep(height)

    def _draw_later(self, page: int) -> None:
        if self._task or (pdf := self.pdf) is None:
            return
        width_px = self._width_px

        def take(image: QImage) -> None:
            near = {p: kept for p, kept in self._images.items() if abs(p - page) <= _KEPT_AROUND}
            self._images, self._task = near | {page: (pdf, width_px, image)}, None
            self.viewport().update()

        self._task = Task(
            lambda _: render_page(pdf, page, width_px), self._post, take, lambda _: take(QImage())
        )
