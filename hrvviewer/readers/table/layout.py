"""Where the data begins among the rows of a file, and what its columns are called."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import islice, takewhile, zip_longest
from pathlib import Path

import numpy as np

from hrvviewer.model.errors import FileError
from hrvviewer.readers.names import unit_named
from hrvviewer.readers.table.columns import TYPED, Column, Kind, kind_of, usual_kind
from hrvviewer.readers.table.numbers import NumberReader, is_missing, tidy
from hrvviewer.readers.table.roles import Role, role_of, split_title
from hrvviewer.readers.table.rows import MOST_COLUMNS, Row, RowSource, is_comment
from hrvviewer.readers.table.titles import Details, read_details

_HEAD_ROWS = 6000
_JUDGED_ROWS = 300
_MOST_TITLE_ROWS = 100
_KEY = re.compile(r"[^\W\d][^\d\t]+")
_SETTING = re.compile(r"\w+=")
_NO_UNIT = re.compile(r"no[ _]?units?|unitless|a\.?u\.?|\*", re.IGNORECASE)
_OTHER_UNIT = re.compile(
    r"[km]?(ohms?|ω|g|pa|hz)|mmhg|%|°\w?|deg\w*( celsius)?|local_flux|ticks|counts|\w{1,3}/\S+"
    r"|[ymd]{2,4}[-/.].*",
    re.IGNORECASE,
)


@dataclass(frozen=True, eq=False)
class Table:
    """`rows` gives the whole file anew at each call; the data follows its first `title_rows`.

    A recording that was stopped and resumed repeats its header, which begins with `block_key`.
    """

    path: Path
    rows: RowSource
    title_rows: int
    titles: tuple[str, ...]
    columns: tuple[Column, ...]
    details: Details
    warnings: tuple[str, ...]
    block_key: str = ""

    @property
    def one_column(self) -> bool:
        return _typed_width([column.kind for column in self.columns]) == 1

    def of_kind(self, kind: Kind) -> list[Column]:
        return [column for column in self.columns if column.kind is kind]


class NoTableError(FileError):
    """The rows hold no numbers in columns."""


def holds_data(cells: list[str]) -> bool:
    return not is_comment(cells[0].lstrip()) and bool("".join(cells).strip())


def find_table(path: Path, rows: RowSource) -> Table:
    head = list(islice(rows(), _HEAD_ROWS))
    filled = [at for at, (_, cells) in enumerate(head) if holds_data(cells)][:_JUDGED_ROWS]
    kinds = {at: _kinds(head[at][1]) for at in filled}
    typed = [row for row in kinds.values() if any(kind in TYPED for kind in row)]
    # The later rows show what the data is like; titles hold numbers too.
    judged = typed[len(typed) // 2 :] if len(typed) > 8 else typed
    usual = [usual_kind(cells) for cells in zip_longest(*judged, fillvalue=Kind.EMPTY)]
    widths = Counter(map(_width, reversed(judged)))
    least_width = min(widths.most_common(1)[0][0] if widths else 0, _typed_width(usual) + 1)
    first = next((at for at in filled if _fits(kinds[at], usual, least_width)), None)
    if first is None or filled.index(first) > _MOST_TITLE_ROWS:
        raise NoTableError(
            path,
            "this text is neither a WFDB header nor a table of RR intervals, "
            "beat times or ECG samples",
        )
    if len(usual) > MOST_COLUMNS:
        raise FileError(path, f"a table of over {MOST_COLUMNS} columns is beyond the limit")

    one_column = _typed_width(usual) == 1
    details = read_details(path, [cells for _, cells in head[:first]], one_column=one_column)
    unread = [row for at, row in enumerate(head[:first]) if at not in details.understood]
    above = [words for _, cells in unread if any(words := [tidy(cell) for cell in cells])]
    # Titles follow the details; a line among those is a title only if it says so.
    last_detail = max((head[at][0] for at in details.understood), default=0)
    closing = [row for row in unread if row[0] > last_detail and "".join(row[1]).strip()]
    headings = details.headings or _headings(above, usual, len(closing))
    if details.lists_channels and _counts_samples(rows, head, first):
        first += 1
    if len(usual) == 1 and headings and _is_prose(headings[0]):
        headings = []
    opening = _KEY.match(head[0][1][0]) if details.rate_hz and 0 in details.understood else None
    key = opening[0] if opening else ""
    block = takewhile(lambda row: not (key and row[1][0].startswith(key)), head[first:])
    data = [cells for _, cells in block if holds_data(cells)]
    named = max((at + 1 for at, heading in enumerate(headings) if heading), default=0)
    width = max(widths.most_common(1)[0][0], min(named, MOST_COLUMNS), _steady_width(judged))
    columns = tuple(
        Column(
            at,
            headings[at] if at < len(headings) else "",
            usual[at] if at < len(usual) else Kind.EMPTY,
            [cells[at] if at < len(cells) else "" for cells in data],
        )
        for at in range(width)
    )
    titles = tuple(" ".join(filter(None, cells)) for cells in above)
    warnings = _doubts(unread, columns) if closing and not details.channels else []
    columns = _with_channel_titles(columns, details.channels)
    return Table(path, rows, first, titles, columns, details, tuple(warnings), key)


def _counts_samples(rows: RowSource, head: list[Row], first: int) -> bool:
    """Whether the first row of numbers only says how many follow."""
    counts, *following = (NumberReader().read(cells) for _, cells in head[first : first + 50])
    if not following or np.isinf(counts).any() or np.any(counts % 1 > 0) or np.any(counts < 1):
        return False
    later = np.concatenate(following)
    if np.isnan(counts[0]) or np.any(later[np.isfinite(later)] % 1):
        return True
    return sum(1 for _ in rows()) - first - 1 in counts


def _with_channel_titles(
    columns: tuple[Column, ...], titles: tuple[str, ...]
) -> tuple[Column, ...]:
    values = [column for column in columns if column.kind is Kind.NUMBER]
    if titles and len(values) == len(titles) + 1 and values[0].rises:
        values = values[1:]
    titled = dict(zip(values, titles, strict=True)) if len(values) == len(titles) else {}
    return tuple(
        replace(column, title=titled[column])
        if titled.get(column) and column.role is Role.UNKNOWN
        else column
        for column in columns
    )


def _kinds(cells: list[str]) -> list[Kind]:
    # An ECG may begin with a stretch of NaN, and its samples count.
    if len(cells) == 1 and cells[0].lower() == "nan":
        return [Kind.NUMBER]
    return [kind_of(cell) for cell in cells[: MOST_COLUMNS + 1]]


def _width(kinds: list[Kind]) -> int:
    return max((at + 1 for at, kind in enumerate(kinds) if kind is not Kind.EMPTY), default=0)


def _typed_width(kinds: list[Kind]) -> int:
    return max((at + 1 for at, kind in enumerate(kinds) if kind in TYPED), default=0)


def _steady_width(rows: list[list[Kind]]) -> int:
    """The number of cells, empty ones included, if all rows agree on it."""
    return len(rows[0]) if len(set(map(len, rows))) == 1 else 0


def _fits(kinds: list[Kind], usual: list[Kind], least_width: int) -> bool:
    pairs = [(kind, want) for kind, want in zip(kinds, usual, strict=False) if want in TYPED]
    return (
        len(kinds) >= least_width
        and any(kind is want for kind, want in pairs)
        and all(kind in (want, Kind.EMPTY) for kind, want in pairs)
    )


def _headings(above: list[list[str]], usual: list[Kind], closing: int) -> list[str]:
    """The nearest row of words that spans the numbers, with a row of units below it.

    Before the `closing` rows, only words that are known count.
    """
    units: list[str] = []
    found: list[str] = []
    for distance, cells in enumerate(reversed(above[-3:])):
        comment = is_comment(cells[0])
        words = [cells[0].lstrip("#%/ "), *cells[1:]] if comment else cells
        if comment and not words[0] and len(words) > len(usual):
            words = words[1:]
        if not (units or found) and _are_units(words):
            units = ["" if _is_no_unit(word) else word.strip("()[]") for word in words]
            continue
        words = [word if kind_of(word) is Kind.TEXT else "" for word in words]
        if len(words) < _typed_width(usual) or _SETTING.match(cells[0]):
            continue
        known = any(role_of(word) is not Role.UNKNOWN for word in words)
        # A first row of data that is spoilt can look like words too.
        if known and (not found or (all(words) and len(words) == len(found) > 1)):
            found = words
            break
        if any(words) and distance < closing and not (found or comment):
            found = words
    pairs = zip_longest(found, units, fillvalue="")
    return [
        f"{word} ({unit})" if word and unit not in word else word or unit for word, unit in pairs
    ]


def _is_prose(title: str) -> bool:
    """Above a single column, "Holter ECG of Monday" names the file rather than the values."""
    name, unit = split_title(title)
    telling = role_of(title) in (Role.INTERVAL, Role.BEAT_TIME, Role.HEART_RATE)
    short_ecg = role_of(title) is Role.ECG and len(name.split()) == 2
    return name.lower() == "hrv" or (len(name.split()) > 1 and not (telling or unit or short_ecg))


def _are_units(words: list[str]) -> bool:
    def is_unit(word: str) -> bool:
        return bool(unit_named(word)) or word.lower().strip("()[]") in ("bpm", "hh:mm:ss.mmm")

    others = (word for word in words if not (is_unit(word) or _is_no_unit(word)))
    return any(map(is_unit, words)) and all(_OTHER_UNIT.fullmatch(w.strip("()[]")) for w in others)


def _is_no_unit(word: str) -> bool:
    return is_missing(word) or bool(_NO_UNIT.fullmatch(word))


def _doubts(above: list[Row], columns: tuple[Column, ...]) -> list[str]:
    """A warning if the line above the data may have been its first row."""
    skipped = [cells for _, cells in above if holds_data(cells)]
    if not skipped:
        return []
    last = [tidy(cell) for cell in skipped[-1]]
    filled = [column for column in columns if column.kind is not Kind.EMPTY]
    titled = any(column.title for column in columns)
    if _are_units(last) or (titled and any(role_of(cell) is not Role.UNKNOWN for cell in last)):
        return []
    are_titles = all(
        column.title.startswith(cell) for column, cell in zip(columns, last, strict=False)
    )
    if len(filled) > 1 and (are_titles or len(last) <= filled[-1].index):
        return []
    shown = " ".join(filter(None, last))[:30]
    return [
        f"{len(skipped)} line(s) above the numbers were skipped as titles, ending with {shown!r}."
    ]
