"""Tables on the page."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from reportlab.platypus import CondPageBreak, Flowable
from reportlab.platypus import Table as Grid

from hrvviewer.document.presenting.precision import number_text
from hrvviewer.model.clock import Clock
from hrvviewer.model.result import Table
from hrvviewer.report.typography import BOLD, REGULAR, TINT, ink, text, text_width

_MOST_ROWS = 300
MOST_COLUMNS = 14
_LONGEST_CELL = 600
# Keeps a right-aligned number apart from the text in the next column.
_COLUMN_GAP_PT = 10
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
    if not table.rows:
        return
    yield from (CondPageBreak(70), text(title or table.title, "subheading"))
    # A wide table is printed in parts, each with the first column.
    for first in range(1, max(len(table.columns), 2), MOST_COLUMNS - 1):
        part = slice(first, first + MOST_COLUMNS - 1)
        rows = tuple((row[0], *row[part]) for row in table.rows[:most_rows])
        yield _table(Table("", (table.columns[0], *table.columns[part]), rows), clock, width)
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


def _table(table: Table, clock: Clock, width: float) -> Flowable:
    header, columns, wanted = [], [], []
    for index, column in enumerate(table.columns):
        words = [shortened(_cell_text(table, row, index, clock)) for row in range(len(table.rows))]
        style = "number" if any(isinstance(r[index], int | float) for r in table.rows) else "cell"
        header.append(text(column.title, f"{style}_head"))
        columns.append([text(cell, style) for cell in words])
        longest_word = max(text_width(word, 7, BOLD) for word in column.title.split() or [""])
        wanted.append(
            max(longest_word, *(text_width(cell, 7.5) for cell in words)) + _COLUMN_GAP_PT + 5
        )
    # Columns of prose wrap; the others keep the width that they need.
    prose = [size > width / 4 for size in wanted]
    fixed = sum(size for size, wraps in zip(wanted, prose, strict=True) if not wraps)
    if sum(wanted) > width and fixed < 0.85 * width:
        shrink = (width - fixed) / (sum(wanted) - fixed)
        wanted = [
            size * shrink if wraps else size for size, wraps in zip(wanted, prose, strict=True)
        ]
    rules = [
        *ROW_STYLE,
        ("LEFTPADDING", (1, 0), (-1, -1), _COLUMN_GAP_PT),
        ("LINEBELOW", (0, 0), (-1, 0), 0.5, ink("muted")),
        ("ROWBACKGROUNDS", (0, 1), (-1, -1), [None, TINT]),
    ]
    rows = [header, *(list(row) for row in zip(*columns, strict=True))]
    # A row is hard to follow across wide gaps.
    widths = [size * min(width / sum(wanted), 1.6) for size in wanted]
    return Grid(rows, widths, style=rules, repeatRows=1, spaceAfter=4, hAlign="LEFT")
