"""The choice of what is set beside the map: another period, or another recording."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QFileDialog, QMenu

from hrvviewer.analyses.return_map.geometry import ReturnMap, return_map_of
from hrvviewer.document.document import Document
from hrvviewer.document.opening import open_document
from hrvviewer.model import scope
from hrvviewer.model.errors import SettingError
from hrvviewer.ui.map.side import Period
from hrvviewer.ui.panels.base import Panel
from hrvviewer.ui.widgets.basics import sentence, show_message
from hrvviewer.ui.widgets.keyed_job import KeyedJob

_REFUSED = "Nothing was set side by side"


class Comparing(QObject):
    """`periods` are the left and the right one. The right is of the `other` recording, if any."""

    changed = Signal()

    def __init__(self, panel: Panel, played: Callable[[], Period | None]) -> None:
        super().__init__(panel)
        self._panel, self._played = panel, played
        self.periods: tuple[Period, Period] | None = None
        self.other: Document | None = None
        self._opening: KeyedJob[Document] = KeyedJob(self, self._take_other)
        self._mapping: KeyedJob[ReturnMap] = KeyedJob(self, self._take_map)
        self.menu = QMenu(panel)
        for title, choose in (
            ("Day and night", self._day_and_night),
            ("First and second half", self._halves),
            ("Before and after the cursor", lambda: self._part_at(panel.document.cursor_s)),
            ("Hold the played period at the right", self._hold),
            ("Another recording…", self._ask_for_other),
            ("One map", lambda: self._set(None)),
        ):
            self.menu.addAction(title, partial(self._attempt, choose))

    @property
    def state(self) -> str:
        return "Opening the other recording…" * (self._opening.busy or self._mapping.busy)

    def forget(self) -> None:
        self.periods = self.other = None
        self._opening.forget()
        self._mapping.forget()

    def other_map(self) -> ReturnMap | None:
        """With the settings of the open recording's map; None while it is being made."""
        if not self.other:
            return None
        study, settings = self.other.study, self._panel.document.request("return_map").settings
        return self._mapping.ask(
            (self.other, dict(settings)), partial(return_map_of, study, settings)
        )

    def _attempt(self, choose: Callable[[], None]) -> None:
        try:
            choose()
        except SettingError as error:
            show_message(self._panel.window(), _REFUSED, sentence(str(error)))

    def _set(self, periods: tuple[Period, Period] | None, other: Document | None = None) -> None:
        self.forget()
        self.periods, self.other = periods, other
        self.changed.emit()

    def _day_and_night(self) -> None:
        recording = self._panel.document.recording

        def period(hours: scope.Period) -> Period:
            ranges_s = scope.Scope(period=hours).ranges_s(recording.clock, recording.duration_s)
            if not ranges_s:
                raise SettingError(f"no part of the recording falls in the {hours}")
            return Period(scope.describe_period(hours).capitalize(), tuple(ranges_s))

        self._set((period(scope.Period.DAY), period(scope.Period.NIGHT)))

    def _halves(self) -> None:
        document = self._panel.document
        range_s = document.scope.range_s or (0, document.recording.duration_s)
        self._part_at(sum(range_s) / 2)

    def _part_at(self, time_s: float) -> None:
        when = self._panel.document.recording.clock.format(time_s, day=True)
        before = Period(f"Before {when}", ((0, time_s),))
        self._set((before, Period(f"From {when}", ((time_s, float("inf")),))))

    def _hold(self) -> None:
        if not (period := self._played()):
            raise SettingError("first press Play, and pause at the period that is to be held")
        self._set((Period("All windows"), period))

    def _ask_for_other(self) -> None:
        path, title = self._panel.document.recording.path, "Set another recording beside this one"
        folder = path.parent if path else Path.home()
        if name := QFileDialog.getOpenFileName(self._panel, title, str(folder))[0]:
            self._opening.start(lambda progress: open_document(Path(name), progress=progress))
            self.changed.emit()

    def _take_other(self) -> None:
        if other := self._opening.value:
            this = Period(f"This: {self._panel.document.recording.name}")
            self._set((this, Period(f"Other: {other.recording.name}")), other)
        else:
            show_message(self._panel.window(), _REFUSED, sentence(self._opening.error))
            self.changed.emit()

    def _take_map(self) -> None:
        if error := self._mapping.error:
            show_message(self._panel.window(), _REFUSED, sentence(error))
            self.forget()
        self.changed.emit()
