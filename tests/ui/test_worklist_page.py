from contextlib import closing

from PySide6.QtTest import QTest

from hrvviewer.model.recording import Patient
from hrvviewer.ui.worklist.page import WorklistPage
from hrvviewer.worklist.entry import Entry, Step, Urgent
from hrvviewer.worklist.rows import rows_of
from hrvviewer.worklist.service import Listing, Worklist
from tests.ui.hands import LEFT, press, type_into
from tests.worklist.pile import QUICK


def shown(qtbot, worklist):
    qtbot.addWidget(page := WorklistPage(worklist))
    page.resize(1366, 700)
    with qtbot.waitExposed(page):
        page.show()
    return page


def test_a_folder_is_added_and_removed_and_the_demo_is_one_click_away(qtbot, tmp_path, answer):
    (tmp_path / "pile").mkdir()
    with closing(Worklist(tmp_path / "home", pace=QUICK)) as worklist:
        worklist.start()
        page = shown(qtbot, worklist)
        qtbot.waitUntil(page.first_folder_button.isVisible)
        with qtbot.waitSignal(page.demo_requested):
            QTest.mouseClick(page.demo_button, LEFT)
        answer("", tmp_path / "pile")
        QTest.mouseClick(page.first_folder_button, LEFT)
        qtbot.waitUntil(lambda: page.empty_title.text() == "No recordings yet")
        page.folders_menu.popup(page.pos())
        page.folders_menu.setActiveAction(page.folders_menu.actions()[-1])
        QTest.keyClick(page.folders_menu, "\r")
        qtbot.waitUntil(page.first_folder_button.isVisible)


def test_the_urgent_come_first_and_a_search_opens_its_match(qtbot, tmp_path):
    entries = [
        Entry(str(tmp_path / name), step=Step.ANALYSED, patient=Patient(patient), urgent=urgent)
        for name, patient, urgent in (
            ("a.edf", "Tëst Alpha", Urgent()),
            ("b.edf", "Test Beta", Urgent(("Pause (4 s)",), (0, -3, 4))),
        )
    ]
    worklist = Worklist(tmp_path)
    worklist.listing = Listing(tuple(rows_of(entries, "")), (str(tmp_path),), ready=True)
    page = shown(qtbot, worklist)
    cells = [page.table.model().index(row, 5).data() for row in range(2)]
    assert cells == ["Pause (4 s)", "None found"]
    page.search.setFocus()
    type_into(page.search, "alpha TEST")
    with qtbot.waitSignal(page.file_chosen) as chosen:
        press(page, "Return")
    assert chosen.args == [tmp_path / "a.edf"]
    page.search.clear()
    assert (len(page.table.rows), page.table.current.name) == (2, "a.edf")
    page.show_recent([tmp_path / "c.edf"])
    with qtbot.waitSignal(page.file_chosen) as chosen:
        QTest.mouseClick(page.recent_buttons[0], LEFT)
    assert chosen.args == [tmp_path / "c.edf"]
