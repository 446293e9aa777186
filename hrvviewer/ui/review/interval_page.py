"""The Poincaré plot and the histograms of RR and prematurity, for picking out wrong beats."""

from functools import partial

import numpy as np
from PySide6.QtCore import QEvent, QObject, QPointF, Qt, Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QAbstractSpinBox, QComboBox, QLineEdit, QSpinBox, QWidget

from hrvviewer.analyses.mcurve.pairs import distinct_cells
from hrvviewer.document.background.runner import Runner
from hrvviewer.document.state.selection import inside_outline, prematurity_percent
from hrvviewer.model.arrays import Flags, Floats
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.plot import Axis, Bars, Layer, Plot, Points
from hrvviewer.ui.panels.base import Panel
from hrvviewer.ui.widgets.basics import ElidedLabel, button, column, label, row
from hrvviewer.ui.widgets.lasso import Lasso
from hrvviewer.ui.widgets.plot_view import PlotView

_LONGEST_MS = 3000.0
_CELLS = 220
_BINS = 110
_HISTOGRAMS = {"RR": "ms", "Prematurity": "%"}
_HINT = "Drag round dots or across bars to select beats; Shift adds."


class ChoosingPlot(PlotView):
    """A drag gives `outlined` the (x, y) rows in the units of the axes, and whether to add."""

    outlined = Signal(object, bool)

    def __init__(self, *, band: bool) -> None:
        super().__init__(compact=band)
        self._lasso = Lasso(self.canvas, band=band)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        super().eventFilter(watched, event)
        if not isinstance(event, QMouseEvent) or self.plot is None:
            return False
        if event.buttons() & Qt.MouseButton.LeftButton:
            self._lasso.extend(event.position())
            return True
        if not self._lasso.drawing:
            return False
        outline = [self.position_at(QPointF(*point)).toTuple() for point in self._lasso.finish()]
        if len(outline) > 1:
            adding = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
            self.outlined.emit(np.array(outline), adding)
        return True


class IntervalPage(Panel):
    """Each value belongs to the beat that ends its interval. Noise is left out."""

    analysis_id = "overview"

    def __init__(self) -> None:
        super().__init__()
        self._time_s: Floats = np.zeros(0)
        self._values: dict[str, Floats] = {}
        self._drawn: object = None
        self._longest_ms = _LONGEST_MS
        self.poincare = ChoosingPlot(band=False)
        self.poincare.outlined.connect(self._select_outline)
        self.poincare.time_chosen.connect(self.move_cursor)
        self.histograms = {name: ChoosingPlot(band=True) for name in _HISTOGRAMS}
        for name, view in self.histograms.items():
            view.outlined.connect(partial(self._select_band, name))
        self.quantity = QComboBox()
        self.quantity.addItems([f"{name} ({unit})" for name, unit in _HISTOGRAMS.items()])
        self.limits = QSpinBox(), QSpinBox()
        for field, value in zip(self.limits, (0, 400), strict=True):
            field.setRange(-999, 99_999)
            field.setValue(value)
            field.setButtonSymbols(QAbstractSpinBox.ButtonSymbols.NoButtons)
        self.select = button("Select", "Select the beats in this range", self._select_typed)
        for field in self.limits:
            if editor := field.findChild(QLineEdit):
                editor.returnPressed.connect(self.select.click)
        hint = ElidedLabel(quiet=True)
        hint.setText(_HINT)
        plots = row(self.poincare, column(*self.histograms.values()))
        plots.setStretch(0, 1)
        plots.setStretch(1, 1)
        content = QWidget()
        content.setLayout(plots)
        self.job = self.job_view(content)
        controls = row(
            hint, self.quantity, self.limits[0], label("to"), self.limits[1], self.select
        )
        self.setLayout(layout := column(self.job, controls, margin=3))
        layout.setStretch(0, 1)
        self.setFocusProxy(self.quantity)

    def bind(self, runner: Runner) -> None:
        super().bind(runner)
        runner.document.selection_changed.subscribe(self.redraw)

    def select_range(self, name: str, low: float, high: float, *, add: bool = False) -> None:
        if name in self._values:
            chosen = (self._values[name] >= low) & (self._values[name] <= high)
            self._select(
                chosen,
                f"{name} {low:.0f} to {high:.0f} {_HISTOGRAMS[name]}".replace("inf", "∞"),
                add,
            )

    def refresh(self) -> None:
        state, document = self.runner.state(self.analysis_id), self.document
        self.job.show_state(state)
        if not state.result or state.result.reason:
            self._values = {}
            return
        if self._values and self._drawn == (state.result, document.selection):
            return
        self._drawn, intervals = (state.result, document.selection), document.study.intervals
        used = intervals.clean & intervals.in_scope
        following_ms = np.append(np.where(used, 1000 * intervals.rr_s, np.nan)[1:], np.nan)
        self._time_s = intervals.end_s[used]
        self._values = {
            "RR": 1000 * intervals.rr_s[used],
            "next": following_ms[used],
            "Prematurity": prematurity_percent(intervals)[used],
        }
        selected, clock = document.selection.among(self._time_s), document.recording.clock
        classes = {f"class_{c.name}": intervals.closing_label[used] == c for c in BeatClass}
        # A single pause must not squeeze everything else; what lies beyond stands at the edge.
        usual_ms = np.quantile(np.append(self._values["RR"], 1000), 0.9995)
        self._longest_ms = longest_ms = min(float(1.25 * usual_ms), _LONGEST_MS)
        self.poincare.show_plot(self._poincare(classes, selected, longest_ms), clock)
        for name, limits in (("RR", (0.0, longest_ms)), ("Prematurity", (-100.0, 80.0))):
            self.histograms[name].show_plot(self._histogram(name, limits, classes, selected), clock)

    def _pairs_ms(self) -> Floats:
        return np.column_stack([self._values["RR"], self._values["next"]]).clip(
            max=0.985 * self._longest_ms
        )

    def _poincare(self, classes: dict[str, Flags], selected: Flags, longest_ms: float) -> Plot:
        pairs_ms, layers = self._pairs_ms(), []
        for name, members in {"text": selected, **classes}.items():
            if len(index := np.flatnonzero(members & np.isfinite(pairs_ms[:, 1]))):
                index = index[distinct_cells(pairs_ms[index], (longest_ms / _CELLS,) * 2)[0]]
                before_ms, after_ms = pairs_ms[index].T
                title, size = (name[-1], 3) if name in classes else ("Selected", 6.5)
                layers.append(
                    Points(before_ms, after_ms, title, name, size, time_s=self._time_s[index])
                )
        x, y = (
            Axis(f"RR {side} the beat", "ms", limits=(0, longest_ms))
            for side in ("before", "after")
        )
        return Plot("Poincaré plot", x, y, tuple(layers))

    def _histogram(
        self, name: str, limits: tuple[float, float], classes: dict[str, Flags], selected: Flags
    ) -> Plot:
        """The rarer classes are drawn in front; the ends gather what lies beyond them."""
        values, edges = self._values[name].clip(*limits), np.linspace(*limits, _BINS + 1)
        layers: list[Layer] = []
        by_size = sorted(classes.items(), key=lambda item: -np.count_nonzero(item[1]))
        for colour_name, members in [*by_size, ("text", selected)]:
            if (counts := np.histogram(values[members], _BINS, limits)[0]).any():
                centres, title = (
                    (edges[1:] + edges[:-1]) / 2,
                    colour_name.partition("_")[2],
                )
                layers.append(Bars(centres, counts, edges[1] - edges[0], title, colour_name))
        count_axis = Axis("Beats", log=True, limits=(0.5, max(len(values), 10)))
        return Plot(name, Axis(name, _HISTOGRAMS[name], limits=limits), count_axis, tuple(layers))

    def _select_outline(self, outline_ms: Floats, add: bool) -> None:
        if self._values:
            self._select(
                inside_outline(self._pairs_ms(), outline_ms), "lasso in the Poincaré plot", add
            )

    def _select_band(self, name: str, outline: Floats, add: bool) -> None:
        """The bars at either end stand for all that lies beyond."""
        plot, (low, high) = self.histograms[name].plot, sorted(outline[[0, -1], 0])
        if isinstance(plot, Plot) and plot.x.limits:
            first, last = plot.x.limits
            width = (last - first) / _BINS
            low, high = (
                (-np.inf if low < first + width else low),
                (np.inf if high > last - width else high),
            )
            self.select_range(name, low, high, add=add)

    def _select_typed(self) -> None:
        low, high = sorted(field.value() for field in self.limits)
        self.select_range(list(_HISTOGRAMS)[self.quantity.currentIndex()], low, high)

    def _select(self, chosen: Flags, origin: str, add: bool) -> None:
        self.select_beats(self._time_s[chosen], origin, add=add)
