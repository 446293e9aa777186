"""A WFDB record as a Recording, starting from any of its files."""

from pathlib import Path

from hrvviewer.model.errors import FileError
from hrvviewer.model.recording import Recording
from hrvviewer.model.spans import SpanKind
from hrvviewer.readers.wfdb.annotations import Annotations, read_annotations
from hrvviewer.readers.wfdb.header import Header, read_header
from hrvviewer.readers.wfdb.labels import beats_in, marks_rhythm, spans_in
from hrvviewer.readers.wfdb.leads import read_signals

# Audited labels first, then those of detectors. Any other annotator follows by name.
_ANNOTATOR_ORDER = (".atr", ".ecg", ".ari", ".qrs")


def find_header(path: Path, *, is_text: bool) -> Path | None:
    """The header of the WFDB record that `path` belongs to, if it belongs to one."""
    if path.suffix.lower() == ".hea":
        return path
    header_path = next((p for p in _siblings(path) if p.suffix.lower() == ".hea"), None)
    if header_path is None or not is_text:
        return header_path
    # Text beside a header is something else, unless it is a signal that happens to be printable.
    try:
        return header_path if path in _signal_paths(read_header(header_path)) else None
    except FileError:
        return None


def read_wfdb(path: Path, header_path: Path) -> Recording:
    """Naming an annotation file chooses that annotator; otherwise the best one is taken."""
    header = read_header(header_path)
    signals = read_signals(header)
    leads = tuple(signals.by_number.values())
    warnings = [*header.warnings, *signals.warnings]
    named = None if path == header_path or path in _signal_paths(header) else path
    annotators = _read_annotators(header, named, warnings)

    beat_lists = [(entries, beats_in(entries)) for entries in annotators]
    with_beats = [(entries, beats) for entries, beats in beat_lists if beats]
    beats = with_beats[0][1] if with_beats else None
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
    # Audited beats may come without any rhythm, and AF must not pass for variability.
    rhythm = next(filter(marks_rhythm, [*marked, *annotators]), None)
    if rhythm and rhythm not in marked:
        af = [span for span in spans_in(rhythm, names, duration_s) if span.kind is SpanKind.AF]
        if af:
            spans += af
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
    )


def _siblings(path: Path) -> list[Path]:
    return sorted(p for p in path.parent.iterdir() if p.stem == path.stem and p.is_file())


def _signal_paths(header: Header) -> set[Path]:
    return {header.locate(spec.file) for spec in header.signals}


def _read_annotators(header: Header, named: Path | None, warnings: list[str]) -> list[Annotations]:
    ranks = {suffix: rank for rank, suffix in enumerate(_ANNOTATOR_ORDER)}
    candidates = set(_siblings(header.path)) - _signal_paths(header) - {header.path, named}
    found = [read_annotations(named, header.frame_rate_hz)] if named else []
    for path in sorted(candidates, key=lambda p: (ranks.get(p.suffix.lower(), len(ranks)), p)):
        try:
            found.append(read_annotations(path, header.frame_rate_hz))
        except (FileError, OSError):
            if path.suffix.lower() in ranks:
                warnings.append(f"{path.name} cannot be read as WFDB annotations and is left out.")
    return found
