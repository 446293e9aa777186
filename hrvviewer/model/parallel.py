"""Spread independent pieces of work over the cores."""

import itertools
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from hrvviewer.model.progress import Progress

_Item = TypeVar("_Item")
_Value = TypeVar("_Value")


def map_on_all_cores(
    work: Callable[[_Item], _Value], items: Iterable[_Item], count: int, progress: Progress
) -> Iterator[_Value]:
    """The results for `count` items, in order. Only work that releases the GIL gains from this.

    Items are drawn on the calling thread, a few ahead of the results.
    """
    cores = os.cpu_count() or 1
    pool, remaining = ThreadPoolExecutor(cores), iter(items)
    pending: deque[Future[_Value]] = deque()
    try:
        for done in range(1, count + 1):
            ahead = itertools.islice(remaining, 4 * cores - len(pending))
            pending.extend(pool.submit(work, item) for item in ahead)
            value = pending.popleft().result()
            progress.report(done / count)
            yield value
    finally:
        pool.shutdown(cancel_futures=True)
