"""The 4D map with its view controls."""

from dataclasses import replace
from typing import Any

import numpy as np
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QComboBox, QMenu, QSpinBox, QToolButton

from hrvviewer.analyses.protocol import RESEARCH_NOTICE
from hrvviewer.analyses.return_map.geometry import ReturnMap, Windows
from hrvviewer.document.background.runner import Runner
from hrvviewer.document.presenting.map_picture import Cloud, cloud_of, cone_shapes, describe_axes
from hrvviewer.document.state.map_view import PRESET_TURNS_DEG, Colouring
from hrvviewer.document.state.selection import odd_beat_times_s
from hrvviewer.model.arrays import Ints
from hrvviewer.ui.map.choice import make_scene
from hrvviewer.ui.map.point_bar import PointBar
from hrvviewer.ui.panels.base import Panel
from hrvviewer.ui.system.screen import flat_map_notice, opengl_problem
from hrvviewer.ui.theme import is_dark
from hrvviewer.ui.widgets.basics import ElidedLabel, button, column, row, tool_tip


class MapPanel(Panel):
    analysis_id = "return_map"

    def __init__(self) -> None:
        super().__init__()
        self.cloud: Cloud | None = None
        self._cloud_key: tuple[object, ...] = ()
        self._shown_selection: object = None
        self.scene = make_scene()
        if problem := opengl_problem():
            self.scene.overlay.notice = "2D projection, without OpenGL"
            self.scene.setAccessibleDescription(flat_map_notice(problem))
        self.point_bar = PointBar()
        self.scene.picked.connect(lambda window: self.point_bar.go_to_window(window, odd_beat=True))
        self.point_bar.window_changed.connect(self.show_cursor)
        self.scene.turned.connect(lambda *turn_deg: self._change_view(turn_deg=turn_deg))
        self.scene.lassoed.connect(self._select_windows)
        self.job = self.job_view(self.scene)
        self.lasso = button(
            "Lasso", "Drag round dots to select their beats (L, or hold Ctrl)", self.scene.setFocus
        )
        self.lasso.setCheckable(True)
        self.lasso.toggled.connect(self._set_lassoing)

        self.vectors = QComboBox()
        self.vectors.addItems(["Δ", "δ"])
        self.vectors.setToolTip(
            tool_tip("Δ scales by the recording's mean interval, δ by the window's own.")
        )
        self.vectors.activated.connect(lambda index: self._change_view(local=bool(index)))
        self.colouring = QComboBox()
        self.colouring.addItems(list(Colouring))
        self.colouring.setToolTip("What the colour shows")
        self.colouring.textActivated.connect(
            lambda text: self._change_view(colouring=Colouring(text))
        )
        self.point_size = QSpinBox(minimum=1, maximum=10, suffix=" px")
        self.point_size.setToolTip("The size of a dot")
        self.point_size.valueChanged.connect(
            lambda size_px: self._change_view(point_size_px=size_px)
        )
        views = QToolButton(popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
        views.setText("View ")
        self.view_menu = QMenu(views)
        views.setMenu(self.view_menu)
        notice = ElidedLabel(quiet=True)
        notice.setText(RESEARCH_NOTICE)
        controls = row(
            self.lasso,
            self.vectors,
            self.colouring,
            self.point_size,
            views,
            notice,
            button("Settings…", "Convention, order and minimum amplitude", self.open_settings),
            button("?", "What this shows, and its limits", self.open_help),
            margin=3,
        )
        self.setLayout(layout := column(controls, self.job, self.point_bar, gap=0))
        layout.setStretch(1, 1)

    def bind(self, runner: Runner) -> None:
        self.cloud, self._cloud_key = None, ()
        self.scene.clear()
        self.scene.frame(1.0)
        super().bind(runner)
        self.point_bar.bind(runner)
        runner.document.map_view_changed.subscribe(self.redraw)
        runner.document.selection_changed.subscribe(self._show_selection)

    def show_preset(self, name: str) -> None:
        self.scene.frame(1.0)
        self._change_view(turn_deg=PRESET_TURNS_DEG[name])
        self.redraw()

    def fit(self, share: float) -> None:
        """Zoom so that this share of the points is in view."""
        if self.cloud:
            radius = float(np.quantile(np.linalg.norm(self.cloud.xyz, axis=1), share))
            self.scene.frame(self.cloud.reach / max(radius, self.cloud.reach / 100))
            self.scene.draw()

    def refresh(self) -> None:
        view = self.document.map_view
        self.job.show_state(self.runner.state(self.analysis_id))
        self.vectors.setCurrentIndex(view.local)
        self.colouring.setCurrentText(view.colouring)
        self.point_size.setValue(view.point_size_px)
        if not (return_map := self.return_map()):
            return
        previous = self.cloud
        cloud = self._cloud_for(return_map)
        self.scene.show_cones(cloud, cone_shapes(return_map, view, cloud.reach), view.point_size_px)
        selected = cloud.xyz.take(self._selected(return_map.windows), 0)
        self.scene.show_selected(selected, view.point_size_px + 2)
        self.scene.turn_to(view.turn_deg)
        self.show_cursor()
        self.scene.draw(moving=cloud is previous)

    def _cloud_for(self, return_map: ReturnMap) -> Cloud:
        view, windows = self.document.map_view, return_map.windows
        key = windows, view.local, view.colouring, is_dark()
        if self.cloud is None or key != self._cloud_key:
            self.cloud = cloud_of(windows, view, self.document.recording.clock, dark=is_dark())
            self._cloud_key = key
            self.scene.show_cloud(self.cloud)
            self.scene.overlay.caption = describe_axes(windows, view)
        return self.cloud

    def show_cursor(self) -> None:
        return_map = self.return_map()
        drawn = return_map and self.cloud and self._cloud_key[0] is return_map.windows
        window = self.point_bar.window_at_cursor(return_map) if return_map and drawn else None
        self.scene.overlay.marker = (
            self.cloud.xyz[window] if self.cloud and window is not None else None
        )
        self.scene.overlay.update()

    def _show_selection(self) -> None:
        # The calipers announce every step of a drag, and a frame is too dear for that.
        if self.document.selection is not self._shown_selection:
            # A relabel drops the selection just before it outdates the map: that needs no frame.
            QTimer.singleShot(0, self, self.redraw)

    def _selected(self, windows: Windows) -> Ints:
        self._shown_selection = selection = self.document.selection
        if not len(selection):
            return np.zeros(0, dtype=np.int64)
        every = np.arange(len(windows))
        memo = self.document.study.memo
        odd_s = memo.get("odd beats", windows, lambda: odd_beat_times_s(windows, every))
        return np.flatnonzero(selection.among(odd_s))

    def _select_windows(self, chosen: Ints, add: bool) -> None:
        self.lasso.setChecked(False)
        return_map = self.return_map()
        if return_map and self._cloud_key[0] is return_map.windows:
            self.select_beats(
                odd_beat_times_s(return_map.windows, chosen), "lasso in the map", add=add
            )

    def _set_lassoing(self, on: bool) -> None:
        self.scene.lassoing = on
        self.scene.plotter.setCursor(
            Qt.CursorShape.CrossCursor if on else Qt.CursorShape.ArrowCursor
        )

    def _change_view(self, **changes: Any) -> None:
        self.document.set_map_view(replace(self.document.map_view, **changes))
