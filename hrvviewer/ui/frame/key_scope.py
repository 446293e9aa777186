"""Says in the toolbar which beats a class key or Del would change."""

from hrvviewer.document.background.runner import Runner
from hrvviewer.document.editing.targets import describe_targets
from hrvviewer.ui.panels.base import Panel
from hrvviewer.ui.panels.header import BADGE
from hrvviewer.ui.widgets.basics import STRETCH, label, row


class KeyScope(Panel):
    """It stands out while a key would change several beats."""

    def __init__(self) -> None:
        super().__init__()
        self.text = label()
        self.text.setMinimumWidth(1)
        self.setLayout(row(STRETCH, self.text))

    def bind(self, runner: Runner) -> None:
        super().bind(runner)
        self.follow_edits()

    def show_cursor(self) -> None:
        self.redraw()

    def refresh(self) -> None:
        count, words = describe_targets(self.document)
        self.text.setText(f"A key changes {words}")
        style = f"QLabel {{{BADGE} font-weight: bold;}}" * (count > 1)
        if style != self.text.styleSheet():
            self.text.setStyleSheet(style)
