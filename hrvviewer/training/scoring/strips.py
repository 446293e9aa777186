"""Scores on databases that label a whole strip or a rhythm, and not its beats."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from hrvviewer.evaluation.references import marked_rhythms
from hrvviewer.model.arrays import Floats
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.recording import Recording
from hrvviewer.model.spans import SpanKind, covered, merged, stretches_of
from hrvviewer.training.corpus import ALARM_S, label_table
from hrvviewer.training.scoring.held_out import DATA, detected, percent, rhythm_of

Verdicts = dict[str, dict[str, bool]]
"""For each question, the answer for each record."""

_ASYSTOLE_S, _VT_BEATS, _ALARM_DELAY_S = 4.0, 5, 10.0


def shares(verdicts: Verdicts) -> dict[str, float]:
    return {question: percent(list(answers.values())) for question, answers in verdicts.items()}


def alarms() -> Verdicts:
    """cinc2015: is the event listed within the 10 s before the alarm?"""
    verdicts: Verdicts = defaultdict(dict)
    for name, (alarm, true) in label_table(DATA / "cinc2015").items():
        if alarm not in ("Asystole", "Ventricular_Tachycardia"):
            continue
        result = rhythm_of(detected(DATA / "cinc2015" / f"{name}.hea"), vt_beats=_VT_BEATS)
        near = [
            e for e in result.events if e.start_s < ALARM_S and e.end_s > ALARM_S - _ALARM_DELAY_S
        ]
        if alarm == "Asystole":
            silent = (e for e in near if e.kind in ("pause", "silence"))
            topic, listed = "asystole", any(e.end_s - e.start_s >= _ASYSTOLE_S for e in silent)
        else:
            topic, listed = "VT", any(event.kind in ("vt", "vf") for event in near)
        for question in (topic, "all"):
            verdicts[f"{question}, {'true' if true == '1' else 'false'}"][name] = listed
    return verdicts


def hand_held(step: int = 1) -> Verdicts:
    """cinc2017, with AF counted from 10 s; every `step`th strip."""
    verdicts: Verdicts = defaultdict(dict)
    for name, (label,) in list(label_table(DATA / "cinc2017").items())[::step]:
        if label == "O":
            continue
        recording = detected(DATA / "cinc2017" / f"{name}.hea")
        kinds = {event.kind for event in rhythm_of(recording, af_s=10).events}
        if label == "~":
            found = kinds & {"af", "flutter", "vt", "vf", "pause"}
            verdicts["AF, VT, VF or a pause in noise"][name] = bool(found)
        else:
            verdicts[f"AF in {label}"][name] = bool(kinds & {"af", "flutter"})
        if label == "N":
            verdicts["V in N"][name] = _has(recording, BeatClass.V)
    return verdicts


def resting() -> Verdicts:
    """cinc2021 and ludb: pacing, and flutter apart from AF."""
    labels = {
        DATA / "cinc2021" / f"{name}.hea": set(cells[1].split(","))
        for name, cells in label_table(DATA / "cinc2021").items()
    }
    words = {"pacing": "paced", "flutter": "AFL", "fibrillation": "AF"}
    for path in sorted((DATA / "ludb").glob("*.hea")):
        labels[path] = {label for word, label in words.items() if word in path.read_text()}
    verdicts: Verdicts = defaultdict(dict)
    for path, own in labels.items():
        recording = detected(path)
        kinds = {span.kind for span in recording.spans}
        paced = "paced" if "paced" in own else "unpaced"
        verdicts[f"paced beats in {paced}"][path.stem] = _has(recording, BeatClass.P)
        if paced == "unpaced":
            atrium = "flutter" if "AFL" in own else "AF" if "AF" in own else "the others"
            verdicts[f"AF or flutter in {atrium}"][path.stem] = SpanKind.AF in kinds
            verdicts[f"flutter in {atrium}"][path.stem] = SpanKind.FLUTTER in kinds
    return verdicts


def ventricular_seconds(path: Path) -> dict[str, list[bool]]:
    """vfdb: what each second of marked VT and VF is called."""
    recording, second_s = detected(path), np.arange(0.5, detected(path).duration_s)
    runs_s = [(e.start_s, e.end_s) for e in rhythm_of(recording).events if e.kind == "vt"]
    as_vt = covered(second_s, merged(np.array(runs_s).reshape(-1, 2)))
    flagged = as_vt | covered(second_s, stretches_of(recording.spans, SpanKind.VF))
    vt, vf = (covered(second_s, marked_s(path, *n)) for n in (["VT"], ["VF", "VFIB", "VFL"]))
    return {
        "VT called VT": as_vt[vt].tolist(),
        "VT called VT or VF": flagged[vt].tolist(),
        "VF called VT or VF": flagged[vf].tolist(),
    }


def ventricular_time() -> dict[str, float]:
    records = [ventricular_seconds(path) for path in sorted((DATA / "vfdb").glob("*.hea"))]
    return {key: percent([flag for one in records for flag in one[key]]) for key in records[0]}


def marked_s(path: Path, *names: str) -> Floats:
    rows = [row for name, *row in marked_rhythms(path) if name in names]
    return merged(np.array(rows).reshape(-1, 2))


def _has(recording: Recording, beat_class: BeatClass) -> bool:
    return recording.beats is not None and beat_class in recording.beats.label
