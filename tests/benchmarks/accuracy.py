"""Every target of accuracy beside its figure: python -m tests.benchmarks.accuracy"""

import sys

from hrvviewer.evaluation.records import gross, gross_wave_errors_ms
from hrvviewer.evaluation.waves import summary_of
from hrvviewer.training.scoring import accuracy, doubt, generated, strips
from tests.benchmarks.lines import VERDICTS

# Sensitivity and positive predictivity in percent.
BEATS = {
    "mitdb DS1": {"QRS": (99.98, 99.96), "V": (96, 96), "S": (82, 88)},
    "svdb": {"QRS": (99.95, 99.98), "V": (93, 94), "S": (85, 83)},
}
WAVE_SD_MS = {"P onset": 18, "QRS onset": 12, "QRS end": 14, "T end": 25}
AT_LEAST = {
    "right pages": 93,
    "wrong labels among the most doubted": 65,
    "mitdb 231: its 2:1 block found, % of the time": 90,
    "mitdb 232: S sensitivity": 70,
    "ltafdb 103: AF specificity, from intervals": 90,
    **dict.fromkeys(generated.RHYTHMS, 90),
    **dict.fromkeys(("standstill", "exercise", "sinus_arrhythmia"), 100),
    "all, true": 92,
    "VT called VT": 50,
    "VT called VT or VF": 85,
    "VF called VT or VF": 95,
    "AF in A": 90,
    "paced beats in paced": 85,
    "P Se": 96,
    "P +P": 96,
    **{f"{mark} found_percent": 97 for mark in WAVE_SD_MS},
    **{"afdb Se": 96.6, "afdb Sp": 99.7, "ltafdb Se": 99.1, "ltafdb Sp": 99.1},
    **{
        f"{name} {topic} {figure}": least
        for name, topics in BEATS.items()
        for topic, pair in topics.items()
        for figure, least in zip(("Se", "+P"), pair, strict=True)
    },
}
AT_MOST = {
    "mitdb 231: V beats, of which it has 2": 10,
    "mitdb 232: V beats, of which it has none": 10,
    "false blocks in 10 h": 1,
    "all, false": 6,
    "AF in N": 2,
    "V in N": 8,
    "AF, VT, VF or a pause in noise": 10,
    "paced beats in unpaced": 1,
    **{f"{mark} sd_ms": most for mark, most in WAVE_SD_MS.items()},
    **{f"{mark} bias_ms": 10 for mark in WAVE_SD_MS},
    **{"nsrdb false AF": 0.01, "nsr2db false AF": 0.15},
}


def figures():
    total = gross([one.scores for one in accuracy.evaluations(*accuracy.PAGE_SETS).values()])
    hours = accuracy.hours_of(*accuracy.PAGE_SETS)
    found = {
        "right pages": total["page"].sensitivity,
        "false blocks in 10 h": 10 * total["block"].false_alarms / hours,
        "wrong labels among the most doubted": doubt.share_caught(
            accuracy.paths_of("mitdb", "svdb")
        ),
        **accuracy.hard_figures(),
        **strips.ventricular_time(),
    }
    trials = generated.generated_verdicts(generated.TRIALS_A_FOLD)
    for verdicts in (trials, strips.alarms(), strips.hand_held(), strips.resting()):
        found |= strips.shares(verdicts)
    tallies = {f"{n} {t}": accuracy.gross_scores(n)[t] for n in BEATS for t in BEATS[n]}
    for name, tally in (tallies | {"P": accuracy.p_peaks()[0]}).items():
        found |= {f"{name} Se": tally.sensitivity, f"{name} +P": tally.predictivity}
    for name in ("afdb", "ltafdb"):
        tally = accuracy.gross_scores(name)["AF"]
        found |= {f"{name} Se": tally.sensitivity, f"{name} Sp": tally.specificity}
    for name in ("nsrdb", "nsr2db"):
        found[f"{name} false AF"] = 100 - accuracy.gross_scores(name)["AF_s"].specificity
    for mark, errors_ms in gross_wave_errors_ms(accuracy.evaluations("qtdb").values()).items():
        found |= {f"{mark} {key}": abs(value) for key, value in summary_of(errors_ms).items()}
    return found


def main():
    found, missed = figures(), 0
    for sign, word, targets in ((1, "at least", AT_LEAST), (-1, "at most", AT_MOST)):
        for name, target in targets.items():
            met = sign * round(found[name], 2) >= sign * target
            missed += not met
            print(f"{name:48} {found[name]:7.2f}  {word} {target:<6} {VERDICTS[met]}")
    sys.exit(f"{missed} targets are missed." if missed else 0)


if __name__ == "__main__":
    main()
