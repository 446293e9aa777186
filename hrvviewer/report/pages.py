"""Lay a story out on pages that each name the patient and say "page x of y"."""

import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from reportlab.lib.pagesizes import A4, LETTER
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, Flowable, Frame, PageTemplate

from hrvviewer import __version__
from hrvviewer.report.options import Paper
from hrvviewer.report.typography import BOLD, QUIET, REGULAR, ink, text

MARGIN_PT = 42.0
_SIZES_PT = {Paper.A4: A4, Paper.LETTER: LETTER}
_LONGEST_IDENTITY = 230


@dataclass(frozen=True)
class Margins:
    """`status` and `notice` stand at the top left and right. No `title` means no metadata."""

    identity: str = ""
    status: str = ""
    notice: str = ""
    title: str = ""


def frame_width(paper: Paper) -> float:
    return _SIZES_PT[paper][0] - 2 * MARGIN_PT


def frame_height(paper: Paper) -> float:
    return _SIZES_PT[paper][1] - 2 * MARGIN_PT


def pages_filled(story: Sequence[Flowable], paper: Paper) -> int:
    """By laying it out, which uses the story up."""
    numbers: list[int] = []
    laid_out(story, paper, Margins(), numbers.append)
    return len(numbers)


def laid_out(
    story: Sequence[Flowable], paper: Paper, margins: Margins, on_page: Callable[[int], None]
) -> bytes:
    output, (width, height) = io.BytesIO(), _SIZES_PT[paper]

    def decorate(canvas: Canvas, _: BaseDocTemplate) -> None:
        on_page(canvas.getPageNumber())
        _draw_margins(canvas, margins, width, height)

    frame = Frame(MARGIN_PT, MARGIN_PT, frame_width(paper), frame_height(paper), 0, 0, 0, 0)
    _OutlinedTemplate(
        output,
        pagesize=(width, height),
        pageTemplates=[PageTemplate(frames=[frame], onPage=decorate)],
        initialFontName=REGULAR,
        title=margins.title,
        subject=margins.title and margins.notice,
        creator=margins.title and f"hrvviewer {__version__}",
        author="",
        # This puts a fixed date in place of the time of printing.
        invariant=not margins.title,
        lang="en",
    ).build(list(story), canvasmaker=_CountingCanvas)
    return output.getvalue()


class _OutlinedTemplate(BaseDocTemplate):
    _headings = 0

    def afterFlowable(self, flowable: Flowable) -> None:
        if title := getattr(flowable, "outline_title", ""):
            self._headings += 1
            key = f"heading{self._headings}"
            self.canv.bookmarkPage(key)
            self.canv.addOutlineEntry(title, key)


class _CountingCanvas(Canvas):
    """Each page refers to a form with its number, which is drawn once the total is known."""

    def save(self) -> None:
        total, page_size = self.getPageNumber() - 1, self._pagesize  # type: ignore[attr-defined]
        for page in range(1, total + 1):
            self.beginForm(f"number{page}")
            self.setFont(REGULAR, 7)
            self.setFillColor(QUIET)
            self.drawRightString(page_size[0] - MARGIN_PT, 28, f"Page {page} of {total}")
            self.endForm()
        super().save()


def _draw_margins(canvas: Canvas, margins: Margins, width: float, height: float) -> None:
    canvas.saveState()
    identity = text(margins.identity[:_LONGEST_IDENTITY], "small")
    _, needed = identity.wrapOn(canvas, width - 2 * MARGIN_PT - 70, MARGIN_PT)
    identity.drawOn(canvas, MARGIN_PT, 35 - needed)
    canvas.doForm(f"number{canvas.getPageNumber()}")
    canvas.setFont(BOLD, 8)
    canvas.setFillColor(ink("accent"))
    canvas.drawString(MARGIN_PT, height - 33, margins.status)
    canvas.drawRightString(width - MARGIN_PT, height - 33, margins.notice)
    canvas.restoreState()
