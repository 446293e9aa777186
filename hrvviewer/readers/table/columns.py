"""A column of a table, as its title and its first rows show it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np

from hrvviewer.model.arrays import Floats
from hrvviewer.readers.names import unit_named
from hrvviewer.readers.stamps import parse_dates, parse_stamp
from hrvviewer.readers.table.numbers import NumberReader, is_missing, is_number, tidy, unit_suffix
from hrvviewer.readers.table.roles import Role, role_of, split_title


class Kind(Enum):
    EMPTY = auto()
    NUMBER = auto()
    STAMP = auto()
    DATE = auto()
    TEXT = auto()


TYPED = (Kind.NUMBER, Kind.STAMP, Kind.DATE)


def kind_of(cell: str) -> Kind:
    cell = tidy(cell[:100])
    if is_missing(cell):
        return Kind.EMPTY
    if is_number(cell):
        return Kind.NUMBER
    if parse_stamp(cell):
        return Kind.STAMP
    return Kind.DATE if parse_dates(cell) else Kind.TEXT


def usual_kind(kinds: Sequence[Kind]) -> Kind:
    counts = Counter(kind for kind in reversed(kinds) if kind is not Kind.EMPTY)
    return counts.most_common(1)[0][0] if counts else Kind.EMPTY


@dataclass(frozen=True, eq=False)
class Column:
    index: int
    title: str
    kind: Kind
    cells: list[str]

    @property
    def number(self) -> str:
        return str(self.index + 1)

    @property
    def heading(self) -> str:
        return self.title or f"column {self.number}"

    @cached_property
    def role(self) -> Role:
        return role_of(self.title)

    @cached_property
    def suffix(self) -> str:
        """The unit that is typed beside the numbers."""
        return next(filter(None, (unit_suffix(tidy(cell)) for cell in self.cells[:20])), "")

    @property
    def unit(self) -> str | None:
        return unit_named(self.suffix) or split_title(self.title)[1]

    @cached_property
    def values(self) -> Floats:
        """The numbers among the first rows."""
        values = NumberReader(self.suffix).read(self.cells)
        return values[np.isfinite(values)]

    @cached_property
    def counts_rows(self) -> bool:
        """1, 2, 3 and so on, which may start again, as the counters of devices do."""
        steps = np.diff(self.values)
        counting = (steps == 1) | ((steps < -2) & (self.values[1:] <= 1))
        return len(steps) > 1 and bool(counting.all())

    @cached_property
    def flags_beats(self) -> bool:
        """1 at each beat, and 0 in the many rows between."""
        on = self.values == 1
        return bool(np.all(on | (self.values == 0)) and 2 <= on.sum() < 0.2 * len(on))

    @cached_property
    def rises(self) -> bool:
        """Like a time, and unlike intervals that happen to grow for a while."""
        values = self.values
        if len(values) < 3:
            return False
        if len(values) >= 50:
            lag = len(values) // 10
            return bool(np.mean(values[lag:] > values[:-lag]) > 0.98) and self.ordered_share > 0.7
        unlike_intervals = values[-1] > 2.4 * values[0] or values[0] > 3000
        return self.ordered_share == 1 and bool(unlike_intervals and values[-1] > values[0])

    @property
    def ordered_share(self) -> float:
        return float(np.mean(np.diff(self.values) >= 0)) if len(self.values) > 1 else 1.0
