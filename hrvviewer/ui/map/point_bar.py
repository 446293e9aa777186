"""The window at the cursor in words, and stepping through a cone's members."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox

from hrvviewer.analyses.return_map.geometry import ReturnMap, Windows
from hrvviewer.document.background.runner import Runner, Status
from hrvviewer.document.state.selection import odd_beat_times_s
from hrvviewer.model.beats import BeatClass
from hrvviewer.ui.map.own_line import OwnLineDialog
from hrvviewer.ui.panels.base import Panel
from hrvviewer.ui.widgets.basics import ElidedLabel, button, label, row, stand_for, tool_tip


class PointBar(Panel):
    """`window_changed` is for another window at the same beat, which does not move the cursor."""

    analysis_id = "return_map"
    window_changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        # Several windows lead to one beat, so the cursor alone does not tell which was clicked.
        self._picked: tuple[Windows, int, float] | None = None
        self.window_changed.connect(self.redraw)
        self.description = ElidedLabel()
        self.line = QComboBox(sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.line.setToolTip(tool_tip("The cone to step through"))
        self.line.textActivated.connect(self._choose_line)
        self.position = label(quiet=True)
        self.previous = button("◀", "Previous member of the cone ({keys})", lambda: self.step(-1))
        self.next = button("▶", "Next member of the cone ({keys})", lambda: self.step(1))
        self.make_line = button(
            "Make line…", "A line of your own through this point", self._make_line
        )
        self.select = button(
            "Select", "Select the beats of this cone ({keys})", self.select_members
        )
        stand_for(self.previous, "Previous member of the cone")
        stand_for(self.next, "Next member of the cone")
        stand_for(self.select, "The beats of the cone")
        stepping = self.line, self.previous, self.position, self.next, self.select
        parts = self.description, self.make_line, *stepping
        self.setLayout(row(*parts, margin=3, gap=4))

    def bind(self, runner: Runner) -> None:
        self._picked = None
        super().bind(runner)
        runner.document.map_view_changed.subscribe(self.redraw)

    def show_cursor(self) -> None:
        self.redraw()

    def window_at_cursor(self, return_map: ReturnMap) -> int | None:
        """The picked window while the cursor stays on its beat, or else the one centred there."""
        if self._picked:
            windows, window, beat_s = self._picked
            if windows is return_map.windows and beat_s == self.document.cursor_s:
                return window
            self._picked = None
        return return_map.windows.at(self.document.cursor_s)

    def go_to_window(
        self, window: int, *, odd_beat: bool = False, beat_s: float | None = None
    ) -> None:
        """To its middle, its odd beat or `beat_s`. Its cone becomes the one to step through."""
        if not (return_map := self.return_map()):
            return
        holders = self._cones_holding(return_map, window)
        if holders and self.line.currentText() not in holders:
            self._activate(holders[0])
        windows, chosen = return_map.windows, np.array([window])
        if beat_s is None:
            times_s = odd_beat_times_s(windows, chosen) if odd_beat else windows.time_s[chosen]
            beat_s = float(times_s[0])
        self._picked = return_map.windows, window, beat_s
        self.move_cursor(beat_s)
        self.window_changed.emit()

    def step(self, direction: int) -> None:
        """To the next or previous member in time, wrapping round at the ends."""
        return_map = self.return_map()
        if not return_map or not (name := self._active_line(return_map)):
            return
        times_s = np.sort(return_map.windows.time_s[return_map.members(name)])
        if len(times_s):
            window, from_s = self.window_at_cursor(return_map), self.document.cursor_s
            if self._picked:
                self._picked, from_s = None, float(return_map.windows.time_s[window])
            index = np.searchsorted(times_s, from_s, "right" if direction > 0 else "left")
            self.move_cursor(times_s[(index - (direction < 0)) % len(times_s)])
            self.window_changed.emit()

    def select_members(self) -> None:
        return_map = self.return_map()
        if return_map and (name := self._active_line(return_map)):
            self.select_beats(
                odd_beat_times_s(return_map.windows, return_map.members(name)), f"cone {name}"
            )

    def refresh(self) -> None:
        return_map = self.return_map()
        if not return_map and self.runner.state(self.analysis_id).status is Status.RUNNING:
            self.description.setText("")
            return
        self.setEnabled(return_map is not None)
        names = self._shown_lines(return_map) if return_map else []
        if names != [self.line.itemText(index) for index in range(self.line.count())]:
            self.line.clear()
            self.line.addItems(names)
        if not return_map:
            self.description.setText("")
            self.position.clear()
            return
        window, name = self.window_at_cursor(return_map), self._active_line(return_map)
        self.line.setCurrentText(name or "")
        members = np.sort(return_map.members(name)) if name else np.zeros(0)
        rank = np.flatnonzero(members == window)
        self.position.setText(f"{rank[0] + 1 if len(rank) else '–'} of {len(members):,}")
        for control in (self.previous, self.next, self.select):
            control.setEnabled(len(members) > 0)
        self.make_line.setEnabled(window is not None and return_map.windows.order > 2)
        hint = "Point at a dot for its ECG."
        self.description.setText(hint if window is None else self._describe(return_map, window))

    def _describe(self, return_map: ReturnMap, window: int) -> str:
        windows = return_map.windows
        first = windows.starts[window]
        labels = [windows.intervals.opening_label[first]]
        labels += windows.intervals.closing_label[first : first + windows.order].tolist()
        parts = (
            "RR " + ", ".join(f"{rr_ms:.0f}" for rr_ms in windows.rr_ms(window)) + " ms",
            "".join(BeatClass(int(code)).name for code in labels)
            * self.document.study.beats.classified,
            ", ".join(self._cones_holding(return_map, window)),
        )
        return "  ·  ".join(filter(None, parts))

    def _shown_lines(self, return_map: ReturnMap) -> list[str]:
        view = self.document.map_view
        return [name for name, cone in return_map.cones.items() if view.shows(cone.line)]

    def _active_line(self, return_map: ReturnMap) -> str | None:
        shown, wanted = self._shown_lines(return_map), self.document.map_view.active_line
        return wanted if wanted in shown else next(iter(shown), None)

    def _cones_holding(self, return_map: ReturnMap, window: int) -> list[str]:
        return [
            name for name in self._shown_lines(return_map) if window in return_map.members(name)
        ]

    def _choose_line(self, name: str) -> None:
        self.document.set_map_view(replace(self.document.map_view, active_line=name, pattern=""))

    def _activate(self, name: str) -> None:
        self.document.set_map_view(replace(self.document.map_view, active_line=name))

    def _make_line(self) -> None:
        return_map = self.return_map()
        if return_map and (window := self.window_at_cursor(return_map)) is not None:
            rr_ms = return_map.windows.rr_ms(window)
            OwnLineDialog(self.window(), self.document, (rr_ms - rr_ms.mean())[:-1].tolist()).open()
