"""Plugins in the window, and the manual."""

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QTextDocument

from hrvviewer.document.background.runner import Status
from hrvviewer.document.document import Document
from hrvviewer.plugin_host.host import installed_plugins
from hrvviewer.ui.dialogs.manual import Manual
from hrvviewer.ui.dialogs.plugin_manager import PluginManager
from hrvviewer.ui.widgets.dialogs import SettingsDialog
from tests.support import beat_recording, examples_in, plugin_running
from tests.ui.hands import press, reply, type_into


def tick(window, name, on):
    window.menus.actions["Plugins…"].trigger()
    manager = next(m for m in window.findChildren(PluginManager) if m.isVisible())
    item = manager.listing.findItems(name, Qt.MatchFlag.MatchExactly)[0]
    item.setCheckState(0, Qt.CheckState.Checked if on else Qt.CheckState.Unchecked)
    return manager, item


def show_bigeminy(window):
    recording = beat_recording([0.45, 1.15] * 100, "NV" * 100 + "N")
    window.show_document(Document(recording, installed_plugins().analyses()))


def test_the_guides_example_gains_a_dock_and_a_form_without_a_restart(
    drop_in, window, settle, qtbot
):
    show_bigeminy(window)
    document = window.runner.document
    document.move_cursor(0.45)
    window.menus.actions["N: normal"].trigger()
    drop_in("prematurity", examples_in("plugins.md")[0], enabled=False)
    manager, item = tick(window, "prematurity", True)
    assert "trust" in reply(qtbot, manager, "Enable")
    assert item.text(2) == "enabled"
    manager.close()
    settle(window)
    panel = window.workspace.results["prematurity"]
    assert panel.isVisible()
    assert panel.headline.text() == "Median 450 ms  ·  Short ones 0"
    panel.open_settings()
    field = window.findChild(SettingsDialog).editors["prematurity.short_ms"]
    field.clear()
    type_into(field, "500\r")
    settle(window)
    assert panel.headline.text().endswith("Short ones 99")
    tick(window, "prematurity", False)[0].close()
    assert "prematurity" not in window.workspace.docks
    press(window, "Ctrl+Z", "Alt+6")
    settle(window)
    assert window.runner.state("rhythm").result.measures["v_beats"].value == 100
    assert window.workspace.trends.pages["Rhythm"].isVisible()


def test_faulty_plugins_are_named_and_leave_the_other_panels(drop_in, make_window, settle, qtbot):
    drop_in("odd", plugin_running("return 1 / 0"))
    drop_in("unloadable", "import not_installed_anywhere")
    window = make_window()
    window.tell_of_failed_plugins()
    assert "plugin unloadable failed" in reply(qtbot, window, "OK")
    show_bigeminy(window)
    settle(window)
    press(window, "F5")
    settle(window)
    assert "Not searched: Odd one" in window.workspace.events.list.progress.text()
    assert "plugin odd failed (ZeroDivisionError" in window.activities.message.text()
    window.workspace.show_details("hrv")
    settle(window)
    assert window.runner.state("hrv").status is Status.DONE
    assert window.workspace.map_panel.cloud is not None
    assert window.runner.state("rhythm").result.measures["v_beats"].value == 100


def test_help_opens_the_manual_and_follows_its_links(window):
    press(window, "Shift+F1")
    manual = window.findChild(Manual)
    assert manual.browser.toPlainText().startswith("Reviewing a recording")
    picture = manual.browser.document().resource(
        QTextDocument.ResourceType.ImageResource, QUrl("pictures/events.png")
    )
    assert 600 < picture.width() <= manual.browser.viewport().width()
    assert manual.browser.horizontalScrollBar().maximum() == 0
    manual.follow(QUrl("plugins.md#where-plugins-come-from"))
    assert manual.contents.currentItem().text() == "Writing a plugin"
    assert manual.browser.verticalScrollBar().value() > 500
