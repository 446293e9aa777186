"""Whole-process time and memory of `hrvviewer beats`, beside wfdb and sleepecg in the same run.

    python -m tests.benchmarks.detection

The day is mitdb/119 48 times over, and the ten days 480 times. The day of 12 leads at 1 kHz is
mixed from its two, and takes 2.1 GB of temporary disk.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from hrvviewer.readers import read_recording
from hrvviewer.training.scoring.accuracy import resampled, samples_mv
from tests.support import DATA

MOST_OF_PEERS = 1
MOST_GROWTH = 12
MOST_DAY_MB = 400
MOST_TEN_DAYS_MB = 1200
MOST_TWELVE_LEADS = 6
MOST_TWELVE_LEADS_MB = 1000

PEER = """
import sys, sleepecg, wfdb
record = wfdb.rdrecord(sys.argv[1])
for lead in record.p_signal.T:
    sleepecg.detect_heartbeats(lead, record.fs)
"""


def write_record(folder, name, repeats):
    samples = (DATA / "mitdb" / "119.dat").read_bytes()
    with (folder / f"{name}.dat").open("wb") as file:
        for _ in range(repeats):
            file.write(samples)
    lines = [f"{name} 2 360 {repeats * len(samples) // 3}"]
    lines += [f"{name}.dat 212 200 11 1024 0 0 0 {lead}" for lead in ("MLII", "V1")]
    (folder / f"{name}.hea").write_text("\n".join(lines) + "\n")
    return folder / name


def write_twelve_leads(stem):
    values_mv = samples_mv(resampled(read_recording(DATA / "mitdb" / "119.hea"), 1000))
    angle = np.arange(12) * np.pi / 12
    counts = (values_mv.T @ (1000 * np.array([np.cos(angle), np.sin(angle)]))).astype("<i2")
    with stem.with_suffix(".dat").open("wb") as file:
        for _ in range(48):
            file.write(counts.tobytes())
    lines = [f"twelve 12 1000 {48 * len(counts)}"]
    lines += [f"twelve.dat 16 1000 16 0 0 0 0 ECG{lead}" for lead in range(1, 13)]
    stem.with_suffix(".hea").write_text("\n".join(lines) + "\n")


def measure(*arguments):
    """Seconds, and the peak of resident memory in MB."""
    start_s = time.perf_counter()
    process = subprocess.Popen([sys.executable, *map(str, arguments)])
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return time.perf_counter() - start_s, usage.ru_maxrss / 1024


def ours(record):
    return measure("-m", "hrvviewer", "beats", f"{record}.hea", "-o", f"{record}.csv")


def main():
    with tempfile.TemporaryDirectory() as scratch:
        day = write_record(Path(scratch), "day", 48)
        runs = [(*measure("-c", PEER, day), *ours(day)) for _ in range(5)]
        peer_s, peer_mb, day_s, day_mb = map(statistics.median, zip(*runs, strict=True))
        long_s, long_mb = ours(write_record(Path(scratch), "long", 480))
        # Last, since a child's peak of memory starts from its parent's.
        write_twelve_leads(twelve := Path(scratch, "twelve"))
        twelve_s, twelve_mb = ours(twelve)
    print(f"peers, one day     {peer_s:5.1f} s  {peer_mb:5.0f} MB")
    print(f"hrvviewer, one day {day_s:5.1f} s  {day_mb:5.0f} MB  {day_s / peer_s:.2f} × that")
    print(f"hrvviewer, ten days{long_s:5.1f} s  {long_mb:5.0f} MB  {long_s / day_s:.1f} × that")
    print(
        f"hrvviewer, 12 leads{twelve_s:5.1f} s  {twelve_mb:5.0f} MB  {twelve_s / peer_s:.1f} × peer"
    )
    targets = {
        f"12 leads in at most {MOST_TWELVE_LEADS} × the peers' time": twelve_s
        <= MOST_TWELVE_LEADS * peer_s,
        f"12 leads in at most {MOST_TWELVE_LEADS_MB} MB": twelve_mb <= MOST_TWELVE_LEADS_MB,
        f"a day in at most {MOST_OF_PEERS} × the peers' time": day_s <= MOST_OF_PEERS * peer_s,
        f"a day in at most {MOST_DAY_MB} MB": day_mb <= MOST_DAY_MB,
        f"ten days in at most {MOST_GROWTH} × a day's time": long_s <= MOST_GROWTH * day_s,
        f"ten days in at most {MOST_TEN_DAYS_MB} MB": long_mb <= MOST_TEN_DAYS_MB,
    }
    if missed := [target for target, met in targets.items() if not met]:
        sys.exit(f"Missed: {'; '.join(missed)}.")


if __name__ == "__main__":
    main()
