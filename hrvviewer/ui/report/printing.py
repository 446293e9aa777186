"""A PDF on paper, at its true size."""

from pathlib import Path

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPageSize, QPainter
from PySide6.QtPrintSupport import QPrinter

from hrvviewer.model.errors import RefusalError
from hrvviewer.model.progress import Progress
from hrvviewer.report.options import Paper
from hrvviewer.ui.report.preview import page_shape, render_page

_SIZES = {Paper.A4: QPageSize.PageSizeId.A4, Paper.LETTER: QPageSize.PageSizeId.Letter}
_DPI = 400
_SLACK_MM = 3


def printer_for(paper: Paper, folder: Path, name: str) -> QPrinter:
    """Without any printer, it is set to a file in `folder`."""
    printer = QPrinter(QPrinter.PrinterMode.HighResolution)
    printer.setPageSize(QPageSize(_SIZES[paper]))
    printer.setDocName(name)
    if not printer.printerName():
        printer.setOutputFileName(str(folder / f"{name}_printed.pdf"))
    return printer


def print_pdf(pdf: bytes, paper: Paper, printer: QPrinter, progress: Progress) -> int:
    """Returns how many pages went out. Raises RefusalError rather than shrink or cut a strip."""
    printer.setFullPage(True)
    page_mm = QPageSize(_SIZES[paper]).size(QPageSize.Unit.Millimeter)
    sheet_mm = printer.paperRect(QPrinter.Unit.Millimeter)
    if max(page_mm.width() - sheet_mm.width(), page_mm.height() - sheet_mm.height()) > _SLACK_MM:
        raise RefusalError(
            f"The report is laid out for upright {paper.capitalize()}, which does not fit on the "
            "printer's paper at its true size. Choose the same paper in both."
        )
    if not (pages := _pages(printer, page_shape(pdf)[0])):
        raise RefusalError("The report has none of the chosen pages.")
    place = QRectF(0, 0, page_mm.width(), page_mm.height())
    place.moveCenter(sheet_mm.center())
    painter = QPainter()
    if not painter.begin(printer):
        raise RefusalError("The printer, or the file to print to, cannot be reached.")
    try:
        painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
        painter.scale(printer.logicalDpiX() / 25.4, printer.logicalDpiY() / 25.4)
        for done, page in enumerate(pages):
            progress.report(done / len(pages))
            if done and not printer.newPage():
                raise RefusalError(f"The printer stopped after {done} of {len(pages)} pages.")
            painter.drawImage(place, render_page(pdf, page, round(page_mm.width() / 25.4 * _DPI)))
    except BaseException:
        printer.abort()
        raise
    finally:
        painter.end()
    if printer.printerState() == QPrinter.PrinterState.Error:
        raise RefusalError("The printer reports an error.")
    return len(pages)


def _pages(printer: QPrinter, count: int) -> list[int]:
    """As the print dialog has chosen them, where the system leaves that to the program."""
    pages = list(range(count))
    if printer.printRange() == QPrinter.PrintRange.PageRange:
        pages = [page for page in pages if printer.pageRanges().contains(page + 1)]
    if printer.pageOrder() == QPrinter.PageOrder.LastPageFirst:
        pages.reverse()
    return pages * (1 if printer.supportsMultipleCopies() else printer.copyCount())
