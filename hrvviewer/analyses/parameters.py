"""Typed parameters, from which forms, flags and their checks all follow."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from hrvviewer.model.errors import SettingError
from hrvviewer.model.result import Cell

Settings = Mapping[str, Any]
"""Checked parameter values by name."""


@dataclass(frozen=True)
class Parameter:
    """One setting of an analysis.

    Attributes
    ----------
    automatic
        What None stands for, such as "automatic". Only then is None allowed.
    follows_cursor
        The analysis gets the cursor's time in place of None.
    check
        Raises SettingError for text that cannot be used.
    """

    name: str
    title: str
    kind: type[int] | type[float] | type[str]
    default: Cell
    unit: str = ""
    limits: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()
    automatic: str | None = None
    follows_cursor: bool = False
    help: str = ""
    check: Callable[[str], object] | None = None

    def accept(self, value: object) -> Cell:
        """A typed or typed-in value as this parameter's type, or SettingError."""
        text = str(value).strip()
        if self.automatic and (value is None or text.lower() in ("", "auto")):
            return None
        if self.kind is not str:
            named = self.automatic and text.lower() == self.automatic.lower()
            return None if named else self._accept_number(text)
        if self.choices and text not in self.choices:
            raise SettingError(f"{self.name} must be {' or '.join(self.choices)}, not {text!r}")
        if self.check:
            self.check(text)
        return text

    def describe(self, value: Cell) -> str:
        if value is None or value == "":
            return self.automatic or "none"
        return f"{value:g} {self.unit}".strip() if isinstance(value, float | int) else value

    def _accept_number(self, text: str) -> float:
        try:
            number = float(text)
        except ValueError:
            raise SettingError(f"{self.name} must be a number, not {text!r}") from None
        low, high = self.limits or (-1e15, 1e15)
        if not low <= number <= high:
            allowed = f"{low:g} to {high:g} {self.unit}".strip()
            raise SettingError(f"{self.name} must be from {allowed}, not {text}")
        if self.kind is int and not number.is_integer():
            raise SettingError(f"{self.name} must be a whole number, not {text}")
        return int(number) if self.kind is int else number


SEED = Parameter(
    "seed", "Random seed", int, 0, limits=(0, 2**31 - 1), help="The same seed repeats the result."
)
