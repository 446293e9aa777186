"""What `conduction`, `st`, `pacing` and `apnoea` add to a day of ECG, and what an edit costs.

The day is mitdb/119 48 times over, without labels.
"""

import tempfile
import time
from pathlib import Path

import numpy as np

from hrvviewer.document.editing.corrections import relabel
from hrvviewer.document.opening import open_document
from hrvviewer.model.beats import BeatClass
from tests.benchmarks.detection import write_record
from tests.benchmarks.lines import Line

PLUGINS = ("conduction", "st", "pacing", "apnoea")


def computing_s(document, ids):
    start_s = time.perf_counter()
    for analysis_id in ids:
        document.compute(analysis_id)
    return time.perf_counter() - start_s


def measure():
    with tempfile.TemporaryDirectory() as scratch:
        day = write_record(Path(scratch), "day", 48).with_suffix(".hea")
        start_s = time.perf_counter()
        document = open_document(day)
        computing_s(document, [name for name in document.routine_ids() if name not in PLUGINS])
        day_s = time.perf_counter() - start_s
        each_s = {name: computing_s(document, [name]) for name in PLUGINS}
        added_s = sum(each_s.values())
        yield Line(
            "The plugins on waves and breathing, for a day of ECG",
            f"{added_s:.2f} s: " + ", ".join(f"`{n}` {s:.2f}" for n, s in each_s.items()),
            f"{day_s:.1f} s, its beats and every other routine analysis",
            added_s / day_s,
            "at most 0.25",
            added_s <= 0.25 * day_s,
        )
        chosen = np.arange(len(document.review.beats)) % 10_000 == 500
        document.edit("Relabel", relabel(document.review, chosen, BeatClass.V))
        again_s = computing_s(document, PLUGINS[:2])
        first_s = each_s["conduction"] + each_s["st"]
        yield Line(
            f"`conduction` and `st` after relabelling {chosen.sum()} beats",
            f"{again_s:.2f} s",
            f"{first_s:.2f} s, the first time",
            again_s / first_s,
            "",
            None,
        )
