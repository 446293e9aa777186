"""The summary's first sentence. It names no rhythm for which there is no evidence."""

import numpy as np

from hrvviewer.analyses.rhythm.conduction import SINUS_PAUSE
from hrvviewer.analyses.rhythm.findings import FASTEST_RATE, SLOWEST_RATE, Findings
from hrvviewer.analyses.study import Study
from hrvviewer.document.presenting.phrases import capitalised, name_of
from hrvviewer.document.presenting.precision import amount, measure_text, number_text
from hrvviewer.model.arrays import Flags
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.result import Result
from hrvviewer.model.spans import covered, merged
from hrvviewer.model.waves import SEEN, entries

SINUS = "sinus rhythm"
_LEAST_SHARE_WITH_P = 0.7
_FEWEST_BEATS = 4
_FASTEST_SINUS_BPM = 150
_MENTIONED_PERCENT = 1.0
_MARKED = ("complete_block", "junctional", "other_rhythm", "vt", "v_run", "svt")
_UPSETTING_THE_RATE = ("pause", "long_interval", "av_block", "non_capture", "s_run", "af_brief")


def basic_rhythm(study: Study, rhythm: Result) -> str:
    """The rhythm that fills most of the time, its rates, and the others beside it."""
    findings = rhythm.detail
    if not isinstance(findings, Findings) or rhythm.measures["hr_mean"].reason:
        return f"The rhythm could not be analysed: {rhythm.measures['hr_mean'].reason}."
    rr_s = study.intervals.rr_s * findings.tachogram.usable
    rhythms = _rhythms(study, findings)
    percent = {name: 100 * rr_s[flags].sum() / rr_s.sum() for name, flags in rhythms.items()}
    basic, *others = sorted(percent, key=lambda name: -percent[name])
    doubt = _why_not_sinus(study, rhythms[SINUS])
    shares = [
        f"{name} for {amount(percent[name], '%')}"
        for name in others
        if percent[name] >= _MENTIONED_PERCENT and not (doubt and name == SINUS)
    ]
    # Block in some of the beats leaves the basic rhythm what it is.
    blocks = findings.of_kind("av_block")
    if (blocked := 100 * sum(e.duration_s for e in blocks) / rr_s.sum()) >= _MENTIONED_PERCENT:
        name = "suspected " * all(e.suspected for e in blocks) + "second-degree AV block"
        shares.append(f"{name} for {amount(min(blocked, 100.0), '%')}")
    beside = f"{' and '.join(shares)} of the time" if shares else ""
    low, high = (rhythm.measures[name].value for name in ("hr_min", "hr_max"))
    varies = low and high and round(low) != round(high)
    span = f"{number_text(low or 0, 'bpm')} to {amount(high or 0, 'bpm')}, " * bool(varies)
    rates = f"{span}mean {measure_text(rhythm.measures['hr_mean'])}"
    if basic == SINUS and doubt:
        rates = f"Rate {rates}" if span else rates.replace("mean", "Mean rate")
        return f"The basic rhythm was not assessed: {doubt}. {rates}{beside and '; '}{beside}."
    name = capitalised(basic) + " outside VF" * bool(findings.of_kind("vf"))
    beside = beside and f", with {beside}"
    if basic != SINUS and percent[basic] < 100 - _MENTIONED_PERCENT:
        name += f" for {amount(percent[basic], '%')} of the time"
        beside = beside.removesuffix(" of the time")
    if basic == SINUS and (rhythm.measures["s_burden"].value or 0) > 50:
        name += " underlying mostly supraventricular ectopic beats"
    elif _holds_the_extremes(study, findings, rhythms[basic]):
        return f"{name}, {rates}{' overall' * bool(beside)}{beside}."
    return f"{name}{beside}; overall rate {rates}."


def _rhythms(study: Study, findings: Findings) -> dict[str, Flags]:
    """The intervals of each rhythm. What no other claims is put down to `SINUS`, to be checked."""
    intervals = study.intervals
    middle_s, claims = intervals.start_s + intervals.rr_s / 2, dict[str, Flags]()
    for kind, name, flags in (
        ("flutter", "atrial flutter", findings.in_flutter),
        ("af", "atrial fibrillation", findings.in_af),
    ):
        episodes = findings.of_kind(kind)
        suspected = bool(episodes) and all(episode.suspected for episode in episodes)
        untold = kind == "af" and "flutter" in findings.unknown
        claims["suspected " * suspected + name + " or flutter" * untold] = flags
    stretches: dict[str, list[tuple[float, float]]] = {}
    for episode in findings.of_kind(*_MARKED):
        name = "ventricular rhythm" if episode.kind == "v_run" else name_of(episode)
        name = "suspected " * episode.suspected + name
        stretches.setdefault(name, []).append((episode.start_s, episode.end_s))
    for name, rows in stretches.items():
        claims[name] = covered(middle_s, merged(np.array(rows)))
    claims["paced rhythm"] = intervals.closing_label == BeatClass.P
    left, rhythms = findings.tachogram.usable.copy(), {}
    for name, flags in claims.items():
        rhythms[name] = flags & left
        left &= ~flags
    return {SINUS: left} | rhythms


def _why_not_sinus(study: Study, candidates: Flags) -> str:
    """Empty if P waves lead the normal beats among these intervals."""
    recording, beats, intervals = study.recording, study.beats, study.intervals
    if not (waves := recording.waves):
        return recording.why_no_waves
    normal = candidates & (intervals.closing_label == BeatClass.N)
    if np.count_nonzero(normal) < _FEWEST_BEATS:
        return "there are too few normal beats"
    if len(waves.spike_s) > np.count_nonzero(beats.label == BeatClass.P) + len(beats) / 2:
        return "there are pacing spikes at most beats"
    has_p = entries(waves.p_confidence, waves.conducted_p_of(beats, recording.spans)) >= SEEN
    led = has_p[np.searchsorted(beats.time_s, intervals.end_s[normal])] & ~intervals.in_af[normal]
    if led.mean() < _LEAST_SHARE_WITH_P:
        return "too few of the beats show a P wave"
    if 60 / intervals.rr_s[normal].mean() > _FASTEST_SINUS_BPM:
        return "at this rate, sinus and atrial tachycardia cannot be told apart"
    return ""


def _holds_the_extremes(study: Study, findings: Findings, basic: Flags) -> bool:
    """Whether the slowest and the fastest rate are those of the basic rhythm."""
    extremes = findings.extremes()
    upsetting = [e for e in findings.of_kind(*_UPSETTING_THE_RATE) if e.cause != SINUS_PAUSE]
    for window in filter(None, (extremes.get(SLOWEST_RATE), extremes.get(FASTEST_RATE))):
        ends_s = window.start_s, window.end_s
        inside = slice(*np.searchsorted(study.intervals.end_s, ends_s, side="right"))
        if not basic[inside].all():
            return False
        if any(e.start_s < window.end_s and e.end_s > window.start_s for e in upsetting):
            return False
    return True
