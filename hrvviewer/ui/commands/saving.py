"""Saving the open document as a review, and keeping unsaved work from being lost."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QLockFile, QTimer
from PySide6.QtWidgets import QFileDialog

from hrvviewer.document.document import Document
from hrvviewer.document.saving.review_file import ChangedSourceError, locate_source, save_review
from hrvviewer.document.saving.review_format import SUFFIX
from hrvviewer.document.state.source import Source
from hrvviewer.model.errors import RefusalError
from hrvviewer.model.progress import Progress
from hrvviewer.model.recording import Recording
from hrvviewer.ui.commands.files import ANY_FILE, ask_to_save, file_name_for
from hrvviewer.ui.commands.recovery import Autosave, lock_of
from hrvviewer.ui.frame.activities import Activities
from hrvviewer.ui.frame.workspace import Workspace
from hrvviewer.ui.widgets.basics import sentence, show_message
from hrvviewer.ui.widgets.dialogs import ask

LOCATE = "locate"
_WATCH_MS = 2000


def _stamp(path: Path | None) -> tuple[int, int] | None:
    try:
        return (path.stat().st_mtime_ns, path.stat().st_size) if path else None
    except OSError:
        return None


class Saving:
    """`on_saved` is called after each save. `recovered` is the automatic copy that was opened."""

    def __init__(
        self,
        document: Document,
        workspace: Workspace,
        activities: Activities,
        recovery_folder: Path,
        on_saved: Callable[[], None],
        recovered: Path | None = None,
    ) -> None:
        self._document, self._workspace, self._activities = document, workspace, activities
        self._on_saved = on_saved
        self._given_up: object = None
        self._lock: QLockFile | None = None
        self._stamp: tuple[int, int] | None = None
        self.autosave = Autosave(
            document, recovery_folder, activities.post, self._autosave_failed, recovered
        )
        self._hold(document.review_path)
        if self._stamp and self._stamp > (_stamp(recovered) or self._stamp):
            self._stamp = None  # The review was saved after the work that is being recovered.
        self._watch = QTimer(interval=_WATCH_MS)
        self._watch.timeout.connect(self._check_source)
        self._watch.start()
        if document.source.problem:
            text = f"{document.source.problem} Everything else in the review is intact."
            ask(workspace, "The review is open without its ECG", text, {"Locate…": self.locate})

    def release(self) -> None:
        self._workspace.patient.commit()
        self._watch.stop()
        self.autosave.stop(discard=self._given_up == self._document.state)
        self._hold(None)

    def when_safe(self, go_on: Callable[[], object]) -> None:
        """Call `go_on` once no work would be lost, which may need the user's answer first."""
        if not self.unsaved:
            go_on()
            return

        def discard() -> None:
            self.give_up()
            go_on()

        text = f"The work on {self._document.recording.name} has not been saved."
        answers = {"Save": lambda: self.save(go_on), "Discard": discard}
        ask(self._workspace, "Save the review?", text, answers)

    @property
    def unsaved(self) -> bool:
        self._workspace.patient.commit()
        return self._document.modified and self._given_up != self._document.state

    def give_up(self) -> None:
        """The changes so far need not be kept. If it stays open after all, later ones are."""
        self._given_up = self._document.state

    def own_path(self) -> Path | None:
        """The review's file, unless it has been saved from elsewhere. Any thread may ask."""
        path = self._document.review_path
        return path if _stamp(path) in (self._stamp, None) else None

    def save(self, then: Callable[[], object] = lambda: None) -> None:
        path = self._document.review_path
        if path is None:
            self.save_as(then)
        elif self.own_path():
            self._write(path, then)
        else:
            text = f"{path.name} has been saved from elsewhere since this work began."
            answers = {
                "Save as…": partial(self.save_as, then),
                "Overwrite": partial(self._write, path, then),
            }
            ask(self._workspace, "The review has changed on disk", text, answers)

    def save_as(self, then: Callable[[], object] = lambda: None) -> None:
        suggestion = self._document.review_path or file_name_for(self._document.recording, SUFFIX)
        if path := ask_to_save(
            self._workspace, "Save the review", suggestion, f"Reviews (*{SUFFIX})"
        ):
            self._write(path, then)

    def locate(self) -> None:
        folder = (self._document.review_path or Path.home()).parent
        title = f"Locate the recording {self._document.recording.name}"
        if name := QFileDialog.getOpenFileName(self._workspace, title, str(folder), ANY_FILE)[0]:
            self._attach(Path(name))

    def _attach(self, path: Path, *, although_changed: bool = False) -> None:
        document = self._document

        def find(progress: Progress) -> tuple[Recording, Source] | str:
            try:
                return locate_source(document, path, progress, although_changed=although_changed)
            except ChangedSourceError as error:
                return str(error)

        def take(found: tuple[Recording, Source] | str) -> None:
            if isinstance(found, str):
                text = f"{sentence(found)} Its ECG may not match the review's beats."
                use = partial(self._attach, path, although_changed=True)
                ask(
                    self._workspace,
                    "This is not the same recording",
                    text,
                    {"Use it anyway": use},
                    safe=False,
                )
            else:
                document.set_source(*found)
                self._watch.start()

        self._activities.start(
            LOCATE, f"Checking {path.name}", find, take, "The file cannot be used"
        )

    def _write(self, path: Path, then: Callable[[], object]) -> None:
        self._workspace.patient.commit()
        try:
            save_review(self._document, path)
        except RefusalError as error:
            text = f"{error}. Your work is still open, and any earlier save is unchanged."
            ask(
                self._workspace,
                "The review was not saved",
                text,
                {"Save as…": partial(self.save_as, then)},
            )
            return
        self.note_saved(path)
        then()

    def note_saved(self, path: Path) -> None:
        """The document, as it is now, has been written there."""
        moved = path.absolute() != self._document.review_path
        self._document.mark_saved(path)
        self._stamp = _stamp(path)
        if moved:
            self._hold(path)
        self._activities.message.setText(f"The review is saved as {path}")
        self._on_saved()

    def _hold(self, path: Path | None) -> None:
        if self._lock:
            self._lock.unlock()
        self._lock, self._stamp = lock_of(path) if path else None, _stamp(path)
        if (
            self._lock
            and not self._lock.tryLock(0)
            and self._lock.error() == QLockFile.LockError.LockFailedError
        ):
            text = (
                "Changes made in one window do not reach the other. "
                "You are asked before a save would overwrite the other's."
            )
            show_message(self._workspace, "This review is open in another window", text)

    def _check_source(self) -> None:
        recording = self._document.recording
        files = recording.source_files
        if recording.leads and (gone := next((f for f in files if not _stamp(f)), None)):
            self._watch.stop()
            text = f"{gone} is gone or cannot be read. Your work is intact and can be saved."
            ask(
                self._workspace,
                "The ECG is no longer there",
                text,
                {"Locate…": self.locate},
                otherwise="Later",
            )

    def _autosave_failed(self, error: str) -> None:
        text = f"{error}. Save the review yourself, so that a crash cannot lose your work."
        show_message(self._workspace, "The automatic copy was not written", text)
