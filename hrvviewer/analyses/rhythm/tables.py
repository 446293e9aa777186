"""The tables and the plot of the rhythm analysis."""

from collections.abc import Mapping, Sequence
from heapq import nlargest
from operator import itemgetter

import numpy as np

from hrvviewer.analyses.rhythm.episodes import EPISODE_TITLES, Episode
from hrvviewer.analyses.rhythm.findings import RUN_KINDS, Findings
from hrvviewer.model.arrays import Flags, Floats, Ints
from hrvviewer.model.clock import HOUR_S
from hrvviewer.model.danger import WITHOUT_BEATS
from hrvviewer.model.plot import Axis, Band, Line, Plot
from hrvviewer.model.recording import Marker, Recording
from hrvviewer.model.result import Cell, Column, Table

NO_FINDING, NOT_ANALYSABLE = "no finding", "not analysable"
OUT_OF_RANGE = "outside the analysed range"
_PRINTED_OF_A_KIND = 3
_TREND_STEPS = 288
_DIARY_REACH_S = 30.0
_PRINTED_ENTRIES = 200
_RARE_COLUMNS = {"av_block": "2° block", "complete_block": "3° block", "non_capture": "No capture"}
_DETAILS = (
    Column("start_s", "Start", clock=True),
    Column("end_s", "End", clock=True),
    Column("duration_s", "Length (s)"),
    Column("beats", "Beats"),
    Column("rate_bpm", "Rate (bpm)"),
    Column("remark", "Remark"),
    Column("cause", "Cause"),
)
_LENGTH = itemgetter(3)
_KIND = Column("kind", "Finding", wording=EPISODE_TITLES)
_RANK = {kind: index for index, kind in enumerate(EPISODE_TITLES)}
_RANK |= dict.fromkeys(WITHOUT_BEATS, _RANK["pause"])


class _UncheckedTable(Table):
    """For rows that are sound by construction, and too many to check after every edit."""

    def __post_init__(self) -> None:
        pass


def by_seriousness(episodes: Sequence[Episode]) -> list[Episode]:
    """By danger, then by kind, then the longest first. Unconfirmed pauses rank as pauses."""
    return sorted(episodes, key=lambda e: (-e.danger, not e.alarm, _RANK[e.kind], -e.duration_s))


def episode_tables(
    episodes: Sequence[Episode], extremes: Mapping[str, Episode]
) -> dict[str, Table]:
    rows = tuple([_row(episode.kind, episode) for episode in episodes])
    by_kind: dict[Cell, list[tuple[Cell, ...]]] = {kind: [] for kind in EPISODE_TITLES}
    for row in rows:
        by_kind[row[0]].append(row)
    longest = [
        row for kind in by_kind.values() for row in nlargest(_PRINTED_OF_A_KIND, kind, _LENGTH)
    ]
    return {
        "extremes": Table(
            "Extremes",
            (Column("extreme", "Extreme"), *_DETAILS),
            tuple(_row(title, episode) for title, episode in extremes.items()),
        ),
        "longest": Table(
            f"The {_PRINTED_OF_A_KIND} longest of each kind",
            (_KIND, *_DETAILS),
            tuple(longest),
        ),
        "episodes": _UncheckedTable("All episodes", (_KIND, *_DETAILS), rows, printed=False),
    }


def hourly_table(findings: Findings, recording: Recording) -> Table:
    """By the hours of the clock. An episode counts in the hour in which it starts."""
    intervals, usable = findings.tachogram.intervals, findings.tachogram.usable
    lead_in_s = recording.clock.offset_s % HOUR_S
    hours = int((max(recording.duration_s, intervals.end_s[-1]) + lead_in_s) // HOUR_S) + 1

    hours_s = HOUR_S * np.arange(1, hours) - lead_in_s

    def total(time_s: Floats, weights: Floats | Flags | None = None) -> list[float]:
        edges = _edges(time_s, hours_s)
        sums = np.diff(edges) if weights is None else _reduced(np.add, weights, edges, 0)
        return list(sums.tolist())

    def started(*kinds: str) -> list[float]:
        return total(np.array([episode.start_s for episode in findings.of_kind(*kinds)]))

    end_s, rr_s, sequence = intervals.end_s, intervals.rr_s, findings.sequence
    analysable_s = total(end_s, rr_s * usable)

    def per_time(amounts: list[float], factor: float) -> list[Cell]:
        return [factor * a / t if t else None for a, t in zip(amounts, analysable_s, strict=True)]

    window_s, _, rate_bpm = findings.windows
    slowest, fastest = _ranges(rate_bpm, _edges(window_s, hours_s))
    columns: dict[tuple[str, str, str], Sequence[Cell]] = {
        ("analysable_min", "Analysed (min)", ""): [time_s / 60 for time_s in analysable_s],
        ("beats", "Beats", ""): (beats := total(sequence.beat_times_s)),
        ("hr_min", "Min (bpm)", ""): [
            None if np.isnan(rate) else rate for rate in slowest.tolist()
        ],
        ("hr_mean", "Mean (bpm)", ""): per_time(total(end_s, usable), 60),
        ("hr_max", "Max (bpm)", ""): [
            None if np.isnan(rate) else rate for rate in fastest.tolist()
        ],
        ("v_beats", "V", "v"): total(sequence.times_of("V")),
        ("v_couplets", "V pairs", "v"): started("v_couplet"),
        ("v_runs", "V runs", "v"): started(*RUN_KINDS["v"]),
        ("s_beats", "S", "s"): total(sequence.times_of("S")),
        ("s_runs", "S runs", "s"): started(*RUN_KINDS["s"]),
        ("premature_beats", "Premature", "premature"): total(sequence.times_of("E")),
        ("pauses", "Pauses", "pause"): started("pause"),
        ("af_burden", "AF (%)", "af"): per_time(total(end_s, rr_s * findings.in_af), 100),
    }
    # The page has no room for columns of rare findings that this recording lacks.
    if findings.of_kind("flutter"):
        flutter_s = total(end_s, rr_s * findings.in_flutter)
        columns["flutter_burden", "Flutter (%)", "flutter"] = per_time(flutter_s, 100)
    for kind, title in _RARE_COLUMNS.items():
        if findings.of_kind(kind):
            columns[f"{kind}_episodes", title, kind] = started(kind)
    known = {key: cells for key, cells in columns.items() if key[2] not in findings.unknown}
    filled = [hour for hour in range(hours) if beats[hour]] or [0]
    rows = tuple(
        (
            max(float(hour * HOUR_S - lead_in_s), 0.0),
            # An hour without beats was not seen to be free of anything.
            *(cells[hour] if beats[hour] or not key[2] else None for key, cells in known.items()),
        )
        for hour in range(filled[0], filled[-1] + 1)
    )
    titles = (Column(name, title) for name, title, _ in known)
    return Table("Hour by hour", (Column("start_s", "From", clock=True), *titles), rows)


def diary_table(
    findings: Findings, recording: Recording, ranges_s: Sequence[tuple[float, float]] | None = None
) -> Table:
    def rhythm_at(marker: Marker) -> tuple[float | None, str]:
        if ranges_s and not any(a <= marker.end_s and marker.time_s <= b for a, b in ranges_s):
            return None, OUT_OF_RANGE
        return _rhythm_at(findings, marker)

    rows = tuple((m.time_s, m.describe(), *rhythm_at(m)) for m in recording.markers)
    columns = (
        Column("time_s", "Time", clock=True),
        Column("text", "Entry"),
        Column("rate_bpm", "Rate (bpm)"),
        Column("rhythm", f"Within {_DIARY_REACH_S:g} s"),
    )
    return Table("Diary", columns, rows, printed=len(rows) <= _PRINTED_ENTRIES)


def _rhythm_at(findings: Findings, marker: Marker) -> tuple[float | None, str]:
    start_s, end_s = marker.time_s - _DIARY_REACH_S, marker.end_s + _DIARY_REACH_S
    _, rate_bpm = findings.tachogram.between(start_s, end_s)
    starts_s, ends_s = findings.episode_times_s
    near = [findings.episodes[i] for i in np.flatnonzero((starts_s < end_s) & (ends_s > start_s))]
    parts = list(dict.fromkeys(e.alarm or e.title for e in by_seriousness(near)))
    letters = findings.sequence.between(start_s, end_s)
    names = {"V": "V", "S": "S", "E": "premature", "Z": "in noise"}
    parts += [f"{letters.count(code)} {name}" for code, name in names.items() if code in letters]
    return rate_bpm, ", ".join(parts) or (NO_FINDING if rate_bpm else NOT_ANALYSABLE)


def rate_plot(findings: Findings, recording: Recording, window_s: float) -> Plot:
    start_s, end_s, rate_bpm = findings.windows
    step_s = max(recording.duration_s / _TREND_STEPS, window_s)
    middle_s = (start_s + end_s) / 2
    steps = int(middle_s.max(initial=0) // step_s) + 1
    edges = _edges(middle_s, step_s * np.arange(1, steps))
    mean_bpm = _reduced(np.add, rate_bpm, edges, np.nan) / np.diff(edges).clip(1)
    time_s = (np.arange(steps) + 0.5) * step_s
    return Plot(
        "Range of the rate",
        Axis(recording.clock.axis_title, clock=True, limits=(0, max(recording.duration_s, 1))),
        Axis("Rate", "bpm"),
        (
            Band(time_s, *_ranges(rate_bpm, edges), "Slowest to fastest"),
            Line(time_s, mean_bpm, "Mean", width=1),
        ),
        f"Rates over {window_s:g} s, gathered in steps of {step_s:.0f} s.",
    )


def _edges(time_s: Floats, bounds_s: Floats) -> Ints:
    """Where each group of ascending times starts, and where the last one stops."""
    return np.concatenate([[0], np.searchsorted(time_s, bounds_s), [len(time_s)]])


def _reduced(operation: np.ufunc, values: Floats | Flags, edges: Ints, empty: float) -> Floats:
    reduced, filled = np.full(len(edges) - 1, float(empty)), np.diff(edges) > 0
    reduced[filled] = operation.reduceat(values, edges[:-1][filled], dtype=float)
    return reduced


def _ranges(values: Floats, edges: Ints) -> tuple[Floats, Floats]:
    """The least and greatest value of each group; NaN for an empty one."""
    return _reduced(np.minimum, values, edges, np.nan), _reduced(np.maximum, values, edges, np.nan)


def _row(name: str, episode: Episode) -> tuple[Cell, ...]:
    return (
        name,
        episode.start_s,
        episode.end_s,
        episode.duration_s,
        episode.beats,
        episode.rate_bpm,
        episode.remark or None,
        episode.cause or None,
    )
