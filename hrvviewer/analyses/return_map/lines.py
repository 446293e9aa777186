"""Arrhythmia lines: directions in the map that a pattern of intervals follows."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from hrvviewer.model.arrays import Floats
from hrvviewer.model.errors import SettingError

MAIN_LINES = ("A1+", "A1-", "A2+", "A2-", "B1", "B2", "B2_1")
TOLERANCE_LIMITS_RAD = (0.001, 1.0)
LONGEST_NAME = 24
_SHOWN_COMPONENTS = 7
_PICTURED_DEPARTURE = 0.4
_FAMILY_TITLES = {
    "A1+": "Speeding up",
    "A1-": "Slowing down",
    "A2+": "Breathing, slow first",
    "A2-": "Breathing, fast first",
    "B1": "Early beat, full pause",
    "B2": "Pause, then faster",
    "B2_1": "Pause or dropped beat",
    "B1-": "Late beat, then on time",
    "B2-": "Early beat, then slower",
    "B2_1-": "Early beat, no pause",
}
_RESERVED_NAME = re.compile(r"A[12][+-]|B[123](_\d+)?-?|phi.*|windows")
_OWN_NAME = re.compile(rf"[^=;\x00-\x1f]{{1,{LONGEST_NAME}}}")


@dataclass(frozen=True)
class MapLine:
    """`direction` has N − 1 components. `colour` is a name from the palette.

    Lines that are shifted copies of one event share a `family`, which is the name of the first,
    and a `title` in a cardiologist's words. An own line's name is its family and title too.
    """

    name: str
    direction: tuple[float, ...]
    meaning: str
    colour: str
    own: bool = False
    family: str = ""
    title: str = ""

    def __post_init__(self) -> None:
        for field in ("family", "title"):
            object.__setattr__(self, field, getattr(self, field) or self.name)

    @cached_property
    def intervals(self) -> tuple[float, ...]:
        """N intervals on the line, for a small picture. They average 1, within 0.6 to 1.4."""
        delta = np.append(self.axis, -self.axis.sum())
        return tuple((1 + _PICTURED_DEPARTURE * delta / abs(delta).max()).tolist())

    @cached_property
    def axis(self) -> Floats:
        return np.asarray(np.array(self.direction) / math.hypot(*self.direction))

    @cached_property
    def direction_text(self) -> str:
        shown = [f"{component + 0:.3g}" for component in self.direction[:_SHOWN_COMPONENTS]]
        return ", ".join(shown + ["…"] * (len(self.direction) > _SHOWN_COMPONENTS))


@cache
def standard_lines(order: int) -> tuple[MapLine, ...]:
    """The paper's lines for windows of `order` intervals. At N = 2 a window has no direction."""
    if order < 3:
        return ()
    place = np.arange(1, order)

    def line(name: str, direction: Floats, meaning: str, colour: str, family: str = "") -> MapLine:
        components, family = tuple(direction.round(12).tolist()), family or name
        title = _FAMILY_TITLES[family]
        return MapLine(name, components, meaning, f"line_{colour}", family=family, title=title)

    def lone(position: int, height: int) -> Floats:
        return np.where(place == position, height, -1.0)

    def abrupt(sign: int) -> list[MapLine]:
        """The B lines, or their negatives, in which long and short are swapped."""
        paired, leading, length = (
            ("premature beat with compensation", "pause, then faster beats", "long")
            if sign > 0
            else ("late beat with compensation", "premature beat, then slower beats", "short")
        )
        rows = [
            (
                "B1" if early == 1 else f"B1_{early}",
                1.0 * (place == early + 1) - (place == early),
                f"{paired}, at interval {early}",
                "B1",
                "B1",
            )
            for early in range(1, order - 1)
        ]
        rows += [
            ("B2", lone(1, order - 2), leading, "B2", "B2"),
            ("B2_1", lone(1, order - 1), f"lone {length} interval, first", "B2_lone", "B2_1"),
            ("B2_2", lone(order, order - 1), f"lone {length} interval, last", "B2_lone", "B2_1"),
        ]
        rows += [
            (f"B3_{at}", lone(at, order - 1), f"lone {length} interval, at {at}", "B3", "B2_1")
            for at in range(2, order)
        ]
        minus = "-" * (sign < 0)
        return [
            line(name + minus, sign * d, meaning, "negative" if minus else colour, family + minus)
            for name, d, meaning, colour, family in rows
        ]

    ramp, wave = (order + 1) / 2 - place, np.sin(2 * np.pi * place / order)
    return (
        line("A1+", ramp, "smooth speeding up", "A1+"),
        line("A1-", -ramp, "smooth slowing down", "A1-"),
        line("A2+", wave, "breathing wave, long intervals first", "A2+"),
        line("A2-", -wave, "breathing wave, short intervals first", "A2-"),
        *abrupt(1),
        *abrupt(-1),
    )


def families(lines: Iterable[MapLine]) -> dict[str, tuple[MapLine, ...]]:
    """The lines by family, in their order."""
    found: dict[str, tuple[MapLine, ...]] = {}
    for line in lines:
        found[line.family] = (*found.get(line.family, ()), line)
    return found


def _entries(text: str, example: str) -> dict[str, str]:
    entries = {}
    for entry in filter(None, (part.strip() for part in text.split(";"))):
        name, equals, value = (part.strip() for part in entry.partition("="))
        if not equals or not _OWN_NAME.fullmatch(name):
            raise SettingError(
                f"{entry!r} should read like {example}, with a name of 1 to 24 signs"
            )
        if name in entries:
            raise SettingError(f"the name {name!r} is used twice")
        entries[name] = value.replace("−", "-")
    return entries


def parse_own_lines(text: str) -> tuple[MapLine, ...]:
    """Lines written as ``name=1,-2,1,0; other=...``."""
    lines = []
    for name, value in _entries(text, "mine=1,-2,1,0").items():
        if _RESERVED_NAME.fullmatch(name):
            raise SettingError(f"the name {name!r} is taken by a standard line or measure")
        try:
            direction = tuple(float(part) for part in value.strip("()").split(","))
        except ValueError:
            raise SettingError(f"{name} needs numbers separated by commas, not {value!r}") from None
        if not 1e-9 < math.hypot(*direction) < 1e9:
            raise SettingError(f"{name} has no direction: its numbers must be finite, not all zero")
        lines.append(MapLine(name, direction, "own line", "line_own", own=True))
    return tuple(lines)


def format_own_lines(directions: Mapping[str, Sequence[float]]) -> str:
    return "; ".join(
        f"{name}={','.join(f'{component:.6g}' for component in direction)}"
        for name, direction in directions.items()
    )


def parse_tolerances(text: str) -> dict[str, float]:
    """Tolerances in radians, written as ``B1=0.15; A1+=0.05``."""
    low, high = TOLERANCE_LIMITS_RAD
    tolerances = {}
    for name, value in _entries(text, "B1=0.15").items():
        try:
            tolerances[name] = float(value)
        except ValueError:
            raise SettingError(f"the tolerance of {name} must be a number, not {value!r}") from None
        if not low <= tolerances[name] <= high:
            raise SettingError(f"the tolerance of {name} must be {low} to {high} rad, not {value}")
    return tolerances


def format_tolerances(tolerances_rad: Mapping[str, float]) -> str:
    return "; ".join(f"{name}={tolerance:.6g}" for name, tolerance in tolerances_rad.items())
