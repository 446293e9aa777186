"""The thresholds of the rhythm analysis. None has a single standard value."""

from hrvviewer.analyses.parameters import Parameter
from hrvviewer.model.spans import AF_EPISODE_S

THRESHOLDS = (
    Parameter("pause_s", "Pause from", float, 2.0, "s", (1.0, 30.0)),
    Parameter("long_pause_s", "Long pause from", float, 3.0, "s", (1.0, 60.0)),
    Parameter("brady_bpm", "Bradycardia below", float, 50.0, "bpm", (20.0, 100.0)),
    Parameter("brady_s", "Bradycardia for at least", float, 15.0, "s", (3.0, 3600.0)),
    Parameter("tachy_bpm", "Tachycardia above", float, 100.0, "bpm", (80.0, 250.0)),
    Parameter("tachy_s", "Tachycardia for at least", float, 30.0, "s", (3.0, 3600.0)),
    Parameter("rate_window_s", "Slowest and fastest rate over", float, 10.0, "s", (3.0, 300.0)),
    Parameter("vt_beats", "VT from", int, 3, "beats", (3, 100)),
    Parameter("vt_bpm", "VT above", float, 100.0, "bpm", (60.0, 250.0)),
    Parameter("sustained_s", "Sustained VT beyond", float, 30.0, "s", (5.0, 600.0)),
    Parameter("svt_beats", "SVT from", int, 3, "beats", (3, 100)),
    Parameter("svt_bpm", "SVT above", float, 100.0, "bpm", (60.0, 250.0)),
    Parameter("cycles", "Bigeminy and trigeminy from", int, 3, "cycles", (2, 50)),
    Parameter(
        "prematurity",
        "Prematurity",
        float,
        None,
        "%",
        (5.0, 50.0),
        automatic="automatic",
        help="A beat of normal shape is premature if its interval is this much shorter than the "
        "median of the last 8 normal ones. Automatic: the classifier decides where there is an "
        "ECG, and 20 % applies where there is none. A file's own labels are never changed.",
    ),
    Parameter("af_s", "AF episode from", float, AF_EPISODE_S, "s", (10.0, 3600.0)),
)
