"""The pages of the manual, from the copy that is installed with the program."""

import re
from pathlib import Path

from PySide6.QtCore import QSize, Qt, QUrl
from PySide6.QtGui import QImage, QTextBlock, QTextCursor, QTextDocument, QTextLength, QTextTable
from PySide6.QtWidgets import QDialog, QLineEdit, QListWidget, QTextBrowser, QWidget

from hrvviewer.resources import bundled_folder
from hrvviewer.ui.theme import colour
from hrvviewer.ui.widgets.basics import column, row

_ORDER = (
    *("reviewing", "ecg", "report", "rhythm", "conduction", "pacing", "apnoea", "hrv"),
    *("methods", "formats", "command-line"),
    *(
        "scripting",
        "plugins",
        "accuracy",
        "training",
        "validation",
        "performance",
        "architecture",
        "installers",
    ),
)
_BESIDE_THE_TEXT_PX = 80


def manual_pages() -> dict[str, Path]:
    """By title, in reading order."""

    def rank(path: Path) -> int:
        return _ORDER.index(path.stem) if path.stem in _ORDER else len(_ORDER)

    paths = sorted(bundled_folder("docs").glob("*.md"), key=rank)
    return {_read(path).partition("\n")[0].lstrip("# "): path for path in paths}


def anchor_of(heading: str) -> str:
    """How a link names a heading."""
    return re.sub(r"[^\w\- ]", "", heading.strip().lower()).replace(" ", "-")


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8")


class Manual(QDialog):
    def __init__(self, parent: QWidget, page: str = "reviewing") -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("hrvviewer manual")
        pages = manual_pages()
        self._paths = list(pages.values())
        self.contents = QListWidget()
        self.contents.addItems(list(pages))
        self.contents.currentRowChanged.connect(self._show)
        self.search = QLineEdit(placeholderText="Find on this page")
        self.search.returnPressed.connect(self._find)
        for narrow in (self.contents, self.search):
            narrow.setFixedWidth(15 * self.fontMetrics().height())
        self.browser = QTextBrowser()
        self.browser.setOpenLinks(False)
        self.browser.setSearchPaths([str(bundled_folder("docs"))])
        self.browser.anchorClicked.connect(self.follow)
        self.setLayout(row(column(self.search, self.contents), self.browser, margin=8))
        self.resize(parent.size().boundedTo(QSize(1200, 960)) * 0.94)
        self.follow(QUrl(f"{page}.md"))

    def follow(self, link: QUrl) -> None:
        """Only within the manual: nothing is fetched from anywhere."""
        names = [path.name for path in self._paths]
        if link.isRelative() and link.path() in names:
            self.contents.setCurrentRow(names.index(link.path()))
        for block in self._blocks():
            if block.blockFormat().headingLevel() and anchor_of(block.text()) == link.fragment():
                top = self.browser.document().documentLayout().blockBoundingRect(block).top()
                self.browser.verticalScrollBar().setValue(round(top))

    def _show(self, index: int) -> None:
        document = self.browser.document()
        self.browser.setMarkdown(_read(self._paths[index]))
        document.setDocumentMargin(16)
        for block in self._blocks():
            cursor, look = QTextCursor(block), block.blockFormat()
            if look.headingLevel() > 1:
                look.setTopMargin(18)
                look.setBottomMargin(6)
            if look.nonBreakableLines():
                look.setNonBreakableLines(False)
                look.setBackground(colour("grid", 0.5))
            cursor.setBlockFormat(look)
        self._fit_pictures()
        for table in document.rootFrame().childFrames():
            if isinstance(table, QTextTable):
                ruled = table.format()
                ruled.setWidth(QTextLength(QTextLength.Type.PercentageLength, 100))
                ruled.setBorderBrush(colour("grid"))
                ruled.setBottomMargin(8)
                table.setFormat(ruled)

    def _fit_pictures(self) -> None:
        """Qt shows a picture at its own size, or else scales it without smoothing."""
        document, ratio = self.browser.document(), self.devicePixelRatioF()
        room_px = self.width() - self.contents.width() - _BESIDE_THE_TEXT_PX
        for name in re.findall(
            r"!\[[^]]*]\(([^)]+)\)", _read(self._paths[self.contents.currentRow()])
        ):
            picture = QImage(str(bundled_folder("docs") / name))
            width_px = round(min(room_px, picture.width()) * ratio)
            picture = picture.scaledToWidth(width_px, Qt.TransformationMode.SmoothTransformation)
            picture.setDevicePixelRatio(ratio)
            document.addResource(QTextDocument.ResourceType.ImageResource, QUrl(name), picture)
        document.markContentsDirty(0, document.characterCount())

    def _blocks(self) -> list[QTextBlock]:
        document = self.browser.document()
        return [document.findBlockByNumber(number) for number in range(document.blockCount())]

    def _find(self) -> None:
        if not self.browser.find(self.search.text()):
            self.browser.moveCursor(QTextCursor.MoveOperation.Start)
            self.browser.find(self.search.text())
