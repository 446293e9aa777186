"""The groups in which beats are reviewed, and the orders in which a group's beats are shown."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from weakref import WeakKeyDictionary

import numpy as np

from hrvviewer.analyses.doubt import doubt_of
from hrvviewer.analyses.study import Study
from hrvviewer.analyses.templates import shape_distances_mv
from hrvviewer.model.arrays import Floats, Ints
from hrvviewer.model.beats import CLASS_TITLES, NO_TEMPLATE, BeatClass, Beats
from hrvviewer.model.intervals import LONGEST_UNCONFIRMED_S
from hrvviewer.model.progress import Progress
from hrvviewer.model.recording import Recording

_BIN_EDGES_PERCENT = (-np.inf, 10, 20, 30, 40, np.inf)
_REFERENCE_INTERVALS = 8
MOST_DOUBTED = "Most doubted beats"
_DOUBTED_BEATS = 200
_doubts: WeakKeyDictionary[Beats, Floats] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class BeatGroup:
    """A template, which has a `number`, or a bin. `counts` are its beats by class."""

    title: str
    index: Ints
    counts: Ints
    number: int | None = None

    @property
    def main_class(self) -> BeatClass:
        return BeatClass(int(self.counts.argmax()))


@dataclass(frozen=True)
class BeatOrder:
    """`score` is highest for the beats to show first, which it is given by index.

    One that is `slow` or `reads_ecg` runs in the background, and a beat keeps its score through
    edits.
    """

    title: str
    score: Callable[[Recording, Ints, Progress], Floats]
    reads_ecg: bool = False
    slow: bool = False


def beat_groups(beats: Beats, doubted_s: Floats | None = None) -> list[BeatGroup]:
    """The templates, or without an ECG the classes; the S beats by prematurity; the doubted."""

    def group(title: str, index: Ints, number: int | None = None) -> BeatGroup:
        counts = np.bincount(beats.label[index], minlength=len(BeatClass))
        return BeatGroup(title, index, counts, number)

    if beats.template is None:
        groups = [
            group(t.capitalize(), np.flatnonzero(beats.label == c)) for c, t in CLASS_TITLES.items()
        ]
    else:
        ends = np.cumsum(np.bincount(beats.template, minlength=1))
        members = np.split(np.argsort(beats.template, kind="stable"), ends[:-1])
        groups = [group(f"Template {n}", index, n) for n, index in enumerate(members) if n]
        groups.append(group("No template", members[NO_TEMPLATE]))
    early = np.flatnonzero(beats.label == BeatClass.S)
    percent = prematurity_of(beats, early)
    for low, high in pairwise(_BIN_EDGES_PERCENT):
        span = f"under {high}" if low < 0 else f"over {low}" if high > 100 else f"{low} to {high}"
        groups.append(group(f"S, {span} % early", early[(percent >= low) & (percent < high)]))
    if doubted_s is not None:
        groups.append(group(MOST_DOUBTED, np.flatnonzero(np.isin(beats.time_s, doubted_s))))
    return [one for one in groups if len(one.index)]


def most_doubted_s(recording: Recording, progress: Progress) -> Floats:
    """The times of the beats whose labels are likeliest to be wrong, whatever their template."""
    assert recording.beats is not None
    doubt = _doubt(recording, np.arange(len(recording.beats)), progress)
    index = np.argsort(-doubt, kind="stable")[:_DOUBTED_BEATS]
    return np.asarray(recording.beats.time_s[index[doubt[index] > 0]])


def _doubt(recording: Recording, index: Ints, progress: Progress) -> Floats:
    """Remembered, since every group asks for it."""
    assert recording.beats is not None
    if recording.beats not in _doubts:
        _doubts[recording.beats] = doubt_of(Study(recording), progress)
    return np.asarray(_doubts[recording.beats][index])


def prematurity_of(beats: Beats, index: Ints) -> Floats:
    """In percent of the mean of the 8 intervals before, long ones aside; negative if late."""
    rr_s = np.diff(beats.time_s, prepend=np.nan)
    counted = rr_s <= LONGEST_UNCONFIRMED_S
    total_s, count = (np.append(0, np.cumsum(v)) for v in (np.where(counted, rr_s, 0), counted))
    first = np.maximum(index - _REFERENCE_INTERVALS, 0)
    usual_s = (total_s[index] - total_s[first]) / np.maximum(count[index] - count[first], 1)
    return np.where(usual_s > 0, 100 * (1 - rr_s[index] / np.maximum(usual_s, 1e-3)), 0)


def _prematurity(recording: Recording, index: Ints, progress: Progress) -> Floats:
    assert recording.beats is not None
    return prematurity_of(recording.beats, index)


def _oddness(recording: Recording, index: Ints, progress: Progress) -> Floats:
    """Of the shape; without an ECG, of the timing."""
    assert recording.beats is not None
    if recording.leads:
        return shape_distances_mv(recording.leads, recording.beats.time_s[index], progress)
    percent = prematurity_of(recording.beats, index)
    return np.asarray(np.abs(percent - np.median(percent)))


BY_DOUBT = BeatOrder("Most doubtful first", _doubt, slow=True)
ORDERS = (
    BeatOrder("Oddest first", _oddness, reads_ecg=True),
    BeatOrder("Most premature first", _prematurity),
    BeatOrder("Least premature first", lambda *given: -_prematurity(*given)),
    BeatOrder("In order of time", lambda _, index, progress: -index.astype(float)),
    BY_DOUBT,
)
