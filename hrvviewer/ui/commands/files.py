"""Commands on the open document that involve a file."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from hrvviewer.document.background.runner import Runner
from hrvviewer.document.cohorts import load_cohort, read_members, save_cohort
from hrvviewer.document.exporting.beat_export import (
    export_annotations,
    export_intervals,
    export_waves,
    waves_of,
)
from hrvviewer.document.opening import open_document, with_saved_review
from hrvviewer.document.saving.tolerance_sets import apply_tolerance_set, save_tolerance_set
from hrvviewer.model.cohort import Cohort
from hrvviewer.model.errors import NotComputableError, RefusalError
from hrvviewer.model.progress import Progress
from hrvviewer.model.recording import Recording
from hrvviewer.report.options import ReportOptions
from hrvviewer.ui.frame.activities import Activities
from hrvviewer.ui.frame.workspace import Workspace
from hrvviewer.ui.widgets.basics import sentence, show_message

ANY_FILE = "All files (*)"
_JSON_FILE = "JSON files (*.json)"
EXPORT = "export"
DOCUMENT_ACTIVITIES = ("follow-up", "cohort")
"""The activities whose outcome is meant for one document only."""


class Commands:
    def __init__(self, runner: Runner, workspace: Workspace, activities: Activities) -> None:
        self._runner, self._document = runner, runner.document
        self._workspace, self._activities = workspace, activities
        source = self._document.recording.path
        self._folder = source.parent if source else Path.home()

    def export_report(self, options: ReportOptions | None = None) -> bool:
        """False if the user chose no file."""
        from hrvviewer.report.pdf import write_report  # The window opens sooner without reportlab.

        name = "report" if options and options.anonymised else self._file_stem()
        if not (path := self._ask_to_save("Export the report", f"{name}.pdf", "PDF files (*.pdf)")):
            return False
        self._workspace.patient.commit()
        snapshot = self._document.snapshot()

        def show(warnings: Sequence[str]) -> None:
            self._activities.message.setText(f"The report is saved as {path}")
            if warnings:
                text = "\n".join(map(sentence, warnings))
                show_message(self._workspace, "The report is saved, with a warning", text)

        self._activities.start(
            f"{EXPORT} {path}",
            f"Writing {path.name}",
            lambda progress: write_report(snapshot, path, progress=progress, options=options),
            show,
            "The report was not saved",
        )
        return True

    def export_annotations(self) -> None:
        # Under the record's own name, it would become one of the recording's annotators.
        suggestion = f"{self._file_stem()}_beats.atr"
        self._export_beats("the beats", suggestion, ANY_FILE, export_annotations)

    def export_intervals(self) -> None:
        suggestion = f"{self._file_stem()}_rr.txt"
        self._export_beats("the intervals", suggestion, "Text files (*.txt)", export_intervals)

    def export_waves(self) -> None:
        try:
            if self._document.awaited_beats:
                raise NotComputableError("the ECG has not been read to its end yet")
            waves_of(self._document.recording)
        except NotComputableError as error:
            show_message(self._workspace, "Nothing to export", sentence(str(error)))
        else:
            suggestion = f"{self._file_stem()}_waves.csv"
            self._export_beats("the waves", suggestion, "CSV files (*.csv)", export_waves)

    def save_tolerances(self) -> None:
        if path := self._ask_to_save("Save the tolerance set", "tolerances.json", _JSON_FILE):
            self._attempt(lambda: save_tolerance_set(self._document, path), f"Saved {path}")

    def load_tolerances(self) -> None:
        if path := self._ask_to_open("Load a tolerance set"):
            self._attempt(lambda: apply_tolerance_set(self._document, path), f"Loaded {path}")

    def load_cohort(self) -> None:
        if path := self._ask_to_open("Add a cohort"):
            self._attempt(lambda: self._show_cohort(load_cohort(path)), f"Loaded {path}")

    def build_cohort(self) -> None:
        title = "Choose a folder of recordings"
        if not (
            chosen := QFileDialog.getExistingDirectory(self._workspace, title, str(self._folder))
        ):
            return
        folder = Path(chosen)
        if not (path := self._ask_to_save("Save the cohort", f"{folder.name}.json", _JSON_FILE)):
            return

        def build(progress: Progress) -> tuple[Cohort, list[str]]:
            members, skipped = read_members(folder, progress)
            cohort = Cohort(path.stem, "own cohort", "", members)
            save_cohort(cohort, path)
            return load_cohort(path), skipped

        def show(outcome: tuple[Cohort, list[str]]) -> None:
            cohort, skipped = outcome
            self._show_cohort(cohort)
            if skipped:
                title = f"{len(cohort.members)} recordings were used and {len(skipped)} left out"
                show_message(self._workspace, title, "\n".join(skipped[:12]))

        self._activities.start("cohort", "Building the cohort", build, show, "No cohort was built")

    def add_follow_up(self, paths: Sequence[Path] = (), *, shown: bool = True) -> None:
        """Without `paths`, the user chooses them. Unless it is `shown`, the workspace stays."""
        if not paths:
            title, folder = "Add other recordings of this patient", str(self._folder)
            names, _ = QFileDialog.getOpenFileNames(self._workspace, title, folder, ANY_FILE)
            paths = [Path(name) for name in names]

        def read(progress: Progress) -> list[Recording]:
            documents = (open_document(path, progress=progress) for path in paths)
            return [with_saved_review(document, progress).recording for document in documents]

        def show(recordings: Sequence[Recording]) -> None:
            together = [*self._document.study.follow_up, *recordings]
            self._attempt(lambda: self._document.set_follow_up(together), "")
            if shown:
                self._workspace.show_details("follow_up")

        if paths:
            failure = "No recording was added"
            self._activities.start("follow-up", "Opening the recordings", read, show, failure)

    def remove_follow_up(self) -> None:
        self._document.set_follow_up([])

    def run(self, analysis_id: str) -> None:
        self._runner.start(analysis_id)
        self._workspace.show_details(analysis_id)

    def cancel_all(self) -> None:
        self._runner.cancel_all()

    def run_surrogate_tests(self) -> None:
        key = "upo.surrogates"
        limits = self._document.analyses.parameter(key).limits or (0, 0)
        self._document.set_parameters({key: self._document.parameter(key) or limits[1]})
        self._runner.start("upo")
        self._workspace.show_details("upo", "plot surrogates")

    def _file_stem(self) -> str:
        return file_name_for(self._document.recording, "").name

    def _export_beats(
        self, what: str, suggestion: str, kinds: str, write: Callable[[Recording, Path], object]
    ) -> None:
        recording = self._document.recording
        if not recording.beats:
            show_message(self._workspace, "Nothing to export", "The recording has no beats.")
        elif path := self._ask_to_save(f"Export {what}", suggestion, kinds):
            self._activities.start(
                f"{EXPORT} {path}",
                f"Writing {path.name}",
                lambda _: write(recording, path),
                lambda _: self._activities.message.setText(f"Saved {what} as {path}"),
                f"{what.capitalize()} were not saved",
            )

    def _show_cohort(self, cohort: Cohort) -> None:
        self._document.add_cohort(cohort)
        self._workspace.show_details("cohort")

    def _attempt(self, action: Callable[[], None], success: str) -> None:
        try:
            action()
            self._activities.message.setText(success)
        except RefusalError as error:
            show_message(self._workspace, "Nothing was changed", str(error))

    def _ask_to_open(self, title: str) -> Path | None:
        name, _ = QFileDialog.getOpenFileName(self._workspace, title, str(self._folder), _JSON_FILE)
        return Path(name) if name else None

    def _ask_to_save(self, title: str, suggestion: str, kinds: str) -> Path | None:
        return ask_to_save(self._workspace, title, self._folder / suggestion, kinds)


def file_name_for(recording: Recording, ending: str) -> Path:
    """Beside the recording, and named after it."""
    folder = recording.path.parent if recording.path else Path.home()
    return folder / (re.sub(r'[\\/:*?"<>|]', "_", recording.name) + ending)


def ask_to_save(parent: QWidget, title: str, suggestion: Path, kinds: str) -> Path | None:
    name, _ = QFileDialog.getSaveFileName(parent, title, str(suggestion), kinds)
    if not name:
        return None
    # Not every platform's dialog adds the ending. A completed name was not confirmed.
    completed = Path(name + suggestion.suffix)
    return Path(name) if Path(name).suffix or completed.exists() else completed
