"""The time that an interval spends over its limit, and the episodes to confirm."""

from dataclasses import dataclass

import numpy as np

from hrvviewer.api import Event, Observation, Settings, format_duration, merged, runs_of

from .trends import TITLES, Trends

KINDS = {
    "marked_qtc": ("qtc", "Markedly long QTc"),
    "long_qtc": ("qtc", "Long QTc"),
    "wide_qrs": ("qrs", "Wide QRS"),
    "long_pr": ("pr", "Long PR"),
}
"""The interval and the title of each, worst first. Its limit is the parameter `KIND_ms`."""

_SHORTEST_S, _DROPOUT_S, _APART_S = 60.0, 30.0, 300.0
_MOST_TO_CONFIRM = 3
_NEARLY_ALL = 0.9


@dataclass(frozen=True)
class Episode:
    event: Event
    longest_ms: float
    longest_s: float
    wide: bool
    unclear: bool


@dataclass(frozen=True)
class Excess:
    """`percent` is of the `measured_s` in which the interval has a value."""

    kind: str
    limit_ms: float
    time_s: float
    measured_s: float
    episodes: tuple[Episode, ...]

    @property
    def percent(self) -> float:
        return 100 * (self.time_s / self.measured_s)

    def describe(self, scope_s: float) -> str:
        share = "under 1" if self.percent < 1 else f"{self.percent:.0f}"
        share = "over 99" if 99 < self.percent < 100 else share
        whole = self.measured_s >= _NEARLY_ALL * scope_s
        when = f"for {format_duration(self.time_s)} ({share} %"
        when += ")" if whole else " of the time measured)"
        when = "throughout" if whole and self.percent == 100 else when
        return f"{TITLES[KINDS[self.kind][0]]} over {self.limit_ms:g} ms {when}"


def _excess(trends: Trends, kind: str, settings: Settings) -> Excess | None:
    """None if the interval was never measured."""
    averages, limit_ms = trends.averages, settings[f"{kind}_ms"]
    steady_ms = trends.steady_ms(KINDS[kind][0])
    if not (measured_s := trends.time_s(np.isfinite(steady_ms))):
        return None
    over = steady_ms > limit_ms
    withheld = trends.withheld & (KINDS[kind][0] == "qtc")
    first, stop = runs_of(over)
    runs_s = merged(
        np.column_stack([averages.start_s[first], averages.end_s[stop - 1]]), _DROPOUT_S
    )
    runs_s = runs_s[runs_s[:, 1] - runs_s[:, 0] >= min(_SHORTEST_S, measured_s / 2)]
    episodes = []
    for start_s, end_s in merged(runs_s, _APART_S).tolist():
        inside = slice(*np.searchsorted(averages.start_s, (start_s, end_s)))
        longest = inside.start + int(np.nanargmax(steady_ms[inside]))
        wide = (trends.median_ms("qrs", inside) or 0) > settings["wide_qrs_ms"]
        event, at_s = Event(kind, start_s, end_s), float(averages.time_s[longest])
        unclear = bool(withheld[inside][over[inside]].mean() > 0.5)
        episodes.append(Episode(event, float(steady_ms[longest]), at_s, wide, unclear))
    return Excess(kind, limit_ms, trends.time_s(over), measured_s, tuple(episodes))


def excesses_of(trends: Trends, settings: Settings) -> dict[str, Excess]:
    return {kind: found for kind in KINDS if (found := _excess(trends, kind, settings))}


def observations_of(excesses: dict[str, Excess]) -> tuple[Observation, ...]:
    """The few highest of each kind. Rejecting one brings up the next."""
    marked = [e.event for e in excesses["marked_qtc"].episodes] if "marked_qtc" in excesses else []

    def holds_marked(event: Event) -> bool:
        return any(m.start_s < event.end_s and event.start_s < m.end_s for m in marked)

    observations = []
    for kind, excess in excesses.items():
        episodes = [e for e in excess.episodes if kind != "long_qtc" or not holds_marked(e.event)]
        for episode in sorted(episodes, key=lambda e: -e.longest_ms)[:_MOST_TO_CONFIRM]:
            event, (name, title) = episode.event, KINDS[kind]
            words = f"up to {episode.longest_ms:.0f} ms, "
            words += format_duration(event.end_s - event.start_s)
            words += ", with a wide QRS" if episode.wide and name == "qtc" else ""
            words += ", but the end of T is unclear" if episode.unclear else ""
            observations.append(Observation(event, title, words, urgent=kind == "marked_qtc"))
    return tuple(observations)
