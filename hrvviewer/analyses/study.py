"""What an analysis is given to work on."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import TypeVar, cast

from hrvviewer.model.arrays import Flags, read_only
from hrvviewer.model.beats import BeatClass, Beats
from hrvviewer.model.cohort import Cohort
from hrvviewer.model.errors import NotComputableError
from hrvviewer.model.import_options import LOWEST_DETECTION_RATE_HZ
from hrvviewer.model.intervals import (
    Intervals,
    between_normal_beats,
    intervals_between,
    plausible_length,
)
from hrvviewer.model.recording import Recording
from hrvviewer.model.scope import Scope
from hrvviewer.model.spans import SpanKind

_Value = TypeVar("_Value")


class Memo:
    """The latest intermediate results of each kind, computed once however many threads ask."""

    _KEPT_OF_A_KIND = 2

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._kinds: dict[str, OrderedDict[Hashable, tuple[threading.Lock, list[object]]]] = {}

    def get(self, kind: str, key: Hashable, compute: Callable[[], _Value]) -> _Value:
        with self._lock:
            slots = self._kinds.setdefault(kind, OrderedDict())
            slot_lock, slot = slots.setdefault(key, (threading.Lock(), []))
            slots.move_to_end(key)
            if len(slots) > self._KEPT_OF_A_KIND:
                slots.popitem(last=False)
        with slot_lock:
            if not slot:
                slot.append(compute())
            return cast(_Value, slot[0])


@dataclass(frozen=True, eq=False)
class Study:
    """An unchanging view of a recording, so that an analysis can run on any thread.

    `follow_up` holds other recordings of the same patient. `memo` is valid for this
    recording and scope only.
    """

    recording: Recording
    scope: Scope = field(default_factory=Scope)
    cohorts: tuple[Cohort, ...] = ()
    follow_up: tuple[Recording, ...] = ()
    memo: Memo = field(default_factory=Memo)

    @property
    def beats(self) -> Beats:
        if not self.recording.beats:
            if SpanKind.PAUSE in self.recording.assessed:
                raise NotComputableError("no heartbeat was found in the ECG")
            rate_hz = max((lead.fs_hz for lead in self.recording.leads), default=0)
            if 0 < rate_hz < LOWEST_DETECTION_RATE_HZ:
                needed = f"detecting beats needs {LOWEST_DETECTION_RATE_HZ} Hz"
                raise NotComputableError(f"the ECG has {rate_hz:g} Hz, and {needed}")
            raise NotComputableError("the file has no beat labels, and none have been detected")
        return self.recording.beats

    @property
    def ranges_s(self) -> list[tuple[float, float]]:
        """The stretches of the recording that are in scope."""
        return self.scope.ranges_s(self.recording.clock, self.recording.duration_s)

    @property
    def intervals(self) -> Intervals:
        return self.memo.get(
            "intervals",
            None,
            lambda: intervals_between(self.beats, self.recording.spans, self.ranges_s),
        )

    @property
    def normal(self) -> Flags:
        """Which of the `intervals` are NN: usable, in scope, outside AF, between two N beats.

        A confirmed pause of over 2.5 s is not: one would outweigh a whole day's RMSSD. Nor is an
        interval that is `blocked`.
        """
        intervals = self.intervals
        normal = intervals.usable & intervals.in_scope & ~intervals.in_af
        normal &= plausible_length(intervals.rr_s)
        return read_only(normal & between_normal_beats(self.beats, intervals))

    def share_of_time(self, flags: Flags) -> float:
        """How much of the analysable time in scope the flagged `intervals` take, from 0 to 1."""
        intervals = self.intervals
        counted_s = intervals.rr_s * (intervals.usable & intervals.in_scope)
        return float(counted_s[flags].sum() / (counted_s.sum() or 1))

    def require_sinus_rhythm(self) -> None:
        """Raise NotComputableError if most of the time is in AF, paced, in block or not sinus."""
        intervals = self.intervals
        others = {"marked as AF": intervals.in_af, "paced": intervals.closing_label == BeatClass.P}
        others["in AV block or without capture"] = intervals.blocked
        others["marked as another rhythm than sinus"] = intervals.other_rhythm
        for words, flags in others.items():
            if (share := self.share_of_time(flags)) > 0.5:
                raise NotComputableError(f"{share:.0%} of the analysable time is {words}")
