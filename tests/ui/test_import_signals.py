from hrvviewer.ui.dialogs.import_dialog import ImportDialog
from tests.readers.builders import edf_signal, spiky_mv, write_edf


def test_the_ecg_of_an_edf_file_is_chosen_in_the_dialog(window, settle, qtbot, tmp_path):
    counts = 1000 * spiky_mv(10).reshape(10, -1)
    signals = [edf_signal("Belt", counts[:, :25]), edf_signal("Chest", counts)]
    window.open_file(write_edf(tmp_path / "a.edf", signals))
    settle(window)
    (dialog,) = window.findChildren(ImportDialog)
    qtbot.waitUntil(lambda: not dialog.busy)
    assert "only 'Belt', 'Chest'" in dialog.problem.text()
    qtbot.keyClicks(dialog.columns, "2")
    qtbot.waitUntil(dialog.open_button.isEnabled)
    dialog.open_button.click()
    settle(window)
    assert [lead.name for lead in window.runner.document.recording.leads] == ["Chest"]
