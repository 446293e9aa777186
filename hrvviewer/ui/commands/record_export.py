"""Exporting the recording as EDF+ or WFDB, in the background."""

from PySide6.QtCore import Qt

from hrvviewer.document.document import Document
from hrvviewer.document.exporting.record_export import Exported, RecordFormat, export_record
from hrvviewer.ui.commands.files import EXPORT, ask_to_save, file_name_for
from hrvviewer.ui.dialogs.export_dialog import ExportDialog
from hrvviewer.ui.frame.activities import Activities
from hrvviewer.ui.frame.workspace import Workspace
from hrvviewer.ui.widgets.basics import show_message

_FILES = {
    RecordFormat.EDF: (".edf", "EDF+ files (*.edf)"),
    RecordFormat.WFDB: (".hea", "WFDB headers (*.hea)"),
}


def offer_export(workspace: Workspace, activities: Activities) -> None:
    document = workspace.patient.document
    if document.awaited_beats:
        show_message(workspace, "Nothing to export", "The ECG has not been read to its end yet.")
        return
    workspace.patient.commit()
    dialog = ExportDialog(workspace, document)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.accepted.connect(lambda: _export(document, dialog, workspace, activities))
    dialog.open()


def _export(
    document: Document, dialog: ExportDialog, workspace: Workspace, activities: Activities
) -> None:
    chosen, range_s, anonymise = dialog.record_format, dialog.range_s, dialog.anonymise.isChecked()
    ending, kinds = _FILES[chosen]
    suggestion = file_name_for(document.recording, f"_export{ending}")
    if anonymise:
        suggestion = suggestion.with_stem("anonymised")
    if not (path := ask_to_save(workspace, "Export the recording", suggestion, kinds)):
        return
    snapshot = document.snapshot()

    def show(exported: Exported) -> None:
        names = ", ".join(written.name for written in exported.paths)
        activities.message.setText(f"Saved {exported.contents} as {names} in {path.parent}")
        if exported.warnings:
            title = "The recording is exported, with a warning"
            show_message(workspace, title, "\n".join(exported.warnings))

    activities.start(
        f"{EXPORT} {path}",
        f"Writing {path.name}",
        lambda progress: export_record(
            snapshot, path, chosen, range_s, anonymise=anonymise, progress=progress
        ),
        show,
        "The recording was not exported",
    )
