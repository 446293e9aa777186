"""A strip on the page: its whole finding in rows, or else its onset, its end and an overview."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from reportlab.platypus import Flowable
from reportlab.platypus import Table as Grid

from hrvviewer.analyses.rhythm.episodes import EPISODE_TITLES
from hrvviewer.document.document import Document
from hrvviewer.document.presenting.strip_choice import MOST_LEADS, TrayStrip, offered_strips
from hrvviewer.document.state.tray import ALL_LEADS, BOOKMARK, MEASUREMENT, STRETCH
from hrvviewer.model.danger import WITHOUT_BEATS
from hrvviewer.model.errors import FileError
from hrvviewer.model.recording import Lead, Recording
from hrvviewer.model.spans import SpanKind
from hrvviewer.report.figures.compressed_figure import overview_of
from hrvviewer.report.figures.strip_figure import Caliper, StripFigure, strip_length_s
from hrvviewer.report.fitting import Block
from hrvviewer.report.grids import FLUSH, shortened
from hrvviewer.report.typography import text

_MOST_ROWS = 3
_LEADS_IN_ROWS = 2
_MOST_OF_ALL_LEADS = 24
_TALLEST_MM = 180
_TALLEST_ROW_MM = 110
_FURTHEST_NEIGHBOUR_S = 2.5
_BEAT_S = (0.3, 0.45)
_USUAL_LEADS = ("II", "V1", "V5")
_OF_THE_RHYTHM = (*EPISODE_TITLES, STRETCH)
_WITHOUT_EDGES = ("rate", MEASUREMENT)


@dataclass(frozen=True)
class Strip:
    """`marked_s` is the stretch that the title speaks of, and `kind` that of its event.

    A `brief` one has one lead, and one row of a long episode.
    """

    title: str
    centre_s: float
    marked_s: tuple[float, float] | None = None
    kind: str = STRETCH
    brief: bool = False


class LaidOutStrip:
    """`blocks` may each begin a page. `shown_s` holds the stretches that are at full speed."""

    def __init__(
        self,
        recording: Recording,
        strip: Strip,
        width: float,
        calipers: Sequence[Caliper] = (),
        heading: str = "",
    ) -> None:
        self._recording, self._strip, self._calipers = recording, strip, calipers
        self.shown_s: list[tuple[float, float]] = []
        title = shortened(strip.title)
        try:
            pieces = (
                list(self._pieces(width)) if recording.leads else [("", [text("There is no ECG.")])]
            )
        except FileError as error:
            pieces = [("", [text(f"The ECG cannot be read: {error.cause}.")])]
        self.blocks: list[Block] = []
        for part, figures in pieces:
            opening = [text(heading, "heading")] if heading and not self.blocks else []
            words = f"{title.rstrip('.')}. {part}" if part else title
            self.blocks.append(Block([*opening, text(words, "subheading"), *figures], width))

    def _pieces(self, width: float) -> Iterator[tuple[str, list[Flowable]]]:
        """Each with the words that tell it from the others."""
        strip, row_s = self._strip, strip_length_s(width)
        if strip.kind == ALL_LEADS:
            yield "", list(self._all_leads(width))
            return
        start_s, end_s = self._with_neighbours(row_s)
        rows = max(math.ceil((end_s - start_s) / row_s), 1)
        if rows <= _MOST_ROWS:
            # In several rows the finding begins at once, so that it is cut as seldom as can be.
            centre_s = (start_s + end_s) / 2 if rows == 1 else start_s + rows * row_s / 2
            yield "", self._rows(centre_s, rows, width)
        elif strip.marked_s and strip.kind not in _WITHOUT_EDGES:
            yield from self._long_episode(*strip.marked_s, width)
        else:
            yield "Its middle", self._rows(strip.centre_s, 1, width)

    def _long_episode(
        self, onset_s: float, offset_s: float, width: float
    ) -> Iterator[tuple[str, list[Flowable]]]:
        recording, strip = self._recording, self._strip
        begun = onset_s < _FURTHEST_NEIGHBOUR_S
        going_on = offset_s > recording.duration_s - _FURTHEST_NEIGHBOUR_S
        onset = onset_s, "At the start of the recording" if begun else "Its onset"
        end = offset_s, "At the end of the recording" if going_on else "Its end"
        # A plugin's finding may be a change of shape, which is plainest far from its edges.
        middle = [(strip.centre_s, "Its middle")] * (strip.kind not in _OF_THE_RHYTHM)
        for time_s, words in (middle or [onset]) if strip.brief else (onset, *middle, end):
            yield words, self._rows(time_s, 1, width, _LEADS_IN_ROWS)
        if not strip.brief:
            lead = self._leads(1, (onset_s, offset_s))[0]
            yield "All of it, shaded", overview_of(recording, lead, (onset_s, offset_s), width)

    def _rows(
        self, centre_s: float, rows: int, width: float, most_leads: int = MOST_LEADS
    ) -> list[Flowable]:
        row_s = strip_length_s(width)
        first_s = self._opening_s(centre_s, rows * row_s)
        self.shown_s.append((first_s, first_s + rows * row_s))
        most_leads = most_leads if rows == 1 else _LEADS_IN_ROWS
        leads = self._leads(1 if self._strip.brief else most_leads, self.shown_s[-1])
        figures = [self._row(first_s + row * row_s, width, leads) for row in range(rows)]
        gain = min(figure.gain_for(min(_TALLEST_MM / rows, _TALLEST_ROW_MM)) for figure in figures)
        for figure in figures:
            figure.set_lanes(gain, figure.lanes_mm(gain))
        count = len(self._recording.leads)
        caption = f"{len(leads)} of {count} leads. " * (len(leads) < count)
        return [*figures, text(caption + max((f.caption for f in figures), key=len), "small")]

    def _all_leads(self, width: float) -> Iterator[Flowable]:
        """In two columns that show the same moment."""
        leads, half_pt = self._recording.leads[:_MOST_OF_ALL_LEADS], width / 2
        half, length_s = (len(leads) + 1) // 2, strip_length_s(half_pt)
        start_s = self._opening_s(self._strip.centre_s, length_s)
        self.shown_s = [(start_s, start_s + length_s)]
        left, right = (self._row(start_s, half_pt, part) for part in (leads[:half], leads[half:]))
        gain = min(figure.gain_for(_TALLEST_MM * 0.8) for figure in (left, right))
        lanes_mm = left.lanes_mm(gain)
        for place, lane_mm in enumerate(right.lanes_mm(gain)):
            lanes_mm[place] = max(lanes_mm[place], lane_mm)
        for figure in (left, right):
            figure.set_lanes(gain, lanes_mm)
        style = [*FLUSH, ("VALIGN", (0, 0), (-1, -1), "TOP")]
        yield Grid([[left, right]], [half_pt] * 2, style=style)
        yield text(f"Both columns show the same beats. {left.caption}", "small")

    def _row(self, start_s: float, width: float, leads: Sequence[Lead]) -> StripFigure:
        marked_s = None if self._strip.kind == MEASUREMENT else self._strip.marked_s
        return StripFigure(
            self._recording,
            0,
            width,
            marked_s,
            start_s=start_s,
            leads=leads,
            calipers=self._calipers,
        )

    def _opening_s(self, centre_s: float, length_s: float) -> float:
        return max(min(centre_s - length_s / 2, self._recording.duration_s - length_s), 0)

    def _with_neighbours(self, row_s: float) -> tuple[float, float]:
        """The finding with a whole beat before it and after it. Those of a pause are its ends."""
        strip, beats = self._strip, self._recording.beats
        start_s, end_s = strip.marked_s or (strip.centre_s, strip.centre_s)
        unbroken = strip.kind in WITHOUT_BEATS and end_s - start_s + sum(_BEAT_S) <= row_s
        if beats and strip.marked_s and strip.kind != "rate" and not unbroken:
            first, stop = np.searchsorted(beats.time_s, (start_s - 0.05, end_s + 0.05))
            before_s, after_s = beats.time_s[:first][-1:], beats.time_s[stop:][:1]
            start_s = before_s[before_s > start_s - _FURTHEST_NEIGHBOUR_S].min(initial=start_s)
            end_s = after_s[after_s < end_s + _FURTHEST_NEIGHBOUR_S].max(initial=end_s)
        duration_s = self._recording.duration_s
        return max(float(start_s) - _BEAT_S[0], 0), min(float(end_s) + _BEAT_S[1], duration_s)

    def _leads(self, most: int, shown_s: tuple[float, float]) -> list[Lead]:
        """In the file's order. One that the title names is kept, and a noisy one is not."""
        recording, (first_s, last_s) = self._recording, shown_s
        noisy = {
            span.lead
            for span in recording.spans
            if span.kind is SpanKind.NOISY_LEAD and span.start_s < last_s and span.end_s > first_s
        }

        def doubt(lead: Lead) -> tuple[bool, bool, int]:
            named = re.search(rf"\b(in|lead) {re.escape(lead.name)}\b", self._strip.title)
            usual = (*_USUAL_LEADS, name := lead.name.upper().removeprefix("ML")).index(name)
            return not named, lead.name in noisy, usual

        best = sorted(recording.leads, key=doubt)[:most]
        return [lead for lead in recording.leads if lead in best]


def strip_of(recording: Recording, offered: TrayStrip) -> Strip:
    event = offered.event
    title = f"{recording.clock.format(event.start_s, day=True)}  {offered.caption}"
    marked_s = (event.start_s, event.end_s) if event.end_s > event.start_s else None
    return Strip(title, (event.start_s + event.end_s) / 2, marked_s, event.kind)


def calipers_of(document: Document) -> list[Caliper]:
    intervals = document.study.intervals if document.recording.beats else None
    return [(m.start_s, m.end_s, m.describe(intervals)) for m in document.review.measurements]


def bookmarks_of(document: Document) -> list[Strip]:
    offered = offered_strips(document, {}, findings=False)
    return [strip_of(document.recording, s) for s in offered if s.event.kind == BOOKMARK]


def findings_of(document: Document, width: float) -> list[Strip]:
    """Those of the rhythm and the diary. They are the same at any `width`."""
    offered = (s for s in offered_strips(document, {}) if s.printed and s.event.kind != BOOKMARK)
    return [strip_of(document.recording, strip) for strip in offered]


def bookmarked_strips(document: Document, width: float) -> Iterator[Flowable]:
    return printed_strips(document.recording, bookmarks_of(document), width, calipers_of(document))


def printed_strips(
    recording: Recording, strips: Sequence[Strip], width: float, calipers: Sequence[Caliper] = ()
) -> Iterator[Flowable]:
    for index, strip in enumerate(strips):
        yield from LaidOutStrip(recording, strip, width, calipers, "" if index else "Strips").blocks
