"""The analysis: minutes, the index, episodes to confirm, and the sentence for the first page."""

import numpy as np

from hrvviewer.api import (
    BESIDE_THE_BEATS,
    Analysis,
    Column,
    Event,
    Flags,
    Floats,
    NotComputableError,
    Observation,
    Parameter,
    Part,
    Plot,
    Progress,
    Quantity,
    Result,
    Settings,
    Study,
    Table,
    counted,
    format_duration,
    measures_of,
    merged,
    moving_sum,
    runs_of,
)

from .breathing import breathing_of
from .model import THRESHOLD, chances, trained_model
from .night import EVERYTHING, MINUTE_S, NIGHT, Night, Sinus, night_of, sinus_of
from .plots import breathing_plots, close_up, night_plots

KIND = "cyclic_variation"
_BRIDGE_MIN = 2
_CLOSE_UP_REACH_MIN = 2
_MOST_PRINTED_ROWS = 12
_NEARLY_ALL = 0.8


class Apnoea(Analysis):
    id = "apnoea"
    title = "Sleep apnoea screening"
    dock_title = "Apnoea"
    group = "Sleep"
    ignores = BESIDE_THE_BEATS - {Part.PATIENT, Part.VERDICTS}
    help = (
        "In sleep apnoea the heart slows during each apnoea and surges at the arousal that ends "
        "it, in cycles of 25 to 120 s. Each minute of the night is judged for this cyclic "
        "variation from the sinus intervals alone. The index is the number of such minutes in an "
        "hour, from 0 to 60. Ectopic beats, noise, AF, block and pacing are left out.\n\n"
        "Sleep is taken to run from bedtime to rising: set them from the diary. Without a start "
        "time it is the whole of a recording of up to 12 h, or else the slowest 7 h of each day. "
        "With an ECG, the breathing is drawn from the size of the QRS; it does not enter the "
        "index.\n\n"
        "Limits: a screening sign, not an apnoea–hypopnoea index or a diagnosis. Periodic leg "
        "movements, periodic breathing and lying awake can mimic it. Autonomic neuropathy, heart "
        "failure, beta blockers and frequent ectopy can hide it, so a low index does not exclude "
        "apnoea. The model was trained on adults."
    )
    parameters = (
        Parameter(
            "sleep",
            "Taken as sleep",
            str,
            NIGHT,
            choices=(NIGHT, EVERYTHING),
            help="With all, everything that is analysed counts as sleep: select its range first.",
        ),
        Parameter("bedtime_h", "Bedtime", float, 23.0, "h", (0, 24)),
        Parameter("rising_h", "Rising", float, 7.0, "h", (0, 24)),
        Parameter("limit", "Index raised from", float, 12.0, "min/h", (1, 60)),
        Parameter("episode_min", "Shortest episode", int, 10, "min", (1, 120)),
        Parameter("least_min", "Least sleep to assess", int, 90, "min", (10, 600)),
    )
    quantities = (
        Quantity("index", "Cyclic variation index", "min/h"),
        Quantity("apnoea_minutes", "Time with cyclic variation", "min"),
        Quantity("assessed_minutes", "Time assessed", "min"),
        Quantity("night_minutes", "Time taken as sleep", "min"),
        Quantity("episodes", "Episodes"),
        Quantity("longest", "Longest episode", "min", rare=True),
    )
    table_names = ("episodes", "minutes")
    headline = ("index", "assessed_minutes")

    def run(self, study: Study, settings: Settings, progress: Progress) -> Result:
        night = night_of(study, settings)
        _require_sleep(study, night, settings["least_min"])
        sinus = sinus_of(study, len(night.asleep))
        _require_sinus_rhythm(night, sinus, settings["least_min"])
        chance = chances(sinus, night.asleep, trained_model(), progress)
        assessed, rejected = np.isfinite(chance), _rejected(study, len(chance))
        flagged = (chance > THRESHOLD) & ~rejected
        index = round(60 * float(flagged.sum() / assessed.sum()), 1)
        episodes = _episodes(flagged, settings["episode_min"])
        values: dict[str, float | str] = {
            "index": index,
            "apnoea_minutes": int(flagged.sum()),
            "assessed_minutes": int(assessed.sum()),
            "night_minutes": int(night.asleep.sum()),
            "episodes": len(episodes),
            "longest": max((b - a for a, b in episodes), default="there is no episode"),
        }
        observations = tuple(_observation(flagged, *episode) for episode in episodes)
        return Result(
            measures_of(self, values),
            {"episodes": _episode_table(episodes, flagged), "minutes": _minutes(chance, flagged)},
            _plots(study, night, sinus, chance, flagged, progress),
            tuple(observation.event for observation in observations),
            _notes(night, sinus, rejected),
            statement=_statement(index, settings["limit"], int(assessed.sum()), night),
            observations=observations,
        )


def _time(minutes: int) -> str:
    return format_duration(MINUTE_S * minutes) if minutes >= 60 else f"{minutes} min"


def _require_sleep(study: Study, night: Night, least: int) -> None:
    if len(night.asleep) < least:
        raise NotComputableError(f"the recording is shorter than the {least} min of sleep needed")
    if (count := int(night.asleep.sum())) < least:
        whole = "the analysed part" if study.scope.restricted else "the recording"
        share = f"{count} of the {least} min needed" if count else "none"
        raise NotComputableError(f"{whole} holds {share} of the night ({night.description})")


def _require_sinus_rhythm(night: Night, sinus: Sinus, least: int) -> None:
    for words, flags in sinus.others.items():
        if (share := flags[night.asleep].mean()) > 0.5:
            raise NotComputableError(f"{share:.0%} of the night is {words}")
    if (count := np.count_nonzero(sinus.enough & night.asleep)) < least:
        raise NotComputableError(
            f"only {count} min of the night are sinus rhythm without much ectopy or noise, "
            f"and {least} are needed"
        )


def _rejected(study: Study, count: int) -> Flags:
    """By their minutes, so that a verdict outlasts an edit that moves the episode's ends."""
    rejected = np.zeros(count, dtype=bool)
    for event in study.recording.rejected:
        if event.kind == KIND:
            rejected[round(event.start_s / MINUTE_S) : round(event.end_s / MINUTE_S)] = True
    return rejected


def _episodes(flagged: Flags, shortest: int) -> list[tuple[int, int]]:
    """The first minute of each and the one after its last, longest first."""
    runs = merged(np.column_stack(runs_of(flagged)), _BRIDGE_MIN).astype(int).tolist()
    return sorted(((a, b) for a, b in runs if b - a >= shortest), key=lambda run: run[0] - run[1])


def _observation(flagged: Flags, first: int, stop: int) -> Observation:
    return Observation(
        Event(KIND, float(MINUTE_S * first), float(MINUTE_S * stop)),
        "Cyclic variation of heart rate",
        f"in {flagged[first:stop].sum()} of {counted(stop - first, 'minute')}",
    )


def _statement(index: float, limit: float, assessed: int, night: Night) -> str:
    sleep = f"{_time(assessed)} of presumed sleep"
    if assessed < _NEARLY_ALL * (asleep := int(night.asleep.sum())):
        sleep += f"; another {_time(asleep - assessed)} could not be assessed"
    if night.assumption:
        sleep += ", start time unknown"
    figures = f"{index:g} min/h in {sleep}"
    if index >= limit:
        return (
            f"Cyclic variation of the heart rate is raised ({figures}): a screening sign of "
            "sleep apnoea."
        )
    return (
        f"Cyclic variation of the heart rate is not raised ({figures}); this does not exclude "
        "sleep apnoea."
    )


def _notes(night: Night, sinus: Sinus, rejected: Flags) -> tuple[str, ...]:
    notes, left, parts = [night.assumption], night.asleep & ~sinus.enough, []
    for words, flags in {**sinus.others, "with ectopy, noise or no beats": left}.items():
        if count := int(np.count_nonzero(left & flags)):
            parts.append(f"{_time(count)} {words}")
        left = left & ~flags
    if parts:
        notes.append(f"Left out: {'; '.join(parts)}.")
    if count := int(np.count_nonzero(rejected & night.asleep)):
        notes.append(f"Rejected episodes ({_time(count)}) count as free of cyclic variation.")
    return tuple(filter(None, notes))


def _episode_table(episodes: list[tuple[int, int]], flagged: Flags) -> Table:
    columns = (
        Column("start_s", "Start", clock=True),
        Column("end_s", "End", clock=True),
        Column("apnoea_minutes", "With cyclic variation (min)"),
    )
    rows = tuple((MINUTE_S * a, MINUTE_S * b, int(flagged[a:b].sum())) for a, b in sorted(episodes))
    return Table("Episodes", columns, rows, printed=0 < len(rows) <= _MOST_PRINTED_ROWS)


def _minutes(chance: Floats, flagged: Flags) -> Table:
    columns = (
        Column("start_s", "Start", clock=True),
        Column("apnoea", "Cyclic variation (1 if found)"),
        Column("score_percent", "Score (%), if assessed"),
    )
    scores = [None if np.isnan(value) else round(100 * value) for value in chance.tolist()]
    rows = tuple((MINUTE_S * at, int(flagged[at]), score) for at, score in enumerate(scores))
    return Table("Minutes", columns, rows, printed=False)


def _plots(
    study: Study, night: Night, sinus: Sinus, chance: Floats, flagged: Flags, progress: Progress
) -> dict[str, Plot]:
    clock, reach = study.recording.clock, _CLOSE_UP_REACH_MIN
    plots = night_plots(sinus, chance, flagged, night.asleep, clock)
    assessed = np.isfinite(chance)
    merit = moving_sum(np.where(flagged, 1 + chance, 0.1 * assessed), reach)
    middle = int(np.argmax(merit * assessed))
    ends_s = MINUTE_S * max(middle - reach, 0), MINUTE_S * min(middle + reach + 1, len(chance))
    title = "The clearest five minutes" if flagged.any() else "Five minutes of the night"
    plots["close_up"] = close_up(sinus, ends_s, clock, title)

    # One night is read, however many the recording has.
    starts, stops = runs_of(night.asleep)
    at = np.searchsorted(stops, middle, "right")
    beats = slice(*np.searchsorted(sinus.time_s, [MINUTE_S * starts[at], MINUTE_S * stops[at]]))
    if breathing := breathing_of(study.recording, sinus.time_s[beats], progress):
        plots |= breathing_plots(breathing, ends_s, clock)
    return plots
