"""The ST level and deviation by lead, and the deviations that were found."""

from collections.abc import Sequence

import numpy as np

from hrvviewer.api import Cell, Column, Floats, Table, known_medians

from .episodes import BRIEF, EPISODE, SHIFT, WIDE, Episode
from .levels import Levels

EPISODE_TABLES = {
    "episodes": (EPISODE, "ST episodes"),
    "shifts": (SHIFT, "ST shifts with a change of QRS shape"),
    "brief": (BRIEF, "ST deviations too brief for an episode"),
    "wide_qrs": (WIDE, "ST deviations with a wide QRS"),
}
_MOST_PRINTED_BRIEF = 12


def lead_table(levels: Levels, level_uv: Floats, deviation_uv: Floats) -> Table:
    columns = (
        Column("lead", "Lead"),
        Column("level_uv", "Median level (µV)"),
        Column("lowest_uv", "Lowest deviation (µV)"),
        Column("lowest_s", "Lowest at", clock=True),
        Column("highest_uv", "Highest deviation (µV)"),
        Column("highest_s", "Highest at", clock=True),
    )
    rows = []
    for lead, (median_uv, lead_uv) in enumerate(
        zip(known_medians(level_uv), deviation_uv, strict=True)
    ):
        cells: list[Cell] = [levels.name(lead), None if np.isnan(median_uv) else round(median_uv)]
        for extreme in (np.nanargmin, np.nanargmax):
            if np.isnan(lead_uv).all():
                cells += [None, None]
            else:
                window = extreme(lead_uv)
                cells += [round(lead_uv[window]), float(levels.averages.time_s[window])]
        rows.append(tuple(cells))
    kept = len(columns) if np.isfinite(deviation_uv).any() else 2
    return Table("ST by lead", columns[:kept], tuple(row[:kept] for row in rows))


def episode_table(levels: Levels, episodes: Sequence[Episode], kind: str, title: str) -> Table:
    columns = (
        Column("lead", "Lead"),
        Column("deviation_uv", "Deviation (µV)"),
        Column("extreme_s", "Extreme at", clock=True),
        Column("start_s", "Start", clock=True),
        Column("end_s", "End", clock=True),
        Column("rate_bpm", "Rate (bpm)"),
    )
    averages = levels.averages
    rows = tuple(
        (
            levels.name(episode.lead),
            episode.deviation_uv,
            float(averages.time_s[episode.window]),
            episode.start_s,
            episode.end_s,
            None if np.isnan(rr_s := averages.rr_s[episode.window]) else round(60 / rr_s),
        )
        for episode in episodes
        if episode.kind == kind
    )
    printed = bool(rows) and (kind != BRIEF or len(rows) <= _MOST_PRINTED_BRIEF)
    return Table(title, columns, rows, printed=printed)
