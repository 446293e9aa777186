"""A WFDB record as a Recording, starting from any of its files."""

from pathlib import Path

import numpy as np

from hrvviewer.model.beats import Beats
from hrvviewer.model.errors import AmbiguousFileError, FileError
from hrvviewer.model.import_options import ImportOptions
from hrvviewer.model.recording import Recording
from hrvviewer.model.spans import SpanKind
from hrvviewer.readers.files import folded, siblings
from hrvviewer.readers.wfdb.annotations import Annotations, read_annotations
from hrvviewer.readers.wfdb.header import NO_FILE, Header, read_header
from hrvviewer.readers.wfdb.labels import (
    beats_in,
    comments_in,
    kinds_assessed,
    marks_pulses,
    marks_rhythm,
    repeated_beats,
    spans_in,
)
from hrvviewer.readers.wfdb.leads import read_signals
from hrvviewer.readers.wfdb.locating import find_header, signal_paths

__all__ = ["find_header", "read_lone_annotations", "read_wfdb"]

# Audited labels first, then those of detectors. For any other annotator, see `_rank`.
_ANNOTATOR_ORDER = (".atr", ".ecg", ".ari", ".qrs")
_SLOWEST_BEATS_S = 10.0


def read_wfdb(path: Path, header_path: Path) -> Recording:
    """Naming an annotation file chooses that annotator; otherwise the best one is taken."""
    header = read_header(header_path)
    signals = read_signals(header)
    leads = tuple(signals.by_number.values())
    warnings = [*header.warnings, *signals.warnings]
    own = folded(path.stem) == folded(header_path.stem) and path != header_path
    is_signal = path.absolute() in {signal.absolute() for signal in signal_paths(header)}
    named = path if own and not is_signal else None
    annotators = _read_annotators(header, named, warnings)

    beat_lists = [(entries, beats_in(entries)) for entries in annotators]
    with_beats = [(entries, beats) for entries, beats in beat_lists if beats]
    with_beats.sort(key=lambda pair: _rank(pair[0], pair[1], named))
    chosen, beats = with_beats[0] if with_beats else (None, None)
    if chosen and leads and chosen.path != named and marks_pulses(chosen):
        warnings.append(f"{chosen.path.name} marks pulses, so the beats are sought in the ECG.")
        chosen, beats = None, None
    warnings += _doubts(chosen) if chosen else []
    if not leads and not beats:
        reason = " ".join(warnings) or "No signal is an ECG and no annotation file holds beats."
        raise FileError(path, f"the record has neither ECG nor beats. {reason}")
    if beats and len(with_beats) > 1 and with_beats[0][0].path != named:
        others = ", ".join(entries.path.name for entries, _ in with_beats[1:])
        warnings.append(f"Beats are the {beats.source}. Open {others} to use other labels.")

    signal_s = max((lead.duration_s for lead in leads), default=0.0)
    last_beat_s = float(beats.time_s[-1]) if beats else 0.0
    duration_s = max(signal_s or header.frames / header.frame_rate_hz, last_beat_s)
    if leads and last_beat_s > signal_s + 1:
        warnings.append(f"The beats run on {last_beat_s - signal_s:.0f} s past the end of the ECG.")
    # Some databases keep the rhythm in a file of its own, without beats.
    marked = [entries for entries, found in beat_lists if found is None or found is beats]
    names = {number: lead.name for number, lead in signals.by_number.items()}
    spans = [span for entries in marked for span in spans_in(entries, names, duration_s)]
    assessed = {kind for entries in marked for kind in kinds_assessed(entries)}
    # Audited beats may come without any rhythm, and AF must not pass for variability.
    rhythm = next(filter(marks_rhythm, [*marked, *annotators]), None)
    if rhythm and rhythm not in marked:
        atrial = {SpanKind.AF, SpanKind.FLUTTER}
        af = [span for span in spans_in(rhythm, names, duration_s) if span.kind in atrial]
        if af:
            spans += af
            assessed |= atrial
            warnings.append(f"The beats come with no rhythm; AF is from {rhythm.path.name}.")
    return Recording(
        name=header_path.stem,
        format="wfdb",
        duration_s=duration_s,
        path=path,
        clock=header.clock,
        leads=leads,
        beats=beats,
        spans=tuple(sorted([*signals.gaps, *spans], key=lambda span: span.start_s)),
        patient=header.patient,
        warnings=tuple(warnings),
        markers=tuple(comment for entries in marked for comment in comments_in(entries)),
        assessed=frozenset(assessed),
        signal_files=_files_of(header) if leads else (),
    )


def read_lone_annotations(path: Path, rate_hz: float | None) -> Recording | None:
    """An annotation file without a header; None if the file is something else."""
    try:
        annotations = read_annotations(path, rate_hz or 1)
    except FileError:
        return None
    if not (beats := beats_in(annotations)):
        return None
    if not (rate_hz or annotations.own_rate):
        raise AmbiguousFileError(
            path,
            f"these WFDB annotations have no header ({path.stem}.hea) to give their sampling rate",
            "put it beside them, or give the rate with --rate HZ",
        )
    duration_s = float(annotations.time_s.max())
    headless = f"There is no header, {path.stem}.hea, and so no start time and no ECG."
    return Recording(
        name=path.stem,
        format="wfdb",
        duration_s=duration_s,
        path=path,
        beats=beats,
        spans=tuple(sorted(spans_in(annotations, {}, duration_s), key=lambda span: span.start_s)),
        warnings=(headless, *_doubts(annotations)),
        markers=tuple(comments_in(annotations)),
        import_options=None if annotations.own_rate else ImportOptions(rate_hz=rate_hz),
        assessed=kinds_assessed(annotations),
    )


def _rank(entries: Annotations, beats: Beats, named: Path | None) -> tuple[bool, ...]:
    """The best is least. Labels for each minute or sleep stage borrow the symbols of beats."""
    if entries.path == named or entries.path.suffix.lower() in _ANNOTATOR_ORDER:
        return entries.path != named, False
    sparse = len(beats) < 2 or bool(np.median(np.diff(beats.time_s)) > _SLOWEST_BEATS_S)
    return True, True, sparse, marks_pulses(entries), not beats.classified


def _doubts(chosen: Annotations) -> list[str]:
    name, doubts = chosen.path.name, []
    if marks_pulses(chosen):
        doubts.append(
            f"{name} marks pulses, not QRS complexes: a weak beat is missed, and intervals vary."
        )
    if repeats := int(repeated_beats(chosen).sum()):
        doubts.append(f"{name} marks beats in several leads; {repeats:,} repeats are left out.")
    return doubts


def _files_of(header: Header) -> tuple[Path, ...]:
    names = dict.fromkeys(name for name, _ in header.segments if name != NO_FILE)
    segments = (header.locate(f"{name}.hea") for name in names)
    headers = [header, *map(read_header, filter(Path.is_file, segments))]
    paths = [path for one in headers for path in (one.path, *sorted(signal_paths(one)))]
    return tuple(dict.fromkeys(filter(Path.is_file, paths)))


def _read_annotators(header: Header, named: Path | None, warnings: list[str]) -> list[Annotations]:
    ranks = {suffix: rank for rank, suffix in enumerate(_ANNOTATOR_ORDER)}
    candidates = set(siblings(header.path)) - signal_paths(header) - {named}
    found = [read_annotations(named, header.frame_rate_hz)] if named else []
    for path in sorted(candidates, key=lambda p: (ranks.get(p.suffix.lower(), len(ranks)), p)):
        try:
            found.append(read_annotations(path, header.frame_rate_hz))
        except (FileError, OSError):
            if path.suffix.lower() in ranks:
                warnings.append(f"{path.name} cannot be read as WFDB annotations and is left out.")
    return found
