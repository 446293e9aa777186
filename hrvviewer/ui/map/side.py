"""One picture of the map: which windows it holds, and how they are posed for its scene."""

from dataclasses import dataclass, replace

import numpy as np

from hrvviewer.analyses.return_map.geometry import Windows
from hrvviewer.document.presenting import map_marks
from hrvviewer.document.presenting.cone_sight import Sight, describe_sight, sighted, sighted_cone
from hrvviewer.document.presenting.map_marks import Marks
from hrvviewer.document.presenting.map_picture import (
    Cloud,
    ConeShape,
    cloud_of,
    cone_shape,
    describe_axes,
    turned,
)
from hrvviewer.document.state.map_view import MapView
from hrvviewer.document.state.selection import odd_beat_times_s
from hrvviewer.model.arrays import Flags, Floats, Ints
from hrvviewer.model.recording import Recording
from hrvviewer.ui.map.choice import make_scene
from hrvviewer.ui.map.layers import KIN_COLOUR
from hrvviewer.ui.map.thinning import stand_ins
from hrvviewer.ui.theme import is_dark

_HURRIED_DOTS = 7000
_HURRIED_MEMBERS = 2500

Ranges = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Period:
    """Without ranges it is all of the recording."""

    title: str = ""
    ranges_s: Ranges | None = None


@dataclass(frozen=True)
class Pose:
    """A `sight` is of the first cone. While `hurried`, stand-ins take the place of a crowd."""

    view: MapView
    sight: Sight | None = None
    min_amplitude_ms: float = 0.0
    hurried: bool = False


class Side:
    """`whole` has every window, unturned. The `cloud` that is drawn has those of `index`."""

    def __init__(self) -> None:
        self.scene = make_scene()
        self.clear()

    def clear(self) -> None:
        self.scene.clear()
        self.recording: Recording | None = None
        self.windows: Windows | None = None
        self.whole: Cloud | None = None
        self.cloud: Cloud | None = None
        self.index: Ints | None = None
        self.marks = Marks()
        self._doubted_s: Floats | None = None
        self._odd_s: Floats | None = None
        self._keys: dict[str, object] = {}
        self._sighted: tuple[Cloud, Flags] | None = None
        self._part: Cloud | None = None
        self._marks_within = Marks()
        self._kept = map_marks.no_windows()
        self._count = 0

    def load(
        self,
        recording: Recording,
        windows: Windows,
        view: MapView,
        doubt: Floats | None,
        like: Cloud | None = None,
    ) -> None:
        """`doubt` is by beat. A dot that it raises stands for its most doubted beat."""
        if windows is not self.windows:
            self._odd_s = None
        self.recording, self.windows = recording, windows
        key = windows, view.local, view.colouring, is_dark(), doubt is None, like
        if self._changed("whole", key):
            unturned = replace(view, fourth_deg=0.0)
            self.whole = cloud_of(windows, unturned, recording.clock, dark=is_dark(), like=like)
            self._doubted_s = None
            if doubt is not None and recording.beats:
                doubt, beat_s = map_marks.most_doubted(windows, recording.beats.time_s, doubt)
                self.whole = map_marks.coloured_by_doubt(self.whole, doubt, dark=is_dark())
                self._doubted_s = np.full(len(windows), np.nan)
                self._doubted_s[self.whole.raised] = beat_s[self.whole.raised]

    def beat_times_s(self, chosen: Ints | None = None) -> Floats:
        """The beats that these windows, or all of them, stand for."""
        assert self.windows is not None
        if chosen is None and self._odd_s is None:
            self._odd_s = odd_beat_times_s(self.windows, np.arange(len(self.windows)))
        odd_s = self._odd_s if chosen is None else odd_beat_times_s(self.windows, chosen)
        assert odd_s is not None
        if self._doubted_s is None:
            return odd_s
        doubted_s = self._doubted_s if chosen is None else self._doubted_s[chosen]
        return np.where(np.isnan(doubted_s), odd_s, doubted_s)

    def windows_of(self, dots: Ints) -> Ints:
        return dots if self.index is None else self.index[dots]

    def mark(self, window: int | None) -> None:
        """Ring the window, if it is among those drawn."""
        dots: Ints = np.array([] if window is None or not self.cloud else [window], dtype=np.int64)
        dots = dots if self.index is None else map_marks.places_in(self.index, dots)
        self.scene.overlay.marker = self.cloud.xyz[dots[0]] if self.cloud and len(dots) else None
        self.scene.overlay.update()

    def show(self, pose: Pose, period: Period) -> bool:
        """Hand the scene all that it needs for a frame. True if its dots are other ones."""
        assert self.windows is not None
        view, scene, part = pose.view, self.scene, self._part_for(pose, period)
        if fresh := self._changed("cloud", (part, view.fourth_deg, view.fourth_axis)):
            self.cloud = turned(part, view)
            scene.show_cloud(self.cloud)
        assert self.cloud is not None
        cloud, marks = self.cloud, self._marks_for(part, hurried=pose.hurried)
        scene.show_cones(cloud, self._shapes(cloud, marks, pose), view.point_size_px)
        selected, kin = (cloud.xyz.take(dots, 0) for dots in (marks.selected, marks.kin))
        scene.show_selected(selected, kin, view.point_size_px + 2)
        legend = ("text", "Lassoed"), (KIN_COLOUR, "Other windows of those beats")
        scene.overlay.legend = legend if len(self.marks.kin) else ()
        scene.overlay.title = period.title
        scene.overlay.caption = describe_axes(self.windows, view, self._count)
        if pose.sight:
            scene.overlay.caption = describe_sight(marks.cones[0].line, pose.sight)
        return fresh

    def _part_for(self, pose: Pose, period: Period) -> Cloud:
        whole, windows, counted = self.whole, self.windows, None
        assert whole is not None
        assert windows is not None
        if sight := pose.sight:
            line, amplitude_ms = self.marks.cones[0].line, pose.min_amplitude_ms
            if self._changed("sight", (whole, line, sight, amplitude_ms)) or not self._sighted:
                local = pose.view.local
                self._sighted = sighted(whole, windows, line, sight, amplitude_ms, local=local)
            whole, counted = self._sighted
        if self._changed("part", (whole, period.ranges_s, pose.hurried)) or not self._part:
            index = None
            if period.ranges_s is not None:
                index = map_marks.windows_during(windows, period.ranges_s)
            if counted is not None:
                index = np.flatnonzero(counted) if index is None else index[counted[index]]
            part = whole if index is None else map_marks.part_of(whole, index)
            self._count = len(part.xyz)
            if pose.hurried and part.vectors is not None and self._count > 1.5 * _HURRIED_DOTS:
                if self._changed("stand-ins", (whole, period.ranges_s)):
                    # Cells of twice the width, since four dimensions have many more of them.
                    self._kept = np.sort(stand_ins(part.vectors, 2 * part.reach, _HURRIED_DOTS))
                kept = self._kept
                part, index = map_marks.part_of(part, kept), kept if index is None else index[kept]
            self._part, self.index = part, index
        return self._part

    def _marks_for(self, part: Cloud, *, hurried: bool) -> Marks:
        if self._changed("marks", (part, self.marks)):
            marks = self.marks if self.index is None else self.marks.within(self.index)
            if hurried:
                step = 1 + sum(len(cone.members) for cone in marks.cones) // _HURRIED_MEMBERS
                cones = tuple(replace(c, members=c.members[::step]) for c in marks.cones)
                marks = replace(marks, cones=cones)
            self._marks_within = marks
        return self._marks_within

    def _shapes(self, cloud: Cloud, marks: Marks, pose: Pose) -> list[ConeShape]:
        if sight := pose.sight:
            cone = marks.cones[0]
            shapes = [sighted_cone(cloud, cone.line, cone.tolerance_rad, cone.members, sight)]
        else:
            shapes = [
                cone_shape(c.line, c.tolerance_rad, c.members, pose.view, cloud.reach)
                for c in marks.cones
            ]
        if self._doubted_s is not None:  # The colours of halos would pass for doubt.
            return [replace(shape, members=map_marks.no_windows()) for shape in shapes]
        return shapes

    def _changed(self, step: str, key: object) -> bool:
        changed, self._keys[step] = self._keys.get(step) != key, key
        return changed
