"""Write docs/accuracy.md: python -m hrvviewer.training.scoring.accuracy_page"""

import numpy as np
from sleepecg import detect_heartbeats
from wfdb.processing import xqrs_detect

from hrvviewer.beats.scoring import Tally, score_beats
from hrvviewer.model.beats import Beats
from hrvviewer.model.spans import SpanKind, stretches_of
from hrvviewer.readers import read_recording
from hrvviewer.training.scoring import accuracy

INTRODUCTION = """# Accuracy

How well beats, classes, AF and VF are found. This page is written by

    .venv/bin/python -m hrvviewer.training.scoring.accuracy_page

from the PhysioNet records in `HRVVIEWER_DATA`, labelled by each database's contributors.
`hrvviewer evaluate FOLDER --held-out hrvviewer/training/held_out` prints each record's figures.

**Every record is scored by weights that were trained without its patient**, in three folds. The
bundled weights are trained on all of them, so scoring those on these records would flatter. The
method and its thresholds were developed while looking at these results, so new data may do somewhat
worse. Figures are gross, in percent; **bold** marks a missed target."""

BEATS = """Sensitivity / positive predictivity, from the product's own detections. Beats pair
one to one within 150 ms, from minute 5, with flutter left out. A beat in a noise span counts as
missed. Classes are grouped as in WFDB's `bxb`, so escape beats e and j are S, and a fusion or
unclassifiable beat that is called V is not an error."""

PEERS = {
    "sleepecg": detect_heartbeats,
    "wfdb's xqrs": lambda values_mv, rate_hz: xqrs_detect(values_mv, rate_hz, verbose=False),
}


def marked(text, within):
    return text if within else f"**{text}**"


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def pair(tally, target=(0, 0), digits=1):
    figures = tally.sensitivity, tally.predictivity
    return " / ".join(
        marked(f"{f:.{digits}f}", f >= t) for f, t in zip(figures, target, strict=True)
    )


def beat_cells(scores, targets):
    return [
        pair(scores[t], targets.get(t, (0, 0)), 2 if t == "QRS" else 1) for t in ("QRS", "V", "S")
    ]


def peer_f1(name, detect):
    total = Tally()
    for path in accuracy.paths_of(name):
        recording = read_recording(path)
        rate_hz = recording.leads[0].fs_hz
        time_s = np.sort(detect(accuracy.samples_mv(recording)[0], rate_hz)) / rate_hz
        found = Beats(time_s, np.zeros(len(time_s), dtype=int), 1 / rate_hz, "")
        total += score_beats(recording.beats, found, stretches_of(recording.spans, SpanKind.VF))[
            "QRS"
        ]
    return total.f1


def beat_sections():
    yield "## Beats"
    yield BEATS
    rows = []
    for name in ("mitdb DS1", "svdb", "nstdb, 12 dB", "nstdb, 6 dB"):
        targets = accuracy.TARGETS.get(name, {})
        rows.append(
            [name, len(accuracy.paths_of(name)), *beat_cells(accuracy.gross_scores(name), targets)]
        )
        if targets:
            rows.append(["… target", "", *(" / ".join(map(str, t)) for t in targets.values())])
    yield table(["Data", "Records", "QRS", "V", "S"], rows)
    yield "QRS F1 beside two open detectors, which read the first lead, by the same scoring:"
    rows = [
        [
            name,
            f"{accuracy.gross_scores(name)['QRS'].f1:.2f}",
            *(f"{peer_f1(name, peer):.2f}" for peer in PEERS.values()),
        ]
        for name in ("mitdb DS1", "nstdb, 6 dB")
    ]
    yield table(["Data", "hrvviewer", *PEERS], rows)
    yield "The records with the most errors of class, missed and false together:"
    rows = []
    for topic in ("V", "S"):
        paths = accuracy.paths_of("mitdb DS1") + accuracy.paths_of("svdb")
        tallies = {path.stem: accuracy.record_scores(path, "unchanged")[topic] for path in paths}
        worst = sorted(tallies.items(), key=lambda item: -item[1].misses - item[1].false_alarms)[:5]
        rows.append(
            [topic, "; ".join(f"{n} ({t.misses} missed, {t.false_alarms} false)" for n, t in worst)]
        )
    yield table(["Class", "Records"], rows)
    yield "## Changed signals"
    yield (
        "mitdb DS1 again. Noise is nstdb's, added to both leads throughout. The electrode "
        "motion is from minutes that training left out; the other two were used in training."
    )
    rows = [[c, *beat_cells(accuracy.gross_scores("mitdb DS1", c), {})] for c in accuracy.CHANGES]
    yield table(["Change", "QRS", "V", "S"], rows)


def fibrillation_sections():
    yield "## AF"
    yield (
        "From intervals alone, with no beat classes, counting episodes of 30 s or more. The "
        "truth is the marks of AF and of atrial flutter. Regular flutter is mostly missed."
    )
    rows = []
    for name, least in (("afdb", 96), ("ltafdb", 95)):
        tally = accuracy.gross_scores(name)["AF"]
        cells = (marked(f"{f:.1f}", f >= least) for f in (tally.sensitivity, tally.specificity))
        rows.append(
            [name, "Sensitivity / specificity by beat", " / ".join(cells), f"{least} / {least}"]
        )
    for name in ("nsrdb", "nsr2db"):
        share = 100 - accuracy.gross_scores(name)["AF_s"].specificity
        rows.append([name, "Time falsely in AF", marked(f"{share:.2f}", share < 0.5), "under 0.5"])
    yield table(["Data", "Figure", "Result", "Target"], rows)
    yield "## VF and flutter"
    yield (
        "An episode is found if a suspected one overlaps it; the target for cudb is 90 %. These "
        "copies of cudb have inferred VF marks, and some of its false episodes are fast VT."
    )
    rows = []
    for name in ("cudb", "mitdb", "svdb"):
        tally = accuracy.gross_scores(name)["VF"]
        found = f"{tally.hits} of {tally.hits + tally.misses}"
        rows.append([name, len(accuracy.paths_of(name)), found, tally.false_alarms])
    yield table(["Data", "Records", "Episodes found", "False episodes"], rows)


if __name__ == "__main__":
    parts = [INTRODUCTION, *beat_sections(), *fibrillation_sections()]
    (accuracy.ROOT / "docs" / "accuracy.md").write_text("\n\n".join(parts) + "\n", encoding="utf-8")
