"""The patient's patterns, and a switch, the presence and a tolerance for each line's cone."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QDockWidget, QFrame, QScrollArea, QSplitter, QToolButton, QWidget

from hrvviewer.analyses.return_map.lines import (
    MapLine,
    families,
    format_tolerances,
    parse_tolerances,
)
from hrvviewer.document.background.runner import Runner
from hrvviewer.document.state.map_view import MapView
from hrvviewer.model.progress import Progress
from hrvviewer.ui.map.lists.cone_row import ConeRow
from hrvviewer.ui.map.lists.pattern_list import PatternList
from hrvviewer.ui.map.own_line import OwnLineDialog, remove_own_line
from hrvviewer.ui.panels.base import Panel, make_dock
from hrvviewer.ui.panels.result_dock import subtitle
from hrvviewer.ui.theme import is_dark
from hrvviewer.ui.widgets.basics import STRETCH, button, column, label, row, tool_tip

_LIVE_WAIT_S = 0.03
_PRESENCE = (
    "Presence is N times the share of all windows that lie in the cone, so it can pass 100 %. "
    "A folded row gives that of the line which it names."
)


class ConesPanel(Panel):
    """The row of a family that is folded switches and widens all of its shifted copies."""

    analysis_id = "return_map"

    def __init__(self) -> None:
        super().__init__()
        self.rows: dict[str, ConeRow] = {}
        self._lines: list[MapLine] = []
        self._dark = False
        self._switched_for: MapView | None = None
        self.all_row = ConeRow()
        self.patterns = PatternList()
        self.unfolders: dict[str, QToolButton] = {}
        self._families: dict[str, tuple[MapLine, ...]] = {}
        self._unfolded: set[str] = set()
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
            label("Lines", bold=True),
            label("presence (windows), tolerance", quiet=True, scale=0.9),
            STRETCH,
        )
        self._list.setToolTip(tool_tip(_PRESENCE))
        top = column(titles, self.all_row, gap=2)
        top.setContentsMargins(0, 0, bar_px + 2, 0)
        content = QWidget()
        content.setLayout(column(top, self._list, margin=4, gap=6))
        self.job = self.job_view(content)
        halves = QSplitter(Qt.Orientation.Vertical)
        halves.addWidget(self.patterns)
        halves.addWidget(self.job)
        halves.setSizes([1000, 1000])
        self.subtitle = subtitle("A cone gathers one pattern of intervals")
        self.setLayout(layout := column(self.subtitle, halves, gap=0))
        layout.setStretch(1, 1)

    def dock(self) -> QDockWidget:
        add = button("Add line…", "Type a line of your own", self.add_line, flat=True)
        return make_dock("cones", "Cones", self, STRETCH, add)

    def bind(self, runner: Runner) -> None:
        super().bind(runner)
        self.patterns.bind(runner)
        runner.document.map_view_changed.subscribe(self.redraw)

    def drop_outdated(self) -> None:
        self.job.show_state(self.runner.state(self.analysis_id), at_once=True)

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
                self.rows[line.name].switch.setChecked(any(map(view.shows, self._ruled(line.name))))
            self.all_row.switch.setChecked(all(view.shows(line) for line in lines))
        for name, cone_row in self.rows.items():
            presence_percent, count = (
                return_map.presence_percent(name),
                len(return_map.members(name)),
            )
            cone_row.show_cone(presence_percent, count, return_map.tolerance_rad[name])
        self.all_row.show_tolerance(float(self.document.parameter("return_map.tolerance") or 0))

    def _build_rows(self, lines: list[MapLine]) -> None:
        self._lines, self._dark, self._switched_for = lines, is_dark(), None
        self._families, self.unfolders = families(lines), {}
        lines = [line for family in self._families.values() for line in family]
        self.rows = {line.name: ConeRow(line) for line in lines}
        for line in lines:
            cone_row, copies = self.rows[line.name], len(self._families[line.family]) - 1
            if line.name != line.family:
                cone_row.title.setText(line.meaning.rpartition(", ")[2])
                cone_row.setContentsMargins(12, 0, 0, 0)
            elif not line.own:
                cone_row.title.setText(line.title)
            if copies and line.name == line.family:
                tip = "Unfold or fold its shifted copies"
                unfolder = button(f"+{copies}", tip, partial(self._fold, line.family), flat=True)
                unfolder.setCheckable(True)
                size = self.fontMetrics().size(0, unfolder.text())
                unfolder.setFixedSize(size.width() + 6, size.height() + 4)
                cone_row.heading.addWidget(unfolder)
                self.unfolders[line.family] = unfolder
            cone_row.switch.clicked.connect(partial(self._switch_row, line.name))
            cone_row.tolerance_changed.connect(partial(self._set_tolerance, line.name))
            if line.own:
                # The row is rebuilt as a result, so its click must end first.
                remove = partial(QTimer.singleShot, 0, self, partial(self._remove, line.name))
                cone_row.heading.addWidget(button("×", f"Remove {line.name}", remove, flat=True))
        entries: list[QWidget] = [*self.rows.values()]
        entries = entries or [
            label("At this order a window has no direction.", quiet=True, wrap=True)
        ]
        page = QWidget()
        page.setLayout(layout := column(*entries, STRETCH, gap=5))
        layout.setContentsMargins(0, 0, 2, 0)
        self._show_folds()
        self._list.setWidget(page)

    def _fold(self, family: str) -> None:
        self._unfolded ^= {family}
        self._switched_for = None
        self._show_folds()
        self.redraw()

    def _show_folds(self) -> None:
        for family, unfolder in self.unfolders.items():
            unfolder.setChecked(family in self._unfolded)
            for line in self._families[family][1:]:
                self.rows[line.name].setVisible(family in self._unfolded)

    def _ruled(self, name: str) -> tuple[MapLine, ...]:
        """The lines that a row stands for."""
        if name in self._families and name not in self._unfolded:
            return self._families[name]
        return tuple(line for line in self._lines if line.name == name)

    def _remove(self, name: str) -> None:
        remove_own_line(self.document, name)

    def _switch(self, lines: Iterable[MapLine], shown: bool) -> None:
        view = self.document.map_view
        moved = {line.name for line in lines if view.shows(line) != shown}
        self.document.set_map_view(replace(view, switched=view.switched ^ moved, pattern=""))

    def _switch_row(self, name: str, *_: object) -> None:
        self._switch(self._ruled(name), self.rows[name].switch.isChecked())

    def _switch_all(self, shown: bool) -> None:
        self._switch(self._lines, shown)

    def _set_tolerance(self, name: str, tolerance_rad: float) -> None:
        tolerances = parse_tolerances(str(self.document.parameter("return_map.tolerances")))
        tolerances |= {line.name: tolerance_rad for line in self._ruled(name)}
        self._set({"tolerances": format_tolerances(tolerances)})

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
