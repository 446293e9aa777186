"""The strip tray: which strips are printed, in what order, and with what captions."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QLineEdit, QListWidget, QListWidgetItem, QWidget

from hrvviewer.document.document import Document
from hrvviewer.document.editing import tray
from hrvviewer.document.presenting.strip_choice import TrayStrip
from hrvviewer.model.result import Event
from hrvviewer.ui.widgets.basics import STRETCH, button, column, label, row

_ADDING = "Add others under Events or ECG, with Report > Add to the report's strips."


class TrayPanel(QWidget):
    """An edit shows at once; what it does to the room of the others comes with `show_strips`."""

    ecg_asked = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.strips: list[TrayStrip] = []
        self._captioned: Event | None = None
        self.list = QListWidget()
        self.list.setWordWrap(True)
        self.list.setAlternatingRowColors(True)
        self.list.setAccessibleName("Strips of the report")
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.currentRowChanged.connect(self._show_current)
        self.list.itemChanged.connect(self._take_tick)
        self.list.itemDoubleClicked.connect(self._show_ecg)
        self.caption = QLineEdit(maxLength=300)
        self.caption.setAccessibleName("Caption")
        self.caption.editingFinished.connect(self.commit)
        self.up = button("▲", "Print it earlier", lambda: self._move(-1))
        self.down = button("▼", "Print it later", lambda: self._move(1))
        self.see = button("Show the ECG", "Go to this strip under ECG", self._show_ecg)
        self.reset = button("Reset", "Go back to the automatic choice and captions", self._reset)
        self.count = label(quiet=True, wrap=True, scale=0.9)
        tools = row(self.up, self.down, self.see, STRETCH, self.reset)
        caption = row(label("Caption"), self.caption)
        self.setLayout(column(tools, self.list, caption, self.count, margin=8, gap=5))
        self.setEnabled(False)

    def show_strips(self, strips: Sequence[TrayStrip]) -> None:
        """The same strip stays chosen, and a caption that is being typed stays too."""
        self.strips, clock = list(strips), self._document.recording.clock
        events, bar = [strip.event for strip in strips], self.list.verticalScrollBar()
        quiet = self.palette().brush(QPalette.ColorRole.PlaceholderText)
        with QSignalBlocker(self.list):
            scrolled = bar.value()
            while self.list.count() > len(strips):
                self.list.takeItem(self.list.count() - 1)
            for at, strip in enumerate(strips):
                item = self.list.item(at) or QListWidgetItem(self.list)
                room = " (no room)" * (not strip.printed and strip.chosen is None)
                item.setText(
                    f"{clock.format(strip.event.start_s, day=True)}  {strip.caption}{room}"
                )
                ticked = Qt.CheckState.Checked if strip.printed else Qt.CheckState.Unchecked
                item.setCheckState(ticked)
                item.setData(Qt.ItemDataRole.ForegroundRole, None if strip.printed else quiet)
            chosen = self._captioned
            self.list.setCurrentRow(events.index(chosen) if chosen and chosen in events else 0)
            bar.setValue(scrolled)
        printed = sum(strip.printed for strip in strips)
        self.count.setText(
            f"{printed} of {len(strips)} are printed. {_ADDING}"
            if self._document.recording.leads
            else "There is no ECG, so there are no strips."
        )
        self.setEnabled(bool(strips))
        self.reset.setEnabled(bool(self._document.review.tray))
        if not (self.caption.isModified() and self._captioned in events):
            self.caption.setModified(False)
            self._show_current()

    def commit(self) -> None:
        """Take over the caption that has been typed."""
        if not (self.caption.isModified() and (event := self._captioned)):
            return
        self.caption.setModified(False)
        words = " ".join(self.caption.text().split())
        if tray.caption_strip(self._document, self.strips, event, words):
            self.show_strips(
                [
                    replace(strip, caption=words or strip.drafted)
                    if strip.event == event
                    else strip
                    for strip in self.strips
                ]
            )

    def _show_current(self) -> None:
        at = self.list.currentRow()
        strip = self.strips[at] if at in range(len(self.strips)) else None
        typed_for, self._captioned = self._captioned, strip.event if strip else None
        if self.caption.isModified() and typed_for:
            self.caption.setModified(False)
            tray.caption_strip(self._document, self.strips, typed_for, self.caption.text())
        self.caption.setText(strip.caption if strip else "")
        self.caption.setCursorPosition(0)
        self.caption.setPlaceholderText(strip.drafted if strip else "")
        self.up.setEnabled(at > 0)
        self.down.setEnabled(at < len(self.strips) - 1)

    def _take_tick(self, item: QListWidgetItem) -> None:
        at, wanted = self.list.row(item), item.checkState() == Qt.CheckState.Checked
        self.commit()
        strips = list(self.strips)
        (tray.add_strip if wanted else tray.drop_strip)(self._document, strips, strips[at].event)
        strips[at] = replace(strips[at], printed=wanted, chosen=wanted)
        self.show_strips(strips)

    def _move(self, step: int) -> None:
        self.commit()
        at, strips = self.list.currentRow(), list(self.strips)
        if tray.move_strip(self._document, strips, strips[at].event, at + step):
            strips.insert(at + step, strips.pop(at))
            self.show_strips(strips)
            self.list.scrollToItem(self.list.currentItem())

    def _reset(self) -> None:
        self.caption.setModified(False)
        if tray.reset_tray(self._document):
            self.setEnabled(False)

    def _show_ecg(self) -> None:
        if self._captioned:
            self._document.point_at(self._captioned.start_s)
            self.ecg_asked.emit()
