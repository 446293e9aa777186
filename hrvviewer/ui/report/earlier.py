"""Choosing the earlier review whose key figures the report prints alongside."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from hrvviewer.document.document import Document
from hrvviewer.document.presenting.comparison import earlier_recordings
from hrvviewer.ui.widgets.basics import ElidedLabel, button, row
from hrvviewer.worklist.rows import Row, earlier_review


class EarlierReview(QWidget):
    """`asked` carries the files to add, or none if the user is to choose them."""

    asked = Signal(list)

    def __init__(self, document: Document, rows: Callable[[], Sequence[Row]]) -> None:
        super().__init__()
        self._document, self._rows = document, rows
        self._found: Row | None = None
        self.text = ElidedLabel(quiet=True)
        self.compare = button("Compare", "Print its key figures beside these", self._take_found)
        self.choose = button("Choose…", "Choose an earlier review", lambda: self.asked.emit([]))
        self.remove = button("Remove", "Compare with none", lambda: document.set_follow_up([]))
        self.setLayout(row(self.text, self.compare, self.choose, self.remove))

    def refresh(self) -> None:
        document = self._document
        added = bool(document.study.follow_up)
        self._found = None if added else earlier_review(self._rows(), document.recording)
        if names := [str(r.clock.start_date or r.name) for r in earlier_recordings(document)]:
            self.text.setText(f"Compared with {', '.join(names)}")
        elif self._found:
            self.text.setText(f"Same ID on {self._found.facts.clock.start_date}")
        else:
            self.text.setText("None of those is earlier" if added else "No earlier review")
        self.compare.setVisible(bool(self._found))
        self.remove.setVisible(added)

    def _take_found(self) -> None:
        if self._found:
            self.asked.emit([Path(self._found.facts.file)])
