"""Commands for the report: its strips, the earlier review beside it, and printing."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog

from hrvviewer.document.document import Document
from hrvviewer.document.editing.events import ListedEvent
from hrvviewer.document.editing.tray import add_strip
from hrvviewer.document.presenting.strip_choice import TrayStrip, offered_strips
from hrvviewer.document.state.tray import STRETCH
from hrvviewer.model.errors import SettingError
from hrvviewer.model.progress import Progress
from hrvviewer.model.recording import Marker
from hrvviewer.model.result import Event, counted
from hrvviewer.report.options import ReportOptions
from hrvviewer.ui.commands.files import EXPORT, file_name_for
from hrvviewer.ui.commands.marking import Marking
from hrvviewer.ui.frame.activities import Activities
from hrvviewer.ui.frame.places import Place
from hrvviewer.ui.frame.workspace import Workspace
from hrvviewer.ui.widgets.basics import sentence, show_message


def add_to_tray(
    document: Document, workspace: Workspace, activities: Activities, marking: Marking
) -> None:
    """The chosen events under Events; elsewhere what the calipers hold, or the cursor's ECG."""
    if not document.recording.leads:
        raise SettingError("there is no ECG to print")
    if not workspace.place.shows_beats:
        raise SettingError("choose the strip under Events or ECG")
    if workspace.place is Place.EVENTS and not document.calipers_s:
        wanted = [_strip_for(listed) for listed in workspace.events.chosen()]
    else:
        stretch_s = marking.stretch_s() if document.calipers_s else (document.cursor_s,) * 2
        wanted = [(Event(STRETCH, *stretch_s), None)]
    if not wanted:
        raise SettingError("no event is chosen")
    twin = document.snapshot()

    def offered(_: Progress) -> list[TrayStrip]:
        """So that a new strip goes behind them."""
        results = {name: result for name in twin.routine_ids() if (result := twin.result(name))}
        return offered_strips(twin, results)

    def add(strips: Sequence[TrayStrip]) -> None:
        added = sum(add_strip(document, strips, *strip) for strip in wanted)
        said = f"Added {counted(added, 'strip')} to the report" if added else "It is there already."
        activities.message.setText(said)

    activities.start(f"strip {wanted[0]}", "Adding the strip", offered, add, "No strip was added")


def _strip_for(listed: ListedEvent) -> tuple[Event, str | None]:
    if isinstance(entry := listed.source, Marker):
        return Event(STRETCH, entry.time_s, entry.time_s), f"Diary: {entry.text}"
    return listed.event, None


def print_report(
    document: Document, workspace: Workspace, activities: Activities, options: ReportOptions
) -> None:
    # The window opens sooner without these.
    from PySide6.QtPrintSupport import QPrintDialog

    from hrvviewer.report.exchange.identity import report_stem
    from hrvviewer.report.pdf import make_report
    from hrvviewer.ui.report.printing import print_pdf, printer_for

    workspace.patient.commit()
    twin = document.snapshot()
    folder = file_name_for(document.recording, "").parent
    printer = printer_for(options.paper, folder, report_stem(twin, anonymised=options.anonymised))

    def work(progress: Progress) -> tuple[int, Sequence[str]]:
        report = make_report(twin, progress=progress.relayed(), options=options)
        return print_pdf(report.pdf, options.paper, printer, progress), report.warnings

    def show(outcome: tuple[int, Sequence[str]]) -> None:
        pages, warnings = outcome
        activities.message.setText(f"Sent {counted(pages, 'page')} to the printer")
        if warnings:
            text = "\n".join(map(sentence, warnings))
            show_message(workspace, "The report is printed, with a warning", text)

    def start() -> None:
        activities.start(f"{EXPORT} {id(printer)}", "Printing", work, show, "Nothing was printed")

    dialog = QPrintDialog(printer, workspace.window())
    dialog.finished.connect(lambda accepted: start() if accepted else None)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    QDialog.open(dialog)  # PySide gives QPrintDialog only the overload that takes a slot.
