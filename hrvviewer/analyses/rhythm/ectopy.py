"""Couplets, runs, bigeminy and trigeminy, read off the sequence of beat labels."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hrvviewer.analyses.parameters import Settings
from hrvviewer.analyses.rhythm.episodes import Episode
from hrvviewer.analyses.study import Study
from hrvviewer.model.arrays import Floats, Ints, runs_of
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

    @cached_property
    def codes(self) -> Ints:
        return np.frombuffer(self.letters.encode(), dtype=np.uint8)

    def times_of(self, letters: str) -> Floats:
        return self.time_s[np.isin(self.codes, list(letters.encode()), kind="sort")]

    def count(self, letter: str) -> int:
        return int(np.count_nonzero(self.codes == ord(letter)))

    def between(self, start_s: float, end_s: float) -> str:
        return self.letters[slice(*np.searchsorted(self.time_s, (start_s, end_s)))]

    @cached_property
    def beat_times_s(self) -> Floats:
        return self.time_s[self.codes != ord(_BREAK)] if _BREAK in self.letters else self.time_s


def sequence_of(study: Study) -> Sequence:
    beats = study.beats
    codes = np.array([ord(beat_class.name) for beat_class in BeatClass], np.uint8).take(beats.label)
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
    sequence: Sequence,
    settings: Settings,
    marked_svt: Floats | None = None,
    no_runs: Floats | None = None,
) -> Iterator[Episode]:
    """Each (start, end) row of `marked_svt` is one SVT, whatever its rate and its other beats.

    A couplet or run of V beats is left out while it lies wholly within a row of `no_runs`.
    """
    codes, time_s = sequence.codes, sequence.time_s
    normal = (codes == ord("N")) | (codes == ord("P"))
    for family, letter in FAMILIES.items():
        ectopic = codes == ord(letter)
        if family == "s" and marked_svt is not None:
            for first, stop in _marked_runs(sequence, marked_svt):
                beats_s = time_s[first:stop][codes[first:stop] != ord(_BREAK)]
                (svt,) = _episodes("svt", beats_s, np.array([0]), np.array([len(beats_s)]))
                yield replace(svt, beats=int(np.count_nonzero(ectopic[first:stop])))
                ectopic[first:stop] = False
        if not len(at := np.flatnonzero(ectopic)):
            continue
        firsts, lasts = _chains(at, 1, 2)
        if family == "v" and no_runs is not None:
            before, after = no_runs.ravel().searchsorted([time_s[firsts], time_s[lasts]], "right")
            stands = (before != after) | (before % 2 == 0)
            firsts, lasts = firsts[stands], lasts[stands]
        pairs = lasts - firsts == 1
        yield from _episodes(f"{family}_couplet", time_s, firsts[pairs], lasts[pairs] + 1)
        runs = _episodes(f"{family}_run", time_s, firsts[~pairs], lasts[~pairs] + 1)
        yield from (_graded(run, family, settings) for run in runs)
        for name, period in (("bigeminy", 2), ("trigeminy", 3)):
            at = at[at >= period - 1]
            at = at[normal[at - (period - 1)]]
            firsts, lasts = _chains(at, period, settings["cycles"])
            yield from _episodes(f"{family}_{name}", time_s, firsts - (period - 1), lasts + 1)


def _marked_runs(sequence: Sequence, marked: Floats) -> list[list[int]]:
    """As (first, stop) rows. S beats that adjoin a mark are part of the same run."""
    rows = np.searchsorted(sequence.time_s, np.add(marked, (-1e-6, 1e-6)))
    if not len(rows := rows[rows[:, 1] - rows[:, 0] > 1]):
        return []
    inside = np.zeros(len(sequence.codes), dtype=bool)
    for first, stop in rows.tolist():
        inside[first:stop] = True
    runs = np.column_stack(runs_of(inside | (sequence.codes == ord("S"))))
    return list(runs[np.unique(np.searchsorted(runs[:, 0], rows[:, 0], "right") - 1)].tolist())


def _chains(at: Ints, step: int, fewest: int) -> tuple[Ints, Ints]:
    """The first and last of each `fewest` or more indices that follow each other by `step`."""
    starts, stops = runs_of(np.diff(at) == step)
    enough = stops - starts >= fewest - 1
    return at[starts[enough]], at[stops[enough]]


def _graded(run: Episode, family: str, settings: Settings) -> Episode:
    kind = {"v": "vt", "s": "svt"}.get(family)
    if not kind or (run.beats or 0) < settings[f"{kind}_beats"]:
        return run
    if (run.rate_bpm or 0) <= settings[f"{kind}_bpm"] + 1e-6:
        return replace(run, remark="idioventricular" if kind == "vt" else "")
    sustained = kind == "vt" and run.duration_s > settings["sustained_s"]
    return replace(run, kind=kind, remark="sustained" if sustained else "")


def _episodes(kind: str, time_s: Floats, firsts: Ints, stops: Ints) -> list[Episode]:
    columns = time_s[firsts].tolist(), time_s[stops - 1].tolist(), (stops - firsts).tolist()
    return [
        Episode(kind, from_s, to_s, n, 60 * (n - 1) / (to_s - from_s) if to_s > from_s else None)
        for from_s, to_s, n in zip(*columns, strict=True)
    ]
