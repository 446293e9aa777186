"""How the ECG is shown. One choice holds for every view, and is remembered."""

from dataclasses import dataclass, replace
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QCheckBox, QComboBox

from hrvviewer.document.presenting.trace import Filters
from hrvviewer.model.recording import Lead

PX_PER_MM = 96 / 25.4
CHOICES: dict[str, dict[float, str]] = {
    "speed_mm_per_s": {speed: f"{speed:g} mm/s" for speed in (6.25, 12.5, 25, 50, 100)},
    "gain_mm_per_mv": {0: "Gain to fit", **{g: f"{g:g} mm/mV" for g in (2.5, 5, 10, 20, 40)}},
    "mains_hz": {0: "No notch", 50: "50 Hz notch", 60: "60 Hz notch"},
}


@dataclass(frozen=True)
class Look:
    """A gain of 0 is the largest at which the traces fit."""

    speed_mm_per_s: float = 25
    gain_mm_per_mv: float = 0
    mains_hz: int = 0
    baseline: bool = False
    waves: bool = False

    @property
    def filters(self) -> Filters:
        return Filters(self.baseline, self.mains_hz)

    @property
    def px_per_s(self) -> float:
        return self.speed_mm_per_s * PX_PER_MM


class Display(QObject):
    """Marching calipers and the choice of leads are not remembered."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.look = Look()
        self.marching = False
        self._lead_names: frozenset[str] = frozenset()

    def toggle_marching(self) -> None:
        self.marching = not self.marching
        self.changed.emit()

    def choose_leads(self, names: frozenset[str]) -> None:
        self._lead_names = names
        self.changed.emit()

    def shown_of(self, leads: tuple[Lead, ...]) -> tuple[Lead, ...]:
        """The chosen ones, or all if none of them is chosen."""
        return tuple(lead for lead in leads if lead.name in self._lead_names) or leads

    def change(self, **values: Any) -> None:
        if (look := replace(self.look, **values)) != self.look:
            self.look = look
            self.changed.emit()


class LookChoice(QComboBox):
    def __init__(self, display: Display, name: str, title: str) -> None:
        super().__init__()
        self._display, self._name, self._values = display, name, list(CHOICES[name])
        self.setAccessibleName(title)
        self.addItems(list(CHOICES[name].values()))
        self.activated.connect(lambda index: display.change(**{name: self._values[index]}))
        display.changed.connect(self._show)
        self._show()

    def _show(self) -> None:
        self.setCurrentIndex(self._values.index(getattr(self._display.look, self._name)))


class BaselineSwitch(QCheckBox):
    def __init__(self, display: Display) -> None:
        super().__init__("Baseline")
        self._display = display
        self.setToolTip("Remove baseline wander on screen. This can alter the ST segment.")
        self.clicked.connect(lambda checked: display.change(baseline=checked))
        display.changed.connect(self._show)
        self._show()

    def _show(self) -> None:
        self.setChecked(self._display.look.baseline)
