"""The declaration, the measures, the tables and the sentence for the first page."""

from collections.abc import Sequence

import numpy as np

from hrvviewer.api import (
    Analysis,
    Cell,
    Column,
    Flags,
    Floats,
    Need,
    NotComputableError,
    Parameter,
    Part,
    Plot,
    Progress,
    Quantity,
    Result,
    Settings,
    Study,
    Table,
    averaged_beats,
    counted,
    covered,
    format_duration,
    known_medians,
    measures_of,
    merged,
)

from .episodes import EPISODE, SHIFT, Episode, find_episodes, grouped, microvolts, observation_of
from .levels import Levels, levels_of, reference_of
from .plots import ISOELECTRIC_LIMITS_MS, POINT_LIMITS_MS, beat_plot, trend_plots

_FEWEST_WINDOWS = 12
_TOO_SHORT = "a reference needs 3 minutes of normal beats"
_MOST_PICTURES = 12
_FULL_COVER = 0.8


class StSegment(Analysis):
    id = "st"
    title = "ST segment"
    dock_title = "ST"
    group = "QT and ST"
    needs = frozenset({Need.ECG, Need.BEATS})
    ignores = frozenset({Part.PATIENT, Part.MARKERS})
    help = (
        "The ST level is measured on the averaged normal beat of every 15 s, 80 ms after the J "
        "point (60 ms above 120 bpm), against the PR segment. The deviation counts from the "
        "patient's own reference beat, which is taken where the levels are the most usual. A "
        "shift that comes in one step with a change of QRS shape, as when the patient turns "
        "over, is listed apart, and so is one with a QRS that turns wide.\n\n"
        "Click a trend or an episode to see its beat over the reference beat. Drag the "
        "isoelectric, J or ST point on that beat, or the reference on the trend of the level; "
        "double-click one to put it back.\n\n"
        "Limits: a deviation is a measurement, and no diagnosis of ischaemia. Rate, posture, "
        "drugs and the recorder's high-pass filter also move the ST segment. A level that is "
        "abnormal throughout shows no deviation. Paced beats, a wide QRS and uncalibrated leads "
        "are not assessed."
    )
    parameters = (
        Parameter("point_ms", "ST point after J", int, 80, "ms", POINT_LIMITS_MS),
        Parameter("fast_point_ms", "ST point above 120 bpm", int, 60, "ms", POINT_LIMITS_MS),
        Parameter(
            "isoelectric_ms",
            "Isoelectric point from QRS onset",
            int,
            -20,
            "ms",
            ISOELECTRIC_LIMITS_MS,
        ),
        Parameter(
            "reference_s",
            "Reference beat at",
            int,
            None,
            "s",
            (0, 10**8),
            automatic="automatic",
            help="Seconds from the start. It can also be dragged on the trend of the level.",
        ),
        Parameter("threshold_uv", "Least deviation", float, 100.0, "µV", (25, 1000)),
        Parameter("shortest_s", "Shortest episode", float, 60.0, "s", (15, 600)),
        Parameter("apart_s", "Time between episodes", float, 60.0, "s", (0, 600)),
        Parameter("widest_qrs_ms", "Widest QRS", float, 120.0, "ms", (80, 250)),
    )
    quantities = (
        Quantity("episodes", "Episodes"),
        Quantity("episode_time", "Time in episodes", "min"),
        Quantity("depression", "Lowest deviation", "µV"),
        Quantity("elevation", "Highest deviation", "µV"),
        Quantity("shifts", "Shifts with a change of QRS shape"),
        Quantity("measured_time", "Time measured", "%"),
    )
    table_names = ("leads", "episodes", "shifts")
    headline = ("episodes", "depression", "elevation")

    def run(self, study: Study, settings: Settings, progress: Progress) -> Result:
        averages, clock = averaged_beats(study, progress), study.recording.clock
        levels = levels_of(averages, settings)
        measured = np.isfinite(levels.level_uv) & averages.in_scope
        _require_assessable(levels, np.asarray(measured.any(axis=0)), settings)
        narrow = measured & ~levels.wide
        scope_s = sum(end_s - start_s for start_s, end_s in study.ranges_s)
        measured_s = float((averages.end_s - averages.start_s)[narrow.any(axis=0)].sum())
        values: dict[str, float | str] = dict.fromkeys(
            (q.name for q in self.quantities), _TOO_SHORT
        )
        values["measured_time"] = 100 * min(measured_s / scope_s, 1)
        level_uv = np.where(narrow, levels.level_uv, np.nan)
        notes = _notes(levels, level_uv, measured_s, scope_s)

        enough = (np.isfinite(levels.level_uv).any(axis=0) & ~levels.wide).sum() >= _FEWEST_WINDOWS
        reference = reference_of(levels, settings["reference_s"]) if enough else None

        def picture(window: int, title: str = "Averaged beat", lead: int | None = None) -> Plot:
            at = clock.format(averages.start_s[window], day=True)
            return beat_plot(levels, reference, window, f"{title} at {at}", lead)

        episodes: list[Episode] = []
        deviation_uv = np.full_like(level_uv, np.nan)
        if reference:
            rejected = [e for e in study.recording.rejected if e.kind in (EPISODE, SHIFT)]
            counts = averages.in_scope & ~_during(levels, [(e.start_s, e.end_s) for e in rejected])
            deviation_uv = np.where(counts, reference.deviation_uv, np.nan)
            episodes = find_episodes(levels, reference, deviation_uv, settings)
            for lead, lead_uv in enumerate(deviation_uv):
                shifts_s = [(e.start_s, e.end_s) for e in episodes if e.shift and e.lead == lead]
                lead_uv[levels.wide | _during(levels, shifts_s)] = np.nan
        groups = grouped(episodes)
        observations = tuple(observation_of(levels, group) for group in groups)
        if reference:
            events = [found.event for found in observations if found.event.kind == EPISODE]
            values["episodes"], values["shifts"] = len(events), len(groups) - len(events)
            values["episode_time"] = sum(event.end_s - event.start_s for event in events) / 60
            for name, extreme in (("depression", np.nanmin), ("elevation", np.nanmax)):
                known = np.isfinite(deviation_uv).any()
                values[name] = round(extreme(deviation_uv)) if known else "all of it is left out"
            plots = trend_plots(levels, reference, episodes, settings, clock)
            for number, (largest, *_) in enumerate(groups[:_MOST_PICTURES], 1):
                title = "Shift with QRS change" if largest.shift else "Episode"
                plots[f"episode_{number}"] = picture(largest.window, title, largest.lead)
            statement = _statement(levels, groups, settings, float(values["episode_time"]))
        else:
            plots = {"beat": picture(int(narrow.sum(axis=0).argmax()))}
            statement = _level_statement(levels, level_uv)
        return Result(
            measures_of(self, values),
            {
                "leads": _lead_table(levels, level_uv, deviation_uv),
                "episodes": _episode_table(levels, episodes, shift=False),
                "shifts": _episode_table(levels, episodes, shift=True),
            },
            plots,
            tuple(sorted((found.event for found in observations), key=lambda e: e.start_s)),
            notes,
            statement=" ".join([statement, *notes]),
            observations=observations,
            close_up=lambda time_s: picture(averages.window_at(time_s)),
        )


def _require_assessable(levels: Levels, measured: Flags, settings: Settings) -> None:
    if not measured.any():
        raise NotComputableError("the ST segment is too noisy in every calibrated lead")
    if levels.wide[measured].mean() > 0.5:
        width_ms = 1000 * np.median((levels.j_s - levels.onset_s)[measured & levels.wide])
        raise NotComputableError(
            f"the QRS is {width_ms:.0f} ms wide, and above {settings['widest_qrs_ms']:g} ms it "
            "shifts the ST segment itself"
        )


def _during(levels: Levels, stretches_s: Sequence[tuple[float, float]]) -> Flags:
    """The windows that any of the stretches touches."""
    averages, rows_s = levels.averages, merged(np.array(stretches_s, dtype=float))
    return covered(averages.start_s, rows_s) | covered(averages.end_s - 1e-3, rows_s)


def _notes(levels: Levels, level_uv: Floats, measured_s: float, scope_s: float) -> tuple[str, ...]:
    leads, notes = levels.averages.leads, []
    if names := [lead.name for lead in leads if not lead.calibrated]:
        notes.append(f"ST is not assessed in {', '.join(names)}: not calibrated.")
    if names := [levels.name(lead) for lead, uv in enumerate(level_uv) if np.isnan(uv).all()]:
        notes.append(f"ST is not assessed in {', '.join(names)}: unreadable.")
    if measured_s < _FULL_COVER * scope_s:
        share = f"{format_duration(measured_s)} ({100 * measured_s / scope_s:.0f} %)"
        notes.append(f"ST could be measured for only {share}.")
    return tuple(notes)


def _statement(
    levels: Levels, groups: Sequence[Sequence[Episode]], settings: Settings, minutes: float
) -> str:
    episodes = [group[0] for group in groups if not group[0].shift]
    limit = f"ST deviation of {settings['threshold_uv']:g} µV for {settings['shortest_s']:g} s"
    words = f"No episode of {limit}."
    if episodes:
        largest = f"{microvolts(episodes[0].deviation_uv)} in {levels.name(episodes[0].lead)}"
        words = f"{counted(len(episodes), 'episode')} of ST deviation, "
        words += f"{format_duration(60 * minutes)} in all, up to {largest}."
    if shifts := len(groups) - len(episodes):
        words += f" {counted(shifts, 'ST shift')} with a change of QRS shape."
    return words


def _level_statement(levels: Levels, level_uv: Floats) -> str:
    medians_uv = known_medians(level_uv)
    leads = dict.fromkeys([int(np.nanargmin(medians_uv)), int(np.nanargmax(medians_uv))])
    span = " to ".join(f"{microvolts(medians_uv[lead])} in {levels.name(lead)}" for lead in leads)
    return f"ST level {span}. Deviation not assessed: {_TOO_SHORT}."


def _lead_table(levels: Levels, level_uv: Floats, deviation_uv: Floats) -> Table:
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


def _episode_table(levels: Levels, episodes: Sequence[Episode], *, shift: bool) -> Table:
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
        if episode.shift == shift
    )
    title = "ST shifts with a change of QRS shape" if shift else "ST episodes"
    return Table(title, columns, rows, printed=bool(rows))
