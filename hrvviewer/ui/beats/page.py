"""A grid of the beats of the chosen templates or bins."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, QSize, Qt, QTimer
from PySide6.QtGui import QHideEvent, QPainter, QPen
from PySide6.QtWidgets import QComboBox

from hrvviewer.document.background.runner import Runner, Status
from hrvviewer.document.background.task import Post
from hrvviewer.document.editing.beat_groups import (
    BY_DOUBT,
    MOST_DOUBTED,
    ORDERS,
    BeatGroup,
    beat_groups,
    most_doubted_s,
)
from hrvviewer.document.presenting.trace import thinned
from hrvviewer.model.arrays import Floats, Ints
from hrvviewer.model.beats import CLASS_TITLES, BeatClass, Beats
from hrvviewer.model.errors import FileError, SettingError
from hrvviewer.ui.beats.like_offer import LikeOffer
from hrvviewer.ui.beats.ordering import Ordering
from hrvviewer.ui.ecg import painting
from hrvviewer.ui.ecg.beat_shapes import paint_classes, small_view_leads
from hrvviewer.ui.panels.base import Panel
from hrvviewer.ui.review.template_panel import TemplatePanel
from hrvviewer.ui.theme import colour
from hrvviewer.ui.widgets.basics import ElidedLabel, action_button, column, row
from hrvviewer.ui.widgets.keyed_job import KeyedJob
from hrvviewer.ui.widgets.tile_grid import TileGrid

_SHOWN_S = (-0.45, 0.55)
_RHYTHM_WAIT_S = 2.0
_TICKS_S = 2.0
_TILE_LINES = (6.5, 6.5)
_AFTER_THE_HEADER_MS = 10
_FEWEST = (12, 4)
_DRAWN_LEADS = 2
_Align = Qt.AlignmentFlag


class BeatsPage(Panel):
    """`list` is the dock with the groups. A click there selects a group, and one here a beat."""

    analysis_id = "rhythm"

    def __init__(self, post: Post, trigger: Callable[[str], None]) -> None:
        super().__init__()
        self._ordering = Ordering(post, self.redraw)
        self._doubted: KeyedJob[Floats] = KeyedJob(self, self._show_doubted)
        self.offer = LikeOffer(trigger)
        self._forget()
        self.list = TemplatePanel(trigger)
        self.list.tiles.chosen.connect(lambda: self._choose(self.list.tiles.rows))
        self.list.tick_clicked.connect(self._toggle_tick)
        self.grid = TileGrid(self._paint_beat, self._shape, "Beats")
        self.grid.picked.connect(self._select_picked)
        self.grid.paged.connect(self._name_page)
        self.title, self.order = ElidedLabel(), QComboBox()
        self.order.setAccessibleName("Order of the beats")
        self.order.addItems([order.title for order in ORDERS])
        self.order.activated.connect(self._reorder)
        classes = (
            action_button(c.name, f"Relabel as {title} ({{keys}})", f"{c.name}: {title}", trigger)
            for c, title in CLASS_TITLES.items()
        )
        others = (
            action_button(*texts, trigger)
            for texts in (
                ("Delete", "Delete the selected beats ({keys})", "Delete the beats"),
                ("✓ Reviewed ({keys})", "Tick the template, and go on", "Confirm the event"),
                ("◀", "The page before ({keys})", "Earlier"),
                ("▶", "The next page ({keys})", "Later"),
            )
        )
        tip = "The beats of all templates whose labels are likeliest to be wrong ({keys})"
        self.doubted = action_button("Most doubted", tip, "The most doubted beats", trigger)
        controls = row(self.title, self.doubted, self.order, *classes, *others, margin=3, gap=4)
        self.setLayout(layout := column(controls, self.grid, gap=0))
        layout.setStretch(1, 1)
        self.setFocusProxy(self.grid)
        self._soon = QTimer(self, singleShot=True, interval=_AFTER_THE_HEADER_MS)
        self._soon.timeout.connect(self.redraw)

    def _forget(self) -> None:
        self._ordering.forget()
        self._doubted.forget()
        self.offer.withdraw()
        self.groups: list[BeatGroup] = []
        self.shown: list[BeatGroup] = []
        self.index: Ints | None = None
        self._beats: Beats | None = None
        self._leaving_s: float | None = None
        self._traces: dict[int, list[tuple[Floats, Floats]]] = {}
        self._traced: object = None

    @property
    def busy(self) -> bool:
        return self._ordering.busy or self._doubted.busy or self.offer.busy or self._soon.isActive()

    def bind(self, runner: Runner) -> None:
        self._forget()
        self.grid.show_tiles(0)
        super().bind(runner)
        runner.document.edited.subscribe(self._soon.start)
        runner.document.edited.subscribe(self.offer.withdraw)
        runner.document.selection_changed.subscribe(self._soon.start)

    def find_doubted(self) -> None:
        """The group then stays as it is through corrections, until it is asked for again."""
        if not self.document.study.beats.classified:
            raise SettingError("these beats have no labels to doubt")
        self._doubted.start(partial(most_doubted_s, self.document.recording))
        self.title.setText(" Working out the doubt…")

    def _show_doubted(self) -> None:
        """Nothing is selected, so that a key changes one beat and not the whole group."""
        self._ordering.forget()
        self._regroup(self.document.recording.beats)
        if shown := [group for group in self.groups if group.title == MOST_DOUBTED]:
            self.shown = shown
            self.order.setCurrentIndex(ORDERS.index(BY_DOUBT))
            self.document.select(np.zeros(0))
            self._leaving_s = self.document.cursor_s
            self._reorder()
        else:
            self.redraw()
            self.title.setText(f" {self._doubted.error or 'No label is in doubt.'}")

    def tick_and_go_on(self) -> str:
        """Tick the templates shown, and show the next that is not. Says what was done."""
        self.runner.wait(self.analysis_id, _RHYTHM_WAIT_S)
        self.refresh()
        if not (numbers := [group.number for group in self.shown if group.number]):
            raise SettingError("choose a template to tick")
        title = f"Reviewed {self._names().lower()}"
        self._tick(title, {*self.document.review.reviewed_templates, *numbers})
        ticked = self.document.review.reviewed_templates
        waiting = [at for at, g in enumerate(self.groups) if g.number and g.number not in ticked]
        if waiting:
            self._choose(waiting[:1])
        return title if waiting else f"{title}. Every template is reviewed."

    def hideEvent(self, event: QHideEvent) -> None:
        super().hideEvent(event)
        if not event.spontaneous():
            self._ordering.cancel()

    def refresh(self) -> None:
        document = self.document
        beats = None if document.awaited_beats else document.recording.beats
        if beats is not self._beats:
            if self._beats and self.runner.state(self.analysis_id).status is Status.RUNNING:
                return  # The header comes first.
            self._regroup(beats)
        rows = [self.groups.index(group) for group in self.shown]
        self.list.show_groups(self.groups, beats.time_s if beats else np.zeros(0), rows)
        if (reordered := self.index is None) and self.shown:
            order = ORDERS[self.order.currentIndex()]
            self.index = self._ordering.ordered(document.recording, self.shown, order)
        if self.index is None or not beats:
            waiting = "The ECG has not been read yet." if document.awaited_beats else ""
            self.grid.notice = self._ordering.state if beats else waiting or "There are no beats."
            self.grid.show_tiles(0)
            return
        if self.grid.count != len(self.index):
            self.grid.show_tiles(len(self.index), self.grid.current)
        page, selection = self.grid.page, document.selection
        time_s = beats.time_s[self.index[page.start : page.stop]]
        # The cursor goes to a new group's first beat, unless the user has moved it meanwhile.
        if self._leaving_s == document.cursor_s:
            document.move_cursor(time_s[0])
        self._leaving_s = None
        chosen = selection.among(time_s)
        if document.has_pointed or not len(selection):
            chosen = time_s == document.cursor_s
        places = np.array(page)[chosen].tolist()
        if reordered or places != self.grid.chosen:
            self.grid.show_tiles(len(self.index), self.grid.current, places)

    def show_cursor(self) -> None:
        if self.isVisible():
            self._soon.start()

    def _state_changed(self, analysis_id: str) -> None:
        if self.watches(analysis_id):
            self.show_cursor()

    def _regroup(self, beats: Beats | None) -> None:
        titles = {group.title for group in self.shown}
        at = self.groups.index(self.shown[0]) if self.shown else 0
        self._beats, self.index = beats, None
        self.groups = beat_groups(beats, self._doubted.value) if beats else []
        self.shown = [group for group in self.groups if group.title in titles]
        if not titles and not len(self.document.selection):
            self._leaving_s = self.document.cursor_s
        if not self.shown:
            self.shown = self.groups[min(at, len(self.groups) - 1) :][:1]
            self.grid.show_tiles(0)

    def _choose(self, rows: list[int]) -> None:
        if not self._beats:
            return
        self.shown = [self.groups[at] for at in rows]
        index = np.concatenate([group.index for group in self.shown])
        self.select_beats(self._beats.time_s[index], self._names())
        self._reorder()
        self._leaving_s = self.document.cursor_s
        self.refresh()

    def _reorder(self) -> None:
        self.index = None
        self.grid.show_tiles(0)
        self._soon.start()

    def _select_picked(self, turned: bool) -> None:
        """A whole group stays selected while its pages are turned."""
        if self._beats and self.index is not None:
            time_s = self._beats.time_s
            if not turned or self.document.selection.origin != self._names():
                self.document.select(time_s[self.index[self.grid.chosen]], "your choice")
            self.document.move_cursor(time_s[self.index[self.grid.current]])

    def _toggle_tick(self, number: int) -> None:
        ticked = set(self.document.review.reviewed_templates)
        self._tick(
            f"{'Unticked' if number in ticked else 'Reviewed'} template {number}", ticked ^ {number}
        )

    def _tick(self, title: str, numbers: set[int]) -> None:
        review = replace(self.document.review, reviewed_templates=tuple(sorted(numbers)))
        self.document.edit(title, review)

    def _names(self) -> str:
        return self.shown[0].title if len(self.shown) == 1 else f"{len(self.shown)} groups"

    def _name_page(self) -> None:
        self.title.setText(
            f" {self._names()}: {self.grid.describe_page()}" if self.grid.count else ""
        )

    def _shape(self, size: QSize) -> tuple[int, int]:
        width, height = (lines * self.fontMetrics().height() for lines in _TILE_LINES)
        return max(int(size.width() / width), _FEWEST[0]), max(
            int(size.height() / height), _FEWEST[1]
        )

    def _read_page(self, beats: Beats, index: Ints) -> None:
        """The leads of all tiles, as shares of one range for each, so that sizes compare."""
        page = self.grid.page
        if self._traced == (traced := (beats, index[page.start : page.stop].tolist(), page)):
            return
        self._traced, self._traces = traced, {place: [] for place in page}
        width_px = round(self.grid.area_of(0).width() * self.devicePixelRatioF())
        for lead in small_view_leads(self.document.recording.leads)[:_DRAWN_LEADS]:
            lags = np.arange(*(round(lag_s * lead.fs_hz) for lag_s in _SHOWN_S))
            at = (round(beats.time_s[index[place]] * lead.fs_hz) for place in page)
            try:
                waves_mv = np.array([lead.read_mv(n + lags[0], n + lags[-1] + 1) for n in at])
            except FileError:
                continue
            waves_mv -= np.median(np.nan_to_num(waves_mv), axis=1, keepdims=True)
            known_mv = np.nan_to_num(waves_mv)
            low_mv, high_mv = known_mv.min(axis=1), known_mv.max(axis=1)
            usual_mv = np.median(low_mv), np.median(high_mv)
            for place, wave_mv, low, high in zip(page, waves_mv, low_mv, high_mv, strict=True):
                # Only a beat that would be clipped is drawn smaller.
                low, high = min(low, 1.3 * usual_mv[0], -0.15), max(high, 1.3 * usual_mv[1], 0.15)
                shares = np.linspace(0, 1, len(lags)), (wave_mv - low) / (high - low)
                self._traces[place].append(thinned(*shares, width_px))

    def _paint_beat(self, painter: QPainter, area: QRectF, place: int) -> None:
        if not (beats := self._beats) or self.index is None:
            return
        self._read_page(beats, self.index)
        at, traces = int(self.index[place]), self._traces[place]
        name, time_s = BeatClass(int(beats.label[at])).name, float(beats.time_s[at])
        painter.setPen(colour(f"class_{name}"))
        painter.drawText(area, _Align.AlignLeft, name)
        painter.setPen(self.palette().placeholderText().color())
        if at:
            painter.drawText(
                area, _Align.AlignRight, f"{1000 * (time_s - beats.time_s[at - 1]):,.0f}"
            )
        paper = area.adjusted(0, painter.fontMetrics().height() / 2, 0, 0)
        if not traces:
            paper = paper.adjusted(4, paper.height() / 4, -4, -paper.height() / 6)
            sheet = painting.Sheet(painter, paper, time_s - _TICKS_S, paper.width() / _TICKS_S / 2)
            sheet.shade(time_s - 0.25, time_s + 0.25, "primary", 0.2)
            paint_classes(sheet, beats, ticks=True)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(colour("text"), 1))
        for lane, (x, y) in enumerate(traces):
            y_px = paper.top() + (lane + 1 - y) * paper.height() / len(traces)
            painter.drawPath(pg.arrayToQPath(paper.left() + x * paper.width(), y_px, "finite"))
