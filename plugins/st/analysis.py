"""The declaration, the measures, and what is put up to confirm."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hrvviewer.api import (
    Analysis,
    Event,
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
    averaged_beats,
    covered,
    known_medians,
    measures_of,
    merged,
)

from .episodes import (
    BRIEF,
    EPISODE,
    KINDS,
    SHIFT,
    WIDE,
    Episode,
    find_episodes,
    grouped,
    observation_of,
)
from .levels import Levels, Reference, levels_of, reference_of
from .plots import ISOELECTRIC_LIMITS_MS, POINT_LIMITS_MS, beat_plot, trend_plots
from .tables import EPISODE_TABLES, episode_table, lead_table
from .wording import episode_statement, level_span, notes_of, reference_note, wide_statement

_FEWEST_WINDOWS = 12
_MOST_PICTURES, _MOST_BRIEF = 12, 3
_PICTURE_TITLES = {EPISODE: "Episode", SHIFT: "Shift with QRS change"}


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
        "are not assessed. Deviations that last only 30 s, or come with a wide QRS, are listed "
        "for a look and not counted."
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
    table_names = ("leads", *EPISODE_TABLES)
    headline = ("episodes", "depression", "elevation")

    def run(self, study: Study, settings: Settings, progress: Progress) -> Result:
        averages, clock = averaged_beats(study, progress), study.recording.clock
        levels = levels_of(averages, settings)
        measured = np.isfinite(levels.level_uv) & averages.in_scope
        if too_wide := _why_too_wide(levels, np.asarray(measured.any(axis=0)), settings):
            # It gives no figure, but a deviation that comes and goes is still put up for a look.
            levels = replace(levels, wide=np.zeros_like(levels.wide))
        narrow = measured & ~levels.wide
        scope_s = sum(end_s - start_s for start_s, end_s in study.ranges_s)
        measured_s = float((averages.end_s - averages.start_s)[narrow.any(axis=0)].sum())
        level_uv = np.where(narrow, levels.level_uv, np.nan)
        notes = notes_of(levels, level_uv, measured_s, scope_s)

        too_short = _why_too_short(levels, measured_s, settings)
        reference = None if too_short else reference_of(levels, settings["reference_s"])
        episodes: list[Episode] = []
        deviation_uv = np.full_like(level_uv, np.nan)
        if reference:
            episodes, deviation_uv = _deviations(study, levels, reference, settings)
        if too_wide:
            episodes = [replace(one, kind=WIDE) for one in episodes if one.kind == EPISODE]
            if not episodes:
                raise NotComputableError(too_wide)
        groups = grouped(episodes)
        brief = [group for group in groups if group[0].kind == BRIEF]
        listed = [group for group in groups if group[0].kind != BRIEF] + brief[:_MOST_BRIEF]
        observations = tuple(observation_of(levels, group) for group in listed)

        def picture(window: int, title: str = "Averaged beat", lead: int | None = None) -> Plot:
            at = clock.format(averages.start_s[window], day=True)
            return beat_plot(levels, reference, window, f"{title} at {at}", lead)

        values: dict[str, float | str] = {q.name: too_wide or too_short for q in self.quantities}
        if reference:
            plots = trend_plots(levels, reference, episodes, settings, clock)
            for number, (largest, *_) in enumerate(listed[:_MOST_PICTURES], 1):
                title = _PICTURE_TITLES.get(largest.kind, "Deviation")
                plots[f"episode_{number}"] = picture(largest.window, title, largest.lead)
        else:
            plots = {"beat": picture(int(narrow.sum(axis=0).argmax()))}
        if too_wide:
            statement, notes = wide_statement(levels, groups, too_wide), ()
        elif reference:
            values |= _figures([found.event for found in observations], deviation_uv)
            statement = episode_statement(levels, groups, settings, float(values["episode_time"]))
            notes = (*reference_note(levels, reference, settings), *notes)
        else:
            span = level_span(levels, known_medians(level_uv))
            statement = f"ST level {span}. Deviation not assessed: {too_short}."
        values["measured_time"] = too_wide or 100 * min(measured_s / scope_s, 1)
        leads = lead_table(levels, level_uv, deviation_uv)
        tables = {"leads": replace(leads, printed=not too_wide)}
        tables |= {
            name: episode_table(levels, episodes, *of) for name, of in EPISODE_TABLES.items()
        }
        return Result(
            measures_of(self, values),
            tables,
            plots,
            tuple(sorted((found.event for found in observations), key=lambda e: e.start_s)),
            notes,
            statement=" ".join([statement, *notes]),
            observations=observations,
            close_up=lambda time_s: picture(averages.window_at(time_s)),
        )


def _why_too_wide(levels: Levels, measured: Flags, settings: Settings) -> str:
    if not measured.any():
        raise NotComputableError("the ST segment is too noisy in every calibrated lead")
    if levels.wide[measured].mean() <= 0.5:
        return ""
    width_ms = 1000 * np.median((levels.j_s - levels.onset_s)[measured & levels.wide])
    return (
        f"the QRS is {width_ms:.0f} ms wide, and above {settings['widest_qrs_ms']:g} ms it "
        "shifts the ST segment itself"
    )


def _why_too_short(levels: Levels, measured_s: float, settings: Settings) -> str:
    if (np.isfinite(levels.level_uv).any(axis=0) & ~levels.wide).sum() < _FEWEST_WINDOWS:
        return "a reference needs 3 minutes of normal beats"
    if measured_s < settings["shortest_s"]:
        return f"less than the {settings['shortest_s']:g} s of an episode could be measured"
    return ""


def _deviations(
    study: Study, levels: Levels, reference: Reference, settings: Settings
) -> tuple[list[Episode], Floats]:
    """What was found, and the deviation that counts: in scope, unrejected, and outside shifts."""
    rejected_s = [(e.start_s, e.end_s) for e in study.recording.rejected if e.kind in KINDS]
    counts = levels.averages.in_scope & ~_during(levels, rejected_s)
    deviation_uv = np.where(counts, reference.deviation_uv, np.nan)
    episodes = find_episodes(levels, reference, deviation_uv, settings)
    for lead, lead_uv in enumerate(deviation_uv):
        shifts_s = [(e.start_s, e.end_s) for e in episodes if e.kind == SHIFT and e.lead == lead]
        lead_uv[levels.wide | _during(levels, shifts_s)] = np.nan
    return episodes, deviation_uv


def _figures(events: Sequence[Event], deviation_uv: Floats) -> dict[str, float | str]:
    lengths_s = [event.end_s - event.start_s for event in events if event.kind == EPISODE]
    values: dict[str, float | str] = {
        "episodes": len(lengths_s),
        "episode_time": sum(lengths_s) / 60,
        "shifts": sum(event.kind == SHIFT for event in events),
    }
    for name, extreme in (("depression", np.nanmin), ("elevation", np.nanmax)):
        known = np.isfinite(deviation_uv).any()
        values[name] = round(extreme(deviation_uv)) if known else "all of it is left out"
    return values


def _during(levels: Levels, stretches_s: Sequence[tuple[float, float]]) -> Flags:
    """The windows that any of the stretches touches."""
    averages, rows_s = levels.averages, merged(np.array(stretches_s, dtype=float))
    return covered(averages.start_s, rows_s) | covered(averages.end_s - 1e-3, rows_s)
