"""Asks what a file means, and shows what each answer makes of it."""

from pathlib import Path

import numpy as np
from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from hrvviewer.document.background.task import Post, Task
from hrvviewer.model.arrays import Floats
from hrvviewer.model.clock import Clock
from hrvviewer.model.errors import SettingError
from hrvviewer.model.import_options import (
    BEAT_UNITS,
    ECG_UNITS,
    NO_COLUMN,
    Content,
    ImportOptions,
)
from hrvviewer.model.intervals import intervals_between
from hrvviewer.model.plot import Axis, Line, Plot
from hrvviewer.model.recording import Recording
from hrvviewer.model.result import Column, Table
from hrvviewer.readers import Preview, preview_file
from hrvviewer.ui.theme import colour
from hrvviewer.ui.widgets.basics import column, label, row, sentence
from hrvviewer.ui.widgets.plot_view import PlotView
from hrvviewer.ui.widgets.table_view import TableView

_Button = QDialogButtonBox.StandardButton
_AUTOMATIC = "From the file"
_CONTENTS = {
    "RR intervals": Content.INTERVALS,
    "Times of beats": Content.BEAT_TIMES,
    "ECG samples": Content.ECG,
}
_SHOWN_ECG_S = 6.0
_SHOWN_INTERVALS = 300
_TYPING_MS = 200


class ImportDialog(QDialog):
    """It opens nothing itself: `chosen` carries the options, once their preview has worked."""

    chosen = Signal(object)

    def __init__(self, parent: QWidget, path: Path, options: ImportOptions, post: Post) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(f"Import {path.name}".replace("[*]", "[*][*]"))
        self._path, self._post, self._options = path, post, options
        self._task: Task[Preview] | None = None
        self._timer = QTimer(self, singleShot=True, interval=_TYPING_MS)
        self._timer.timeout.connect(self._preview)
        self.sheet, self.content, self.columns, self.time, self.unit = (
            QComboBox() for _ in range(5)
        )
        self.rate = QLineEdit(placeholderText=_AUTOMATIC)
        self.rate.setText(f"{options.rate_hz:.10g}" if options.rate_hz else "")
        self.rate.textChanged.connect(lambda: self._changed(self.rate))
        self._form = QFormLayout()
        for title, editor in (
            ("Sheet", self.sheet),
            ("The numbers are", self.content),
            ("Column", self.columns),
            ("Time column", self.time),
            ("Unit", self.unit),
            ("Sampling rate (Hz)", self.rate),
        ):
            editor.setAccessibleName(title)
            editor.setFixedWidth(200)
            self._form.addRow(label(title), editor)
            if isinstance(editor, QComboBox):
                editor.activated.connect(lambda _, editor=editor: self._changed(editor))
        self.table, self.plot = TableView(), PlotView()
        self.plot.setMinimumHeight(190)
        self.summary, self.problem = label(wrap=True), label(wrap=True, bold=True)
        self.problem.setStyleSheet(f"color: {colour('accent').name()}")
        buttons = QDialogButtonBox(_Button.Open | _Button.Cancel)
        self.open_button = buttons.button(_Button.Open)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.accepted.connect(lambda: self.chosen.emit(self._options))
        self.finished.connect(self._stop)
        parts = row(self._form, self.table, gap=14), self.problem, self.summary, self.plot, buttons
        layout = column(*parts, margin=12, gap=8)
        layout.setStretch(3, 1)
        self.setLayout(layout)
        self.resize(820, 560)
        self._offer(Preview())
        self._preview()

    @property
    def busy(self) -> bool:
        return self._task is not None or self._timer.isActive()

    def _changed(self, editor: QWidget) -> None:
        # Choices that depend on this one would no longer fit.
        dependent = {self.sheet: (self.columns, self.time), self.content: (self.unit,)}
        for owner, boxes in dependent.items():
            for box in boxes if owner is editor else ():
                box.setCurrentIndex(0)
        if editor is self.content and self.content.currentData() != Content.ECG:
            self.rate.clear()
        self._stop()
        self.open_button.setEnabled(False)
        try:
            self._options = self._entered()
        except SettingError as error:
            self._show_outcome(None, str(error))
            return
        self._timer.start(_TYPING_MS if editor is self.rate else 0)

    def _entered(self) -> ImportOptions:
        text = self.rate.text().strip()
        try:
            rate_hz = float(text.replace(",", ".")) if text else None
        except ValueError:
            raise SettingError(f"the sampling rate must be a number, not {text!r}") from None
        content, columns = self.content.currentData(), self.columns.currentData()
        return ImportOptions(
            content=Content(content) if content else None,
            columns=tuple(columns.split("\n")) if columns else (),
            unit=self.unit.currentData(),
            rate_hz=rate_hz,
            time_column=self.time.currentData(),
            sheet=self.sheet.currentData(),
        )

    def _stop(self) -> None:
        self._timer.stop()
        if self._task:
            self._task.cancel()
            self._task = None

    def _preview(self) -> None:
        path, options = self._path, self._options
        self.open_button.setEnabled(False)
        self._task = Task(
            lambda _: preview_file(path, options),
            self._post,
            self._show,
            lambda error: self._show(Preview(problem=error)),
        )

    def _show(self, preview: Preview) -> None:
        self._task = None
        self._offer(preview)
        titles = tuple(Column(str(at), heading) for at, heading in enumerate(preview.headings))
        self.table.show_table(Table("", titles, preview.rows), Clock())
        self._show_outcome(preview.recording, preview.problem)

    def _show_outcome(self, recording: Recording | None, problem: str) -> None:
        self.problem.setText(problem and f"{sentence(problem)} Change the choices above.")
        self.problem.setVisible(bool(problem))
        self.summary.setText(_summary(recording) if recording else "")
        self.plot.show_plot(_plot(recording) if recording else None, Clock())
        self.plot.canvas.setVisible(recording is not None)
        self.open_button.setEnabled(recording is not None)

    def _offer(self, preview: Preview) -> None:
        options = self._options
        columns = [(f"{at}: {name}", str(at)) for at, name in enumerate(preview.headings, start=1)]
        content = options.content or preview.content
        units = ECG_UNITS if content is Content.ECG else BEAT_UNITS if content else ()
        _fill(self.sheet, [(name, name) for name in preview.sheets], options.sheet)
        _fill(self.content, [(text, str(c)) for text, c in _CONTENTS.items()], options.content)
        _fill(self.columns, columns, "\n".join(options.columns) or None)
        _fill(self.time, [*columns, ("None", NO_COLUMN)], options.time_column)
        _fill(self.unit, [(unit.replace("uV", "µV"), unit) for unit in units], options.unit)
        self._form.setRowVisible(self.sheet, len(preview.sheets) > 1)
        for box in (self.content, self.columns, self.time, self.unit):
            box.setEnabled(bool(preview.headings) or box.currentIndex() > 0)


def _fill(box: QComboBox, choices: list[tuple[str, str]], chosen: str | None) -> None:
    box.clear()
    for text, value in [(_AUTOMATIC, None), *choices]:
        box.addItem(text, value)
    if chosen is not None:
        if box.findData(str(chosen)) < 0:
            box.addItem(chosen.replace("\n", ", "), str(chosen))
        box.setCurrentIndex(box.findData(str(chosen)))


def _intervals_s(recording: Recording) -> tuple[Floats, Floats]:
    """When each interval ends, and its length; NaN across a gap."""
    if not recording.beats:
        return np.zeros(0), np.zeros(0)
    intervals = intervals_between(recording.beats, recording.spans)
    return intervals.end_s, np.where(intervals.clean, intervals.rr_s, np.nan)


def _summary(recording: Recording) -> str:
    if recording.leads:
        found = f"ECG: {recording.facts()['ECG']}. Check that the heart rate looks right."
    else:
        _, rr_s = _intervals_s(recording)
        median_s = float(np.nanmedian(rr_s)) if np.isfinite(rr_s).any() else 0
        rate = f"{1000 * median_s:.0f} ms, or {60 / median_s:.0f} bpm" if median_s else "none"
        found = f"Median interval: {rate}."
    return " ".join([found, *recording.warnings])


def _plot(recording: Recording) -> Plot:
    if recording.leads:
        lead = recording.leads[0]
        trace = Line(*lead.window(0, min(_SHOWN_ECG_S, lead.duration_s)), colour="text", width=1)
        height = Axis("ECG", "mV") if lead.calibrated else Axis("ECG, unit unknown")
        return Plot("ECG", Axis("Time", "s"), height, (trace,))
    time_s, rr_s = (values[:_SHOWN_INTERVALS] for values in _intervals_s(recording))
    intervals = Line(time_s, 1000 * rr_s, width=1)
    return Plot("Intervals", Axis("Time", "s"), Axis("RR", "ms"), (intervals,))
