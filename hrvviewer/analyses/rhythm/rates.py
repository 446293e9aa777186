"""What follows from the times of the beats alone, and so outlasts a change of their labels."""

from dataclasses import dataclass

import numpy as np

from hrvviewer.analyses.parameters import Settings
from hrvviewer.analyses.rhythm.episodes import Episode, rate_episodes
from hrvviewer.analyses.rhythm.tachogram import Tachogram
from hrvviewer.model.arrays import Flags, Floats, read_only


@dataclass(frozen=True, eq=False)
class Rates:
    """`windows` holds the start, end and rate of every window. `inputs` is all they depend on."""

    windows: tuple[Floats, Floats, Floats]
    episodes: tuple[Episode, ...]
    settings: Settings
    inputs: tuple[Floats, Floats, Flags]


def rates_of(tachogram: Tachogram, settings: Settings, earlier: Rates | None = None) -> Rates:
    """Returns `earlier` if it still holds. On ten days, that is a third of the analysis."""
    inputs = tachogram.intervals.start_s, tachogram.intervals.end_s, tachogram.timed
    if (
        earlier
        and earlier.settings == settings
        and all(map(np.array_equal, earlier.inputs, inputs))
    ):
        return earlier
    start_s, end_s, rate_bpm = map(read_only, tachogram.window_rates(settings["rate_window_s"]))
    episodes = tuple(rate_episodes(tachogram, settings))
    return Rates((start_s, end_s, rate_bpm), episodes, dict(settings), inputs)
