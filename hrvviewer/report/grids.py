"""Tables on the page."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from reportlab.platypus import CondPageBreak, Flowable
from reportlab.platypus import Table as Grid

from hrvviewer.document.presenting.precision import number_text
from hrvviewer.model.clock import Clock
from hrvviewer.model.result import Table
from hrvviewer.report.typography import BOLD, REGULAR, TINT, ink, text, text_width

_MOST_ROWS = 300
_LONGEST_CELL = 600
# The least and the most. It keeps a right-aligned number apart from the text in the next column.
_GAPS_PT = (4, 10)
_PADDING_PT = 3.5
ROW_STYLE: tuple[Any, ...] = (
    ("FONTNAME", (0, 0), (-1, -1), REGULAR),
    ("VALIGN", (0, 0), (-1, -1), "TOP"),
    ("TOPPADDING", (0, 0), (-1, -1), 1),
    ("BOTTOMPADDING", (0, 0), (-1, -1), 1.5),
    ("LEFTPADDING", (0, 0), (-1, -1), 3),
    ("RIGHTPADDING", (0, 0), (-1, -1), 3),
)
FLUSH: tuple[Any, ...] = (
    ("FONTNAME", (0, 0), (-1, -1), REGULAR),
    *((f"{side}PADDING", (0, 0), (-1, -1), 0) for side in ("TOP", "BOTTOM", "LEFT", "RIGHT")),
)


def fact_grid(
    facts: Sequence[tuple[str, str]], width: float, title_share: float = 0.25
) -> Flowable:
    """Titles and values, in two columns that read downwards."""
    cells = [[text(title, "cell_head"), text(shortened(value), "cell")] for title, value in facts]
    half = (len(cells) + 1) // 2
    rows = [
        left + right
        for left, right in zip(cells[:half], [*cells[half:], [text(""), text("")]], strict=False)
    ]
    title_width = min(
        max(text_width(title, 7, BOLD) for title, _ in facts) + 12, title_share * width
    )
    style = [*ROW_STYLE, ("LINEBELOW", (0, 0), (-1, -1), 0.3, ink("grid"))]
    widths = [title_width, width / 2 - title_width] * 2
    return Grid(rows, widths, style=style, spaceBefore=3, spaceAfter=4)


def titled_table(
    table: Table, clock: Clock, width: float, *, most_rows: int = _MOST_ROWS, title: str = ""
) -> Iterator[Flowable]:
    """Nothing for an empty table; of a long one, its first rows and a word on the rest."""
    if not (table.rows and table.columns):
        return
    yield from (CondPageBreak(70), text(title or table.title, "subheading"))
    shown = replace(table, rows=table.rows[:most_rows])
    first, *others = (_column(shown, index, clock) for index in range(len(table.columns)))
    # A wide table is printed in parts, each with the first column, so that no number is broken.
    parts: list[list[_Column]] = [[first]]
    for column in others:
        if len(parts[-1]) > 1 and sum(c.least_pt(width) for c in (*parts[-1], column)) > width:
            parts.append([_column(shown, 0, clock)])
        parts[-1].append(column)
    yield from (_grid(part, width) for part in parts)
    if len(table.rows) > most_rows:
        yield text(f"These are the first {most_rows:,} of {len(table.rows):,} rows.", "small")


def shortened(words: str, longest: int = _LONGEST_CELL) -> str:
    """For where text cannot flow on to the next page."""
    return words if len(words) <= longest else f"{words[:longest]} […]"


def _cell_text(table: Table, row: int, index: int, clock: Clock) -> str:
    """A column's title gives the unit, and with it the digits that are worth printing."""
    cell, column = table.rows[row][index], table.columns[index]
    unit = re.search(r"\((\S+)\)$", column.title)
    if unit and isinstance(cell, float) and not column.clock:
        return number_text(cell, unit[1])
    return table.cell_text(row, index, clock)


@dataclass(frozen=True)
class _Column:
    """`cells` begin with the title. `text_pt` is the width of the widest."""

    cells: list[Flowable]
    text_pt: float

    def wraps(self, width: float) -> bool:
        return self.text_pt > width / 5

    def least_pt(self, width: float) -> float:
        return min(self.text_pt, width / 5) + _PADDING_PT + _GAPS_PT[0]


def _column(table: Table, index: int, clock: Clock) -> _Column:
    title = table.columns[index].title
    words = [shortened(_cell_text(table, row, index, clock)) for row in range(len(table.rows))]
    style = "number" if any(isinstance(row[index], int | float) for row in table.rows) else "cell"
    longest_word = max(text_width(word, 7, BOLD) for word in title.split() or [""])
    text_pt = max(longest_word, *(text_width(cell, 7.5) for cell in words))
    return _Column([text(title, f"{style}_head"), *(text(cell, style) for cell in words)], text_pt)


def _grid(columns: Sequence[_Column], width: float) -> Flowable:
    """The gaps narrow first, and then the columns of prose wrap."""
    spare_pt = width - sum(column.text_pt + _PADDING_PT for column in columns)
    gap_pt = min(max(spare_pt / len(columns), _GAPS_PT[0]), _GAPS_PT[1])
    wanted = [column.text_pt + _PADDING_PT + gap_pt for column in columns]
    if sum(wanted) > width and any(column.wraps(width) for column in columns):
        least = [column.least_pt(width) for column in columns]
        share = max(width - sum(least), 0) / (sum(wanted) - sum(least))
        wanted = [low + share * (high - low) for low, high in zip(least, wanted, strict=True)]
    rules = [
        *ROW_STYLE,
        ("LEFTPADDING", (1, 0), (-1, -1), gap_pt),
        ("LINEBELOW", (0, 0), (-1, 0), 0.5, ink("muted")),
        ("ROWBACKGROUNDS", (0, 1), (-1, -1), [None, TINT]),
    ]
    rows = [list(row) for row in zip(*(column.cells for column in columns), strict=True)]
    # A row is hard to follow across wide gaps.
    widths = [size * min(width / sum(wanted), 1.6) for size in wanted]
    return Grid(rows, widths, style=rules, repeatRows=1, spaceAfter=4, hAlign="LEFT")
