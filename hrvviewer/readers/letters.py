"""Beats from a list of times and the letters with which Holter systems label them."""

import numpy as np
from numpy.typing import NDArray

from hrvviewer.model.arrays import Floats, runs_of
from hrvviewer.model.beats import BeatClass, Beats
from hrvviewer.model.spans import Span, SpanKind

Letters = NDArray[np.str_]

_CLASSES = {
    "NLRB": BeatClass.N,
    "SAaJj": BeatClass.S,
    "VE": BeatClass.V,
    "F": BeatClass.F,
    "QU?": BeatClass.Q,
    "P/": BeatClass.P,
}
_ARTEFACTS = "XZC|~"
_NOTES = '+"![]'
# Only beside capitals: in a file of small letters, n is no escape beat.
_WFDB_LETTERS = {"e": "S", "n": "S", "r": "V", "f": "P", "x": '"'}
KNOWN_LETTERS = frozenset("".join(_CLASSES) + _ARTEFACTS + _NOTES)


def with_own_letters(letters: Letters) -> Letters:
    if np.isin(letters, list("NLR/")).any():
        for wfdb_letter, own in _WFDB_LETTERS.items():
            letters = np.where(letters == wfdb_letter, own, letters)
    return letters


def lettered_beats(
    time_s: Floats, letters: Letters, resolution_s: float, file_name: str
) -> tuple[Beats, tuple[Span, ...], list[str]]:
    """The beats, the noise between artefact marks that follow each other, and warnings."""
    letters = with_own_letters(letters)
    label = np.full(len(letters), BeatClass.Q, dtype=np.uint8)
    for symbols, beat_class in _CLASSES.items():
        label[np.isin(letters, list(symbols))] = beat_class
    artefact = np.isin(letters, list(_ARTEFACTS))
    is_beat = ~artefact & ~np.isin(letters, list(_NOTES))
    classified = bool(np.any(label[is_beat] != BeatClass.Q))
    beats = Beats(
        time_s=time_s[is_beat],
        label=label[is_beat],
        resolution_s=resolution_s,
        source=f"{'labels' if classified else 'unclassified beats'} in {file_name}",
        classified=classified,
        artefact_marks_s=time_s[artefact],
    )
    noise = tuple(
        Span(SpanKind.NOISE, float(time_s[first]), float(time_s[stop - 1]))
        for first, stop in zip(*runs_of(artefact), strict=True)
        if time_s[stop - 1] > time_s[first]
    )
    warnings = []
    if unknown := sorted(set(np.unique(letters).tolist()) - KNOWN_LETTERS):
        shown = ", ".join(map(repr, unknown[:5]))
        warnings.append(f"Beats with labels that are not known ({shown}) count as unclassified.")
    return beats, noise, warnings
