"""One line's row: its switch, picture, name, presence and tolerance."""

from collections.abc import Sequence

from PySide6.QtCore import QLineF, QSignalBlocker, QSize, Qt, Signal
from PySide6.QtGui import QIcon, QPainter, QPen, QPixmap, QValidator, QWheelEvent
from PySide6.QtWidgets import QAbstractSpinBox, QCheckBox, QDoubleSpinBox, QSlider, QWidget

from hrvviewer.analyses.return_map.lines import TOLERANCE_LIMITS_RAD, MapLine
from hrvviewer.model.result import Measure
from hrvviewer.ui.theme import colour
from hrvviewer.ui.widgets.basics import ElidedLabel, column, label, mnemonic_safe, row, tool_tip

_SLIDER_STEP_RAD = 0.005
_SLIDER_STEPS = (2, 100)
_PICTURE = QSize(28, 15)
_SHARPNESS = 3


def interval_picture(intervals: Sequence[float], colour_name: str) -> QIcon:
    """A bar for each interval, as tall as it is long."""
    picture = QPixmap(_PICTURE * _SHARPNESS)
    picture.fill(Qt.GlobalColor.transparent)
    step, height = picture.width() / len(intervals), picture.height()
    with QPainter(picture) as painter:
        painter.setPen(QPen(colour(colour_name), 0.7 * step, c=Qt.PenCapStyle.FlatCap))
        for place, interval in enumerate(intervals):
            x = (place + 0.5) * step
            painter.drawLine(QLineF(x, height, x, height * (1.4 - interval)))
    return QIcon(picture)


class _Slider(QSlider):
    def wheelEvent(self, event: QWheelEvent) -> None:
        """Scrolling the list must not change a tolerance."""
        event.ignore()


class _SpinBox(QDoubleSpinBox):
    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        """Either decimal mark will do, whatever the locale."""
        mark = self.locale().decimalPoint()
        return super().validate(text.replace(",", mark).replace(".", mark), position)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class ConeRow(QWidget):
    """Without a line it is the row for all of them. Buttons may be added to its `heading`."""

    tolerance_changed = Signal(float)

    def __init__(self, line: MapLine | None = None) -> None:
        super().__init__()
        title = line.name if line else "All"
        digit_px = self.fontMetrics().horizontalAdvance("0")
        self.switch = QCheckBox(mnemonic_safe(title))
        self.title, self.presence, self.count = ElidedLabel(), label(), ElidedLabel(quiet=True)
        self.title.setFont(label(scale=0.9).font())
        self.slider = _Slider(Qt.Orientation.Horizontal)
        self.slider.setRange(*_SLIDER_STEPS)
        self.slider.setFixedWidth(6 * digit_px)
        self.slider.valueChanged.connect(
            lambda steps: self.tolerance_changed.emit(round(steps * _SLIDER_STEP_RAD, 3))
        )
        self.value = _SpinBox(decimals=3, singleStep=0.01)
        self.value.setKeyboardTracking(False)
        self.value.setRange(*TOLERANCE_LIMITS_RAD)
        self.value.setButtonSymbols(QAbstractSpinBox.ButtonSymbols.NoButtons)
        self.value.setFixedWidth(6 * digit_px + 6)
        self.value.valueChanged.connect(self.tolerance_changed)
        # With the focus still here, J and K would be typed instead of stepping through members.
        self.value.editingFinished.connect(self.value.clearFocus)
        for control in (self.slider, self.value):
            control.setAccessibleName(f"Tolerance of {title} in radians")
        self.heading = row(self.switch, self.title, gap=5)
        figures = row(self.presence, self.count, self.slider, self.value, gap=4)
        if line:
            self.switch.setIcon(interval_picture(line.intervals, line.colour))
            self.switch.setIconSize(_PICTURE)
            self.setToolTip(tool_tip(f"{line.name}: {line.meaning} ({line.direction_text})"))
            self.setLayout(column(self.heading, figures, gap=0))
        else:
            self.count.setText("± rad")
            self.count.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
            self.setLayout(row(self.switch, figures, gap=0))
        self._shown: tuple[float, int, float] | None = None
        self.tolerance_changed.connect(self._forget_shown)
        # Fusion draws an empty box too faintly on a dark background.
        self.switch.setStyleSheet(
            "QCheckBox::indicator:unchecked { border: 1px solid gray; width: 12px; height: 12px; }"
        )

    def show_cone(self, presence_percent: float, windows: int, tolerance_rad: float) -> None:
        """A step changes one row, and the many others are left alone."""
        if self._shown != (presence_percent, windows, tolerance_rad):
            self._shown = presence_percent, windows, tolerance_rad
            self.presence.setText(Measure(presence_percent, "%").text)
            self.count.setText(f"({windows:,})")
            self.show_tolerance(tolerance_rad)

    def show_tolerance(self, tolerance_rad: float) -> None:
        with QSignalBlocker(self.slider), QSignalBlocker(self.value):
            self.slider.setValue(round(tolerance_rad / _SLIDER_STEP_RAD))
            self.value.setValue(tolerance_rad)

    def _forget_shown(self) -> None:
        self._shown = None
