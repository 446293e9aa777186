"""How the user looks at the 4D map."""

from dataclasses import dataclass
from enum import StrEnum

from hrvviewer.analyses.return_map.lines import MAIN_LINES, MapLine

# (azimuth, elevation) in degrees, with the third component upright.
PRESET_TURNS_DEG = {
    "Oblique": (118.0, 45.0),
    "Along the diagonal": (45.0, 35.26),
    "Components 1 and 2": (-90.0, 90.0),
    "Components 1 and 3": (-90.0, 0.0),
    "Components 2 and 3": (0.0, 0.0),
}
_SHOWN_AT_FIRST = (*MAIN_LINES, "B1_2", "B1_3")


class Colouring(StrEnum):
    COMPONENT = "Fourth component"
    BEAT_CLASS = "Beat class"
    TIME = "Time of day"


@dataclass(frozen=True)
class MapView:
    """`local` shows δ in place of Δ. `active_line` is the cone that next and previous step through.

    `switched` names the lines whose switch the user has moved from its first position.
    `fourth_deg` turns the fourth component into the place of the unit vector `fourth_axis`.
    On the screen only, the cones of the `pattern` of this name replace those of the lines, and
    `doubt` replaces the colouring.
    """

    local: bool = False
    colouring: Colouring = Colouring.COMPONENT
    point_size_px: int = 2
    switched: frozenset[str] = frozenset()
    active_line: str = "B1"
    turn_deg: tuple[float, float] = PRESET_TURNS_DEG["Oblique"]
    fourth_deg: float = 0.0
    fourth_axis: tuple[float, float, float] = (1.0, 0.0, 0.0)
    pattern: str = ""
    doubt: bool = False

    def shows(self, line: MapLine) -> bool:
        return (line.own or line.name in _SHOWN_AT_FIRST) != (line.name in self.switched)
