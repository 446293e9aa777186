"""The patterns of a day against `hrv`: with few ectopic beats, with 2 % and with 8 %.

Each time includes deriving the intervals from the beats.
"""

import timeit

from hrvviewer.document.document import Document
from hrvviewer.document.opening import open_document
from tests.benchmarks.lines import Line
from tests.support import DATA

RECORDS = ("nsr2db/nsr001", "chf2db/chf204", "chf2db/chf206")


def seconds(document, analysis_id):
    def work():
        Document(document.recording, document.analyses).compute(analysis_id)

    return min(timeit.repeat(work, number=1, repeat=5))


def measure():
    for record in RECORDS:
        document = open_document(DATA / f"{record}.hea")
        ours_s, hrv_s = seconds(document, "patterns"), seconds(document, "hrv")
        yield Line(
            f"`patterns` of {record}",
            f"{ours_s:.3f} s",
            f"{hrv_s:.3f} s, `hrv`",
            ours_s / hrv_s,
            "at most 2",
            ours_s <= 2 * hrv_s,
        )
