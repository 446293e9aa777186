"""A switch, the presence and a tolerance control for each cone."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt, QTimer, Signal
from PySide6.QtGui import QIcon, QPixmap, QValidator, QWheelEvent
from PySide6.QtWidgets import (
    QAbstractSpinBox,
    QCheckBox,
    QDockWidget,
    QDoubleSpinBox,
    QFrame,
    QScrollArea,
    QSlider,
    QWidget,
)

from hrvviewer.analyses.return_map.lines import (
    TOLERANCE_LIMITS_RAD,
    MapLine,
    format_tolerances,
    parse_tolerances,
)
from hrvviewer.document.background.runner import Runner
from hrvviewer.document.state.map_view import MapView
from hrvviewer.model.progress import Progress
from hrvviewer.model.result import Measure
from hrvviewer.ui.map.own_line import OwnLineDialog, remove_own_line
from hrvviewer.ui.panels.base import Panel, make_dock
from hrvviewer.ui.theme import colour, is_dark
from hrvviewer.ui.widgets.basics import STRETCH, button, column, label, mnemonic_safe, row, tool_tip

_SLIDER_STEP_RAD = 0.005
_SLIDER_STEPS = (2, 100)
_LIVE_WAIT_S = 0.03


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
    tolerance_changed = Signal(float)

    def __init__(self, title: str) -> None:
        super().__init__()
        digit_px = self.fontMetrics().horizontalAdvance("0")
        self.switch = QCheckBox(mnemonic_safe(title))
        self.switch.setFixedWidth(6 * digit_px + 36)
        self.presence = label()
        self.presence.setFixedWidth(9 * digit_px)
        self.presence.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.slider = _Slider(Qt.Orientation.Horizontal)
        self.slider.setRange(*_SLIDER_STEPS)
        self.slider.setMinimumWidth(44)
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
        self.parts = row(self.switch, self.presence, self.slider, self.value, gap=4)
        self.setLayout(self.parts)
        self._shown: tuple[float, float] | None = None
        self.tolerance_changed.connect(self._forget_shown)
        # Fusion draws an empty box too faintly on a dark background.
        self.switch.setStyleSheet(
            "QCheckBox::indicator:unchecked { border: 1px solid gray; width: 12px; height: 12px; }"
        )

    def show_cone(self, presence_percent: float, tolerance_rad: float) -> None:
        """A step changes one row, and the many others are left alone."""
        if self._shown != (presence_percent, tolerance_rad):
            self._shown = presence_percent, tolerance_rad
            self.presence.setText(Measure(presence_percent, "%").text)
            self.show_tolerance(tolerance_rad)

    def show_tolerance(self, tolerance_rad: float) -> None:
        with QSignalBlocker(self.slider), QSignalBlocker(self.value):
            self.slider.setValue(round(tolerance_rad / _SLIDER_STEP_RAD))
            self.value.setValue(tolerance_rad)

    def _forget_shown(self) -> None:
        self._shown = None


class ConesPanel(Panel):
    analysis_id = "return_map"

    def __init__(self) -> None:
        super().__init__()
        self.rows: dict[str, ConeRow] = {}
        self._lines: list[MapLine] = []
        self._dark = False
        self._switched_for: MapView | None = None
        self.all_row = ConeRow("All")
        self.all_row.switch.clicked.connect(self._switch_all)
        self.all_row.tolerance_changed.connect(
            lambda tolerance_rad: self._set({"tolerance": tolerance_rad, "tolerances": ""})
        )
        self._list = QScrollArea(widgetResizable=True)
        self._list.setFrameShape(QFrame.Shape.NoFrame)
        self._list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._list.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        bar_px = self._list.verticalScrollBar().sizeHint().width()
        titles = row(
            label("Line", quiet=True),
            STRETCH,
            label("Presence", quiet=True),
            STRETCH,
            label("Tolerance (rad)", quiet=True),
        )
        top = column(titles, self.all_row, gap=2)
        top.setContentsMargins(0, 0, bar_px + 2, 0)
        content = QWidget()
        content.setLayout(column(top, self._list, margin=4, gap=6))
        self.job = self.job_view(content)
        self.setLayout(column(self.job))

    def dock(self) -> QDockWidget:
        add = button("Add line…", "Type a line of your own", self.add_line, flat=True)
        return make_dock("cones", "Cones", self, STRETCH, add)

    def bind(self, runner: Runner) -> None:
        super().bind(runner)
        runner.document.map_view_changed.subscribe(self.redraw)

    def add_line(self) -> None:
        OwnLineDialog(self.window(), self.document).open()

    def refresh(self) -> None:
        self.job.show_state(self.runner.state(self.analysis_id))
        if not (return_map := self.return_map()):
            return
        lines = sorted(
            (cone.line for cone in return_map.cones.values()), key=lambda line: not line.own
        )
        if not lines or lines != self._lines or is_dark() != self._dark:
            self._build_rows(lines)
        if (view := self.document.map_view) is not self._switched_for:
            self._switched_for = view
            for line in lines:
                self.rows[line.name].switch.setChecked(view.shows(line))
            self.all_row.switch.setChecked(all(view.shows(line) for line in lines))
        for name, cone_row in self.rows.items():
            cone_row.show_cone(return_map.presence_percent(name), return_map.tolerance_rad[name])
        self.all_row.show_tolerance(float(self.document.parameter("return_map.tolerance") or 0))

    def _build_rows(self, lines: list[MapLine]) -> None:
        self._lines, self._dark, self._switched_for = lines, is_dark(), None
        self.rows = {line.name: ConeRow(line.name) for line in lines}
        for line in lines:
            cone_row = self.rows[line.name]
            swatch = QPixmap(9, 9)
            swatch.fill(colour(line.colour))
            cone_row.switch.setIcon(QIcon(swatch))
            cone_row.switch.setIconSize(swatch.size())
            cone_row.setToolTip(tool_tip(f"{line.name}: {line.meaning} ({line.direction_text})"))
            cone_row.switch.clicked.connect(lambda _, name=line.name: self._switch({name}))
            cone_row.tolerance_changed.connect(partial(self._set_tolerance, line.name))
            if line.own:
                # The row is rebuilt as a result, so its click must end first.
                remove = partial(QTimer.singleShot, 0, self, partial(self._remove, line.name))
                cone_row.parts.addWidget(button("×", f"Remove {line.name}", remove, flat=True))
        entries: list[QWidget] = [*self.rows.values()]
        entries = entries or [
            label("At this order a window has no direction.", quiet=True, wrap=True)
        ]
        page = QWidget()
        page.setLayout(layout := column(*entries, STRETCH, gap=2))
        layout.setContentsMargins(0, 0, 2, 0)
        self._list.setWidget(page)

    def _remove(self, name: str) -> None:
        remove_own_line(self.document, name)

    def _switch(self, names: set[str]) -> None:
        view = self.document.map_view
        self.document.set_map_view(replace(view, switched=view.switched ^ names))

    def _switch_all(self, shown: bool) -> None:
        self._switch(
            {line.name for line in self._lines if self.document.map_view.shows(line) != shown}
        )

    def _set_tolerance(self, name: str, tolerance_rad: float) -> None:
        tolerances = parse_tolerances(str(self.document.parameter("return_map.tolerances")))
        self._set({"tolerances": format_tolerances(tolerances | {name: tolerance_rad})})

    def _set(self, values: dict[str, object]) -> None:
        values = {f"return_map.{name}": value for name, value in values.items()}
        if (
            shown := self.return_map()
        ) and shown.windows.intervals is self.document.study.intervals:
            # With the angles known, this takes less time than starting a thread for it.
            twin = self.document.snapshot()
            twin.set_parameters(values)
            request = twin.request(self.analysis_id)
            self.document.store(request, request.run(Progress()))
        self.document.set_parameters(values)
        self.runner.wait(self.analysis_id, _LIVE_WAIT_S)
