"""Opening, exporting and the like in the background, with progress in the status bar."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QProgressBar, QWidget

from hrvviewer.document.background.task import Task
from hrvviewer.model.progress import Progress
from hrvviewer.ui.widgets.basics import ElidedLabel, button, row, show_message

_Value = TypeVar("_Value")


class Activities(QWidget):
    """One activity of each kind runs at a time; starting another cancels it."""

    _posted = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self._posted.connect(self._call, Qt.ConnectionType.QueuedConnection)
        self._tasks: dict[str, Task[Any]] = {}
        self._failures = 0
        self.message = ElidedLabel(quiet=True)
        self._bar = QProgressBar(textVisible=False)
        self._bar.setMaximumSize(160, 10)
        self.cancel_button = button("Cancel", "Stop opening or exporting", self.cancel, flat=True)
        self.cancel_button.setFixedHeight(self.fontMetrics().height() + 2)
        self.setLayout(row(self.message, self._bar, self.cancel_button))
        self._show_controls()

    @property
    def busy(self) -> bool:
        return bool(self._tasks)

    def post(self, call: Callable[[], None]) -> None:
        """Have `call` made on the UI thread."""
        with suppress(RuntimeError):  # Cancelled work may outlive the window.
            self._posted.emit(call)

    def start(
        self,
        kind: str,
        doing: str,
        work: Callable[[Progress], _Value],
        on_done: Callable[[_Value], None],
        failure_title: str,
    ) -> None:
        def end(finish: Callable[[], None]) -> None:
            del self._tasks[kind]
            self.message.setText("")
            self._show_controls()
            finish()

        def fail(error: str) -> None:
            self._failures += 1
            show_message(self.window(), failure_title, error)

        def show_fraction(fraction: float) -> None:
            self._bar.setRange(0, 100)
            self._bar.setValue(round(100 * fraction))

        self.cancel(kind)
        self._tasks[kind] = Task(
            work,
            self.post,
            on_done=lambda value: end(lambda: on_done(value)),
            on_failed=lambda error: end(lambda: fail(error)),
            on_fraction=show_fraction,
        )
        self.message.setText(f"{doing}…")
        self._bar.setRange(0, 0)
        self._show_controls()

    def finish(self, prefix: str) -> bool:
        """Wait for the activities whose kind starts so. False if one of them failed."""
        failures = self._failures
        for kind in [kind for kind in self._tasks if kind.startswith(prefix)]:
            self._tasks[kind].wait()
        return self._failures == failures

    def cancel(self, *kinds: str) -> None:
        """Stop the activities of these kinds, or all of them."""
        for kind in kinds or list(self._tasks):
            if task := self._tasks.pop(kind, None):
                task.cancel()
                self.message.setText("Cancelled.")
        self._show_controls()

    def _call(self, call: Callable[[], None]) -> None:
        call()

    def _show_controls(self) -> None:
        self._bar.setVisible(self.busy)
        self.cancel_button.setVisible(self.busy)
