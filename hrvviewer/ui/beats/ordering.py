"""Puts the beats of some groups in order, in the background where that takes long."""

from collections.abc import Callable, Sequence

import numpy as np

from hrvviewer.document.background.task import Post, Task
from hrvviewer.document.editing.beat_groups import BeatGroup, BeatOrder
from hrvviewer.model.arrays import Floats, Ints
from hrvviewer.model.progress import Progress
from hrvviewer.model.recording import Recording
from hrvviewer.model.spans import in_unreadable

_MEANWHILE = "The other orders show at once."


class Ordering:
    """`changed` is called when `state` has, and when it is worth asking for the order again."""

    def __init__(self, post: Post, changed: Callable[[], None]) -> None:
        self._post, self._changed = post, changed
        self.state = ""
        self._task: Task[Floats] | None = None
        self._pending: tuple[BeatOrder, BeatGroup] | None = None
        self._known: dict[tuple[str, str], tuple[Floats, Floats]] = {}

    @property
    def busy(self) -> bool:
        return self._task is not None

    def cancel(self) -> None:
        if self._task:
            self._task.cancel()
        self._task = self._pending = None

    def forget(self) -> None:
        self.cancel()
        self._known = {}

    def ordered(
        self, recording: Recording, groups: Sequence[BeatGroup], order: BeatOrder
    ) -> Ints | None:
        """The indices of the beats, or None while `state` says why not."""
        scores = []
        for group in groups:
            if (score := self._score(recording, group, order)) is None:
                return None
            scores.append(score)
        self.cancel()
        index, score = np.concatenate([group.index for group in groups]), np.concatenate(scores)
        if len(groups) > 1:  # A bin shares its beats with a template.
            index, first = np.unique(index, return_index=True)
            score = score[first]
        if recording.beats:  # Beats in noise count for nothing, however odd they are.
            uncounted = in_unreadable(recording.beats.time_s, recording.spans)
            score = np.where(uncounted[index], -np.inf, score)
        return np.asarray(index[np.argsort(-score)])

    def _score(self, recording: Recording, group: BeatGroup, order: BeatOrder) -> Floats | None:
        if not (recording.beats and (order.slow or (order.reads_ecg and recording.leads))):
            return order.score(recording, group.index, Progress())
        key, time_s = (order.title, group.title), recording.beats.time_s[group.index]
        if known := self._known.get(key):
            at = np.searchsorted(known[0], time_s).clip(max=len(known[0]) - 1)
            if np.array_equal(known[0][at], time_s):
                return np.asarray(known[1][at])
        if self._pending == (order, group):
            return None

        def take(score: Floats) -> None:
            self._task, self._pending, self._known[key] = None, None, (time_s, score)
            self._changed()

        def tell(state: str) -> None:
            self.state = state
            self._changed()

        def fail(error: str) -> None:
            self._task = None
            tell(f"The beats cannot be compared: {error}")

        self.cancel()
        self._pending, self.state = (order, group), "Comparing the beats…"
        self._task = Task(
            lambda progress: order.score(recording, group.index, progress),
            self._post,
            take,
            fail,
            lambda fraction: tell(f"Comparing the beats… {100 * fraction:.0f} %\n{_MEANWHILE}"),
        )
        return None
