"""The bundled HRV analyses against NeuroKit2, in one run: python -m tests.benchmarks.hrv

Our time includes choosing the NN intervals, both spectra, the trends and the plots. NeuroKit2 is
handed the NN intervals. Then each analysis is timed on ten times the recording.
"""

import sys
import time
from dataclasses import replace

import neurokit2
import numpy as np

from hrvviewer.document.document import Document
from hrvviewer.document.opening import open_document
from hrvviewer.model.beats import Beats
from tests.bundled_plugins import peer
from tests.bundled_plugins.cases import result_of
from tests.support import DATA, values

TARGET_RATIO = 10
MOST_GROWTH = 12
NEGLIGIBLE_S = 0.05
"""Below this the ratio shows only whether the arrays fit the processor's cache."""
IDS = ("hrv", "nonlinear", "turbulence", "deceleration")


def best_s(work, repeats):
    times_s = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times_s.append(time.perf_counter() - started)
    return min(times_s)


def analysis_s(recording, analyses, analysis_id):
    return best_s(lambda: Document(recording, analyses).compute(analysis_id), 5)


def repeated(recording, times):
    beats, length_s = recording.beats, recording.beats.time_s[-1] + 1
    time_s = (beats.time_s + length_s * np.arange(times)[:, None]).ravel()
    longer = Beats(time_s, np.tile(beats.label, times), beats.resolution_s, beats.source)
    return replace(recording, beats=longer, spans=(), duration_s=times * length_s)


def against_neurokit(document):
    nn_ms = 1000 * document.study.intervals.rr_s[document.study.normal]
    peaks = peer.as_peaks(nn_ms)
    ours_s = analysis_s(document.recording, document.analyses, "hrv")
    theirs_s = best_s(lambda: (neurokit2.hrv_time(peaks), neurokit2.hrv_frequency(peaks)), 2)
    print(f"hrv: {ours_s:.3f} s against {theirs_s:.2f} s, {theirs_s / ours_s:.0f} times as fast")

    met = theirs_s / ours_s >= TARGET_RATIO
    in_five_minutes = peer.band_powers(nn_ms, 300)
    del in_five_minutes["vlf"]
    for title, expected, window_s, allowed in (
        ("time domain", peer.time_domain(nn_ms), 300, 0.001),
        ("LF and HF in 5 min windows", in_five_minutes, 300, 0.05),
        ("all bands in 1 h windows", peer.band_powers(nn_ms, 3600), 3600, 0.05),
    ):
        found = values(result_of("hrv", nn_ms, settings={"window_s": window_s}))
        largest = max(abs(found[name] / value - 1) for name, value in expected.items())
        print(f"{title}: within {largest:.3%}")
        met &= largest <= allowed
    return met


def growth(document):
    met = True
    for analysis_id in IDS:
        once_s, tenfold_s = (
            analysis_s(repeated(document.recording, times), document.analyses, analysis_id)
            for times in (1, 10)
        )
        ratio = tenfold_s / once_s
        print(f"{analysis_id}: {once_s:.3f} s a day, {tenfold_s:.3f} s for ten, {ratio:.1f} times")
        met &= ratio <= MOST_GROWTH or tenfold_s < NEGLIGIBLE_S
    return met


def main():
    if not (path := DATA / "nsr2db" / "nsr001.hea").exists():
        sys.exit(f"{path} is missing; set HRVVIEWER_DATA")
    document = open_document(path)
    return against_neurokit(document) & growth(document)


if __name__ == "__main__":
    sys.exit(0 if main() else "A target is missed.")
