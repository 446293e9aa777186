"""Edits as differences between two reviews, so that any number of them can be undone."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from hrvviewer.document.state.review import Review
from hrvviewer.model.arrays import Ints
from hrvviewer.model.beats import COLUMNS

LISTS = (
    "spans",
    "markers",
    "bookmarks",
    "confirmed",
    "rejected",
    "reviewed_templates",
    "measurements",
    "wave_corrections",
    "tray",
)
RECORDS = ("patient", "notes", "sign_off", "start")
_Item = TypeVar("_Item")


@dataclass(frozen=True, eq=False)
class ColumnPatch:
    """The entries that a column of the beats lost, and those that it gained."""

    old_index: Ints
    old: NDArray[Any]
    new_index: Ints
    new: NDArray[Any]

    def applied_to(self, column: NDArray[Any]) -> NDArray[Any]:
        kept = np.delete(column, self.old_index)
        return np.insert(kept, self.new_index - np.arange(len(self.new)), self.new)

    def reversed(self) -> "ColumnPatch":
        return ColumnPatch(self.new_index, self.new, self.old_index, self.old)


@dataclass(frozen=True)
class Splice(Generic[_Item]):
    """From `start`, the items `old` gave way to `new`. A record is a list of one."""

    start: int
    old: tuple[_Item, ...]
    new: tuple[_Item, ...]


@dataclass(frozen=True, eq=False)
class Edit:
    """`at_s` is where in the recording it can be seen, if anywhere."""

    title: str
    made: dt.datetime
    at_s: float | None
    columns: Mapping[str, ColumnPatch] = field(default_factory=dict)
    splices: Mapping[str, Splice[Any]] = field(default_factory=dict)

    def applied_to(self, review: Review) -> Review:
        changes: dict[str, Any] = {}
        if self.columns:
            beats = review.beats
            columns: dict[str, Any] = {
                name: patch.applied_to(getattr(beats, name)) for name, patch in self.columns.items()
            }
            changes["beats"] = replace(beats, **columns)
        for name, splice in self.splices.items():
            items = _items(review, name)
            items = items[: splice.start] + splice.new + items[splice.start + len(splice.old) :]
            changes[name] = items[0] if name in RECORDS else items
        return replace(review, **changes)

    def reversed(self) -> "Edit":
        return replace(
            self,
            columns={name: patch.reversed() for name, patch in self.columns.items()},
            splices={name: Splice(s.start, s.new, s.old) for name, s in self.splices.items()},
        )


def edit_between(old: Review, new: Review, title: str, at_s: float | None) -> Edit | None:
    """None if nothing differs."""
    columns = dict(_column_patches(old, new)) if old.beats is not new.beats else {}
    splices = {
        name: _splice(_items(old, name), _items(new, name))
        for name in (*LISTS, *RECORDS)
        if getattr(old, name) != getattr(new, name)
    }
    made = dt.datetime.now().astimezone().replace(microsecond=0)
    return Edit(title, made, at_s, columns, splices) if columns or splices else None


def _items(review: Review, name: str) -> tuple[Any, ...]:
    value = getattr(review, name)
    return (value,) if name in RECORDS else tuple(value)


def _splice(old: Sequence[_Item], new: Sequence[_Item]) -> Splice[_Item]:
    def shared(first: Sequence[_Item], second: Sequence[_Item]) -> int:
        pairs = enumerate(zip(first, second, strict=False))
        return next((at for at, (a, b) in pairs if a != b), min(len(first), len(second)))

    start = shared(old, new)
    tail = shared(old[start:][::-1], new[start:][::-1])
    return Splice(start, tuple(old[start : len(old) - tail]), tuple(new[start : len(new) - tail]))


def _column_patches(old: Review, new: Review) -> Iterator[tuple[str, ColumnPatch]]:
    old_s, new_s = old.beats.time_s, new.beats.time_s
    held = ((name, getattr(old.beats, name), getattr(new.beats, name)) for name in COLUMNS)
    columns = [(name, before, after) for name, before, after in held if before is not None]
    if np.array_equal(old_s, new_s):
        for name, before, after in columns:
            if len(at := np.flatnonzero(before != after)):
                yield name, ColumnPatch(at, before[at], at, after[at])
        return
    # A beat is the same beat while its time stays; of several at one time, the first is.
    partner = np.searchsorted(new_s, old_s)
    stays = (np.append(new_s, np.nan)[partner] == old_s) & (np.diff(old_s, prepend=-np.inf) > 0)
    for name, before, after in columns:
        same = stays.copy()
        same[stays] = before[stays] == after[partner[stays]]
        gained = np.ones(len(after), dtype=bool)
        gained[partner[same]] = False
        if gained.any() or not same.all():
            lost_index, gained_index = np.flatnonzero(~same), np.flatnonzero(gained)
            yield name, ColumnPatch(lost_index, before[~same], gained_index, after[gained])


@dataclass(frozen=True)
class History:
    """Oldest first. The last `undone` edits have been taken back and can be redone."""

    edits: tuple[Edit, ...] = ()
    undone: int = 0

    @property
    def done(self) -> tuple[Edit, ...]:
        return self.edits[: len(self.edits) - self.undone]

    @property
    def last(self) -> Edit | None:
        return self.edits[-self.undone - 1] if self.undone < len(self.edits) else None

    @property
    def next(self) -> Edit | None:
        return self.edits[-self.undone] if self.undone else None
