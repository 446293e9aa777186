"""Minutes of ECG in a few lines: the overview of a long episode, and full disclosure."""

import math

import numpy as np
from reportlab.platypus import Flowable

from hrvviewer.document.presenting.precision import duration_text
from hrvviewer.document.presenting.trace import Filters, thinned, trace_mv
from hrvviewer.model.arrays import Floats, runs_of
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.errors import FileError
from hrvviewer.model.plot import Axis, Band, Plot, Points
from hrvviewer.model.recording import Lead, Recording
from hrvviewer.model.spans import UNREADABLE, overlapping
from hrvviewer.report.figures.plot_figure import PlotFigure
from hrvviewer.report.typography import QUIET, REGULAR, ink, text

ROW_S = 60.0
FILTERS = Filters(baseline=True)
_TIME_PT = 36
_SCALE_PT = 6
_TICK_PT = 2.5
_COLUMNS = 700
_UNITS_PER_PT = 10
_OVERVIEW_ROWS = 3
_OVERVIEW_ROW_PT = 27
_MARGIN_SHARE = 0.1
_MOST_DOTS = 20_000
_FASTEST_BPM = 300


class CompressedFigure(Flowable):
    """Rows of one lead, read only when they are drawn. A row that is too tall is made smaller.

    A bar beside each row stands for 1 mV, and a coloured tick for each beat that is not N.
    """

    def __init__(
        self,
        recording: Recording,
        lead: Lead,
        range_s: tuple[float, float],
        size_pt: tuple[float, float],
        row_s: float = ROW_S,
        marked_s: tuple[float, float] | None = None,
    ) -> None:
        """`size_pt` is the width, and the height of one row."""
        super().__init__()
        self._recording, self._lead, self._marked_s = recording, lead, marked_s
        self._starts_s, self._end_s = np.arange(range_s[0], range_s[1] - 1e-6, row_s), range_s[1]
        self._row_s, (self.width, self._row_pt) = row_s, size_pt
        self.height = len(self._starts_s) * self._row_pt

    def wrap(self, available_width: float, available_height: float) -> tuple[float, float]:
        return self.width, self.height

    def draw(self) -> None:
        canvas = self.canv
        canvas.setFont(REGULAR, 6)
        try:
            traces = [self._trace(start_s) for start_s in self._starts_s]
        except FileError as error:
            canvas.drawString(0, self.height - 8, f"The ECG cannot be read: {error.cause}.")
            return
        ranges_mv = [range_mv for *_, range_mv in traces]
        # A flat line must not be blown up until its noise looks like fibrillation.
        usual_mv = max(float(np.median(ranges_mv)), 1.0)
        for row, (start_s, (time_s, values_mv, range_mv)) in enumerate(
            zip(self._starts_s, traces, strict=True)
        ):
            foot = self.height - (row + 1) * self._row_pt
            room_pt = self._row_pt - _TICK_PT - 1.5
            pt_per_mv, middle = room_pt / max(range_mv, usual_mv), foot + 0.5 + room_pt / 2
            self._draw_marks(start_s, foot)
            canvas.setFillColor(QUIET)
            canvas.drawString(0, middle - 2, self._recording.clock.format(start_s))
            canvas.setStrokeColor(ink("text"))
            canvas.setLineWidth(0.8)
            if self._lead.calibrated:
                canvas.line(self.width - 1, foot + 1, self.width - 1, foot + 1 + pt_per_mv)
            self._draw_trace(self._x(time_s - start_s), middle + pt_per_mv * values_mv)

    def _trace(self, start_s: float) -> tuple[Floats, Floats, float]:
        end_s = min(start_s + self._row_s, self._end_s)
        time_s, values_mv = thinned(*trace_mv(self._lead, start_s, end_s, FILTERS), _COLUMNS)
        known_mv = values_mv[np.isfinite(values_mv)]
        low_mv, high_mv = (known_mv.min(), known_mv.max()) if len(known_mv) else (0, 0)
        return time_s, values_mv - (low_mv + high_mv) / 2, float(high_mv - low_mv)

    def _x(self, into_row_s: Floats) -> Floats:
        return _TIME_PT + into_row_s * (self.width - _TIME_PT - _SCALE_PT) / self._row_s

    def _draw_marks(self, start_s: float, foot: float) -> None:
        canvas, top = self.canv, foot + self._row_pt
        if self._marked_s:
            left, right = self._x(np.clip(np.array(self._marked_s) - start_s, 0, self._row_s))
            canvas.setFillColor(ink("grid"))
            canvas.rect(left, foot, right - left, self._row_pt - _TICK_PT, stroke=0, fill=1)
        if not (beats := self._recording.beats):
            return
        end_s = min(start_s + self._row_s, self._end_s)
        shown = slice(*np.searchsorted(beats.time_s, (start_s, end_s)))
        x, label = self._x(beats.time_s[shown] - start_s), beats.label[shown]
        canvas.setLineWidth(1.2)
        for beat_class in (each for each in BeatClass if each != BeatClass.N and each in label):
            canvas.setStrokeColor(ink(f"class_{beat_class.name}"))
            canvas.lines(
                [(at, top - _TICK_PT, at, top - 0.5) for at in x[label == beat_class].round(1)]
            )

    def _draw_trace(self, x: Floats, y: Floats) -> None:
        """A day has two million points, which reportlab's paths would take a minute to format."""
        steps = [f"q {1 / _UNITS_PER_PT} 0 0 {1 / _UNITS_PER_PT} 0 0 cm 3 w 1 j"]
        for start, stop in zip(*runs_of(np.isfinite(y)), strict=True):
            points = np.rint(_UNITS_PER_PT * np.column_stack([x, y])[start:stop]).astype(int)
            pattern = "%d %d m" + " %d %d l" * (len(points) - 1) + " S"
            steps.append(pattern % tuple(points.ravel().tolist()))
        self.canv.addLiteral("\n".join([*steps, "Q"]))


def overview_of(
    recording: Recording, lead: Lead, episode_s: tuple[float, float], width: float
) -> list[Flowable]:
    """The whole episode: as ECG up to three minutes, and beyond that as the rate of each beat."""
    margin_s = max(_MARGIN_SHARE * (episode_s[1] - episode_s[0]), 4)
    start_s = max(episode_s[0] - margin_s, 0)
    end_s = min(episode_s[1] + margin_s, recording.duration_s)
    if (rows := math.ceil((end_s - start_s) / ROW_S)) > _OVERVIEW_ROWS and recording.beats:
        plot = _beat_rates(recording, (start_s, end_s), episode_s)
        return [PlotFigure(plot, recording.clock, width, 72), text("Each dot is a beat.", "small")]
    row_s = (end_s - start_s) / min(rows, _OVERVIEW_ROWS)
    size_pt = width, _OVERVIEW_ROW_PT
    title = f"{lead.name}, {duration_text(row_s)} to a line, {FILTERS.describe()}."
    title += " The bar is 1 mV." * lead.calibrated
    return [
        CompressedFigure(recording, lead, (start_s, end_s), size_pt, row_s, episode_s),
        text(title, "small"),
    ]


def _beat_rates(
    recording: Recording, range_s: tuple[float, float], episode_s: tuple[float, float]
) -> Plot:
    time_s = recording.beats.time_s if recording.beats else np.zeros(0)
    time_s = time_s[slice(*np.searchsorted(time_s, range_s))]
    unreadable = (span for span in recording.spans if span.kind in UNREADABLE)
    kept = ~overlapping(time_s[:-1], time_s[1:], unreadable) & (np.diff(time_s) > 60 / _FASTEST_BPM)
    step = max(int(kept.sum()) // _MOST_DOTS, 1)
    at_s, rate_bpm = time_s[1:][kept][::step], 60 / np.diff(time_s)[kept][::step]
    top_bpm = 1.05 * rate_bpm.max(initial=100)
    layers = (
        Band(np.array(episode_s), np.zeros(2), np.full(2, top_bpm), colour="muted"),
        Points(at_s, rate_bpm, colour="text", size=1.6),
    )
    across = Axis(recording.clock.axis_title, clock=True, limits=range_s)
    return Plot("", across, Axis("Rate", "bpm", limits=(0, top_bpm)), layers)
