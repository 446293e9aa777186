from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtGui import QImage

from hrvviewer.document.document import Document
from hrvviewer.document.presenting.wave_marks import p_marks
from hrvviewer.model.palette import colour_rgb
from tests.blocks import SINUS, cycle_s, rhythm_recording, troubled_recording
from tests.support import beat_recording
from tests.ui.hands import press, reply


@pytest.fixture
def troubled(window, settle):
    window.show_document(Document(troubled_recording(ecg=True)))
    settle(window)
    return window


def shows(window, time_s, name, qtbot):
    """Whether the strip has this colour when it is centred there."""
    window.runner.document.move_cursor(time_s)
    qtbot.wait(100)
    image = (
        window.workspace.strip.paper.grab().toImage().convertToFormat(QImage.Format.Format_RGBA8888)
    )
    pixels = np.frombuffer(image.constBits(), np.uint8).reshape(-1, 4)[:, :3].astype(int)
    return np.count_nonzero(np.abs(pixels - colour_rgb(name)).max(axis=1) < 40) > 20


def test_the_waves_are_marked_on_request_and_that_is_remembered(troubled, make_window, qtbot):
    assert not shows(troubled, 7, "wave_qrs", qtbot)
    assert not shows(troubled, 7, "urgent", qtbot)
    assert shows(troubled, cycle_s(26), "urgent", qtbot)
    press(troubled, "Shift+M")
    assert shows(troubled, 7, "wave_qrs", qtbot)
    assert make_window().menus.actions["Mark the waves"].isChecked()
    press(troubled, "Shift+M")
    assert not troubled.menus.actions["Mark the waves"].isChecked()
    assert not shows(troubled, 7, "wave_qrs", qtbot)


def test_only_the_p_waves_of_a_finding_count_as_dropped():
    recording = rhythm_recording(SINUS + "x" + SINUS)
    dropped_s = [mark.peak_s for mark in p_marks(recording, 10, 22) if mark.dropped]
    assert dropped_s == pytest.approx([cycle_s(20) - 0.17])


def test_a_p_wave_is_not_dropped_where_only_the_files_labels_lack_its_beat():
    recording = rhythm_recording(SINUS + SINUS)
    fewer = recording.beats.taken(np.arange(len(recording.beats)) < 20)
    for automatic in (True, False):
        cut = replace(recording, beats=replace(fewer, automatic=automatic))
        assert any(mark.dropped for mark in p_marks(cut, cycle_s(20), cycle_s(25))) is automatic


def test_an_urgent_finding_leaves_the_header_when_it_is_rejected(troubled, settle, qtbot):
    urgent = troubled.workspace.header.urgent
    assert urgent.isVisible()
    assert "Complete block × 1" in urgent.text()
    assert troubled.width() == 1366
    press(troubled, "X")
    settle(troubled)
    press(troubled, "X", "Return")
    settle(troubled)
    qtbot.waitUntil(lambda: "Complete block" not in urgent.text())
    press(troubled, "Ctrl+Z")
    qtbot.waitUntil(lambda: "Complete block" in urgent.text())


def test_the_waves_are_exported_or_refused(troubled, settle, answer, tmp_path, qtbot):
    answer(path := tmp_path / "waves.csv")
    troubled.menus.actions["Export waves as CSV…"].trigger()
    settle(troubled)
    assert path.read_text().startswith("time_s,p_onset_s")
    troubled.show_document(Document(beat_recording([0.8] * 50)))
    settle(troubled)
    troubled.menus.actions["Export waves as CSV…"].trigger()
    assert "there is no ECG" in reply(qtbot, troubled, "OK")
