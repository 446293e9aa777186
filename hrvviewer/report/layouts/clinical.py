"""The clinical layout: the first page, hours and trends, strips, and one page of research."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial

from reportlab.platypus import Flowable, PageBreak
from reportlab.platypus import Table as Grid

from hrvviewer.document.presenting.days import lasts_several_days
from hrvviewer.document.presenting.strip_choice import TrayStrip, offered_strips
from hrvviewer.document.presenting.urgent import urgent_groups
from hrvviewer.document.state.tray import MEASUREMENT
from hrvviewer.model.plot import Plot
from hrvviewer.model.result import Event, counted
from hrvviewer.report import finding_lists, rhythm_pages
from hrvviewer.report.contents import Contents
from hrvviewer.report.figures.plot_figure import PlotFigure
from hrvviewer.report.first_page import first_page
from hrvviewer.report.fitting import Block, fitted
from hrvviewer.report.grids import FLUSH
from hrvviewer.report.last_page import method_notes
from hrvviewer.report.layouts.research_page import research_page
from hrvviewer.report.options import STRIPS
from hrvviewer.report.pages import frame_height, frame_width, pages_filled
from hrvviewer.report.sections import one_line
from hrvviewer.report.strips import LaidOutStrip, calipers_of, strip_of
from hrvviewer.report.typography import text

MOST_PAGES = 6
_PAGES_OF_STRIPS = 3
_LISTED_SYMPTOMS = (40, 30, 20, 15, 8)
_SMALLEST_TABLES = 0.82
_OBSERVATIONS_ALIKE = 3
_TREND_PT = 78


class ClinicalLayout:
    """The strips get the room that the rest leaves. Only the physician's own may take more."""

    def __init__(self, contents: Contents) -> None:
        self._contents, self._document = contents, contents.document
        self._paper = contents.options.paper
        self._width, self._height = frame_width(self._paper), frame_height(self._paper)
        self._calipers = calipers_of(self._document)
        self._strips: dict[tuple[Event, str, bool], LaidOutStrip] = {}
        self._brief: set[Event] = set()

    def story(self) -> Iterator[Flowable]:
        yield from (*self._first_page(), PageBreak())
        yield from self._tables
        if not self._tables:
            yield from (*self._all_tables(self._width), PageBreak())
        strips = self.strips()
        yield from (block for s in strips if s.printed for block in self._laid_out(s).blocks)
        shown = STRIPS in self._contents.keys
        left_out = {s.event for s in strips if shown and not s.printed and s.chosen is None}

        def closing(width: float) -> Iterator[Flowable]:
            contents = self._contents
            remarks = list(contents.not_assessed())
            if left_out:
                remarks.append(f"The full layout has {counted(len(left_out), 'more strip')}.")
            if unseen := len(left_out & self._worst_of_the_urgent):
                remarks.append(
                    f"There was no room for a strip of {counted(unseen, 'urgent finding')}."
                )
            yield from research_page(contents, width)
            yield from method_notes(self._document, contents.options, [*contents.results], remarks)

        block = fitted(closing, self._width, self._height)
        yield from [block] if block else closing(self._width)

    def strips(self) -> list[TrayStrip]:
        return self._tray

    @cached_property
    def _tray(self) -> list[TrayStrip]:
        contents, document = self._contents, self._document
        offered = offered_strips(document, contents.results, findings=contents.with_rhythm)
        if STRIPS not in contents.keys:
            return [replace(strip, printed=False) for strip in offered]
        if not offered:
            return []
        # A dropped strip keeps its room, or dropping one would only bring in the next.
        asked = {strip.event for strip in offered if strip.chosen}
        usual = self._filled(sorted(offered, key=lambda strip: strip.rank), asked)
        kept = self._filled([s for s in offered if s.printed and s.event in usual], asked)
        return [replace(s, printed=s.printed and s.event in kept) for s in offered]

    def _filled(self, strips: Sequence[TrayStrip], asked: set[Event]) -> set[Event]:
        """Those asked for, the urgent, and by their rank as many others as fit in this order."""
        urgent = [strip for strip in strips if strip.event in self._worst_of_the_urgent]
        fitting = self._squeezed(urgent)
        self._brief -= asked
        kept = asked | {strip.event for strip in fitting}
        if len(fitting) < len(urgent):
            return kept
        for strip in sorted(strips, key=lambda strip: strip.rank):
            self._contents.progress.check()
            event, printed = strip.event, [self._laid_out(s) for s in strips if s.event in kept]
            in_sight = (
                a <= event.start_s and event.end_s <= b for k in printed for a, b in k.shown_s
            )
            if event in kept or (event.kind == MEASUREMENT and any(in_sight)):
                continue
            if self._fit([self._laid_out(s) for s in strips if s.event in kept or s is strip]):
                kept.add(event)
        return kept

    @cached_property
    def _worst_of_the_urgent(self) -> set[Event]:
        return {group.events[0] for group in urgent_groups(self._document, self._contents.results)}

    def _squeezed(self, urgent: Sequence[TrayStrip]) -> list[TrayStrip]:
        """Until they fit, the least grave are made brief, and only then left out."""
        fitting, by_rank = list(urgent), sorted(urgent, key=lambda strip: -strip.rank)
        for strip in by_rank:
            if not self._fit([*map(self._laid_out, fitting)]):
                self._brief.add(strip.event)
        for strip in by_rank:
            if not self._fit([*map(self._laid_out, fitting)]):
                fitting.remove(strip)
        return fitting

    def _fit(self, strips: Sequence[LaidOutStrip]) -> bool:
        left_pt, pages = 0.0, self._spare_pages
        for block in (*self._tables, *(block for strip in strips for block in strip.blocks)):
            if block.height > left_pt:
                left_pt, pages = self._height, pages - 1
            left_pt -= block.height
        return pages >= 0

    @cached_property
    def _spare_pages(self) -> int:
        """For the blocks of tables and the strips. Strips always get one page."""
        first = list(self._first_page())
        used = 1 if len(first) == 1 else pages_filled(first, self._paper)
        if not self._tables:
            used += pages_filled(list(self._all_tables(self._width)), self._paper)
        if lasts_several_days(self._document):
            return _PAGES_OF_STRIPS + len(self._tables)
        return max(MOST_PAGES - 1 - used, len(self._tables) + 1)

    def _laid_out(self, strip: TrayStrip) -> LaidOutStrip:
        brief = strip.event in self._brief
        if (key := (strip.event, strip.caption, brief)) not in self._strips:
            recording = self._document.recording
            shown = replace(strip_of(recording, strip), brief=brief)
            self._strips[key] = LaidOutStrip(recording, shown, self._width, self._calipers)
        return self._strips[key]

    def _first_page(self) -> Iterator[Flowable]:
        c = self._contents
        return first_page(c.document, c.options, c.summary, c.alerts, self._width, c.results)

    @cached_property
    def _tables(self) -> list[Block]:
        """On one page if they can be, and else on two. Empty if even two are too few."""
        size = self._width, self._height, _SMALLEST_TABLES
        if together := fitted(self._all_tables, *size):
            return [together]
        trends = range(len(self._trends), -1, -1)
        hours = (fitted(partial(self._hours, most), *size) for most in trends)
        lists = (fitted(partial(self._lists, most), *size) for most in _LISTED_SYMPTOMS)
        first, second = next(filter(None, hours), None), next(filter(None, lists), None)
        return [first, second] if first and second else []

    @cached_property
    def _trends(self) -> list[Plot]:
        """Ectopy, and the first trend of each clinical analysis that speaks on the first page."""
        contents, document = self._contents, self._document
        plots = rhythm_pages.hourly_plots(document) if "trends" in contents.keys else []
        for key, result in contents.results.items():
            if key in contents.keys and result.statement and not document.analyses[key].research:
                timed = (p for p in result.plots.values() if isinstance(p, Plot) and p.x.clock)
                plots += list(timed)[:1]
        return plots

    def _all_tables(self, width: float) -> Iterator[Flowable]:
        yield from self._hours(len(self._trends), width)
        yield from self._lists(_LISTED_SYMPTOMS[0], width)

    def _hours(self, most_trends: int, width: float) -> Iterator[Flowable]:
        document = self._document
        if "trends" in self._contents.keys and document.compute("rhythm").plots:
            yield text("Hours and trends", "heading")
            if lasts_several_days(document):
                yield from rhythm_pages.days(document, width)
            else:
                yield from rhythm_pages.hours(document, width, brief=True)
        yield from self._trend_rows(self._trends[:most_trends], width)

    def _lists(self, most_symptoms: int, width: float) -> Iterator[Flowable]:
        document, results = self._document, self._contents.results
        yield from finding_lists.comparison(document, width)
        if "diary" in self._contents.keys and document.recording.markers:
            yield from finding_lists.symptom_list(document, results, width, most_symptoms)
        elif "diary" in self._contents.keys:
            yield one_line("Diary", "no entries")
        yield from finding_lists.observation_list(document, results, width, _OBSERVATIONS_ALIKE)
        yield from finding_lists.measurement_list(document)

    def _trend_rows(self, plots: list[Plot], width: float) -> Iterator[Flowable]:
        """Two to a row; an odd one comes first and takes a whole row."""
        odd = len(plots) % 2
        rows = [plots[:1]] * odd + [plots[at : at + 2] for at in range(odd, len(plots), 2)]
        clock, style = self._document.recording.clock, [*FLUSH, ("VALIGN", (0, 0), (-1, -1), "TOP")]
        for row in rows:
            cell_pt = width / len(row)
            cells = [
                [text(plot.title, "subheading"), PlotFigure(plot, clock, cell_pt, _TREND_PT)]
                for plot in row
            ]
            yield Grid([cells], [cell_pt] * len(row), style=style, spaceBefore=4)
