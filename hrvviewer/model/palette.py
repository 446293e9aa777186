"""One colour for each beat class, arrhythmia line, span and cohort, everywhere.

The hues come from the Okabe-Ito and Paul Tol sets, which stay apart in colour blindness.
Each name has a shade for light and one for dark backgrounds.
"""

import numpy as np
from numpy.typing import NDArray

from hrvviewer.model.arrays import Floats
from hrvviewer.model.danger import colour_of, danger_of
from hrvviewer.model.spans import RULED_OUT, Span, SpanKind

_BLUE = ("#0072b2", "#56b4e9")
_SKY = ("#3aa6e0", "#a6dcf5")
_GREEN = ("#009e73", "#2fcf9f")
_OLIVE = ("#8f8f1f", "#d3d34f")
_ORANGE = ("#dc9300", "#f5b82e")
_RED = ("#d55e00", "#ff8440")
_CRIMSON = ("#c1121f", "#ff6b6b")
_PINK = ("#cc79a7", "#e8a0c8")
_PURPLE = ("#882288", "#c77ddb")
_INDIGO = ("#44339f", "#9d90f5")
_WINE = ("#882255", "#e06a98")
_TEAL = ("#0b6e75", "#5fe0e8")
_GREY = ("#8b949e", "#7d8793")
_TAUPE = ("#8c7b6b", "#b3a190")
_VIOLET = ("#5b3fd1", "#a996ff")
_AMBER = ("#b87800", "#f5b82e")

_COLOURS = {
    "background": ("#ffffff", "#14181d"),
    "text": ("#1c2329", "#e4e8ec"),
    "grid": ("#dfe3e8", "#2e363f"),
    "muted": _GREY,
    "primary": _BLUE,
    "accent": _RED,
    "ecg_grid": ("#f8e3e3", "#251f24"),
    "ecg_grid_major": ("#edb9b9", "#45303a"),
    # On screen the grid has no hue, so that the shading of an episode stands out from it.
    "screen_grid": ("#f0f1f3", "#1b2027"),
    "screen_grid_major": ("#d6dade", "#2f3741"),
    "measured": _GREEN,
    "class_N": ("#6f7f8f", "#9aa8b6"),
    "class_S": _BLUE,
    "class_V": _RED,
    "class_F": _PINK,
    "class_Q": _OLIVE,
    "class_P": _GREEN,
    "marker": _WINE,
    "span_gap": _GREY,
    "span_noise": _TAUPE,
    "span_noisy_lead": ("#b5a898", "#7a6e62"),
    "span_af": _VIOLET,
    "span_vf": _CRIMSON,
    "span_pause": _AMBER,
    "span_unrated": _GREY,
    "span_no_run": _GREY,
    "span_flutter": _TEAL,
    "span_av_block": _AMBER,
    "span_complete_block": _CRIMSON,
    "span_blocked_premature": _BLUE,
    "span_non_capture": _CRIMSON,
    "span_first_degree_block": _BLUE,
    "span_junctional": _AMBER,
    "span_svt": _AMBER,
    "span_other_rhythm": _AMBER,
    "urgent": _CRIMSON,
    "notable": _AMBER,
    "benign": _BLUE,
    "wave_p": _BLUE,
    "wave_qrs": _TEAL,
    "wave_t": _PURPLE,
    "wave_spike": _GREEN,
    "line_A1+": _BLUE,
    "line_A1-": _SKY,
    "line_A2+": _GREEN,
    "line_A2-": _OLIVE,
    "line_B1": _ORANGE,
    "line_B2": _PURPLE,
    "line_B2_lone": _PINK,
    "line_B3": _WINE,
    "line_negative": _INDIGO,
    "line_own": _TEAL,
}
_SERIES = (_BLUE, _GREEN, _SKY, _PINK, _ORANGE, _INDIGO, _OLIVE, _WINE)

_SCALES = {
    # Grey in the middle, so that the map's dense core does not compete with the cones.
    "diverging": ("#1f4fd8", "#6f9bd8", "#9aa0a6", "#dd9a6a", "#d7301f"),
    "wave": ("#08306b", "#4a98cf", "#ffffff", "#f08a3c", "#8c1010"),
    "wave_dark": ("#bfe6ff", "#2274b5", "#14181d", "#c8601c", "#ffe9a8"),
    "sequential": ("#443983", "#31688e", "#21918c", "#5ec962", "#f4d31c"),
    "cyclic": ("#44339f", "#1f9ec4", "#e8c030", "#d1537c", "#44339f"),
}


def series_colour(index: int) -> str:
    """The name of the colour for the `index`-th of several things that have none of their own."""
    return f"series_{index % len(_SERIES)}"


def span_colour(span: Span) -> str:
    """That of its danger, if it is a finding."""
    if span.kind in (SpanKind.GAP, SpanKind.NOISE, SpanKind.NOISY_LEAD, *RULED_OUT):
        return f"span_{span.kind}"
    return colour_of(span.kind, danger_of(span.kind, span.end_s - span.start_s, None, span.remark))


def colour_hex(name: str, *, dark: bool = False) -> str:
    if name.startswith("series_"):
        return _SERIES[int(name.removeprefix("series_"))][dark]
    return _COLOURS[name][dark]


def colour_rgb(name: str, *, dark: bool = False) -> tuple[int, int, int]:
    red, green, blue = bytes.fromhex(colour_hex(name, dark=dark)[1:])
    return red, green, blue


def scale_rgb(scale: str, position: Floats) -> NDArray[np.uint8]:
    """Colours along a scale (diverging, sequential, cyclic or wave) for positions from 0 to 1."""
    stops = np.array([list(bytes.fromhex(stop[1:])) for stop in _SCALES[scale]])
    stop_positions = np.linspace(0, 1, len(stops))
    channels = [np.interp(position, stop_positions, channel) for channel in stops.T]
    return np.stack(channels, axis=-1).round().astype(np.uint8)


def heat_rgba(shade: Floats) -> NDArray[np.uint8]:
    """An image on the sequential scale, transparent where `shade` is NaN."""
    colours = np.zeros((256, 4), dtype=np.uint8)
    colours[1:, :3], colours[1:, 3] = scale_rgb("sequential", np.linspace(0, 1, 255)), 255
    return np.asarray(colours[np.nan_to_num(1 + 254 * shade.clip(0, 1)).astype(np.uint8)])
