"""Recordings for a folder, and waiting for a worklist."""

import time

from hrvviewer.worklist.service import Pace
from tests.beats.synthetic import ecg_mv, steady_times_s, write_record

QUICK = Pace(index_s=0.05, folders_s=0.2, settle_s=0.2)


def write_ecg(stem, *, pause=False):
    """A minute at 75 bpm. The pause lasts 5.6 s."""
    time_s = steady_times_s(60)
    return write_record(stem, ecg_mv([*time_s[:30], *time_s[36 if pause else 30 :]], 60))


def until(condition):
    for _ in range(6000):
        if condition():
            return
        time.sleep(0.02)
    raise AssertionError("it did not come about")


def statuses(worklist):
    return {row.name: row.status for row in worklist.listing.rows}
