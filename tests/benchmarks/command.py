"""A whole process of `hrvviewer analyze`, beside one that only reads the annotations with wfdb."""

import statistics
import subprocess
import sys
import time

from tests.benchmarks.lines import Line
from tests.support import DATA

RECORD = DATA / "nsr2db" / "nsr001"
ONLY = "return_map,mcurve,hrv,rhythm"
ROUNDS = 7


def seconds(*arguments):
    start_s = time.perf_counter()
    subprocess.run([sys.executable, *map(str, arguments)], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start_s


def measure():
    ours = "-m", "hrvviewer", "analyze", f"{RECORD}.ecg", "--only", ONLY, "--json"
    peer = "-c", "import sys, wfdb; wfdb.rdann(sys.argv[1], 'ecg')", RECORD
    # The first round fills the caches.
    _, *rounds = [(seconds(*ours), seconds(*peer)) for _ in range(1 + ROUNDS)]
    ours_s, peer_s = map(statistics.median, zip(*rounds, strict=True))
    yield Line(
        "`analyze` of nsr001 with return_map, mcurve, hrv and rhythm",
        f"{ours_s:.2f} s",
        f"{peer_s:.2f} s, `wfdb.rdann`",
        ours_s / peer_s,
        "at most 3",
        ours_s <= 3 * peer_s,
    )
