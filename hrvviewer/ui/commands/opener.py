"""Opening recordings, reviews and recovered work in the background."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from hrvviewer.analyses.registry import Registry
from hrvviewer.beats.findings import BeatSource
from hrvviewer.document.document import Document
from hrvviewer.document.opening import open_document, with_saved_review
from hrvviewer.document.pending import Opening
from hrvviewer.document.saving.review_file import open_review
from hrvviewer.document.saving.review_format import unpack
from hrvviewer.model.errors import AmbiguousFileError, FileError
from hrvviewer.model.progress import Progress
from hrvviewer.ui.commands.recovery import abandoned_copies
from hrvviewer.ui.dialogs.import_dialog import ImportDialog
from hrvviewer.ui.frame.activities import Activities
from hrvviewer.ui.preferences import Preferences
from hrvviewer.ui.widgets.basics import show_message
from hrvviewer.ui.widgets.dialogs import ask
from hrvviewer.worklist.opening import with_stored_analysis
from hrvviewer.worklist.store import Store


class Opener:
    """`take` gets each document, with the automatic copy that it came from, if any."""

    def __init__(
        self,
        window: QWidget,
        activities: Activities,
        analyses: Registry,
        preferences: Preferences,
        take: Callable[[Document, Path | None], None],
    ) -> None:
        self._window, self._activities, self._take = window, activities, take
        self.analyses, self._preferences = analyses, preferences

    def open(self, opening: Opening) -> None:
        prefer_detection = self._preferences.always_detect and opening.beats is BeatSource.AUTO
        store = Store(self._preferences.worklist_folder)

        def read(progress: Progress) -> Document | Opening:
            try:
                document = self._read(opening.path, opening, progress)
            except AmbiguousFileError:
                return opening
            if opening.continues_review:
                document = with_saved_review(document, progress)
            if prefer_detection and document.awaited_beats:
                document.awaited_beats = BeatSource.DETECT
            return opening.prepare(with_stored_analysis(document, progress, store))

        self._start(opening.path.name, read)

    def open_demo(self, beats: BeatSource = BeatSource.AUTO) -> None:
        self._start("the demo", partial(self._read, None, Opening(Path(), beats=beats)))

    def ask_how_to_import(self, opening: Opening) -> None:
        dialog = ImportDialog(self._window, opening.path, opening.options, self._activities.post)
        dialog.chosen.connect(lambda options: self.open(replace(opening, options=options)))
        dialog.open()

    def offer_recovery(self, *, asked: bool = False) -> None:
        """Of the newest automatic copy that no window holds."""
        for copy in abandoned_copies(self._preferences.recovery_folder):
            try:
                saved, _ = unpack(copy, with_arrays=False)
            except FileError as error:
                if asked:
                    show_message(self._window, "Some work cannot be recovered", str(error))
                continue
            text = (
                f"Work on {saved.recording.name} from {saved.saved:%Y-%m-%d %H:%M} was not saved."
            )
            answers = {
                "Recover": partial(self._recover, copy, saved.continues),
                "Discard": partial(self._discard, copy),
            }
            ask(self._window, "Recover unsaved work?", text, answers, otherwise="Later")
            return
        if asked:
            self._activities.message.setText("There is no unsaved work to recover.")

    def _discard(self, copy: Path) -> None:
        copy.unlink(missing_ok=True)
        self.offer_recovery()

    def _recover(self, copy: Path, continues: str | None) -> None:
        def read(progress: Progress) -> Document:
            document = open_review(copy, self.analyses, progress)
            document.mark_recovered(Path(continues) if continues else None)
            return document

        self._start("the unsaved work", read, copy)

    def _read(self, path: Path | None, opening: Opening, progress: Progress) -> Document:
        return open_document(
            path,
            options=opening.options,
            beats=opening.beats,
            analyses=self.analyses,
            progress=progress,
            defer=True,
        )

    def _start(
        self, title: str, read: Callable[[Progress], Document | Opening], copy: Path | None = None
    ) -> None:
        def show(outcome: Document | Opening) -> None:
            if isinstance(outcome, Opening):
                self.ask_how_to_import(outcome)
            else:
                self._take(outcome, copy)

        failure = "The recording cannot be opened"
        self._activities.start("open", f"Opening {title}", read, show, failure)
