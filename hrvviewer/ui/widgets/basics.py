"""Small widgets. Whatever text they are given stays text."""

import html
from collections.abc import Callable, Mapping

from PySide6.QtCore import QEvent, QRectF, QSize, Qt
from PySide6.QtGui import QAction, QKeySequence, QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import (
    QAbstractSpinBox,
    QApplication,
    QBoxLayout,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QMessageBox,
    QPlainTextEdit,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

_ACTION_TITLE = "action_title"
STRETCH = None


class Themed(QWidget):
    """A widget that draws in the theme's colours."""

    def redraw(self) -> None:
        self.update()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self.redraw()
        super().changeEvent(event)


class ElidedLabel(QLabel):
    """One line that ends in an ellipsis when short of room, with the whole in its tool tip."""

    def __init__(self, *, quiet: bool = False) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        if quiet:
            self.setForegroundRole(QPalette.ColorRole.PlaceholderText)

    def setText(self, text: str) -> None:
        super().setText(text)
        self.setToolTip(tool_tip(text))

    def minimumSizeHint(self) -> QSize:
        return QSize(10, self.fontMetrics().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        shown = self.fontMetrics().elidedText(
            self.text(), Qt.TextElideMode.ElideRight, self.width()
        )
        with QPainter(self) as painter:
            painter.drawText(self.rect(), self.alignment(), shown)


def paint_fitted(painter: QPainter, area: QRectF, alignment: Qt.AlignmentFlag, text: str) -> None:
    """One line, in smaller letters if it would be cut otherwise."""
    painter.save()
    if (width_px := painter.fontMetrics().horizontalAdvance(text)) > area.width():
        font = painter.font()
        font.setPointSizeF(font.pointSizeF() * max(0.95 * area.width() / width_px, 0.7))
        painter.setFont(font)
    painter.drawText(area, alignment, text)
    painter.restore()


def tool_tip(text: str) -> str:
    return f"<qt>{html.escape(text)}</qt>" if text else ""


def mnemonic_safe(text: str) -> str:
    """For buttons and menus, which take & as the mark of a shortcut."""
    return text.replace("&", "&&")


def label(
    text: str = "", *, bold: bool = False, quiet: bool = False, wrap: bool = False, scale: float = 1
) -> QLabel:
    widget = QLabel()
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setText(text)
    widget.setWordWrap(wrap)
    font = widget.font()
    font.setBold(bold)
    font.setPointSizeF(scale * font.pointSizeF())
    widget.setFont(font)
    if quiet:
        widget.setForegroundRole(QPalette.ColorRole.PlaceholderText)
    return widget


def button(text: str, tip: str, action: Callable[[], object], *, flat: bool = False) -> QToolButton:
    widget = QToolButton()
    widget.setText(text)
    widget.setToolTip(tool_tip(tip))
    widget.setAccessibleName(tip)
    widget.setAutoRaise(flat)

    def act() -> None:
        # A tool button takes no focus, so the next key would still go into the text.
        if is_typing():
            widget.setFocus()
        action()

    widget.clicked.connect(act)
    return widget


def is_typing() -> bool:
    """Whether letters go into a field, instead of running their actions."""
    return isinstance(QApplication.focusWidget(), QLineEdit | QPlainTextEdit | QAbstractSpinBox)


def action_button(
    text: str, tip: str, title: str, trigger: Callable[[str], object], *, flat: bool = False
) -> QToolButton:
    """Stands for the window's action of this title, whose keys replace ``{keys}`` in `tip`."""
    widget = button(text, tip, lambda: trigger(title), flat=flat)
    stand_for(widget, title)
    return widget


def stand_for(widget: QWidget, title: str) -> None:
    """Have `show_keys` fill in the ``{keys}`` of its text and its tool tip."""
    widget.setProperty(_ACTION_TITLE, title)


def show_keys(window: QWidget, actions: Mapping[str, QAction]) -> None:
    for widget in window.findChildren(QWidget):
        if title := widget.property(_ACTION_TITLE):
            keys = actions[title].shortcut().toString(QKeySequence.SequenceFormat.NativeText)
            widget.setToolTip(widget.toolTip().replace("{keys}", html.escape(keys)))
            widget.setAccessibleName(widget.accessibleName().replace("{keys}", keys))
            if isinstance(widget, QLabel | QToolButton):
                widget.setText(widget.text().replace("{keys}", keys))


def _fill(
    layout: QBoxLayout, parts: tuple[QWidget | QLayout | None, ...], margin: int, gap: int
) -> None:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(gap)
    for part in parts:
        if part is STRETCH:
            layout.addStretch()
        elif isinstance(part, QWidget):
            layout.addWidget(part)
        else:
            layout.addLayout(part)


def row(*parts: QWidget | QLayout | None, margin: int = 0, gap: int = 6) -> QHBoxLayout:
    layout = QHBoxLayout()
    _fill(layout, parts, margin, gap)
    return layout


def column(*parts: QWidget | QLayout | None, margin: int = 0, gap: int = 4) -> QVBoxLayout:
    layout = QVBoxLayout()
    _fill(layout, parts, margin, gap)
    return layout


def sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:].rstrip('.')}."


def show_message(parent: QWidget, title: str, text: str) -> None:
    """A message box that does not block the event loop."""
    box = QMessageBox(QMessageBox.Icon.Warning, title, "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(title)
    box.setInformativeText(text)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()
