"""A day of ECG is read in windows. The files are sparse, so they cost no disk and no time."""

import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from hrvviewer.document.opening import open_recording
from hrvviewer.model.clock import DAY_S
from tests.readers import builders

RATE_HZ, LEADS = 250, 3
DAY_BYTES = 2 * LEADS * RATE_HZ * DAY_S
COUNTS = np.random.default_rng(0).integers(-500, 500, (LEADS, 4, RATE_HZ))
IO_COUNTS = Path("/proc/self/io")


def write_day(folder, kind):
    """Each begins with COUNTS, at 1 µV a count."""
    path, interleaved = folder / "day.dat", COUNTS.reshape(LEADS, -1).T
    signals = [builders.edf_signal(f"ECG{n}", counts) for n, counts in enumerate(COUNTS)]
    if kind == "ishne":
        builders.write_ishne(path, interleaved, codes=(2, 3, 4), at206=[1000] * 3, at272=[RATE_HZ])
    elif kind == "wfdb":
        path.write_bytes(interleaved.astype("<i2").tobytes())
        (folder / "day.hea").write_text(f"day 3 {RATE_HZ}\n" + "day.dat 16 1000\n" * LEADS)
    else:
        lists = [""] * 4 if kind == "edf+" else None
        builders.write_edf(path, signals, lists, bdf=kind == "bdf", records=DAY_S)
    second_bytes = DAY_BYTES // DAY_S * (1.5 if kind == "bdf" else 1) + 96 * (kind == "edf+")
    with path.open("r+b") as file:
        file.truncate(path.stat().st_size + int(second_bytes) * (DAY_S - 4))
    return path


def bytes_read():
    return int(IO_COUNTS.read_text().split()[1])


@pytest.fixture(params=["ishne", "wfdb", "edf", "edf+", "bdf"])
def day(request, tmp_path):
    return write_day(tmp_path, request.param)


def test_the_first_strip_allocates_little(day):
    tracemalloc.start()
    try:
        recording = open_recording(day)
        strips = [lead.window(0, 12)[1] for lead in recording.leads]
        peak_bytes = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert recording.duration_s == DAY_S
    np.testing.assert_allclose(strips[2][:1000], COUNTS[2].ravel() / 1000)
    assert peak_bytes < DAY_BYTES / 50


@pytest.mark.skipif(not IO_COUNTS.exists(), reason="only Linux counts the bytes that are read")
def test_the_first_strip_reads_little(day):
    before = bytes_read()
    open_recording(day).leads[0].window(72_000, 72_012)
    # EDF+ must look at the annotations of every record: 6 % of this file.
    assert 0 < bytes_read() - before < DAY_BYTES / 12


def test_threads_read_long_windows_side_by_side(day):
    leads = open_recording(day).leads

    def read(job):
        return leads[job % LEADS].read_mv(job, job + 3600 * RATE_HZ)[:900]

    with ThreadPoolExecutor(4) as pool:
        for job, values_mv in enumerate(pool.map(read, range(12))):
            np.testing.assert_allclose(values_mv, COUNTS[job % LEADS].ravel()[job:][:900] / 1000)
