"""Waves and label odds as small whole numbers, which ZIP shrinks to a few bytes a beat."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrvviewer.model.arrays import Floats
from hrvviewer.model.label_odds import LabelOdds
from hrvviewer.model.waves import Waves

_PREFIX = "waves/"
# Each series is stored as its steps in ms, its marks as ms from it, and its confidence in %.
_SERIES = {
    "qrs_s": ("qrs_onset_s", "qrs_end_s", "t_end_s", "qrs_confidence"),
    "p_peak_s": ("p_onset_s", "p_confidence"),
    "spike_s": (),
}


def pack_waves(waves: Waves) -> dict[str, NDArray[np.uint8]]:
    columns = {}
    for series, others in _SERIES.items():
        time_ms = np.round(1000 * getattr(waves, series).astype(float))
        columns[series] = np.diff(time_ms, prepend=0)
        for name in others:
            values = getattr(waves, name).astype(float)
            if name.endswith("_s"):
                columns[name] = np.round(1000 * values) - time_ms
            else:  # Rounded down, so that no wave comes to pass a threshold.
                columns[name] = np.floor(100 * values + 1e-5)
    return {_PREFIX + name: _byte_planes(column) for name, column in columns.items()}


def unpack_waves(arrays: Mapping[str, NDArray[Any]]) -> Waves | None:
    """None if the review has none. Raises KeyError or ValueError if they are malformed."""
    if not any(name.startswith(_PREFIX) for name in arrays):
        return None
    columns = {}
    for series, others in _SERIES.items():
        time_ms = np.cumsum(_numbers(arrays[_PREFIX + series]))
        if not (np.isfinite(time_ms).all() and np.all(np.diff(time_ms) >= 0)):
            raise ValueError("the waves are out of order")
        columns[series] = time_ms / 1000
        for name in others:
            if len(values := _numbers(arrays[_PREFIX + name])) != len(time_ms):
                raise ValueError("the waves' columns differ in length")
            columns[name] = (time_ms + values) / 1000 if name.endswith("_s") else values / 100
    return Waves(**columns)


def pack_odds(odds: LabelOdds) -> dict[str, NDArray[Any]]:
    steps_ms = np.diff(np.round(1000 * odds.time_s), prepend=0)
    return {"odds/time_s": _byte_planes(steps_ms), "odds/codes": odds.codes.T}


def unpack_odds(arrays: Mapping[str, NDArray[Any]]) -> LabelOdds | None:
    """As `unpack_waves`."""
    if "odds/codes" not in arrays:
        return None
    return LabelOdds(np.cumsum(_numbers(arrays["odds/time_s"])) / 1000, arrays["odds/codes"].T)


def _byte_planes(numbers: Floats) -> NDArray[np.uint8]:
    """A row for each byte, lowest first. NaN is coded 0, and 0, -1, 1, -2 ... are 1, 2, 3, 4 ..."""
    codes = np.nan_to_num(2 * np.abs(numbers) + (numbers >= 0)).astype("<u8")
    width = max((int(codes.max(initial=0)).bit_length() + 7) // 8, 1)
    return np.ascontiguousarray(codes.view(np.uint8).reshape(-1, 8).T[:width])


def _numbers(planes: NDArray[Any]) -> Floats:
    if planes.ndim != 2 or planes.dtype != np.uint8 or len(planes) > 8:
        raise ValueError("a column of the waves is malformed")
    codes = (planes * 256.0 ** np.arange(len(planes))[:, None]).sum(axis=0)
    return np.where(codes == 0, np.nan, np.where(codes % 2, 1, -1) * (codes // 2))
