"""The analysis: shares, intervals, failures to confirm, and the sentence for the first page."""

from collections.abc import Mapping, Sequence

import numpy as np

from hrvviewer.api import (
    BESIDE_THE_BEATS,
    Analysis,
    BeatClass,
    Column,
    Event,
    NotComputableError,
    Observation,
    Parameter,
    Part,
    Plot,
    Progress,
    Quantity,
    Result,
    Settings,
    SpanKind,
    Study,
    Table,
    counted,
    measures_of,
    within_ranges,
)

from .chambers import Chambers, beat_to_spike, chambers_of, spike_to_spike
from .plots import histogram, share_plot
from .sensing import (
    OVERSENSING,
    UNDERSENSING,
    Failure,
    longest_wait_s,
    lower_rate_bpm,
    oversensing,
    undersensing,
)

_NON_CAPTURE = SpanKind.NON_CAPTURE.value
_FAILURES = {
    _NON_CAPTURE: "failure to capture",
    UNDERSENSING: "undersensing",
    OVERSENSING: "oversensing",
}
_MODES = ("atrial", "ventricular", "dual")
_LEAST_SHARE_SEEN = 0.5
_URGENT_PAUSE_S = 3.0
_MOST_PRINTED_ROWS = 20

Values = Mapping[str, float | str]


class Pacing(Analysis):
    id = "pacing"
    title = "Pacing"
    group = "Pacing"
    ignores = BESIDE_THE_BEATS - {Part.PATIENT, Part.VERDICTS}
    help = (
        "A beat is paced in the ventricle if it is labelled P (in a file without that label, if "
        "a spike opens its QRS), in the atrium if a spike comes before its P wave, and dual if "
        "both hold. The shares are of all readable beats.\n\n"
        "Failure to capture is a spike outside the refractory time with no wave after it; it is "
        "confirmed among the rhythm's events. Undersensing is suspected where a spike comes early "
        "after a beat of the heart's own, and either falls on its T wave or keeps the pacemaker's "
        "time as if the beat had not been. Oversensing is suspected where neither beat nor spike "
        "comes for longer than the lower rate allows; a failure of output looks the same.\n\n"
        "Limits: only visible spikes count. Bipolar ones, atrial above all, are often invisible "
        "below 1 kHz, so dual pacing may pass for ventricular and atrial pacing for none. The "
        "programming is unknown: hysteresis, rest rates, mode switches and self-tests can mimic a "
        "failure. Atrial capture and sensing are not checked beat by beat. This does not replace "
        "interrogating the device."
    )
    parameters = (
        Parameter(
            "lower_rate",
            "Programmed lower rate",
            float,
            None,
            "bpm",
            (25, 150),
            automatic="the slowest steady pacing",
            help="With hysteresis or a rest rate, give the slowest rate that the device allows.",
        ),
    )
    quantities = (
        Quantity("paced", "Paced beats", "%"),
        Quantity("atrial", "Atrium alone", "%"),
        Quantity("ventricular", "Ventricle alone", "%"),
        Quantity("dual", "Both chambers", "%"),
        Quantity("fusion", "Spike on an own QRS", "%"),
        Quantity("slowest_rate", "Slowest steady pacing", "bpm"),
        Quantity("av_delay", "Paced AV delay", "ms", rare=True),
        Quantity(_NON_CAPTURE, "Failures to capture"),
        Quantity(UNDERSENSING, "Undersensing episodes"),
        Quantity(OVERSENSING, "Oversensing episodes"),
    )
    table_names = ("failures",)
    headline = ("paced",)

    def run(self, study: Study, settings: Settings, progress: Progress) -> Result:
        waves = study.recording.waves
        if not (waves and len(spike_s := waves.spike_s)):
            return self._without_spikes(study)
        chambers = chambers_of(study, spike_s)
        if not (beats := int(chambers.counted.sum())):
            raise NotComputableError("no readable beat lies in the analysed part")
        modes = {"paced": chambers.paced & chambers.counted}
        fusion = np.isfinite(chambers.qrs_spike_s) & ~chambers.ventricular & chambers.counted
        shares = {**modes, **chambers.modes, "fusion": fusion}
        values: dict[str, float | str] = {n: 100 * f.sum() / beats for n, f in shares.items()}
        slowest_bpm = lower_rate_bpm(study, chambers)
        values["slowest_rate"] = slowest_bpm or "too few beats are paced at a steady rate"
        delay_s = (chambers.qrs_spike_s - chambers.atrial_spike_s)[chambers.counted]
        delay_s = delay_s[np.isfinite(delay_s)]
        values["av_delay"] = 1000 * np.median(delay_s) if len(delay_s) else "no dual pacing"

        found = {_NON_CAPTURE: _non_capture(study), UNDERSENSING: undersensing(study, chambers)}
        notes, caveats = [], _beside_the_labels(chambers)
        if rate_bpm := settings["lower_rate"] or slowest_bpm:
            wait_s = longest_wait_s(rate_bpm, programmed=bool(settings["lower_rate"]))
            found[OVERSENSING] = oversensing(study, chambers, spike_s, wait_s)
            notes.append(f"The limit for oversensing is {wait_s:.2f} s without beat or spike.")
        else:
            values[OVERSENSING] = "the lower rate is unknown; give it in the settings"
        values |= {kind: len(failures) for kind, failures in found.items()}
        if not within_ranges(spike_s, spike_s, study.ranges_s).any():
            unseen = [kind for kind in (_NON_CAPTURE, UNDERSENSING) if not found[kind]]
            values |= dict.fromkeys(unseen, "no spike is visible in the analysed part")
        if reason := _why_unreliable(chambers):
            # What was found stands, but finding nothing would mean nothing.
            unseen = [kind for kind in (_NON_CAPTURE, UNDERSENSING) if not found[kind]]
            values |= dict.fromkeys([*_MODES, "fusion", "av_delay", *unseen], reason)
        else:
            modes = chambers.modes

        failures = sorted((f for each in found.values() for f in each), key=_start_s)
        failures_s = np.array([_start_s(failure) for failure in failures])
        plots = {"shares": share_plot(chambers, modes, failures_s, study.recording.clock)}
        if not reason:
            plots |= _histograms(study, chambers)
        observations = _observations(failures)
        return Result(
            measures_of(self, values),
            {"failures": _table(failures)},
            plots,
            tuple(observation.event for observation in observations),
            (*caveats, *notes),
            statement=" ".join([_statement(values), *caveats]),
            observations=observations,
        )

    def _without_spikes(self, study: Study) -> Result:
        """Where there is a pacemaker, silence on the first page would pass for reassurance."""
        recording = study.recording
        why = "no pacing spike is visible" if recording.waves else recording.why_no_waves
        time_s, paced = study.beats.time_s, study.beats.label == BeatClass.P
        if paced.any():
            paced = paced[within_ranges(time_s, time_s, study.ranges_s)]
            known = f"{paced.sum():,} of {len(paced):,} beats are labelled paced"
        elif recording.patient.pacemaker:
            known = "the patient has a pacemaker"
        else:
            raise NotComputableError(f"{why}, and no beat is labelled paced")
        reason = f"{known}, but {why}"
        return Result(
            measures_of(self, {quantity.name: reason for quantity in self.quantities}),
            {"failures": _table(())},
            statement=f"Nothing can be said of pacemaker function: {reason}.",
        )


def _start_s(failure: Failure) -> float:
    return failure.event.start_s


def _beside_the_labels(chambers: Chambers) -> list[str]:
    """The rhythm's count of paced beats goes by the labels, and stands on the same page."""
    unlabelled = chambers.counted & (chambers.label != BeatClass.P)
    if count := int(np.count_nonzero(unlabelled & chambers.ventricular)):
        missed = counted(count, "beat")
        return [f"The beat counts go by the labels, which miss the pacing of {missed}."]
    if (unlabelled & chambers.atrial).any():
        return ["The beat counts do not show pacing of the atrium alone."]
    return []


def _why_unreliable(chambers: Chambers) -> str | None:
    paced = chambers.ventricular & chambers.counted
    seen = np.count_nonzero(np.isfinite(chambers.qrs_spike_s[paced]))
    if seen < _LEAST_SHARE_SEEN * paced.sum():
        return f"only {seen:,} of {counted(int(paced.sum()), 'paced beat')} show a spike"
    return None


def _non_capture(study: Study) -> list[Failure]:
    """The rhythm's episodes: one for each span that reaches into the scope."""
    ranges_s = study.ranges_s
    return [
        Failure(Event(_NON_CAPTURE, span.start_s, span.end_s), 1, span.end_s - span.start_s)
        for span in study.recording.spans
        if span.kind is SpanKind.NON_CAPTURE
        and any(span.start_s < end_s and start_s < span.end_s for start_s, end_s in ranges_s)
    ]


def _description(failure: Failure) -> str:
    if failure.event.kind == UNDERSENSING:
        spikes = "spike" if failure.count == 1 else f"{failure.count} spikes, the earliest"
        return f"{spikes} {1000 * failure.extreme_s:.0f} ms after an own beat"
    if failure.event.kind == OVERSENSING:
        pauses = "" if failure.count == 1 else f"{failure.count} pauses of up to "
        return f"{pauses}{failure.extreme_s:.2f} s without beat or spike"
    return f"{failure.extreme_s:.2f} s without a beat"


def _observations(failures: Sequence[Failure]) -> tuple[Observation, ...]:
    """The longest pauses, then the earliest spikes. The rhythm lists the failures to capture."""
    over, under = ([f for f in failures if f.event.kind == k] for k in (OVERSENSING, UNDERSENSING))
    over.sort(key=lambda failure: -failure.extreme_s)
    under.sort(key=lambda failure: failure.extreme_s)
    return tuple(
        Observation(
            failure.event,
            f"Pacemaker {failure.event.kind}",
            _description(failure),
            urgent=failure.extreme_s >= _URGENT_PAUSE_S,
        )
        for failure in over + under
    )


def _table(failures: Sequence[Failure]) -> Table:
    columns = (
        Column("start_s", "Start", clock=True),
        Column("end_s", "End", clock=True),
        Column("kind", "Kind", wording={k: words.capitalize() for k, words in _FAILURES.items()}),
        Column("description", "Finding"),
    )
    rows = tuple((f.event.start_s, f.event.end_s, f.event.kind, _description(f)) for f in failures)
    return Table("Suspected failures", columns, rows, printed=0 < len(rows) <= _MOST_PRINTED_ROWS)


def _histograms(study: Study, chambers: Chambers) -> dict[str, Plot]:
    lag_s = chambers.qrs_spike_s - chambers.atrial_spike_s
    dual = np.isfinite(lag_s) & chambers.counted
    series = {
        "spike_to_spike": (
            "Spike to spike",
            "From one pacing cycle to the next, with no own beat between them.",
            spike_to_spike(study, chambers),
        ),
        "beat_to_spike": (
            "Own beat to spike",
            "How long the pacemaker waited after a beat of the heart's own.",
            beat_to_spike(study, chambers)[:2],
        ),
        "av_delay": (
            "Atrial to ventricular spike",
            "The paced AV delay.",
            (chambers.time_s[dual], lag_s[dual]),
        ),
    }
    return {
        name: histogram(title, caption, *intervals)
        for name, (title, caption, intervals) in series.items()
        if len(intervals[0])
    }


def _percent(value: float | str) -> str:
    """Never rounded to none or to all."""
    share = float(value)
    if 0 < share < 1 or 99 < share < 100:
        return "under 1 %" if share < 1 else "over 99 %"
    return f"{share:.0f} %"


def _statement(values: Values) -> str:
    modes = [name for name in _MODES if values[name] and not isinstance(values[name], str)]
    sentence = f"Pacing in {_percent(values['paced'])} of beats"
    if len(modes) > 1:
        sentence += f" ({', '.join(f'{name} {_percent(values[name])}' for name in modes)})"
    elif modes:
        sentence += f", all {modes[0]}"
    counts = {words: values[kind] for kind, words in _FAILURES.items()}
    numbers = {words: int(n) for words, n in counts.items() if not isinstance(n, str)}
    parts = {
        "Suspected": [f"{words} ({counted(n, 'episode')})" for words, n in numbers.items() if n],
        "Not seen": [words for words, n in numbers.items() if not n],
        "Not assessed": [words for words in counts if words not in numbers],
    }
    verdicts = [f"{title}: {', '.join(words)}" for title, words in parts.items() if words]
    return ". ".join([sentence, *verdicts]) + "."
