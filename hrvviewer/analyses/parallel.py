"""Spread independent pieces of work over the cores."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from hrvviewer.model.progress import Progress

_Item = TypeVar("_Item")
_Value = TypeVar("_Value")


def map_on_all_cores(
    work: Callable[[_Item], _Value], items: Sequence[_Item], progress: Progress
) -> Iterator[_Value]:
    """Results in order, with progress. Only work that releases the GIL gains from this."""
    pool = ThreadPoolExecutor(os.cpu_count())
    try:
        for done, value in enumerate(pool.map(work, items), start=1):
            progress.report(done / len(items))
            yield value
    finally:
        pool.shutdown(cancel_futures=True)
