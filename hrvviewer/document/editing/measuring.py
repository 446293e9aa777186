"""Keeping what the calipers measure."""

from dataclasses import replace

from hrvviewer.document.state.review import Review
from hrvviewer.model.errors import SettingError
from hrvviewer.model.measurement import Measurement

# Wide enough for any patient. Beyond them the wrong key was pressed, or the calipers slipped.
_POSSIBLE_MS = {"PR": (40, 1000), "QRS": (30, 400), "QT": (150, 1000)}


def keep(review: Review, measurement: Measurement) -> Review:
    """It takes the place of one of its name on the same waves. Raises SettingError."""
    name, length_ms = measurement.name, measurement.length_ms
    if length_ms <= 0:
        raise SettingError("the calipers have no width")
    shortest_ms, longest_ms = _POSSIBLE_MS.get(name, (0, length_ms))
    if not shortest_ms <= length_ms <= longest_ms:
        raise SettingError(
            f"{length_ms:,.0f} ms cannot be a {name}, which lasts {shortest_ms} to {longest_ms} ms"
        )
    others = [
        kept
        for kept in review.measurements
        if kept.name != name
        or kept.end_s <= measurement.start_s
        or kept.start_s >= measurement.end_s
    ]
    ordered = sorted([*others, measurement], key=lambda kept: (kept.start_s, kept.name))
    return replace(review, measurements=tuple(ordered))


def remove(review: Review, measurement: Measurement) -> Review:
    return replace(review, measurements=tuple(m for m in review.measurements if m != measurement))
