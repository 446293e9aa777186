"""Score found beats and episodes against a recording's own labels."""

from dataclasses import dataclass

import numpy as np

from hrvviewer.model.arrays import Flags, Floats, Ints, nearest_indices
from hrvviewer.model.beats import BeatClass, Beats
from hrvviewer.model.spans import covered

MATCH_WINDOW_S = 0.15
LEARNING_PERIOD_S = 300.0


@dataclass(frozen=True)
class Tally:
    hits: int = 0
    misses: int = 0
    false_alarms: int = 0
    rejections: int = 0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            *(a + b for a, b in zip(vars(self).values(), vars(other).values(), strict=True))
        )

    @property
    def sensitivity(self) -> float | None:
        """In percent, like the others; None where there is nothing to divide by."""
        return _percent(self.hits, self.misses)

    @property
    def predictivity(self) -> float | None:
        return _percent(self.hits, self.false_alarms)

    @property
    def specificity(self) -> float | None:
        return _percent(self.rejections, self.false_alarms)

    @property
    def f1(self) -> float | None:
        return _percent(2 * self.hits, self.misses + self.false_alarms)


def tally(truth: Flags, found: Flags) -> Tally:
    cases = (truth & found, truth & ~found, ~truth & found, ~truth & ~found)
    return Tally(*(int(np.count_nonzero(case)) for case in cases))


def match(first_s: Floats, second_s: Floats) -> Ints:
    """For each of `first_s`, the index of its partner in `second_s`, or -1.

    Partners lie within 150 ms, the closest pairs go first, and no beat is used twice.
    """
    partner = np.full(len(first_s), -1)
    first, second = np.arange(len(first_s)), np.arange(len(second_s))
    while len(first) and len(second):
        chosen = nearest_indices(second_s[second], first_s[first])
        mutual = nearest_indices(first_s[first], second_s[second])[chosen] == np.arange(len(first))
        mutual &= np.abs(second_s[second[chosen]] - first_s[first]) <= MATCH_WINDOW_S + 1e-9
        if not mutual.any():
            break
        partner[first[mutual]] = second[chosen[mutual]]
        first, second = first[~mutual], np.delete(second, chosen[mutual])
    return partner


def score_beats(
    reference: Beats, found: Beats, flutter: Floats, start_s: float = LEARNING_PERIOD_S
) -> dict[str, Tally]:
    """Tallies for "QRS", "V" and "S" from `start_s`, less the (start, end) rows of `flutter`.

    A fusion or unclassifiable beat that is called V is neither a hit nor a false alarm.
    """
    partner = match(reference.time_s, found.time_s)
    extra = np.setdiff1d(np.arange(len(found)), partner)
    time_s = np.concatenate([reference.time_s, found.time_s[extra]])
    scored = (time_s >= start_s) & ~covered(time_s, flutter)
    truth = np.concatenate([reference.label.astype(int), np.full(len(extra), -1)])[scored]
    called = np.append(found.label.astype(int), -1)[np.concatenate([partner, extra])][scored]
    clear = ~np.isin(truth, (BeatClass.F, BeatClass.Q))
    return {
        "QRS": tally(truth >= 0, called >= 0),
        "V": tally(truth[clear] == BeatClass.V, called[clear] == BeatClass.V),
        "S": tally(truth == BeatClass.S, called == BeatClass.S),
    }


def score_episodes(reference: Floats, found: Floats) -> Tally:
    """An episode, a (start, end) row, is hit by any overlap."""
    overlap = (reference[:, :1] < found[:, 1]) & (reference[:, 1:] > found[:, 0])
    hits = int(np.count_nonzero(overlap.any(axis=1)))
    return Tally(hits, len(reference) - hits, int(np.count_nonzero(~overlap.any(axis=0))))


def _percent(part: int, rest: int) -> float | None:
    return 100 * part / (part + rest) if part + rest else None
