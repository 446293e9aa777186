from dataclasses import replace

import pytest

from hrvviewer.model.beats import BeatClass
from hrvviewer.model.recording import Patient
from hrvviewer.model.scope import Scope
from hrvviewer.readers import read_recording
from hrvviewer.ui.dialogs.export_dialog import ExportDialog
from tests.ui.hands import click, press, reply


def test_the_window_exports_what_was_corrected(plain_window, qtbot, settle, answer, tmp_path):
    window, document = plain_window, plain_window.runner.document

    def export(name, *choices):
        answer(tmp_path / name)
        window.menus.actions["Export as EDF+ or WFDB record…"].trigger()
        dialog = next(each for each in window.findChildren(ExportDialog) if each.isVisible())
        assert dialog.part.isEnabled() == bool(document.scope.range_s)
        for button in (getattr(dialog, choice) for choice in choices):
            click(button, 8, button.height() / 2)
        press(window, "Return")
        settle(window)

    document.move_cursor(ventricular_s := float(document.recording.beats.time_s[30]))
    press(window, "V")
    document.edit("Name", replace(document.review, patient=Patient("Test Subject")))
    export("whole")
    whole = read_recording(tmp_path / "whole.edf")
    assert (whole.duration_s, whole.patient.name) == (60, "Test Subject")
    assert "whole.edf" in window.activities.message.text()

    document.set_scope(Scope((10, 50)))
    export("part", "wfdb", "anonymise")
    part = read_recording(tmp_path / "part.hea")
    assert (part.duration_s, part.patient.name) == (40, None)
    for beats, start_s in ((whole.beats, 0), (part.beats, 10)):
        found_s = beats.time_s[beats.label == BeatClass.V] + start_s
        assert found_s == pytest.approx([ventricular_s], abs=0.001)

    export("ecg/case", "wfdb")
    assert "part of the recording" in reply(qtbot, window, "OK")
