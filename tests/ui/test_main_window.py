import threading

import pytest
from pypdf import PdfReader
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QMessageBox

from hrvviewer.analyses.protocol import Analysis
from hrvviewer.analyses.registry import built_in_analyses
from hrvviewer.document.background.runner import Status
from hrvviewer.model.result import Measure, Result
from hrvviewer.report.options import Layout, ReportOptions
from tests.support import sinus_intervals_s, values, write_intervals

LEFT = Qt.MouseButton.LeftButton


def test_the_start_page_opens_the_demo(qtbot, window, settle):
    assert not window.menus.actions["Export PDF…"].isEnabled()
    qtbot.mouseClick(window.start_page.demo_button, LEFT)
    settle(window)
    workspace = window.workspace
    assert workspace.header.synthetic.isVisible()
    assert window.menus.actions["Export PDF…"].isEnabled()
    assert not any(workspace.results[name].job.covered for name in ("mcurve", "upo", "return_map"))
    assert window.size().toTuple() == (1366, 740)


def test_open_a_file_and_find_it_among_the_recent(qtbot, window, settle, answer, rr_file):
    answer(rr_file)
    window.menus.actions["Open…"].trigger()
    settle(window)
    workspace = window.workspace
    assert (
        workspace.map_panel.scene.actors["cloud"].GetMapper().GetInput().GetNumberOfPoints() == 5996
    )
    assert workspace.strip.tachogram.isVisible()
    assert "ECG signal" in workspace.results["upo"].job.message.text()

    window.menus.actions["Close"].trigger()
    qtbot.mouseClick(window.start_page.recent_buttons[0], LEFT)
    settle(window)
    assert window.runner.document.recording.path == rr_file


def test_drop_a_file(window, settle, rr_file):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(rr_file)])
    for kind in (QDragEnterEvent, QDropEvent):
        event = kind(
            QPointF(99, 99), Qt.DropAction.CopyAction, data, LEFT, Qt.KeyboardModifier.NoModifier
        )
        QApplication.sendEvent(window, event)
    settle(window)
    assert "recording intervals" in window.workspace.header.details.text()


def test_a_bad_file_gives_a_message_and_leaves_the_document(demo_window, settle, tmp_path):
    (tmp_path / "empty").write_bytes(b"")
    (tmp_path / "<b>foreign").write_bytes(bytes(range(256)))
    runner = demo_window.runner
    runner.document.set_parameters({"return_map.tolerance": 0.2})
    for name, cause in (
        ("missing", "no such file"),
        ("empty", "is empty"),
        ("<b>foreign", "not recognised"),
    ):
        demo_window.open_file(tmp_path / name)
        settle(demo_window)
        (box,) = [box for box in demo_window.findChildren(QMessageBox) if box.isVisible()]
        assert name in box.informativeText()
        assert cause in box.informativeText()
        box.close()
    assert demo_window.runner is runner
    assert runner.state("return_map").result.parameters["tolerance"] == 0.2
    assert demo_window.preferences.recent == []


def test_open_a_second_file_while_the_first_is_computing(
    qtbot, make_window, settle, rr_file, tmp_path
):
    started, release, finished = (threading.Event() for _ in range(3))

    class Slow(Analysis):
        id, title, help = "slow", "Slow", ""

        def run(self, study, settings, progress):
            if study.recording.path == rr_file:
                started.set()
                release.wait(60)
                finished.set()
            return Result({"beats": Measure(len(study.beats))})

    analyses = built_in_analyses()
    analyses.add(Slow())
    window = make_window(analyses)
    window.open_file(rr_file)
    settle(window)
    window.workspace.show_details("slow")
    qtbot.waitUntil(started.is_set, timeout=60_000)
    window.open_file(write_intervals(tmp_path / "second.txt", sinus_intervals_s(700)))
    qtbot.waitUntil(lambda: "second" in window.workspace.header.details.text(), timeout=60_000)
    settle(window)
    window.workspace.show_details("slow")
    settle(window)
    release.set()
    qtbot.waitUntil(finished.is_set)
    qtbot.wait(100)
    assert values(window.runner.state("slow").result) == {"beats": 701}
    assert len(window.workspace.map_panel.cloud.xyz) == 696
    assert "Beats 701" in window.workspace.header.figures.text()
    assert window.workspace.show_details("slow").table_view.table.rows == (("beats", "701"),)


def test_export_prints_what_the_window_shows(demo_window, settle, answer, tmp_path):
    cone = demo_window.workspace.cones.rows["B1"]
    cone.value.setValue(0.23)
    demo_window.preferences.report_options = ReportOptions(layout=Layout.FULL)
    answer(tmp_path / "report")
    demo_window.menus.actions["Export PDF…"].trigger()
    settle(demo_window)
    pages = PdfReader(tmp_path / "report.pdf").pages
    printed = " ".join(word for page in pages for word in page.extract_text().split())
    assert f"B1 {float(cone.presence.text().split()[0]):.1f} %" in printed
    assert "saved as" in demo_window.activities.message.text()


def test_closing_the_window_lets_an_export_finish(demo_window, answer, tmp_path):
    answer(tmp_path / "late.pdf")
    demo_window.menus.actions["Export PDF…"].trigger()
    assert demo_window.close()
    assert len(PdfReader(tmp_path / "late.pdf").pages) > 1


def test_the_layout_is_remembered_and_can_be_reset(make_window, settle, rr_file):
    for expected_at_first in (True, False):
        window = make_window()
        window.open_file(rr_file)
        settle(window)
        dock = window.workspace.docks["mcurve"]
        assert dock.isVisible() == expected_at_first
        window.menus.actions["Reset the layout"].trigger()
        assert dock.isVisible()
        dock.close()
        window.close()


@pytest.mark.parametrize(
    ("name", "has_ecg"), [("chf2db/chf201.ecg", False), ("mitdb/119.hea", True)]
)
def test_real_records_fill_every_panel_or_say_why_not(data, window, settle, name, has_ecg):
    window.open_file(data / name)
    settle(window)
    workspace = window.workspace
    assert workspace.strip.paper.isVisible() == has_ecg
    assert workspace.results["upo"].job.covered != has_ecg
    assert not workspace.results["mcurve"].job.covered
    for analysis_id in window.runner.document.routine_ids():
        workspace.show_details(analysis_id)
        settle(window)
        assert window.runner.state(analysis_id).status is Status.DONE
