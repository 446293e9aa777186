"""Counts and the heart-rate trend, straight from the beat labels."""

from dataclasses import replace

import numpy as np

from hrvviewer.analyses.parameters import Settings
from hrvviewer.analyses.protocol import BESIDE_THE_BEATS, Analysis, Quantity, measures_of
from hrvviewer.analyses.study import Study
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.clock import HOUR_S, format_duration
from hrvviewer.model.plot import Axis, Line, Plot
from hrvviewer.model.progress import Progress
from hrvviewer.model.result import Result
from hrvviewer.model.scope import within_ranges
from hrvviewer.model.spans import in_unreadable

_TREND_POINTS = 1440
_SHORTEST_TREND_STEP_S = 5.0


class Overview(Analysis):
    id = "overview"
    title = "Overview"
    group = "Rhythm"
    ignores = BESIDE_THE_BEATS
    help = (
        "How many beats there are, the mean rate, and the share of the beats outside noise that "
        "are labelled ventricular or supraventricular. No share is given if a file labels every "
        "beat normal, since files whose beats were never classified look the same.\n\n"
        "The analysable time is the sum of the usable intervals: those of 0.25 to 2.5 s or of a "
        "steady rate of 20 to 300 bpm, and longer pauses that the ECG confirms, free of gaps, "
        "noise and artefact marks. The mean rate is their number over their total length."
    )
    quantities = (
        Quantity("beats", "Beats"),
        Quantity("hr_mean", "Mean rate", "bpm"),
        Quantity("analysable", "Analysable time", "h"),
        Quantity("labelled_v", "Labelled V", "%"),
        Quantity("labelled_s", "Labelled S", "%"),
    )
    headline = ("beats", "hr_mean", "labelled_v", "labelled_s")

    def run(self, study: Study, settings: Settings, progress: Progress) -> Result:
        beats, intervals = study.beats, study.intervals
        in_scope = within_ranges(beats.time_s, beats.time_s, study.ranges_s)
        label = beats.label[in_scope & ~in_unreadable(beats.time_s, study.recording.spans)]
        rr_s = intervals.rr_s[intervals.usable & intervals.in_scope]

        def share(beat_class: BeatClass) -> float | str:
            if reason := beats.why_no_classes:
                return reason
            return 100 * float(np.mean(label == beat_class)) if len(label) else "there are no beats"

        values = {
            "beats": int(np.count_nonzero(in_scope)),
            "hr_mean": 60 / rr_s.mean() if len(rr_s) else "no interval is usable",
            "analysable": rr_s.sum() / HOUR_S,
            "labelled_v": share(BeatClass.V),
            "labelled_s": share(BeatClass.S),
        }
        measures = measures_of(self, values)
        measures["analysable"] = replace(
            measures["analysable"], wording=format_duration(rr_s.sum())
        )
        return Result(measures, plots={"trend": _rate_trend(study)})


def _rate_trend(study: Study) -> Plot:
    """Always the whole recording: it is the timeline on which a range is chosen."""
    intervals, recording = study.intervals, study.recording
    step_s = max(recording.duration_s / _TREND_POINTS, _SHORTEST_TREND_STEP_S)
    step = (intervals.end_s[intervals.usable] // step_s).astype(np.int64)
    total_s = np.bincount(step, intervals.rr_s[intervals.usable])
    rate_bpm = 60 * np.bincount(step) / np.where(total_s > 0, total_s, np.nan)
    return Plot(
        "Heart rate",
        Axis(recording.clock.axis_title, clock=True, limits=(0, max(recording.duration_s, 1))),
        Axis("Rate", "bpm"),
        (Line((np.arange(len(rate_bpm)) + 0.5) * step_s, rate_bpm, width=1),),
        f"Mean of the usable intervals in every {step_s:.0f} s of the whole recording.",
    )
