"""The figures of the rhythm analysis."""

from collections import Counter
from dataclasses import replace

import numpy as np

from hrvviewer.analyses.protocol import Quantity
from hrvviewer.analyses.rhythm.ectopy import FAMILIES
from hrvviewer.analyses.rhythm.episodes import STANDSTILL
from hrvviewer.analyses.rhythm.findings import FASTEST_RATE, RUN_KINDS, SLOWEST_RATE, Findings
from hrvviewer.analyses.rhythm.labels import LABELLED
from hrvviewer.model.clock import HOUR_S
from hrvviewer.model.result import format_number
from hrvviewer.model.spans import BLOCKED, HIGH_GRADE

Values = dict[str, float | str]


def _ectopy(family: str, name: str) -> tuple[Quantity, ...]:
    return (
        Quantity(f"{family}_beats", f"{name} beats"),
        Quantity(f"{family}_burden", f"{name} burden", "%"),
        Quantity(f"{family}_singles", f"{name} singles"),
        Quantity(f"{family}_couplets", f"{name} couplets"),
        Quantity(f"{family}_runs", f"{name} runs"),
        Quantity(f"{family}_longest_run", f"Longest {name.replace('Pre', 'pre')} run", "beats"),
        Quantity(f"{family}_bigeminy", f"{name} bigeminy episodes"),
        Quantity(f"{family}_trigeminy", f"{name} trigeminy episodes"),
    )


QUANTITIES = (
    Quantity("beats", "Beats"),
    Quantity("beats_in_noise", "Of them in noise, left out"),
    Quantity("analysable", "Analysable time", "h"),
    Quantity("hr_min", "Minimum rate", "bpm"),
    Quantity("hr_min_at", "Minimum rate at", "s"),
    Quantity("hr_mean", "Mean rate", "bpm"),
    Quantity("hr_max", "Maximum rate", "bpm"),
    Quantity("hr_max_at", "Maximum rate at", "s"),
    Quantity("bradycardias", "Bradycardia episodes"),
    Quantity("tachycardias", "Tachycardia episodes"),
    Quantity("pauses", "Pauses"),
    Quantity("long_pauses", "Long pauses"),
    Quantity("longest_pause", "Longest pause", "s"),
    Quantity("long_intervals", "Long intervals, unconfirmed"),
    Quantity("longest_unconfirmed", "Longest unconfirmed interval", "s", rare=True),
    Quantity("standstills", "Ventricular standstills"),
    Quantity("av_block_episodes", "Second-degree block episodes"),
    Quantity("high_grade_episodes", "High-grade block episodes"),
    Quantity("av_block_time", "Time in second-degree block", "s"),
    Quantity("complete_block_episodes", "Complete block episodes"),
    Quantity("complete_block_time", "Time in complete block", "s"),
    Quantity("non_capture_episodes", "Failures to capture"),
    Quantity("non_capture_longest", "Longest failure to capture", "s"),
    Quantity("af_burden", "AF burden", "%"),
    Quantity("af_episodes", "AF episodes"),
    Quantity("af_longest", "Longest AF", "s"),
    Quantity("af_rate", "Mean rate in AF", "bpm"),
    Quantity("flutter_burden", "Atrial flutter burden", "%"),
    Quantity("flutter_episodes", "Atrial flutter episodes"),
    Quantity("vf_episodes", "VF or ventricular flutter episodes"),
    Quantity("first_degree_block_episodes", "Marked first-degree block episodes", rare=True),
    Quantity("first_degree_block_time", "Time in marked first-degree block", "s", rare=True),
    Quantity("junctional_episodes", "Junctional rhythm episodes", rare=True),
    Quantity("junctional_time", "Time in junctional rhythm", "s", rare=True),
    Quantity("other_rhythm_episodes", "Episodes of other rhythms", rare=True),
    Quantity("other_rhythm_time", "Time in other rhythms", "s", rare=True),
    *_ectopy("v", "V"),
    Quantity("vt_episodes", "VT episodes"),
    Quantity("vt_sustained", "Sustained VT episodes"),
    *_ectopy("s", "S"),
    Quantity("svt_episodes", "SVT episodes"),
    Quantity("aberrant_beats", "Aberrantly conducted beats", rare=True),
    Quantity("blocked_premature_beats", "Blocked premature beats"),
    Quantity("fusion_beats", "Fusion beats"),
    Quantity("paced_beats", "Paced beats"),
    Quantity("unclassified_beats", "Unclassified beats"),
    *(replace(quantity, rare=True) for quantity in _ectopy("premature", "Premature")),
    Quantity("artefact_beats", "Artefacts by timing", rare=True),
)
NONE_FOUND = "none was found"
NONE_MARKED = "none was marked"


def values_of(findings: Findings) -> Values:
    """Everything but VF, which needs no beats, and aberration."""
    sequence, count = findings.sequence, Counter({k: len(e) for k, e in findings.by_kind.items()})
    beats = len(findings.sequence.beat_times_s)
    pauses, af = findings.of_kind("pause"), findings.of_kind("af")
    rr_s = findings.tachogram.intervals.rr_s
    analysable_s, af_rr_s = findings.tachogram.usable_rr_s.sum(), rr_s[findings.in_af]
    by_topic: dict[str, Values] = {
        family: _ectopic_values(findings, family, beats - sequence.count("Z"))
        for family in FAMILIES
    }
    by_topic["v"] |= {
        "vt_episodes": count["vt"],
        "vt_sustained": sum(run.remark == "sustained" for run in findings.of_kind("vt")),
        "fusion_beats": sequence.count("F"),
        "paced_beats": sequence.count("P"),
        "unclassified_beats": sequence.count("Q"),
    }
    by_topic["s"]["svt_episodes"] = count["svt"]
    by_topic["premature"]["artefact_beats"] = sequence.count("X")
    unconfirmed_s = [e.duration_s for e in findings.of_kind("long_interval", "silence")]
    no_pause = NONE_FOUND
    if unconfirmed_s:
        no_pause = f"none is confirmed, but {format_number(max(unconfirmed_s))} s may be one"
    by_topic["pause"] = {
        "pauses": len(pauses),
        "long_pauses": sum(pause.remark == "long" for pause in pauses),
        "longest_pause": max((pause.duration_s for pause in pauses), default=no_pause),
    }
    by_topic["af"] = {
        "af_burden": 100 * af_rr_s.sum() / (analysable_s or np.inf),
        "af_episodes": sum(not episode.continued for episode in af),
        "af_longest": max((episode.duration_s for episode in af), default=NONE_FOUND),
        "af_rate": 60 / af_rr_s.mean() if len(af_rr_s) else NONE_FOUND,
    }
    by_topic |= _conduction_values(findings)
    flutter_s = rr_s[findings.in_flutter].sum()
    by_topic["flutter"]["flutter_burden"] = 100 * flutter_s / (analysable_s or np.inf)
    values: Values = {
        "beats": beats,
        "beats_in_noise": sequence.count("Z"),
        "analysable": analysable_s / HOUR_S,
        "long_intervals": count["long_interval"],
        "longest_unconfirmed": max(unconfirmed_s, default=NONE_FOUND),
        **_rates(findings),
        **_labelled_values(findings),
    }
    for topic, found in by_topic.items():
        values |= dict.fromkeys(found, reason) if (reason := findings.unknown.get(topic)) else found
    if count["svt"]:  # A marked one stands, even where the beats have no classes.
        values["svt_episodes"] = count["svt"]
    return values


def _labelled_values(findings: Findings) -> Values:
    values: Values = {}
    for kind in LABELLED:
        episodes = findings.of_kind(kind)
        values[f"{kind}_episodes"] = sum(not e.continued for e in episodes) or NONE_MARKED
        values[f"{kind}_time"] = sum(e.duration_s for e in episodes) or NONE_MARKED
    return values


def _conduction_values(findings: Findings) -> dict[str, Values]:
    begun = [
        e for e in findings.of_kind("flutter", "pause", "silence", *BLOCKED) if not e.continued
    ]
    count = Counter(episode.kind for episode in begun)
    by_topic: dict[str, Values] = {
        kind: {f"{kind}_episodes": count[kind]}
        for kind in ("av_block", "complete_block", "non_capture", "flutter")
    }
    for kind in ("av_block", "complete_block"):
        by_topic[kind][f"{kind}_time"] = sum((e.duration_s for e in findings.of_kind(kind)), 0.0)
    by_topic["av_block"]["high_grade_episodes"] = sum(e.remark == HIGH_GRADE for e in begun)
    by_topic["non_capture"]["non_capture_longest"] = max(
        (episode.duration_s for episode in findings.of_kind("non_capture")), default=NONE_FOUND
    )
    by_topic["standstill"] = {"standstills": sum(e.cause == STANDSTILL for e in begun)}
    by_topic["blocked_premature"] = {"blocked_premature_beats": count["blocked_premature"]}
    return by_topic


def _rates(findings: Findings) -> Values:
    rr_s = findings.tachogram.usable_rr_s
    values: Values = {"hr_mean": 60 / rr_s.mean() if len(rr_s) else "no interval is usable"}
    extremes, too_short = findings.extremes(), "no unbroken stretch fills the window"
    for name, title in (("hr_min", SLOWEST_RATE), ("hr_max", FASTEST_RATE)):
        window = extremes.get(title)
        values[name] = window.rate_bpm if window and window.rate_bpm else too_short
        values[f"{name}_at"] = window.start_s if window else too_short
    for kind in ("bradycardia", "tachycardia"):
        values[f"{kind}s"] = len(findings.of_kind(kind)) if len(rr_s) else values["hr_mean"]
    return values


def _ectopic_values(findings: Findings, family: str, beats: int) -> Values:
    ectopic = findings.sequence.count(FAMILIES[family])
    couplets = len(findings.of_kind(f"{family}_couplet"))
    run_beats = [run.beats or 0 for run in findings.of_kind(*RUN_KINDS[family])]
    values: Values = {
        "beats": ectopic,
        "burden": 100 * ectopic / max(beats, 1),
        "singles": ectopic - 2 * couplets - sum(run_beats),
        "couplets": couplets,
        "runs": len(run_beats),
        "longest_run": max(run_beats, default=NONE_FOUND),
        "bigeminy": len(findings.of_kind(f"{family}_bigeminy")),
        "trigeminy": len(findings.of_kind(f"{family}_trigeminy")),
    }
    return {f"{family}_{name}": value for name, value in values.items()}
