"""Finish: check the review, mark it complete, save it, write its report, and offer the next."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from hrvviewer.document.background.task import Post, Task
from hrvviewer.document.document import Document
from hrvviewer.document.editing import signing
from hrvviewer.document.editing.checking import OpenItem, Topic
from hrvviewer.document.presenting.summary import draft_summary
from hrvviewer.document.saving.review_file import save_review
from hrvviewer.document.saving.review_format import SUFFIX
from hrvviewer.model.errors import FileError, SettingError
from hrvviewer.model.progress import Progress
from hrvviewer.ui.commands.files import file_name_for
from hrvviewer.ui.commands.saving import Saving
from hrvviewer.ui.frame.places import Place
from hrvviewer.ui.frame.workspace import Workspace
from hrvviewer.ui.preferences import Preferences
from hrvviewer.ui.report.finish_dialog import FinishDialog
from hrvviewer.ui.widgets.basics import sentence, show_message
from hrvviewer.ui.widgets.dialogs import modal
from hrvviewer.worklist.rows import Row

_Value = TypeVar("_Value")


class Finishing:
    """The review is saved before its report is written, so no signed report lacks its review."""

    dialog: FinishDialog

    def __init__(
        self,
        document: Document,
        workspace: Workspace,
        saving: Saving,
        preferences: Preferences,
        post: Post,
        open_file: Callable[[Path], None],
    ) -> None:
        self._document, self._workspace, self._saving = document, workspace, saving
        self._preferences, self._post, self._open_file = preferences, post, open_file
        self._task: Task[Any] | None = None

    @property
    def busy(self) -> bool:
        return self._task is not None

    def begin(self) -> None:
        document, window = self._document, self._workspace.window()
        if document.awaited_beats:
            text = "The ECG has not been read to its end yet."
            show_message(window, "The review cannot be finished", text)
            return
        self._workspace.patient.commit()
        recording, twin = document.recording, document.snapshot()
        self._offered = self._preferences.report_folder or file_name_for(recording, "").parent
        whose = filter(None, (recording.patient.describe(), f"recording {recording.name}"))
        self.dialog = FinishDialog(window, self._preferences, self._offered, "  ·  ".join(whose))
        self.dialog.item_chosen.connect(self._go_to)
        self.dialog.finished.connect(self._stop)
        modal(self.dialog)

        def check(progress: Progress) -> tuple[signing.Check, str]:
            return signing.check_review(twin, progress), draft_summary(twin, progress)

        def show(outcome: tuple[signing.Check, str]) -> None:
            checked, draft = outcome
            for name in twin.routine_ids():
                if (result := twin.result(name)) and not document.result(name):
                    document.store(twin.request(name), result)
            outdated = signing.summary_is_outdated(document, draft)
            summary = [OpenItem(Topic.SUMMARY, signing.OUTDATED_SUMMARY)] * outdated
            self.dialog.show_items([*summary, *checked.items])
            self.dialog.finish_asked.connect(lambda: self._sign(checked, draft))

        self._run(check, show, "The review could not be checked", "Nothing was changed.")

    def _sign(self, checked: signing.Check, draft: str) -> None:
        document, dialog, preferences = self._document, self.dialog, self._preferences
        try:
            signing.mark_complete(document, dialog.physician.text(), draft, checked=checked)
        except SettingError as error:
            dialog.show_problem(dialog.heading.text(), sentence(str(error)))
            dialog.physician.setFocus()
            return
        preferences.physician = dialog.physician.text().strip()
        preferences.report_formats = dialog.formats
        twin, folder, own_path = document.snapshot(), dialog.folder, self._saving.own_path

        def saved(path: Path) -> None:
            dialog.held = False
            self._saving.note_saved(path)
            self._write(path)

        dialog.show_work("Saving the review…")
        dialog.held = True
        kept = "No report was written. Your work is still open; choose another folder."
        self._run(
            lambda _: _save(twin, own_path(), folder), saved, "The review was not saved", kept
        )

    def _write(self, review: Path) -> None:
        dialog, twin = self.dialog, self._document.snapshot()
        folder, formats, options = dialog.folder, dialog.formats, self._preferences.report_options

        def write(progress: Progress) -> tuple[list[Path], tuple[str, ...]]:
            # The window opens sooner without reportlab.
            from hrvviewer.report.exchange.filing import file_report

            return file_report(twin, folder, formats, progress, options=options)

        def show(outcome: tuple[list[Path], tuple[str, ...]]) -> None:
            paths, warnings = outcome
            if folder != self._offered:
                self._preferences.report_folder = folder
            following = self._workspace.worklist.next_after(twin.recording.path, review)
            lines = [f"In {folder}:", *(f"    {path.name}" for path in paths)]
            lines.append(f"The review is saved as {review}")
            dialog.show_done(lines, [*map(sentence, warnings)], _describe(following))
            if following:
                dialog.next_asked.connect(dialog.accept)
                dialog.next_asked.connect(lambda: self._open_file(following.path))

        dialog.show_work("Writing the report…")
        kept = f"The review is complete and saved as {review}. Choose another folder, or try again."
        self._run(write, show, "The report was not written", kept)

    def _run(
        self,
        work: Callable[[Progress], _Value],
        on_done: Callable[[_Value], None],
        failure: str,
        consolation: str,
    ) -> None:
        def done(value: _Value) -> None:
            self._task = None
            on_done(value)

        def fail(error: str) -> None:
            self._task, self.dialog.held = None, False
            self.dialog.show_problem(failure, f"{error.rstrip('.')}.\n{consolation}")

        self._task = Task(work, self._post, done, fail)

    def _stop(self) -> None:
        if self._task:
            self._task.cancel()
            self._task = None

    def _go_to(self, item: OpenItem) -> None:
        workspace = self._workspace
        if item.topic in (Topic.EVENTS, Topic.SEARCH, Topic.RANGE):
            workspace.go_to(Place.EVENTS)
            if item.event:
                workspace.events.show_event(item.event)
            return
        workspace.go_to(Place.REPORT)
        if item.topic is Topic.PATIENT:
            workspace.raise_dock("patient", focus=True)
        elif desk := workspace.report.desk:
            desk.write_in(
                desk.sign.summary if item.topic is Topic.SUMMARY else desk.sign.conclusion
            )


def _save(document: Document, own: Path | None, report_folder: Path) -> Path:
    """Over its `own` file, else under a free name beside the recording, else beside the report."""
    from hrvviewer.report.exchange.filing import claimed
    from hrvviewer.report.exchange.identity import report_stem

    def anew(folder: Path, stem: str) -> Path:
        path = claimed(folder, stem, [SUFFIX])
        try:
            save_review(document, path)
        except FileError:
            with suppress(OSError):
                path.unlink()
            raise
        return path

    with suppress(FileError):
        if own:
            save_review(document, own)
            return own
        if document.recording.path:
            beside = file_name_for(document.recording, "")
            return anew(beside.parent, beside.name)
    return anew(report_folder, report_stem(document))


def _describe(row: Row | None) -> str:
    if not row:
        return ""
    findings = row.urgent.findings if row.urgent else ()
    return "  ·  ".join(
        filter(None, (row.facts.patient.name or row.name, row.start, *findings[:2]))
    )
