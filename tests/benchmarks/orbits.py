"""The orbit search against plain NumPy, in one run: python -m tests.benchmarks.orbits

The product's time includes reading, filtering, choosing ε and making the surrogates. NumPy is
given all of those for nothing, and only computes the histograms.
"""

import shutil
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from hrvviewer.analyses.upo.orbits import find_recurrences
from hrvviewer.analyses.upo.recurrence import Embedding
from hrvviewer.analyses.upo.scan import scan_stretches
from hrvviewer.analyses.upo.segment import read_segment
from hrvviewer.analyses.upo.surrogates import KINDS, Surrogates, surrogate_histograms
from hrvviewer.document.document import Document
from hrvviewer.document.opening import open_demo, open_recording
from hrvviewer.model.progress import Progress
from tests.support import DATA, histogram_by_lag

TARGET_RATIO = 5
EMBEDDING = Embedding(6, 3)


def day_of_ecg(folder):
    source = DATA / "mitdb" / "119.hea"
    if not source.exists():
        return open_demo()
    with (folder / "119.dat").open("wb") as day:
        day.write(source.with_suffix(".dat").read_bytes() * 48)
    header = Path(shutil.copy(source, folder))
    header.write_text(header.read_text().replace("650000", str(48 * 650_000)))
    return open_recording(header)


def timed(work):
    started = time.perf_counter()
    return work(), time.perf_counter() - started


def compare(title, product_s, histograms, inputs):
    plain, plain_s = timed(lambda: [histogram_by_lag(x, EMBEDDING, eps) for x, eps in inputs])
    equal, ratio = np.array_equal(histograms, plain), plain_s / product_s
    print(
        f"{title}: {product_s:.2f} s against {plain_s:.1f} s "
        f"({1000 * plain_s / len(inputs):.0f} ms each), "
        f"{ratio:.1f} times as fast; histograms {'equal' if equal else 'DIFFER'}"
    )
    return equal and ratio >= TARGET_RATIO


def main(folder):
    recording = day_of_ecg(folder)
    series = read_segment(recording, recording.leads[0], 0, 10_000).series
    found = find_recurrences(series, EMBEDDING, None)

    histograms, seconds = timed(lambda: surrogate_histograms(found, 250, 0, Progress()))
    maker = Surrogates(series, 0)
    inputs = [(maker.make(kind, index), found.epsilon) for kind in KINDS for index in range(250)]
    flat = [histogram for kind in KINDS for histogram in histograms[kind]]
    met = compare("250 surrogates of each kind", seconds, flat, inputs)

    request = Document(recording).request("upo_scan")
    _, seconds = timed(lambda: request.run(Progress()))
    stretches = scan_stretches(request.study, request.settings, Progress())
    scanned = [stretch.found for stretch in stretches if not isinstance(stretch.found, str)]
    inputs = [(each.series, each.epsilon) for each in scanned]
    title = f"24 h scan of {recording.name}, {len(scanned)} stretches"
    return compare(title, seconds, [each.counts for each in scanned], inputs) and met


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(0 if main(Path(scratch)) else f"Not {TARGET_RATIO} times as fast, or not equal.")
