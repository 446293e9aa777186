"""Numbers as people and spreadsheets write them."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from hrvviewer.model.arrays import Floats

UNIT_SUFFIX = r"(?:m?s|m?sec|[mnuµμ]?V|bpm)"
_NUMBER = re.compile(
    r"[-+−]?(?:[1-9]\d{0,2}(?:[., '’]\d{3})+(?:[.,]\d+)?|\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d{1,3})?"
    rf"(?: ?(?P<unit>{UNIT_SUFFIX}))?",
    re.IGNORECASE,
)
_MISSING = frozenset(("", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "–"))
_LONGEST_NUMBER = 48
_LARGEST = 1e20
_NOT_PLAIN = re.compile(r"[^-+0-9.,eE\n]")
_HUNDREDS = re.compile(r"^-?[1-9]\d\d$", re.MULTILINE)


def _uses(mark: str, other: str) -> tuple[re.Pattern[str], re.Pattern[str]]:
    """Patterns for a number in which the mark cannot separate thousands, and one where it must."""
    grouped = rf"[-+]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+(?:[{other}]\d*)?"
    decimal = re.compile(rf"^(?!{grouped}$)[^\n{mark}]*[{mark}]", re.MULTILINE)
    return decimal, re.compile(rf"[{mark}]\d{{3}}[.,]")


_USES = {".": _uses(".", ","), ",": _uses(",", ".")}


def tidy(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).strip().strip("\"' ")


def is_number(cell: str) -> bool:
    """Of a tidy cell, as are the next two."""
    return len(cell) <= _LONGEST_NUMBER and bool(_NUMBER.fullmatch(cell))


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def unit_suffix(cell: str) -> str:
    match = _NUMBER.fullmatch(cell[:_LONGEST_NUMBER])
    return (match and match["unit"]) or ""


class NumberReader:
    """Reads one column in parts, and learns from it whether 1,024 is a thousand or about one."""

    def __init__(self, suffix: str = "") -> None:
        self._suffix = suffix.lower()
        self._decimal_marks: set[str] = set()
        self._has_hundreds = False

    def read(self, cells: Sequence[str]) -> Floats:
        """NaN for a missing value, and infinity for a cell that holds something else."""
        text = "\n".join(cells).replace("\n ", "\n").lstrip(" ")
        if _NOT_PLAIN.search(text):
            text = "\n".join(map(self._plain, cells))
        self._has_hundreds = self._has_hundreds or bool(_HUNDREDS.search(text))
        marks = [mark for mark in ".," if mark in text and mark not in self._decimal_marks]
        self._decimal_marks.update(mark for mark in marks if _USES[mark][0].search(text))
        for mark in set(marks) - self._decimal_marks:
            if self._has_hundreds or self._decimal_marks or _USES[mark][1].search(text):
                text = text.replace(mark, "")
        words = text.replace(",", ".").split("\n")
        try:
            values = np.array(words, dtype=float)
        except ValueError:
            values = np.array([_lenient(word) for word in words])
        values[np.abs(values) > _LARGEST] = np.inf
        values[np.abs(values) < 1 / _LARGEST] = 0
        return values

    def _plain(self, cell: str) -> str:
        cell = tidy(cell)
        if is_missing(cell):
            return "nan"
        if not is_number(cell) or unit_suffix(cell).lower() not in ("", self._suffix):
            return "inf"
        return re.sub(r"[ '’]", "", cell.removesuffix(unit_suffix(cell))).replace("−", "-")


def _lenient(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return np.nan if is_missing(word) else np.inf
