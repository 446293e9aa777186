from PySide6.QtWidgets import QToolBar, QToolButton, QWidget

from hrvviewer.document.document import Document
from hrvviewer.ui.actions.file import FILE
from tests.support import beat_recording, sinus_intervals_s


def test_a_toolbar_shares_the_menus_actions(window, settle):
    actions, bar = window.menus.actions, QToolBar(window)
    window.menus.add_to(bar, [entry for entry in FILE.entries if getattr(entry, "icon", None)])
    opening, saving = bar.actions()
    assert (opening, saving) == (actions["Open…"], actions["Save the review"])
    assert not saving.icon().isNull()
    assert (opening.isEnabled(), saving.isEnabled()) == (True, False)
    window.show_document(Document(beat_recording(sinus_intervals_s(100))))
    settle(window)
    assert saving.isEnabled()
    assert not actions["Locate the recording…"].isEnabled()


def test_the_ecgs_context_menu_shares_them_too(window):
    for paper in (window.workspace.strip.paper, window.workspace.ecg.paper):
        assert paper.actions()[0].text() == "Relabel"
        assert window.menus.actions["Mark as noise"] in paper.actions()


def test_tool_tips_name_the_declared_keys(window):
    tips = [widget.toolTip() for widget in window.findChildren(QWidget)]
    assert "<qt>The next page (PgDown)</qt>" in tips
    texts = [button.text() for button in window.findChildren(QToolButton)]
    assert "✓ Confirm (Y)" in texts
    tips += texts
    assert [tip for tip in tips if "{keys}" in tip] == []
