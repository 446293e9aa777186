"""A page of small strips of one kind of event, the worst first."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QRectF, QSize, Qt, QTimer
from PySide6.QtGui import QPainter

from hrvviewer.document.background.runner import Runner, Status
from hrvviewer.document.editing import events
from hrvviewer.document.editing.events import EventKind, ListedEvent
from hrvviewer.model.result import Event, Observation, Result
from hrvviewer.ui.ecg.display import Display
from hrvviewer.ui.events.strip_tile import caption_of, paint_event, shown_at_s
from hrvviewer.ui.panels.base import Panel
from hrvviewer.ui.review.event_panel import EventPanel
from hrvviewer.ui.theme import colour
from hrvviewer.ui.widgets.basics import ElidedLabel, action_button, column, row
from hrvviewer.ui.widgets.tile_grid import TileGrid

_RHYTHM_WAIT_S = 2.0
_NEAR = 60
_AFTER_THE_HEADER_MS = 10
_TILE_LINES = (23, 6)
_TOP_RIGHT = Qt.AlignmentFlag.AlignTop | Qt.AlignmentFlag.AlignRight
_BUTTONS = (
    ("✓ Confirm ({keys})", "Confirm the chosen strips, and go on", "Confirm the event"),
    ("✗ Reject… ({keys})", "Say what the chosen strips really show", "Reject the event"),
    ("✓ Page ({keys})", "Confirm every strip on this page, and go on", "Confirm the page"),
    ("✗ Page… ({keys})", "Reject the unconfirmed strips on this page", "Reject the page"),
    ("+ Report", "Print the chosen strips in the report ({keys})", "Add to the report's strips"),
    ("◀", "The page before ({keys})", "Earlier"),
    ("▶", "The next page ({keys})", "Later"),
)


class EventsPage(Panel):
    """`list` is the dock with the kinds. Choosing a strip brings the cursor to its event."""

    analysis_id = "rhythm"

    def __init__(self, display: Display, trigger: Callable[[str], None]) -> None:
        super().__init__()
        self._display = display
        self._forget()
        self.list = EventPanel()
        self.list.kind_chosen.connect(self._choose_kind)
        self.grid = TileGrid(self._paint_event, self._shape, "Strips of the events")
        self.grid.notice = "Nothing was found."
        self.grid.picked.connect(self._show_current)
        self.grid.paged.connect(self._name_page)
        self.title = ElidedLabel()
        self.job = self.job_view(self.grid)
        buttons = (action_button(*texts, trigger) for texts in _BUTTONS)
        self.setLayout(layout := column(row(self.title, *buttons, margin=3), self.job, gap=0))
        layout.setStretch(1, 1)
        self.setFocusProxy(self.grid)
        self._soon = QTimer(self, singleShot=True, interval=_AFTER_THE_HEADER_MS)
        self._soon.timeout.connect(self.redraw)
        display.changed.connect(self.grid.update)

    def _forget(self) -> None:
        self.kinds: list[EventKind] = []
        self.kind: EventKind | None = None
        self._confirmed: set[Event] = set()
        self._rhythm: tuple[Result | None, list[EventKind]] = None, []
        self._observed: dict[str, tuple[Observation, ...]] = {}
        self._going_on: bool | None = None
        self._sought: Event | None = None

    @property
    def busy(self) -> bool:
        return self._soon.isActive()

    def bind(self, runner: Runner) -> None:
        self._forget()
        self.grid.show_tiles(0)
        super().bind(runner)
        runner.document.edited.subscribe(self._soon.start)

    def needs(self, analysis_id: str) -> bool:
        analysis = self.document.analyses[analysis_id]
        return analysis_id == self.analysis_id or events.may_observe(analysis)

    def _state_changed(self, analysis_id: str) -> None:
        """The header is drawn first."""
        if self.isVisible() and self.needs(analysis_id):
            self._soon.start()

    def chosen(self, *, whole_page: bool = False) -> list[ListedEvent]:
        """From results that are up to date; nothing if there are none."""
        self._catch_up()
        if not self.kind or self.runner.state(self.analysis_id).status is not Status.DONE:
            return []
        return [self.kind.events[at] for at in (self.grid.page if whole_page else self.grid.chosen)]

    def step(self, direction: int) -> None:
        """To the next or the previous event, from one kind into the other."""
        self._catch_up()
        if not self.kind:
            return
        place, at = self.grid.current + direction, self.kinds.index(self.kind) + direction
        if place not in range(len(self.kind.events)) and at in range(len(self.kinds)):
            self._go_to(self.kinds[at], 0 if direction > 0 else len(self.kinds[at].events) - 1)
        else:
            self.grid.pick(place)

    def go_on(self) -> None:
        """After a verdict: to the next event that waits, as soon as the list is new."""
        # Whoever judges more of a kind than is due wants to stay with it.
        self._going_on = not self._due(self.kind)
        self.redraw()

    def show_chosen(self) -> None:
        """On entering the workspace, the strip shows the chosen event."""
        if self.kind:
            self.grid.pick(self.grid.current, self.grid.chosen or None)

    def show_event(self, event: Event) -> None:
        """At once if it is listed, and else as soon as its analysis has come in."""
        self._sought = event
        self.redraw()

    def refresh(self) -> None:
        state = self.runner.state(self.analysis_id)
        self.job.show_state(state)
        if not state.result:
            return
        if state.result is not self._rhythm[0]:
            self._rhythm = state.result, events.rhythm_kinds(state.result)
        earlier, before = self.kind, self._events_chosen()
        self._confirmed = set(self.document.review.confirmed)
        others = events.other_kinds(self.document, self._observations())
        self.kinds = events.by_danger([*self._rhythm[1], *others])
        self.kind = next((k for k in self.kinds if earlier and k.name == earlier.name), None)
        listed = self.kind.events if self.kind else ()
        # What is chosen stays so only while it is the same event.
        near = range(len(listed))[max(self.grid.current - _NEAR, 0) : self.grid.current + _NEAR]
        kept = [place for place in near if listed[place].event in before]
        current = self.grid.current if self.grid.current in kept or not kept else kept[0]
        self.grid.show_tiles(len(listed), current, kept)
        if self._going_on is not None or not self.kind:
            self._go_to_waiting(staying=bool(self._going_on))
            self._going_on = None
        if self._sought:
            self._go_to_sought()
        self._list_kinds()

    def _go_to_sought(self) -> None:
        for kind in (kind for kind in self.kinds if kind.danger):
            for place, listed in enumerate(kind.events):
                if listed.event == self._sought:
                    self._sought = None
                    self._go_to(kind, place)
                    return

    def _observations(self) -> list[Observation]:
        """An analysis that is being computed again keeps its earlier ones meanwhile."""
        for analysis in filter(events.may_observe, self.document.analyses):
            state = self.runner.state(analysis.id)
            if state.status is not Status.RUNNING:
                self._observed[analysis.id] = state.result.observations if state.result else ()
        return [found for some in self._observed.values() for found in some]

    def _list_kinds(self) -> None:
        notes = []
        for analysis in self.document.analyses:
            state = self.runner.state(analysis.id)
            if not events.may_observe(analysis) or state.status is Status.NOT_STARTED:
                continue
            if state.status is Status.RUNNING:
                notes.append(f"Still searching: {analysis.title}.")
            elif state.status is not Status.DONE or (state.result and state.result.failed):
                notes.append(f"⚠ Not searched: {analysis.title}.")
        at = self.kinds.index(self.kind) if self.kind else 0
        self.list.show_kinds(self.kinds, at, self._confirmed, " ".join(notes))

    def _events_chosen(self) -> set[Event]:
        return {self.kind.events[place].event for place in self.grid.chosen} if self.kind else set()

    def _due(self, kind: EventKind | None) -> list[int]:
        return list(kind.due(self._confirmed)) if kind else []

    def _go_to_waiting(self, *, staying: bool) -> None:
        if kind := self.kind:
            stop = len(kind.events) if staying else self.grid.page.stop
            onward = range(self.grid.current, stop)
            waiting = [at for at in onward if kind.events[at].event not in self._confirmed]
            if waiting := waiting or self._due(kind):
                self._go_to(kind, waiting[0])
                return
        if following := next((k for k in self.kinds if self._due(k)), None):
            self._go_to(following, self._due(following)[0])
        elif self.kinds and not self.kind:
            self._go_to(self.kinds[0], 0)

    def _catch_up(self) -> None:
        """A quick second key must act on the list as the first has left it."""
        self.runner.wait(self.analysis_id, _RHYTHM_WAIT_S)
        self._sought = None
        self.refresh()

    def _choose_kind(self, at: int) -> None:
        self._going_on = self._sought = None
        self._go_to(kind := self.kinds[at], next(iter(self._due(kind)), 0))

    def _go_to(self, kind: EventKind, place: int) -> None:
        self.kind = kind
        self.grid.show_tiles(len(kind.events))
        self.grid.pick(place)
        self._list_kinds()

    def _show_current(self) -> None:
        if self.kind:
            if len(self.document.selection):
                self.document.select(np.zeros(0))
            self.move_cursor(shown_at_s(self.kind.events[self.grid.current]))

    def _name_page(self) -> None:
        self.title.setText(f" {self.kind.title}: {self.grid.describe_page()}" if self.kind else "")

    def _shape(self, size: QSize) -> tuple[int, int]:
        """From 3 by 4 to 4 by 5, but a few events share the whole page."""
        if self.grid.count <= 6:
            return 2, 2 + (self.grid.count > 4)
        width, height = (lines * self.fontMetrics().height() for lines in _TILE_LINES)
        return min(max(size.width() // width, 3), 4), min(max(size.height() // height, 4), 5)

    def _paint_event(self, painter: QPainter, area: QRectF, place: int) -> None:
        if not self.kind:
            return
        listed, document = self.kind.events[place], self.document
        if listed.event in self._confirmed:
            line_px = painter.fontMetrics().height()
            painter.fillRect(
                area.adjusted(0, 0, 0, line_px - area.height()), colour("class_P", 0.25)
            )
            painter.setPen(colour("class_P"))
            painter.drawText(area, _TOP_RIGHT, "✓")
        caption = caption_of(document, listed, self.kind.title)
        paint_event(painter, area, document, listed, caption, self._display.look.filters)
