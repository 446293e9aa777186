"""Recurrence times through the whole recording."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hrvviewer.analyses.parameters import Settings
from hrvviewer.analyses.protocol import Quantity, measures_of
from hrvviewer.analyses.study import Study
from hrvviewer.analyses.upo.orbits import Recurrences, find_recurrences
from hrvviewer.analyses.upo.plots import RETURN_AXIS, RETURN_TIMES_S
from hrvviewer.analyses.upo.segment import RATE_HZ, choose_lead, read_segment
from hrvviewer.analyses.upo.settings import OnRequest, embedding_of, shared_except
from hrvviewer.model.arrays import Floats
from hrvviewer.model.errors import NotComputableError
from hrvviewer.model.parallel import map_on_all_cores
from hrvviewer.model.plot import Axis, HeatMap, Plot
from hrvviewer.model.progress import Progress
from hrvviewer.model.result import Cell, Column, Result, Table
from hrvviewer.model.scope import within_ranges

_PUBLISH_EVERY_S = 0.4
_COLUMNS = (
    Column("start_s", "From", clock=True),
    Column("orbits", "Orbits"),
    Column("strongest_period_s", "Strongest period (s)"),
    Column("epsilon", "ε"),
    Column("reason", "Why it is left out"),
)


@dataclass(frozen=True, eq=False)
class Stretch:
    """The `index`-th stretch of the ECG, with its recurrences or the reason for having none."""

    index: int
    start_s: float
    found: Recurrences | str


def scan_stretches(study: Study, settings: Settings, progress: Progress) -> Iterator[Stretch]:
    """Every whole stretch within the scope, in order of time."""
    recording, points, embedding = study.recording, settings["points"], embedding_of(settings)
    lead, epsilon = choose_lead(recording, settings["lead"]), settings["epsilon"]
    length_s = points / RATE_HZ
    start_s = length_s * np.arange(int(lead.duration_s / length_s), dtype=float)
    indices = np.flatnonzero(within_ranges(start_s, start_s + length_s, study.ranges_s)).tolist()
    if not indices:
        raise NotComputableError(f"there is no whole stretch of {length_s:.0f} s of ECG to scan")

    def prepare(index: int) -> Floats | str:
        try:
            segment = read_segment(recording, lead, start_s[index], points)
        except NotComputableError as error:
            return str(error)
        return segment.flaw or segment.series

    def search(series: Floats | str) -> Recurrences | str:
        try:
            return (
                series if isinstance(series, str) else find_recurrences(series, embedding, epsilon)
            )
        except NotComputableError as error:
            return str(error)

    # Reading keeps taking the GIL, so threads would only slow it; the search runs without.
    outcomes = map_on_all_cores(search, map(prepare, indices), len(indices), progress)
    for index, found in zip(indices, outcomes, strict=True):
        yield Stretch(index, float(start_s[index]), found)


class UpoScan(OnRequest):
    id = "upo_scan"
    title = "Orbits over time"
    help = (
        "The histogram of recurrence times for every stretch of the recording, side by side. The "
        "brightest band follows the RR interval, and those above it are its multiples. A smeared "
        "column marks an irregular rhythm. Click anywhere to see that ECG and its orbits.\n\n"
        "Limits. Stretches with missing, clipped or flat signal, or marked as noisy, are left "
        "blank; light noise is not recognised. Each column is scaled to its own "
        "highest peak. The picture is descriptive and does not identify a rhythm."
    )
    shared = shared_except("start_s")
    quantities = (Quantity("scanned", "Stretches scanned"), Quantity("left_out", "Left out"))
    table_names = ("stretches",)
    headline = ("scanned", "left_out")

    def run(self, study: Study, settings: Settings, progress: Progress) -> Result:
        length_s = settings["points"] / RATE_HZ
        columns = int(study.recording.duration_s / length_s) + 1
        shade = np.full((columns, len(RETURN_TIMES_S)), np.nan, dtype=np.float32)
        rows: list[tuple[Cell, ...]] = []
        published_at = time.monotonic()
        for stretch in scan_stretches(study, settings, progress):
            if isinstance(found := stretch.found, str):
                rows.append((stretch.start_s, None, None, None, found))
                continue
            smoothed = np.nan_to_num(found.smoothed)
            shade[stretch.index] = np.sqrt(smoothed / max(smoothed.max(), 1e-9))
            period_s = found.strongest.m / RATE_HZ if found.strongest else None
            rows.append((stretch.start_s, len(found.peaks), period_s, found.epsilon, None))
            if time.monotonic() - published_at > _PUBLISH_EVERY_S:
                progress.publish(self._result(study, length_s, shade.copy(), rows))
                published_at = time.monotonic()
        return self._result(study, length_s, shade, rows)

    def _result(
        self, study: Study, length_s: float, shade: Floats, rows: list[tuple[Cell, ...]]
    ) -> Result:
        left_out = sum(row[-1] is not None for row in rows)
        half_step_s = 0.5 / RATE_HZ
        heat = HeatMap(
            (0, len(shade) * length_s), (-half_step_s, RETURN_TIMES_S[-1] + half_step_s), shade
        )
        plot = Plot(
            "Recurrence time through the recording",
            Axis(study.recording.clock.axis_title, clock=True, limits=heat.x_limits),
            RETURN_AXIS,
            (heat,),
            "Blank columns were left out.",
            shade_title="Returns, from none to the column's most (square-root scale)",
        )
        return Result(
            measures_of(self, {"scanned": len(rows) - left_out, "left_out": left_out}),
            {"stretches": Table("Stretches", _COLUMNS, tuple(rows), printed=False)},
            {"heat_map": plot},
        )
