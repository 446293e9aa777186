"""How soon a physician must see an episode, and the colour that says so."""

from enum import IntEnum

from hrvviewer.model.spans import HIGH_GRADE, MOBITZ_2, WENCKEBACH

URGENT_PAUSE_S = 3.0
URGENT_VT_BEATS = 6
URGENT_SVT_S = URGENT_BLOCK_S = 30.0
WITHOUT_BEATS = ("pause", "long_interval", "silence")
"""The kinds of episode that are ranked together, by their length."""

_ALWAYS_URGENT = ("vf", "complete_block", "non_capture", "af", "flutter")
_NOTABLE = ("vt", "svt", "v_run", "av_block", "af_brief", "junctional", "other_rhythm")
# These last for hours, and in red would hide a pause or a run inside them.
_OWN_COLOURS = {"af": "span_af", "af_brief": "span_af", "flutter": "span_flutter"}


class Danger(IntEnum):
    NONE = 0
    NOTABLE = 1
    URGENT = 2


def danger_of(kind: str, duration_s: float, beats: int | None, remark: str = "") -> Danger:
    """For a kind of episode or span. `remark` is the type of a second-degree block."""
    if kind in WITHOUT_BEATS:
        return Danger.URGENT if duration_s >= URGENT_PAUSE_S else Danger.NOTABLE
    if (
        kind in _ALWAYS_URGENT
        or (kind == "vt" and (beats or 0) >= URGENT_VT_BEATS)
        or (kind == "svt" and duration_s > URGENT_SVT_S)
        or (kind == "av_block" and remark in (HIGH_GRADE, MOBITZ_2))
        # A block that cannot be typed may lie below the node.
        or (kind == "av_block" and remark != WENCKEBACH and duration_s >= URGENT_BLOCK_S)
    ):
        return Danger.URGENT
    return Danger.NOTABLE if kind in _NOTABLE else Danger.NONE


def colour_of(kind: str, danger: Danger) -> str:
    """A name in the palette: red, amber or blue. AF and flutter keep their own colours."""
    return _OWN_COLOURS.get(kind) or ("benign", "notable", "urgent")[danger]
