"""The workspaces between which the toolbar switches."""

from enum import StrEnum


class Place(StrEnum):
    WORKLIST = "Worklist"
    MAP = "Map"
    BEATS = "Beats"
    EVENTS = "Events"
    ECG = "ECG"
    TRENDS = "Trends"
    REPORT = "Report"

    @property
    def shows_beats(self) -> bool:
        """Elsewhere no key may change a beat, since nobody would see it."""
        return self not in (Place.WORKLIST, Place.REPORT)
