"""What the panels' own buttons and gestures ask of the window."""

from collections.abc import Mapping

from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QLineEdit, QPlainTextEdit, QWidget

from hrvviewer.ui.actions.declaration import Window
from hrvviewer.ui.commands.pointing import step_beat
from hrvviewer.ui.frame.places import Place

_WHILE_TYPING = ("Export PDF…", "Finish…")


class _TypingFilter(QObject):
    """On Linux a text field claims the keys that export and finish, which are wanted next."""

    def __init__(self, parent: QWidget, actions: Mapping[str, QAction]) -> None:
        super().__init__(parent)
        self._keys = [keys for title in _WHILE_TYPING for keys in actions[title].shortcuts()]
        for editor in (*parent.findChildren(QLineEdit), *parent.findChildren(QPlainTextEdit)):
            editor.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not (isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride):
            return False
        return QKeySequence(event.keyCombination()) in self._keys


def connect_panels(window: Window, actions: Mapping[str, QAction]) -> None:
    workspace = window.workspace
    workspace.action_asked.connect(lambda title: actions[title].trigger())
    workspace.report.desk_made.connect(lambda: _connect_desk(window, actions))
    _TypingFilter(workspace.patient, actions)
    for paper in (workspace.strip.paper, workspace.ecg.paper):
        paper.insertion_asked.connect(actions["Insert a beat"].trigger)
        paper.step_asked.connect(lambda direction: step_beat(workspace.strip.document, direction))
        paper.beat_dragged.connect(
            lambda index, time_s: window.editing.attempt(lambda e: e.move(index, time_s))
        )


def _connect_desk(window: Window, actions: Mapping[str, QAction]) -> None:
    if desk := window.workspace.report.desk:
        _TypingFilter(desk, actions)
        desk.export_asked.connect(lambda options: window.commands.export_report(options))
        desk.print_asked.connect(actions["Print…"].trigger)
        desk.finish_asked.connect(actions["Finish…"].trigger)
        desk.tray.ecg_asked.connect(lambda: window.workspace.go_to(Place.ECG))
        desk.earlier.asked.connect(lambda some: window.commands.add_follow_up(some, shown=False))
