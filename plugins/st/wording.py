"""The sentences for the first page."""

from collections.abc import Sequence

import numpy as np

from hrvviewer.api import Floats, Settings, counted, format_duration, known_medians

from .episodes import BRIEF, EPISODE, KINDS, SHIFT, WIDE, Episode, microvolts
from .levels import Levels, Reference

_FULL_COVER, _SCANT_LEAD = 0.8, 0.5


def notes_of(
    levels: Levels, level_uv: Floats, measured_s: float, scope_s: float
) -> tuple[str, ...]:
    averages, notes = levels.averages, []
    if names := [lead.name for lead in averages.leads if not lead.calibrated]:
        notes.append(f"ST is not assessed in {', '.join(names)}: not calibrated.")
    lead_s = np.isfinite(level_uv) @ (averages.end_s - averages.start_s)
    for words, chosen in (
        ("is not assessed in {}: unreadable", lead_s == 0),
        ("is mostly unreadable in {}", (lead_s > 0) & (lead_s < _SCANT_LEAD * measured_s)),
    ):
        if names := [levels.name(lead) for lead in np.flatnonzero(chosen).tolist()]:
            notes.append(f"ST {words.format(', '.join(names))}.")
    if measured_s < _FULL_COVER * scope_s:
        share = f"{format_duration(measured_s)} ({100 * measured_s / scope_s:.0f} %)"
        notes.append(f"ST could be measured for only {share}.")
    return tuple(notes)


def _up_to(levels: Levels, largest: Episode) -> str:
    return f"up to {microvolts(largest.deviation_uv)} in {levels.name(largest.lead)}"


def episode_statement(
    levels: Levels, groups: Sequence[Sequence[Episode]], settings: Settings, minutes: float
) -> str:
    found = {kind: [group[0] for group in groups if group[0].kind == kind] for kind in KINDS}
    limit = f"ST deviation of {settings['threshold_uv']:g} µV for {settings['shortest_s']:g} s"
    words = f"No episode of {limit}."
    if episodes := found[EPISODE]:
        words = f"{counted(len(episodes), 'episode')} of ST deviation, "
        words += f"{format_duration(60 * minutes)} in all, {_up_to(levels, episodes[0])}"
        in_af = sum(bool(levels.averages.in_af[episode.window]) for episode in episodes)
        words += f"; {in_af} in AF or flutter, whose waves can mimic one." if in_af else "."
    if brief := found[BRIEF]:
        words += f" {counted(len(brief), 'briefer deviation')}, {_up_to(levels, brief[0])}."
    if shifts := found[SHIFT]:
        words += f" {counted(len(shifts), 'ST shift')} with a change of QRS shape."
    return words


def wide_statement(levels: Levels, groups: Sequence[Sequence[Episode]], reason: str) -> str:
    found = [group[0] for group in groups if group[0].kind == WIDE]
    listed = f"{counted(len(found), 'passing deviation')}, {_up_to(levels, found[0])}"
    return f"ST not assessed: {reason}. Listed for a look: {listed}."


def reference_note(levels: Levels, reference: Reference, settings: Settings) -> tuple[str, ...]:
    """A level that is abnormal throughout makes no episode, and must not pass for normal."""
    own_uv = known_medians(levels.level_uv - reference.deviation_uv)
    if not (np.abs(own_uv) >= settings["threshold_uv"]).any():
        return ()
    return (f"The reference beat's own ST level is {level_span(levels, own_uv)}.",)


def level_span(levels: Levels, level_uv: Floats) -> str:
    """From the lowest lead to the highest."""
    leads = dict.fromkeys([int(np.nanargmin(level_uv)), int(np.nanargmax(level_uv))])
    return " to ".join(f"{microvolts(level_uv[lead])} in {levels.name(lead)}" for lead in leads)
