"""Turning the map, playing it and stepping a tolerance, in the real window.

xvfb-run -a -s "-screen 0 1920x1080x24" python -m tests.benchmarks.map

Ten days are ten different days end to end: repeats of one day would thin to that one day.
"""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import cycle
from pathlib import Path

import numpy as np
from PySide6.QtCore import QPoint, QSettings, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication
from pyvistaqt import QtInteractor

from hrvviewer.analyses.return_map.cones import build_cones
from hrvviewer.document.document import Document
from hrvviewer.document.opening import open_demo, open_document
from hrvviewer.document.presenting.map_picture import cone_shapes
from hrvviewer.model.progress import Progress
from hrvviewer.plugin_host.host import installed_plugins
from hrvviewer.ui.main_window import MainWindow
from hrvviewer.ui.preferences import Preferences
from tests.benchmarks.editing import milliseconds, spin_until
from tests.benchmarks.lines import Line, print_lines
from tests.support import DATA, beat_recording

ROUNDS = 5
LEFT = Qt.MouseButton.LeftButton


def recordings():
    """A day, and ten days."""
    paths = sorted((DATA / "nsr2db").glob("*.ecg"))[:11]
    days = [open_document(path).recording for path in paths] or [open_demo()]
    noise = np.random.default_rng(0)
    rr_s = np.concatenate([np.diff(day.beats.time_s) for day in days])
    rr_s = np.resize(rr_s, round(10 * 86_400 / rr_s.mean()))
    if not paths:
        rr_s *= noise.normal(1, 0.005, len(rr_s))
    return days[0], beat_recording(rr_s)


@contextmanager
def window_with(recording):
    with tempfile.TemporaryDirectory() as scratch:
        store = QSettings(str(Path(scratch, "settings.ini")), QSettings.Format.IniFormat)
        document = Document(recording, installed_plugins().analyses())
        window = MainWindow(Preferences(store), document.analyses)
        window.resize(1366, 740)
        window.show()
        window.show_document(document)
        spin_until(lambda: not window.busy)
        yield window
        window.close_document()
        window.close()


def frames_ms(plotter, move, count):
    """Each from the move until its frame is on the screen."""
    plotter.window().raise_()
    QTest.qWait(50)
    shown = []
    connection = plotter.frameSwapped.connect(lambda: shown.append(True))

    def frame(number):
        shown.clear()
        move(number)
        while not shown:
            QApplication.processEvents()

    times_ms = [milliseconds(lambda n=number: frame(n)) for number in range(count + 1)]
    plotter.disconnect(connection)
    return times_ms[1:]


def dragging_ms(window):
    plotter = window.workspace.map_panel.scene.plotter
    QTest.mousePress(plotter, LEFT, pos=QPoint(100, 100))
    times_ms = frames_ms(plotter, lambda n: QTest.mouseMove(plotter, QPoint(110 + 6 * n, 100)), 30)
    QTest.mouseRelease(plotter, LEFT, pos=QPoint(300, 100))
    spin_until(lambda: not window.workspace.map_panel.scene.moving)
    return times_ms


def turning(day_window, ten_days_window):
    panel = day_window.workspace.map_panel
    bare = QtInteractor(auto_update=False)
    bare.add_mesh(panel.cloud.xyz)
    bare.resize(panel.scene.size())
    bare.show()

    def turn_bare(_):
        bare.camera.Azimuth(2.4)
        bare.render()

    rounds = [
        (dragging_ms(day_window), dragging_ms(ten_days_window), frames_ms(bare, turn_bare, 6))
        for _ in range(ROUNDS)
    ]
    bare.close()
    day, ten_days, default = (1000 / float(np.median(ms)) for ms in zip(*rounds, strict=True))
    yield Line(
        f"Turning a day's map with its cones, {len(panel.cloud.xyz):,} points",
        f"{day:.0f} frames/s",
        f"{default:.1f} frames/s, a default add_mesh",
        day / default,
        "at least 5",
        day >= 5 * default,
    )
    yield Line(
        f"Turning ten days, {len(ten_days_window.workspace.map_panel.cloud.xyz):,} points",
        f"{ten_days:.0f} frames/s",
        f"{day:.0f} frames/s, a day's map",
        ten_days / day,
        "at least 0.5",
        ten_days >= day / 2,
    )


def moving(day_window, ten_days_window):
    """Against turning a day's map by a drag, in alternating rounds."""

    def sliding_ms(window, name, step):
        panel = window.workspace.map_panel
        slider = getattr(panel, name).slider
        if name == "player":
            panel.player.toggle()
            panel.player.run(False)
        first = slider.value()
        times_ms = frames_ms(
            panel.scene.plotter, lambda n: slider.setValue(first + step * (n + 1)), 30
        )
        panel.player.end()
        panel.show_preset("Oblique")
        spin_until(lambda: not panel.scene.moving)
        return times_ms

    for work, name, step in (
        ("Turning in four dimensions", "fourth", 25),
        ("Playing", "player", 9000),
    ):
        for length, window in (("a day", day_window), ("ten days", ten_days_window)):
            rounds = [(sliding_ms(window, name, step), dragging_ms(day_window)) for _ in range(3)]
            rate, dragged = (1000 / float(np.median(ms)) for ms in zip(*rounds, strict=True))
            yield Line(
                f"{work}, {length}",
                f"{rate:.0f} frames/s",
                f"{dragged:.0f} frames/s, turning a day's map",
                rate / dragged,
                "at least 0.5",
                rate >= dragged / 2,
            )


def stepping(window):
    """Until the presences, cones and members are ready: as arrays, and in the widgets and VTK."""
    panel, slider = window.workspace.map_panel, window.workspace.cones.rows["B1"].slider
    windows, cones = panel.return_map().windows, panel.return_map().cones
    lines = [cone.line for cone in cones.values()]
    positions = cycle([*range(21, 40), *range(40, 21, -1)])

    def step():
        slider.setValue(position := next(positions))
        window.runner.wait("return_map")
        assert round(200 * panel.return_map().tolerance_rad["B1"]) == position

    def recompute():
        build_cones(windows.series.rr_ms, windows.starts, windows.order, lines, 0, Progress())

    twin = window.runner.document.snapshot()

    def compute():
        twin.set_parameters({"return_map.tolerance": next(positions) / 200})
        cone_shapes(twin.compute("return_map").detail, twin.map_view, panel.cloud.reach)

    steps_ms, computed_ms, angles_ms = [], [], []
    for _ in range(ROUNDS):
        for _ in range(12):
            steps_ms.append(milliseconds(step))
            QApplication.processEvents()
        spin_until(lambda: not window.busy and not panel.scene.moving)
        computed_ms += [milliseconds(compute) for _ in range(12)]
        angles_ms += [milliseconds(recompute) for _ in range(3)]
    angle_ms = float(np.median(angles_ms))
    for work, times_ms in (
        ("A tolerance step: presences, members and cones", computed_ms),
        ("A tolerance step with every panel's update, without the frame", steps_ms),
    ):
        step_ms = float(np.median(times_ms))
        yield Line(
            work,
            f"{step_ms:.1f} ms",
            f"{angle_ms:.0f} ms, recomputing the angles",
            angle_ms / step_ms,
            "at least 10",
            angle_ms >= 10 * step_ms,
        )


def measure() -> Iterator[Line]:
    _application = QApplication.instance() or QApplication([])
    day, ten_days = recordings()
    with window_with(day) as day_window:
        with window_with(ten_days) as ten_days_window:
            yield from turning(day_window, ten_days_window)
            yield from moving(day_window, ten_days_window)
        yield from stepping(day_window)


if __name__ == "__main__":
    print_lines(measure())
