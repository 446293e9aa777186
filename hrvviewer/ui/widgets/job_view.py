"""Shows content, or says why there is none: computing, cancelled, failed or not computable."""

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QPainter, QPaintEvent, QPalette, QResizeEvent
from PySide6.QtWidgets import QPushButton, QSizePolicy, QWidget

from hrvviewer.document.background.runner import JobState, Status
from hrvviewer.ui.theme import colour
from hrvviewer.ui.widgets.basics import STRETCH, button, column, label, row, sentence

# A result that arrives sooner than this replaces the old one without a flicker.
_GRACE_MS = 120


class _Bar(QWidget):
    """Qt's own repaints the window at once for each value, and a dozen of them would stall it."""

    def __init__(self) -> None:
        super().__init__()
        self._fraction = 0.0
        self.setFixedHeight(6)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)

    def show_fraction(self, fraction: float) -> None:
        self._fraction = fraction
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colour("grid"))
            done_px = round(self._fraction * self.width())
            painter.fillRect(0, 0, done_px, self.height(), colour("primary"))


class JobView(QWidget):
    start_requested = Signal()
    cancel_requested = Signal()

    def __init__(self, content: QWidget) -> None:
        super().__init__()
        self._state = JobState(Status.NOT_STARTED)
        self._look: tuple[object, ...] = ()
        self._grace = QTimer(self, singleShot=True, interval=_GRACE_MS)
        self._grace.timeout.connect(self._apply)

        self.message = label(quiet=True, wrap=True)
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.start_button = QPushButton("Compute")
        self.start_button.clicked.connect(self.start_requested)
        self._cover = QWidget(self, autoFillBackground=True)
        self._cover.setBackgroundRole(QPalette.ColorRole.Base)
        start_row = row(STRETCH, self.start_button, STRETCH)
        self._cover.setLayout(column(STRETCH, self.message, start_row, STRETCH, margin=10))

        self._bar = _Bar()
        self.cancel_button = button("Cancel", "Stop this computation", self.cancel_requested.emit)
        self._progress = QWidget(self, autoFillBackground=True)
        self._progress.setLayout(row(self._bar, self.cancel_button, margin=3))
        self.setLayout(column(content))
        self._apply()

    @property
    def covered(self) -> bool:
        return not self._cover.isHidden()

    def show_state(self, state: JobState, *, at_once: bool = False) -> None:
        self._state = state
        if at_once or state.status is not Status.RUNNING or self.covered:
            self._grace.stop()
            self._apply()
        elif not self._grace.isActive():
            self._grace.start()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._cover.setGeometry(self.rect())
        height, width = self._progress.sizeHint().height(), min(self.width(), 260)
        self._progress.setGeometry(self.width() - width, 0, width, height)

    def _apply(self) -> None:
        state = self._state
        reason = state.result.reason if state.result else None
        look = state.status, state.result is None, reason, state.fraction, state.error, state.doing
        if look == self._look:
            return
        self._look = look
        self.message.setText(
            {
                Status.NOT_STARTED: "This takes a little longer, so it is computed on request.",
                Status.RUNNING: f"{state.doing}…",
                Status.DONE: sentence(reason or ""),
                Status.CANCELLED: "Cancelled.",
                Status.FAILED: sentence(state.error),
            }[state.status]
        )
        self._cover.setVisible(state.result is None or reason is not None)
        self.start_button.setVisible(state.status not in (Status.RUNNING, Status.DONE))
        self._bar.show_fraction(state.fraction)
        self._progress.setVisible(state.status is Status.RUNNING)
        self._cover.raise_()
        self._progress.raise_()
