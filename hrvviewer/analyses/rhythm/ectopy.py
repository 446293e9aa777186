"""Couplets, runs, bigeminy and trigeminy, read off the sequence of beat labels."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from hrvviewer.analyses.parameters import Settings
from hrvviewer.analyses.rhythm.episodes import Episode
from hrvviewer.analyses.study import Study
from hrvviewer.model.arrays import Floats
from hrvviewer.model.beats import BeatClass, Timing
from hrvviewer.model.scope import within_ranges
from hrvviewer.model.spans import UNREADABLE, in_unreadable, overlapping

FAMILIES = {"v": "V", "s": "S", "premature": "E"}
"""The prefix of each family's measures and episodes, and its letter in a `Sequence`."""

_BREAK = "|"
_LONGEST_LINK_S = 10.0


@dataclass(frozen=True, eq=False)
class Sequence:
    """The analysed beats as letters, with a bar wherever beats may be missing between two.

    Besides the classes there are E, early by timing alone, X, an artefact by timing, and Z, a
    beat that lies in noise.
    """

    letters: str
    time_s: Floats

    def times_of(self, letters: str) -> Floats:
        codes = np.frombuffer(self.letters.encode(), dtype=np.uint8)
        return self.time_s[np.isin(codes, list(letters.encode()))]

    def between(self, start_s: float, end_s: float) -> str:
        return self.letters[slice(*np.searchsorted(self.time_s, (start_s, end_s)))]

    @property
    def beat_times_s(self) -> Floats:
        return self.times_of("NSVFQPEXZ")


def sequence_of(study: Study) -> Sequence:
    beats = study.beats
    codes = np.array([ord(beat_class.name) for beat_class in BeatClass], np.uint8)[beats.label]
    if beats.timing is not None:
        codes[beats.timing == Timing.PREMATURE] = ord("E")
        codes[beats.timing == Timing.ARTEFACT] = ord("X")
    in_scope = within_ranges(beats.time_s, beats.time_s, study.ranges_s)
    spans = [span for span in study.recording.spans if span.kind in UNREADABLE]
    codes[in_unreadable(beats.time_s, spans)] = ord("Z")
    # An artefact mark between two beats hides no beat, so it does not cut a run in two.
    broken = overlapping(beats.time_s[:-1], beats.time_s[1:], spans)
    broken |= (np.diff(beats.time_s) > _LONGEST_LINK_S) | ~in_scope[:-1]
    codes, time_s = codes[in_scope], beats.time_s[in_scope]
    bars = np.flatnonzero(np.append(False, broken)[in_scope])
    return Sequence(
        np.insert(codes, bars, ord(_BREAK)).tobytes().decode(),
        np.insert(time_s, bars, time_s[bars]),
    )


def ectopic_episodes(
    sequence: Sequence, settings: Settings, marked_svt: Floats | None = None
) -> Iterator[Episode]:
    """Each (start, end) row of `marked_svt` is one SVT, whatever its rate and its other beats."""
    letters = sequence.letters
    for row in () if marked_svt is None else marked_svt:
        first, stop = np.searchsorted(sequence.time_s, np.add(row, (-1e-6, 1e-6))).tolist()
        if stop - first < 2:
            continue
        # S beats that adjoin the mark are part of the same run.
        first = len(letters[:first].rstrip("S"))
        stop = len(letters) - len(letters[stop:].lstrip("S"))
        inside = letters[first:stop]
        time_s = sequence.time_s[first:stop][[letter != _BREAK for letter in inside]]
        yield replace(_episode("svt", time_s), beats=inside.count("S"))
        letters = letters[:first] + inside.replace("S", "s") + letters[stop:]
    for family, letter in FAMILIES.items():
        for found in re.finditer(f"{letter}{{2,}}", letters):
            yield _run(family, sequence.time_s[found.start() : found.end()], settings)
        for name, normal in (("bigeminy", "[NP]"), ("trigeminy", "[NP]{2}")):
            pattern = f"(?:{normal}{letter}){{{settings['cycles']},}}"
            for found in re.finditer(pattern, letters):
                yield _episode(f"{family}_{name}", sequence.time_s[found.start() : found.end()])


def _run(family: str, time_s: Floats, settings: Settings) -> Episode:
    run = _episode(f"{family}_{'couplet' if len(time_s) == 2 else 'run'}", time_s)
    kind = {"v": "vt", "s": "svt"}.get(family)
    if not kind or len(time_s) < settings[f"{kind}_beats"]:
        return run
    if (run.rate_bpm or 0) <= settings[f"{kind}_bpm"] + 1e-6:
        return _episode(run.kind, time_s, "idioventricular" if kind == "vt" else "")
    sustained = kind == "vt" and run.duration_s > settings["sustained_s"]
    return _episode(kind, time_s, "sustained" if sustained else "")


def _episode(kind: str, time_s: Floats, remark: str = "") -> Episode:
    start_s, end_s = float(time_s[0]), float(time_s[-1])
    rate_bpm = 60 * (len(time_s) - 1) / (end_s - start_s) if end_s > start_s else None
    return Episode(kind, start_s, end_s, len(time_s), rate_bpm, remark)
