"""From a list of intervals, in whatever file, to a Recording."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from hrvviewer.model.arrays import Flags, Floats, runs_of
from hrvviewer.model.clock import Clock, format_duration
from hrvviewer.model.errors import FileError
from hrvviewer.model.intervals import LONGEST_UNCONFIRMED_S, plausible_length
from hrvviewer.model.recording import Recording
from hrvviewer.model.spans import Span, SpanKind
from hrvviewer.readers.leads import gap_spans
from hrvviewer.readers.letters import Letters, lettered_beats
from hrvviewer.readers.rr.clock import place
from hrvviewer.readers.rr.units import resolution_s


@dataclass(frozen=True, eq=False)
class Series:
    """One entry for each row of a file.

    Attributes
    ----------
    rr_s
        0 or NaN where a value is lost.
    time_s, stamp_step_s
        The file's own time of each row, from the start, and how coarse it is; see `clock.place`.
    letters
        The label of the beat that closes each interval.
    flagged
        The rows that the file marks as lost contact (a gap) or as unreliable (noise).
    repeated
        The rows that only repeat a neighbour.
    """

    rr_s: Floats
    time_s: Floats | None = None
    stamp_step_s: float = 0.0
    letters: Letters | None = None
    flagged: dict[SpanKind, Flags] = field(default_factory=dict)
    repeated: Flags | None = None
    clock: Clock = field(default_factory=Clock)
    warnings: tuple[str, ...] = ()


def series_recording(path: Path, format_name: str, series: Series) -> Recording:
    stored = series.rr_s > 0
    kept = stored if series.repeated is None else stored & ~series.repeated
    if kept.sum() < 2:
        raise FileError(path, "it holds fewer than two RR intervals")
    rr_s, warnings = series.rr_s[kept], list(series.warnings)
    lost_s: Floats = np.zeros(len(rr_s))
    exact = False
    if series.time_s is not None:
        placement = place(rr_s, series.time_s[kept], series.stamp_step_s)
        lost_s, exact = placement.lost_s, placement.exact
        warnings += _clock_warnings(rr_s, series.time_s[kept], lost_s)

    # After a gap, the beat that opens the next interval is one more.
    opens_run = np.concatenate([[True], lost_s[1:] > 0])
    closing = np.cumsum(1 + opens_run) - 1
    steps_s = np.zeros(closing[-1] + 1)
    steps_s[closing], steps_s[closing[opens_run] - 1] = rr_s, lost_s[opens_run]
    time_s = np.cumsum(steps_s)
    start_s, end_s = time_s[closing - 1], time_s[closing]
    letters = np.full(len(time_s), "Q", dtype="U8")
    if series.letters is not None:
        letters[closing] = series.letters[kept]
    beats, noise, label_warnings = lettered_beats(time_s, letters, resolution_s(rr_s), path.name)
    if not beats:
        raise FileError(path, "every row is labelled as an artefact")
    if not beats.classified:
        beats = replace(beats, source=f"RR intervals in {path.name}, without beat classes")

    if lost_rows := int(np.sum(~stored)):
        warnings.append(
            f"{lost_rows} row(s) hold 0 or no value and were left out; "
            "no analysis reaches across one."
        )
        after_lost = np.cumsum(kept)[~stored]
        after_lost = after_lost[(after_lost > 0) & (after_lost < len(rr_s))]
        if not exact:
            marks_s = np.union1d(beats.artefact_marks_s, (start_s + rr_s / 2)[after_lost])
            beats = replace(beats, artefact_marks_s=marks_s)
    spans = [*noise, *gap_spans(end_s[:-1][opens_run[1:]], start_s[1:][opens_run[1:]])]
    unflagged = np.ones(len(rr_s), dtype=bool)
    for kind, rows in series.flagged.items():
        if count := int(rows[kept].sum()):
            meaning = "lost contact" if kind is SpanKind.GAP else "unreliable"
            warnings.append(f"The file flags {count} interval(s) as {meaning}; they are left out.")
            spans += _runs(kind, rows[kept], start_s, end_s)
            unflagged &= ~rows[kept]
    if not beats.classified:
        dropouts, dropout_warnings = dropouts_among(start_s[unflagged], end_s[unflagged])
        spans += dropouts
        warnings += dropout_warnings
    return Recording(
        name=path.stem,
        format=format_name,
        duration_s=float(time_s[-1]),
        path=path,
        clock=series.clock,
        beats=beats,
        spans=tuple(sorted(spans, key=lambda span: span.start_s)),
        warnings=(*warnings, *label_warnings),
        stored_rr_s=series.rr_s[stored],
    )


def dropouts_among(start_s: Floats, end_s: Floats) -> tuple[tuple[Span, ...], list[str]]:
    """Without an ECG or labels, nothing tells a pause from a strap that has lost contact."""
    rr_s = np.round(end_s - start_s, 9)
    if not (long := (rr_s > LONGEST_UNCONFIRMED_S) & ~plausible_length(rr_s)).any():
        return (), []
    warning = (
        f"{long.sum()} interval(s) of over {LONGEST_UNCONFIRMED_S:g} s (up to {rr_s.max():.1f} s) "
        "count as gaps: without an ECG, a pause cannot be told from lost contact."
    )
    return gap_spans(start_s[long], end_s[long]), [warning]


def _runs(kind: SpanKind, rows: Flags, start_s: Floats, end_s: Floats) -> list[Span]:
    edges = zip(*runs_of(rows), strict=True)
    return [Span(kind, float(start_s[first]), float(end_s[stop - 1])) for first, stop in edges]


def _clock_warnings(rr_s: Floats, time_s: Floats, lost_s: Floats) -> list[str]:
    warnings = []
    if gaps := np.count_nonzero(lost_s[1:]):
        total = format_duration(float(lost_s[1:].sum()))
        warnings.append(f"The file's clock shows {gaps} gap(s) with lost beats, {total} in all.")
    clock_s = float(time_s[-1] - time_s[0])
    if (surplus_s := float(rr_s[1:].sum() + lost_s[1:].sum()) - clock_s) > 5 + 0.01 * clock_s:
        warnings.append(
            f"The intervals last {format_duration(surplus_s)} longer than the file's clock; "
            "beats may be repeated, or the clock was set back."
        )
    return warnings
