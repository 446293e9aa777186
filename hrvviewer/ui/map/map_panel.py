"""The 4D map with its controls, and a second one beside it on request."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtWidgets import QWidget

from hrvviewer.analyses.return_map.geometry import ReturnMap
from hrvviewer.document.background.runner import Runner
from hrvviewer.document.presenting.cone_sight import FACING_DEG, Sight
from hrvviewer.document.presenting.map_marks import Marks
from hrvviewer.document.presenting.map_picture import Cloud
from hrvviewer.document.state.map_view import PRESET_TURNS_DEG
from hrvviewer.model.arrays import Ints
from hrvviewer.model.plot_geometry import view_basis
from hrvviewer.ui.map.comparing import Comparing
from hrvviewer.ui.map.controls.motion import FourthTurn, Player
from hrvviewer.ui.map.controls.toolbar import MapToolbar
from hrvviewer.ui.map.hover import HoverCard
from hrvviewer.ui.map.marking import Marking
from hrvviewer.ui.map.point_bar import PointBar
from hrvviewer.ui.map.side import Period, Pose, Side
from hrvviewer.ui.panels.base import Panel
from hrvviewer.ui.system.screen import flat_map_notice, opengl_problem
from hrvviewer.ui.widgets.basics import column, row

_FILLING_SHARE = 0.999
_FRAMED_DOTS = 100_000
_REST_MS = 250


class MapPanel(Panel):
    """`sides` are the pictures that are shown, from the left, and `pictures` holds them."""

    analysis_id = "return_map"

    def __init__(self) -> None:
        super().__init__()
        self._shown_selection: object = None
        self._turn_deg: tuple[float, float] | None = None
        self._framed: object = None
        self._sight: Sight | None = None
        self._equal_scales = False
        self._rest = QTimer(self, singleShot=True, interval=_REST_MS)
        self._rest.timeout.connect(self._come_to_rest)
        self.point_bar, self.fourth, self.player = PointBar(), FourthTurn(), Player()
        self.comparing, self._marking = Comparing(self, self._played), Marking(self)
        self.toolbar = MapToolbar(self, self.fourth, self.comparing.menu)
        self.lasso, self.view_menu = self.toolbar.lasso, self.toolbar.view_menu
        self.pictures, self._side_by_side = QWidget(), row(gap=2)
        self.pictures.setLayout(self._side_by_side)
        self._made: list[Side] = []
        self.sides = [self._add_side()]
        self.scene = self.sides[0].scene
        if problem := opengl_problem():
            self.scene.setAccessibleDescription(flat_map_notice(problem))
        self.job = self.job_view(self.pictures)
        self.setLayout(layout := column(self.toolbar, self.job, self.player, self.point_bar, gap=0))
        layout.setStretch(1, 1)
        self.hover = HoverCard(self)
        self.point_bar.window_changed.connect(self.show_cursor)
        self.lasso.toggled.connect(self._set_lassoing)
        self.toolbar.view_changed.connect(lambda changes: self._change_view(**changes))
        self.toolbar.play_asked.connect(self.player.toggle)
        self.comparing.changed.connect(self.redraw)
        self.fourth.moved.connect(self._turn_in_four)
        self.player.moved.connect(self._pose)
        self.player.paused.connect(self._go_to_played)

    @property
    def cloud(self) -> Cloud | None:
        return self.sides[0].cloud

    def bind(self, runner: Runner) -> None:
        for side in self._made:
            side.clear()
        self._turn_deg = self._framed = self._sight = None
        self._rest.stop()
        self.fourth.run(False)
        self.player.end()
        self.hover.drop()
        self.comparing.forget()
        self._marking.forget()
        super().bind(runner)
        self.point_bar.bind(runner)
        runner.document.map_view_changed.subscribe(self.redraw)
        runner.document.selection_changed.subscribe(self._show_selection)

    def watches(self, analysis_id: str) -> bool:
        shows_pattern = analysis_id == "patterns" and bool(self.document.map_view.pattern)
        return shows_pattern or super().watches(analysis_id)

    def show_preset(self, name: str) -> None:
        self._turn_deg = self._framed = self._sight = None
        self._rest.stop()
        self.fourth.run(False)
        self._change_view(turn_deg=PRESET_TURNS_DEG[name], fourth_deg=0.0)
        self.redraw()

    def look(self, sight: Sight) -> None:
        """At the cone that is stepped through, or a pattern's. Asked again, it looks away."""
        self._sight = None if sight is self._sight else sight
        self.stand_still()
        self.redraw()

    def stand_still(self) -> None:
        """End any motion, so that every dot is there and no stand-in."""
        self.fourth.run(False)
        self.player.run(False)
        if self._rest.isActive():
            self._rest.stop()
            self._come_to_rest()

    def toggle_equal_scales(self) -> None:
        self._equal_scales = not self._equal_scales
        self.redraw()

    def fit(self, share: float | None = None) -> None:
        """Fill the panel with this share of the dots, or else with nearly all and the cones."""
        if clouds := [side.cloud for side in self.sides if side.cloud]:
            step = 1 if share == 1 else 1 + len(clouds[0].xyz) // _FRAMED_DOTS
            xyz = np.concatenate([cloud.xyz[::step] for cloud in clouds])
            cones = self.scene.layers.cones
            tips = np.array([cone.tip for cone in cones]).reshape(-1, 3)
            rims = np.vstack([tips, *(cone.rim for cone in cones if cone.rim is not None)])
            if self._sight is Sight.ALONG and share is None and cones:
                radius = max(2.5 * float(tips[0, 1]), 0.3)
                xyz, rims = xyz[:0], radius * np.array([[1, 1, 0], [-1, -1, 0]])
            self.scene.frame(xyz, share or _FILLING_SHARE, None if share else rims)
            for side in self.sides:
                side.scene.draw()

    def refresh(self) -> None:
        document, view = self.document, self.document.map_view
        self.job.show_state(self.runner.state(self.analysis_id))
        self.toolbar.show_view(view)
        if not self._rest.isActive():
            self.fourth.show_angle(view.fourth_deg)
        if not (return_map := self.return_map()):
            return
        left, windows = self.sides[0], return_map.windows
        self.player.cover(float(windows.time_s[0]), float(windows.time_s[-1]))
        left.load(document.recording, windows, view, self._marking.doubt(document))
        left.marks = self._marking.marks(return_map, left)
        self._shown_selection = document.selection
        self._load_right(return_map)
        flat = "2D projection, without OpenGL" if opengl_problem() else ""
        blind = "Switch on a cone to look at" if self._sight and not left.marks.cones else ""
        self.scene.overlay.notice = self.comparing.state or self._marking.state or blind or flat
        self._pose()

    def show_cursor(self) -> None:
        return_map = self.return_map()
        window = self.point_bar.window_at_cursor(return_map) if return_map else None
        for side in self.sides:
            side.mark(window if return_map and side.windows is return_map.windows else None)

    def _add_side(self) -> Side:
        self._made.append(side := Side())
        side.scene.picked.connect(partial(self._pick, side))
        side.scene.hovered.connect(partial(self._hover, side))
        side.scene.lasso_begun.connect(self.stand_still)
        side.scene.lassoed.connect(partial(self._select_dots, side))
        side.scene.turned.connect(lambda *turn_deg: self._change_view(turn_deg=turn_deg))
        self._side_by_side.addWidget(side.scene, 1)
        return side

    def _load_right(self, return_map: ReturnMap) -> None:
        left, other, view = self.sides[0], self.comparing.other, self.document.map_view
        if self.comparing.periods and len(self._made) < 2:
            self.scene.twin = self._add_side().scene
            self.scene.twin.twin = self.scene
        self.sides = self._made[: 1 + bool(self.comparing.periods)]
        for right in self._made[1:]:
            right.scene.setVisible(right in self.sides)
            if right not in self.sides or (other and right.recording is not other.recording):
                right.clear()
            shown, document = (
                self.comparing.other_map() if other else return_map,
                other or self.document,
            )
            if right in self.sides and shown:
                doubt = self._marking.doubt(document)
                right.load(document.recording, shown.windows, view, doubt, left.whole)
                right.marks = Marks(self._marking.cones(shown, own=False)) if other else left.marks

    def _pose(self) -> None:
        """A frame, from what `refresh` has loaded. This is all that a step of a motion costs."""
        if not (sides := [side for side in self.sides if side.whole]):
            return
        document, view, hurried = self.document, self.document.map_view, self._rest.isActive()
        if hurried:
            view = replace(view, fourth_deg=self.fourth.angle_deg)
        sight = self._sight if all(side.marks.cones for side in sides) else None
        amplitude_ms = float(document.parameter("return_map.min_amplitude_ms") or 0)
        periods: tuple[Period, ...] = self.comparing.periods or (Period(),)
        periods = (self._played() or periods[0], *periods[1:])
        pose = Pose(view, sight, amplitude_ms, hurried)
        fresh = [side.show(pose, period) for side, period in zip(sides, periods, strict=False)]
        self.fourth.setEnabled(not sight)
        self.scene.flat = bool(sight)
        self.scene.equal_scales = self._equal_scales or sight is Sight.ALONG
        # Only when it changes, since a drag may be under way.
        if (turn_deg := FACING_DEG if sight else view.turn_deg) != self._turn_deg:
            self._turn_deg = turn_deg
            self.scene.turn_to(turn_deg)
        self.scene.share_camera()
        self.show_cursor()
        target = sight and (sight, sides[0].marks.cones[0].line)
        leading = sides[0].marks.cones[:1]
        pattern = bool(view.pattern and leading) and leading[0].line
        other = self.comparing.other if len(sides) > 1 else None
        if (framed := (view.local, document.scope, target, pattern, other)) != self._framed:
            self._framed = framed
            self.fit()
            return
        for side, is_fresh in zip(sides, fresh, strict=True):
            side.scene.draw(moving=not is_fresh)

    def _turn_in_four(self) -> None:
        """The document hears of the angle once it rests, which spares the other panels."""
        view = self.document.map_view
        begins = not (self._rest.isActive() or view.fourth_deg)
        self._rest.start()
        if begins:  # Across the screen, where the turn shows best.
            self._change_view(fourth_axis=tuple(view_basis(*view.turn_deg)[0].tolist()))
        self._pose()
        self._rest.start()  # A slow first step must not pass for a rest.

    def _come_to_rest(self) -> None:
        if self.fourth.running:
            self._rest.start()
        else:
            self._change_view(fourth_deg=self.fourth.angle_deg)
            self._pose()

    def _played(self) -> Period | None:
        range_s = self.player.range_s
        return range_s and Period(self.player.describe(self.document.recording.clock), (range_s,))

    def _go_to_played(self) -> None:
        if (range_s := self.player.range_s) and not (
            range_s[0] <= self.document.cursor_s < range_s[1]
        ):
            self.document.move_cursor(sum(range_s) / 2)

    def _show_selection(self) -> None:
        # The calipers announce every step of a drag, and a frame is too dear for that.
        if self.document.selection is not self._shown_selection:
            # A relabel drops the selection just before it outdates the map: that needs no frame.
            QTimer.singleShot(0, self, self.redraw)

    def _is_present(self, side: Side) -> bool:
        return_map = self.return_map()
        return return_map is not None and side.windows is return_map.windows

    def _pick(self, side: Side, dot: int) -> None:
        if self._is_present(side):
            window = side.windows_of(np.array([dot]))
            self.point_bar.go_to_window(int(window[0]), beat_s=float(side.beat_times_s(window)[0]))
        else:
            self._hover(side, dot)

    def _hover(self, side: Side, dot: int) -> None:
        if dot < 0 or not (side.cloud and side.recording and side.windows) or self.job.covered:
            self.hover.drop()
            return
        window = side.windows_of(np.array([dot]))
        x, y = side.scene.to_screen(side.cloud.xyz[[dot]])[0]
        at, beat_s = side.scene.mapTo(self, QPoint(int(x), int(y))), side.beat_times_s(window)[0]
        self.hover.show_window(side.recording, side.windows, int(window[0]), float(beat_s), at)

    def _select_dots(self, side: Side, dots: Ints, add: bool) -> None:
        self.lasso.setChecked(False)
        if self._is_present(side):
            self._marking.lasso(side, side.windows_of(dots), add=add)

    def _set_lassoing(self, on: bool) -> None:
        for side in self._made:
            side.scene.lassoing = on
            side.scene.plotter.setCursor(
                Qt.CursorShape.CrossCursor if on else Qt.CursorShape.ArrowCursor
            )

    def _change_view(self, **changes: Any) -> None:
        self.document.set_map_view(replace(self.document.map_view, **changes))
