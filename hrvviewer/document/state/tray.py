"""What the physician has chosen about the report's strips."""

from dataclasses import dataclass

from hrvviewer.model.result import Event

# The kinds of event that are only strips, and no findings.
BOOKMARK, DIARY, MEASUREMENT, ALL_LEADS = "bookmark", "diary", "measurement", "all_leads"
STRETCH = "stretch"
"""Any stretch of ECG. It stands whatever is corrected."""


@dataclass(frozen=True)
class TrayEntry:
    """The strip of `event`, with an own caption if that is not None.

    Entries are in the order of printing. One whose event no longer stands has no effect. If
    `printed` is None, the strip is printed where the layout has room for it.
    """

    event: Event
    printed: bool | None = True
    caption: str | None = None
