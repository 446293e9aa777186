"""Sliders that can run by themselves: the turn in the fourth dimension, and the playing of time."""

from PySide6.QtCore import QElapsedTimer, QSignalBlocker, Qt, QTimer, Signal
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QComboBox, QSlider, QWidget

from hrvviewer.model.clock import Clock
from hrvviewer.ui.widgets.basics import button, row, stand_for, tool_tip

_FRAME_MS = 15
_LONGEST_STEP_MS = 100
_STEPS_PER_DEG = 10
_DEG_PER_S = 24
_LENGTHS_S = {"1 min": 60, "5 min": 300, "20 min": 1200, "1 h": 3600, "2 h": 7200}
_WINDOWS_PER_S = 0.7


class _Motion(QWidget):
    """Runs by the clock, so that a slow screen drops frames and keeps the pace."""

    moved = Signal()

    def __init__(self, title: str) -> None:
        super().__init__()
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setAccessibleName(title)
        self.slider.setToolTip(tool_tip(title))
        self.slider.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.slider.valueChanged.connect(self.moved)
        self._clock, self._frames = QElapsedTimer(), QTimer(self, interval=_FRAME_MS)
        self._frames.timeout.connect(self._step)

    @property
    def running(self) -> bool:
        return self._frames.isActive()

    def run(self, on: bool) -> None:
        self._clock.start()
        if on:
            self._frames.start()
        else:
            self._frames.stop()

    def hideEvent(self, event: QHideEvent) -> None:
        self.run(False)

    def _step(self) -> None:
        elapsed_ms = min(self._clock.restart(), _LONGEST_STEP_MS)
        if not self.slider.isSliderDown():
            self._advance(elapsed_ms / 1000)

    def _advance(self, elapsed_s: float) -> None:
        raise NotImplementedError


class FourthTurn(_Motion):
    def __init__(self) -> None:
        super().__init__("The turn in the fourth dimension")
        self.slider.setRange(-180 * _STEPS_PER_DEG, 180 * _STEPS_PER_DEG)
        self.slider.setSingleStep(2 * _STEPS_PER_DEG)
        self.slider.setPageStep(15 * _STEPS_PER_DEG)
        self.slider.setMinimumWidth(40)
        tip = "Keep turning in the fourth dimension, or stop ({keys})"
        self.spin = button("4D", tip, lambda: self.run(not self.running))
        self.spin.setCheckable(True)
        stand_for(self.spin, "Turn in the fourth dimension")
        self.setLayout(row(self.spin, self.slider, gap=2))

    @property
    def angle_deg(self) -> float:
        return self.slider.value() / _STEPS_PER_DEG

    def show_angle(self, angle_deg: float) -> None:
        with QSignalBlocker(self.slider):
            self.slider.setValue(round(angle_deg * _STEPS_PER_DEG))

    def run(self, on: bool) -> None:
        super().run(on)
        self.spin.setChecked(on)

    def _advance(self, elapsed_s: float) -> None:
        angle_deg = (self.angle_deg + _DEG_PER_S * elapsed_s + 180) % 360 - 180
        self.slider.setValue(round(angle_deg * _STEPS_PER_DEG))


class Player(_Motion):
    """A bar that is there only while a window of time is shown. Its slider counts 0.1 s."""

    paused = Signal()

    def __init__(self) -> None:
        super().__init__("The time that the map shows")
        self._span_s = (0.0, 0.0)
        self.play = button("Pause", "Play or pause ({keys})", self.toggle)
        stand_for(self.play, "Play through time, or pause")
        self.length = QComboBox()
        self.length.addItems(list(_LENGTHS_S))
        self.length.setToolTip("The length of the moving window")
        self.length.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.length.activated.connect(self._take_length)
        self.whole = button("Whole", "Show all windows again", self.end)
        self.setLayout(row(self.play, self.slider, self.length, self.whole, margin=2))
        self.hide()

    @property
    def range_s(self) -> tuple[float, float] | None:
        start_s = self.slider.value() / 10
        return None if self.isHidden() else (start_s, start_s + self._length_s)

    def describe(self, clock: Clock) -> str:
        start_s, end_s = self.range_s or self._span_s
        ends_s, seconds = (start_s, min(end_s, self._span_s[1])), self._length_s < 600
        return " to ".join(clock.format(at_s, seconds=seconds, day=True) for at_s in ends_s)

    def cover(self, first_s: float, last_s: float) -> None:
        """The times of the map's first and last windows."""
        if (first_s, last_s) != self._span_s:
            self._span_s = first_s, last_s
            if self.isHidden():
                fitting = sum(10 * length_s <= last_s - first_s for length_s in _LENGTHS_S.values())
                self.length.setCurrentIndex(min(max(fitting - 1, 0), len(_LENGTHS_S) - 2))
            with QSignalBlocker(self.slider):
                self._set_limits()

    def toggle(self) -> None:
        if self.running:
            self.run(False)
            self.paused.emit()
            return
        if self.isHidden() or self.slider.value() == self.slider.maximum():
            self.slider.setValue(self.slider.minimum())
        self.show()
        self.run(True)
        self.moved.emit()

    def end(self) -> None:
        self.run(False)
        if not self.isHidden():
            self.hide()
            self.moved.emit()

    def run(self, on: bool) -> None:
        super().run(on)
        self.play.setText("Pause" if on else "Play")

    @property
    def _length_s(self) -> int:
        return _LENGTHS_S[self.length.currentText()]

    def _set_limits(self) -> None:
        first, length = int(10 * self._span_s[0]), 10 * self._length_s
        self.slider.setRange(first, max(int(10 * self._span_s[1]) + 1 - length, first))
        self.slider.setSingleStep(length // 10)
        self.slider.setPageStep(length)

    def _take_length(self) -> None:
        self._set_limits()
        self.moved.emit()

    def _advance(self, elapsed_s: float) -> None:
        step = round(10 * _WINDOWS_PER_S * self._length_s * elapsed_s)
        self.slider.setValue(self.slider.value() + step)
        if self.slider.value() == self.slider.maximum():
            self.run(False)
