import numpy as np
import pytest

from hrvviewer.ui.dialogs.import_dialog import ImportDialog
from hrvviewer.ui.theme import colour
from tests.readers.builders import edf_signal, spiky_mv, write_edf


@pytest.fixture
def dialog_of(window, settle, qtbot):
    def ready():
        settle(window)
        (dialog,) = [child for child in window.findChildren(ImportDialog) if child.isVisible()]
        qtbot.waitUntil(lambda: not dialog.busy)
        return dialog

    return ready


def choose(box, text):
    box.setCurrentText(text)
    box.activated.emit(box.currentIndex())


def test_a_bare_ecg_is_previewed_opened_and_corrected(window, dialog_of, settle, qtbot, tmp_path):
    np.savetxt(tmp_path / "ecg.csv", spiky_mv(8), "%.3f")
    window.open_file(tmp_path / "ecg.csv")
    dialog = dialog_of()
    assert "unknown sampling rate" in dialog.problem.text()
    assert (dialog.table.table.rows[0], dialog.open_button.isEnabled()) == (("0.450",), False)
    qtbot.keyClicks(dialog.rate, "250x")
    assert ("must be a number" in dialog.problem.text(), dialog.busy) == (True, False)
    dialog.rate.setText("250")
    assert dialog_of().plot.plot.y.label == "ECG, unit unknown"
    dialog.open_button.click()
    settle(window)
    assert "not calibrated" in window.workspace.strip.scale.text()
    assert "mm/mV" not in window.workspace.strip.scale.text()

    window.menus.actions["Import again…"].trigger()
    dialog = dialog_of()
    assert dialog.rate.text() == "250"
    choose(dialog.unit, "mV")
    dialog_of().open_button.click()
    settle(window)
    assert "mm/mV" in window.workspace.strip.scale.text()
    assert not window.runner.document.recording.warnings


def test_a_column_is_chosen_and_cancelling_opens_nothing(window, dialog_of, settle, tmp_path):
    path = tmp_path / "two.csv"
    path.write_text("<b>a</b>;b\n812;500\n1024;510\n790;505\n")
    window.open_file(path)
    dialog = dialog_of()
    assert "<b>a</b>" in dialog.problem.text()
    dialog.reject()
    assert window.runner is None
    window.open_file(path)
    choose(dialog_of().columns, "2: b")
    assert "505 ms" in dialog_of().summary.text()
    dialog_of().open_button.click()
    settle(window)
    assert window.runner.document.recording.duration_s == pytest.approx(1.515)


def test_events_are_marked_and_can_be_stepped_through(window, settle, tmp_path):
    lists = [f"+{second}\x14\x14\0" for second in range(100)]
    lists[70] += "+70\x14dizzy\x14\0"
    signal = edf_signal("ECG", 1000 * spiky_mv(100).reshape(100, -1))
    window.open_file(write_edf(tmp_path / "a.edf", [signal], lists))
    settle(window)

    def shows_marker():
        image = window.workspace.strip.paper.grab().toImage()
        foot = range(image.height() - 40, image.height(), 2)
        return colour("marker").rgb() in {
            image.pixel(x, y) for x in range(image.width()) for y in foot
        }

    assert not shows_marker()
    window.menus.actions["Next diary entry"].trigger()
    assert (window.runner.document.cursor_s, shows_marker()) == (70, True)
    assert not window.menus.actions["Import again…"].isEnabled()


def test_exports_from_the_file_menu(window, settle, answer, rr_file, tmp_path):
    window.open_file(rr_file)
    settle(window)
    for title in ("Export beats as WFDB…", "Export intervals for Kubios…"):
        answer(tmp_path / "out")
        window.menus.actions[title].trigger()
        settle(window)
    assert {path.suffix for path in tmp_path.glob("out.*")} == {".atr", ".hea", ".txt"}
