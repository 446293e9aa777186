"""From the lines of a text file to rows of cells, whatever separates them."""

import csv
import re
from collections.abc import Callable, Iterator
from itertools import islice, pairwise, product
from pathlib import Path

from hrvviewer.model.errors import FileError
from hrvviewer.readers.names import unit_named
from hrvviewer.readers.table.numbers import UNIT_SUFFIX, is_number, tidy
from hrvviewer.readers.table.roles import Role, role_of
from hrvviewer.readers.text import stream_lines

Row = tuple[int, list[str]]
"""A line's number and its cells."""
RowSource = Callable[[], Iterator[Row]]

MOST_COLUMNS = 256
_SNIFFED_LINES = 500
_SNIFFED_CHARACTERS = 4000
_FEWEST_IN_ONE_LINE = 20
# A spreadsheet's #N/A or #DIV/0! is a lost value, not a comment.
_COMMENT = re.compile(r"#(?!N/A\b|[A-Z/0]+[!?](\W|$))|%|//|```|\"?sep=.?\"?$")
_QUOTED = re.compile(r'"[^"]*"')
_SPACES = re.compile(rf"[ \t]+(?![ \t(\[]|{UNIT_SUFFIX}(?:[ \t]|$))")
_BLANKS = " "
_NO_SEPARATOR = ""


def is_comment(first_cell: str) -> bool:
    return bool(_COMMENT.match(first_cell))


def text_rows(path: Path) -> RowSource:
    head = [line[:_SNIFFED_CHARACTERS] for _, line in islice(_lines(path), _SNIFFED_LINES)]
    head = [line for line in head if not is_comment(line)]
    data = [line for line in head if re.match(r"[\W_]*\d", line)]
    if len(data) == 1 and len(re.findall(r"\d[\s,;]+\d", data[0])) >= _FEWEST_IN_ONE_LINE:
        return lambda: _values_of_one_line(path, decimal_comma=";" in data[0])
    data = data or [line for line in head if re.search(r"\d", line)]
    # A date above the titles begins with a digit too.
    above = head[: head.index(data[len(data) // 2])] if data else []
    titles = [line for line in above if line not in data]
    separator = _separator_in_titles(data[-200:], titles[-2:]) or _separator(
        data[-200:], titles[-1] if titles else ""
    )

    def rows() -> Iterator[Row]:
        for number, line in _lines(path):
            if separator == _NO_SEPARATOR:
                yield number, [line.rstrip(",; \t")]
            elif separator == _BLANKS and '"' not in line:
                yield number, _SPACES.split(line.strip(), MOST_COLUMNS)
            elif '"' in line and not is_comment(line):
                yield number, _quoted_cells(path, number, line, separator)
            else:
                yield number, line.split(separator, MOST_COLUMNS)

    return rows


def _lines(path: Path) -> Iterator[tuple[int, str]]:
    """Without the comments that follow numbers."""
    for number, line in stream_lines(path):
        yield (
            number,
            line.partition(" # ")[0].rstrip() if " # " in line and line[0].isdigit() else line,
        )


def _values_of_one_line(path: Path, *, decimal_comma: bool) -> Iterator[Row]:
    for number, line in stream_lines(path):
        listing = re.match(r"[\W_]*\d", line) and not is_comment(line)
        cells = re.findall(r"[^\s;\[\]]+" if decimal_comma else r"[^\s,;\[\]]+", line)
        yield from ((number, [cell]) for cell in (cells if listing else [line]))


def _quoted_cells(path: Path, number: int, line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise FileError(path, f"line {number} is too long for a row of a table") from error


def _separator_in_titles(lines: list[str], titles: list[str]) -> str | None:
    """In the rows, a mark between several intervals in one cell can pass for the separator."""
    for title, mark in product(titles, "\t,"):
        headings = [tidy(heading) for heading in title.rstrip(mark).split(mark)]
        named = _name_columns(headings) and Role.INTERVAL in map(role_of, headings)
        alone = not set(title) & set(";|\t") - {mark}
        alike = sum(line.count(mark) == title.count(mark) for line in lines)
        if named and alone and alike > len(lines) / 2:
            return mark
    return None


def _separator(lines: list[str], title: str) -> str:
    bare = [_QUOTED.sub('"0"', line) for line in lines]

    def most(test: Callable[[str], object]) -> bool:
        return sum(map(bool, map(test, bare))) > len(bare) / 2

    for mark in ";\t|":
        if most(lambda line: mark in line.lstrip("\t") or mark + mark in line):  # noqa: B023
            return mark
    headings = [tidy(heading) for heading in title.split(",")]
    if _name_columns(headings) and most(lambda line: line.count(",") == len(headings) - 1):
        return ","
    if most(lambda line: is_number(tidy(line))) and not _two_columns(bare, title):
        return _NO_SEPARATOR
    if most(lambda line: "," in line and not _spaced_decimal_commas(line)):
        return ","
    return _BLANKS if most(lambda line: _SPACES.search(line.strip())) else _NO_SEPARATOR


def _spaced_decimal_commas(line: str) -> bool:
    cells = _SPACES.split(line.strip())
    numbers = all(re.fullmatch(r"[-+]?[\d.:]*\d,\d+", cell) for cell in cells if "," in cell)
    return len(cells) > 1 and numbers and not re.match(r"\d+[-/.]\w+[-/.]\d+ [\d:.]+,\d+$", line)


def _two_columns(lines: list[str], title: str) -> bool:
    """Whether lines such as 12,805 or 12 805 are pairs of numbers rather than one."""
    pairs = [re.fullmatch(r"([\d.]{1,20})[, ](\d{1,20})", line) for line in lines]
    if sum(pair is None for pair in pairs) > len(pairs) / 10:
        return False
    # Unlike the titles a,b, a name such as "Smith, John" has a space after its comma.
    titled = re.fullmatch(r"[^,]+,([^, ][^,]*)", title)
    wide = any(len(pair[1]) > 1 for pair in pairs if pair)
    return bool(titled and not unit_named(titled[1]) and wide) or _counts(pairs)


def _name_columns(headings: list[str]) -> bool:
    known = any(role_of(heading) is not Role.UNKNOWN for heading in headings)
    return known and len(headings) > 1 and all(headings) and not unit_named(headings[1])


def _counts(pairs: list[re.Match[str] | None]) -> bool:
    """Whether a count or a time comes before each value, or a flag after it."""
    first = [pair[1] for pair in pairs if pair]
    second = [pair[2] for pair in pairs if pair]
    if set(second) == {"0", "1"} or any(re.search(r"^0\.|\.(\d\d?|\d{4,})$", v) for v in first):
        return True
    if len(first) < 3 or any(len(value) > 1 and value[0] == "0" for value in second):
        return False
    steps = [b - a for a, b in pairwise(int(value.replace(".", "") or 0) for value in first)]
    intervals = sorted(map(int, second))[len(second) // 2] >= 200
    return min(steps) > 0 and (len(set(steps)) == 1 or (min(steps) > 100 and intervals))
