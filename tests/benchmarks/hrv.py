"""Standard HRV against NeuroKit2 on nsr2db/nsr001.

Our time includes choosing the NN intervals, both spectra, the trends and the plots. NeuroKit2 is
handed the NN intervals.
"""

import timeit

import neurokit2

from hrvviewer.document.document import Document
from hrvviewer.document.opening import open_document
from tests.benchmarks.lines import Line
from tests.bundled_plugins import peer
from tests.support import DATA


def measure():
    document = open_document(DATA / "nsr2db" / "nsr001.hea")
    peaks = peer.as_peaks(1000 * document.study.intervals.rr_s[document.study.normal])

    def ours():
        Document(document.recording, document.analyses).compute("hrv")

    def theirs():
        neurokit2.hrv_time(peaks)
        neurokit2.hrv_frequency(peaks)

    ours_s, theirs_s = (min(timeit.repeat(work, number=1, repeat=3)) for work in (ours, theirs))
    yield Line(
        "`hrv` of nsr001",
        f"{ours_s:.3f} s",
        f"{theirs_s:.1f} s, NeuroKit2's `hrv_time` and `hrv_frequency`",
        theirs_s / ours_s,
        "at least 10",
        theirs_s >= 10 * ours_s,
    )
