"""Episodes of deviation, and which of them come with a change of QRS shape."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hrvviewer.api import (
    Event,
    Floats,
    Ints,
    Observation,
    Settings,
    format_duration,
    merged,
    runs_of,
)

from .levels import Levels, Reference

KINDS = EPISODE, SHIFT, BRIEF, WIDE = "st_episode", "st_shift", "st_brief", "st_wide_qrs"
"""Only the first counts. The others come with a change of QRS shape, are too short, or lie in a
recording whose QRS is mostly wide."""
BRIEFEST_S = 30.0

_UNSEEN_S = 45.0
_STEP_SHARE = 0.85
_CHANGED_SHAPE = 0.2
_ST_IN_QRS_S = 0.02
_URGENT_UV = 200


@dataclass(frozen=True)
class Episode:
    """In one lead. `window` holds its extreme."""

    lead: int
    start_s: float
    end_s: float
    window: int
    deviation_uv: int
    kind: str

    @property
    def event(self) -> Event:
        return Event(self.kind, self.start_s, self.end_s)


def microvolts(value_uv: float) -> str:
    return f"{round(value_uv):+d} µV".replace("-", "−")


def find_episodes(
    levels: Levels, reference: Reference, deviation_uv: Floats, settings: Settings
) -> list[Episode]:
    """In order of time. `deviation_uv` is NaN where it does not count."""
    found = _held_for(levels, reference, deviation_uv, settings, settings["shortest_s"])
    taken_s = np.array([(one.start_s, one.end_s) for one in found]).reshape(-1, 2)
    if settings["shortest_s"] > BRIEFEST_S:
        found += [
            replace(one, kind=BRIEF)
            for one in _held_for(levels, reference, deviation_uv, settings, BRIEFEST_S)
            if one.kind == EPISODE
            and not ((taken_s[:, 0] < one.end_s) & (one.start_s < taken_s[:, 1])).any()
        ]
    return sorted(found, key=lambda episode: episode.start_s)


def _held_for(
    levels: Levels, reference: Reference, deviation_uv: Floats, settings: Settings, least_s: float
) -> list[Episode]:
    averages, episodes = levels.averages, []
    middle_s = (averages.start_s + averages.end_s) / 2
    for lead, lead_uv in enumerate(deviation_uv):
        for sign in (1, -1):
            for start_s, end_s in _stretches_s(levels, sign * lead_uv, settings, least_s).tolist():
                inside = np.arange(*np.searchsorted(middle_s, (start_s - 1e-6, end_s + 1e-6)))
                inside = inside[np.isfinite(lead_uv[inside])]
                extreme = int(inside[np.argmax(sign * lead_uv[inside])])
                kind = SHIFT if _is_shift(levels, reference, lead, inside, extreme) else EPISODE
                episodes.append(
                    Episode(lead, start_s, end_s, extreme, round(lead_uv[extreme]), kind)
                )
    return episodes


def _stretches_s(levels: Levels, height_uv: Floats, settings: Settings, least_s: float) -> Floats:
    """Where the height reaches the threshold for long enough. A brief dropout does not end one."""
    averages, threshold_uv = levels.averages, settings["threshold_uv"]
    middle_s = (averages.start_s + averages.end_s) / 2
    padded_uv = np.append(height_uv, np.nan)

    def crossing_s(inner: Ints, step: int, edge_s: Floats) -> Floats:
        share = (padded_uv[inner] - threshold_uv) / (padded_uv[inner] - padded_uv[inner + step])
        reach_s = 2 * (edge_s[inner] - middle_s[inner])
        return np.asarray(middle_s[inner] + np.nan_to_num(share, nan=0.5) * reach_s)

    first, stop = runs_of(height_uv >= threshold_uv)
    starts_s, ends_s = (
        crossing_s(first, -1, averages.start_s),
        crossing_s(stop - 1, 1, averages.end_s),
    )
    runs_s = np.column_stack([starts_s, ends_s]).clip(0, averages.end_s[-1])
    joined_s = merged(runs_s, min(_UNSEEN_S, settings["apart_s"]))
    total_s = np.append(0, np.cumsum(runs_s[:, 1] - runs_s[:, 0]))
    held_s = np.diff(total_s[np.searchsorted(runs_s[:, 0], np.append(joined_s[:, 0], np.inf))])
    return merged(joined_s[held_s >= least_s - 1e-6], settings["apart_s"])


def _is_shift(levels: Levels, reference: Reference, lead: int, inside: Ints, extreme: int) -> bool:
    """The QRS changes, and either turns wide or does so in one step with the ST level.

    A change of shape alone would not do: the R wave also grows in a severe gradual episode.
    """
    deviation_uv = reference.deviation_uv[lead]
    if levels.wide[inside].mean() > 0.5:
        return _reshaped(levels, reference.windows[lead], inside, deviation_uv[extreme])
    known = np.flatnonzero(np.isfinite(deviation_uv))
    first, last = np.searchsorted(known, inside[[0, -1]])
    # One that is there from the start can only be judged by its end.
    edge = known[first - 2 : first + 2] if first >= 2 else known[last - 1 : last + 3][::-1]
    if len(edge) < 4:
        return False
    # A step may fall within a window, so it is looked for across two.
    steps_uv = deviation_uv[edge[2:]] - deviation_uv[edge[:2]]
    at = int(np.argmax(np.abs(steps_uv)))
    whole_uv = np.median(deviation_uv[inside]) - deviation_uv[edge[0]]
    sudden = abs(steps_uv[at]) >= max(_STEP_SHARE * abs(whole_uv), abs(deviation_uv[extreme]) / 2)
    return bool(sudden) and _reshaped(levels, edge[[at]], edge[[at + 2]], steps_uv[at])


def _reshaped(levels: Levels, first: Ints, second: Ints, st_change_uv: float) -> bool:
    """Whether the QRS differs between two sets of windows, over all leads.

    The ST segment takes the end of the QRS with it, so that end is left out, and the QRS must
    move further than the ST level does.
    """
    offset_s = levels.averages.offset_s
    qrs = (offset_s >= levels.onset_s[first[0]]) & (offset_s <= levels.j_s[first[0]] - _ST_IN_QRS_S)
    old_mv, new_mv = (
        np.array([levels.beats_mv(lead)[rows].mean(axis=0) for lead in range(len(levels.leads))])
        for rows in (first, second)
    )
    seen = np.isfinite(old_mv[:, 0] + new_mv[:, 0])
    old_mv, new_mv = old_mv[seen][:, qrs], new_mv[seen]
    # The R peak of another template may be timed a little differently.
    changes_mv = [np.roll(new_mv, lag, axis=1)[:, qrs] - old_mv for lag in range(-2, 3)]
    change_mv = min(changes_mv, key=lambda change_mv: float(np.sum(change_mv**2)))
    large = np.linalg.norm(change_mv) > _CHANGED_SHAPE * np.linalg.norm(old_mv)
    return bool(large and 1000 * np.abs(change_mv).max(initial=0) > abs(st_change_uv))


def grouped(episodes: Sequence[Episode]) -> list[list[Episode]]:
    """Those of one kind that overlap in several leads are one event. The largest come first."""
    groups: list[list[Episode]] = []
    for kind in KINDS:
        end_s = -np.inf
        for episode in (episode for episode in episodes if episode.kind == kind):
            if episode.start_s > end_s:
                groups.append([])
            groups[-1].append(episode)
            end_s = max(end_s, episode.end_s)
    groups = [sorted(group, key=lambda episode: -abs(episode.deviation_uv)) for group in groups]
    return sorted(
        groups, key=lambda group: (KINDS.index(group[0].kind), -abs(group[0].deviation_uv))
    )


def observation_of(levels: Levels, group: Sequence[Episode]) -> Observation:
    largest = group[0]
    start_s, end_s = min(e.start_s for e in group), max(e.end_s for e in group)
    title = "ST elevation" if largest.deviation_uv > 0 else "ST depression"
    extremes = {levels.name(episode.lead): episode.deviation_uv for episode in reversed(group)}
    largest_first = sorted(extremes.items(), key=lambda item: -abs(item[1]))
    leads = ", ".join(f"{microvolts(value_uv)} in {name}" for name, value_uv in largest_first[:3])
    titles = {SHIFT: "ST shift with a change of QRS shape", BRIEF: f"Brief {title}"}
    titles[WIDE] = f"{title} with a wide QRS"
    in_af = ", in AF or flutter" if levels.averages.in_af[largest.window] else ""
    return Observation(
        Event(largest.kind, start_s, end_s),
        titles.get(largest.kind, title),
        f"{leads}, {format_duration(end_s - start_s)}{in_af}",
        urgent=largest.kind == EPISODE and abs(largest.deviation_uv) >= _URGENT_UV,
    )
