"""What the window says of the open document as a whole: whether it is complete, and what failed."""

from collections.abc import Callable

from PySide6.QtWidgets import QToolButton

from hrvviewer.document.background.runner import Runner
from hrvviewer.document.editing.signing import standing_completion
from hrvviewer.document.presenting.summary import HRV
from hrvviewer.error_log import UNEXPECTED
from hrvviewer.ui.system.unexpected import show_unexpected
from hrvviewer.ui.widgets.basics import mnemonic_safe, sentence, stand_for, tool_tip


class ReviewState(QToolButton):
    """A button for the status bar. `say` puts a message beside it."""

    def __init__(self, say: Callable[[str], None]) -> None:
        super().__init__()
        self._say = say
        self.setAutoRaise(True)
        self.setFixedHeight(self.fontMetrics().height() + 2)
        self.setToolTip(tool_tip("Preview the report, and write its conclusion ({keys})"))
        stand_for(self, "Preview and complete…")

    def bind(self, runner: Runner) -> None:
        document, told = runner.document, set[str]()

        def show_completion() -> None:
            # A completion stands only while these figures are the same.
            runner.want(id(self), [HRV] if document.review.sign_off.completion else [])
            completion = standing_completion(document)
            by = completion and mnemonic_safe(completion.physician[:40])
            self.setText(f"Review complete: {by}" if by else "Review: preliminary")

        def show_outcome(analysis_id: str) -> None:
            state = runner.state(analysis_id)
            if analysis_id in ("rhythm", HRV):
                show_completion()
            if state.result and state.result.failed:
                self._say(sentence(str(state.result.reason)))
            elif state.error.startswith(UNEXPECTED) and state.error not in told:
                told.add(state.error)
                show_unexpected(self.window(), state.error)

        document.edited.subscribe(show_completion)
        document.inputs_changed.subscribe(show_completion)
        runner.state_changed.subscribe(show_outcome)
        show_completion()
        self.show()
