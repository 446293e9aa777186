"""The intervals in a FIT activity file, as Garmin and others write it."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from hrvviewer.model.clock import HOUR_S, Clock
from hrvviewer.model.errors import FileError
from hrvviewer.model.recording import Recording
from hrvviewer.readers.rr.series import Series, series_recording
from hrvviewer.readers.stamps import unix_clock

_LARGEST_BYTES = 128 * 2**20
_EPOCH_UNIX_S = 631_065_600
# A smaller stamp counts from when the device was switched on.
_FIRST_DATED_STAMP_S = 0x1000_0000
_FILLER_MS = 65_535
_STAMP_STEP_S = 3.0


def is_fit(head: bytes) -> bool:
    return head.startswith(b".FIT", 8)


def read_fit(path: Path) -> Recording:
    """Intervals have no stamps; each takes that of the next message that has one."""
    if path.stat().st_size > _LARGEST_BYTES:
        raise FileError(path, "FIT files of over 128 MB are beyond the limit")
    rr_ms: list[int] = []
    stamps_s: list[int] = []
    start_s = latest_s = utc_offset_s = None
    for name, fields in _messages(path):
        if name == "hrv":
            stored = fields.get("time")
            values = stored if isinstance(stored, tuple) else (stored,)
            rr_ms += [ms for ms in values if isinstance(ms, int) and ms != _FILLER_MS]
        elif isinstance(stamp_s := fields.get("timestamp"), int):
            if name != "activity":
                start_s, latest_s = start_s or stamp_s, stamp_s
                stamps_s += [stamp_s] * (len(rr_ms) - len(stamps_s))
            elif isinstance(local_s := fields.get("local_timestamp"), int):
                offset_s = 900 * round((local_s - stamp_s) / 900)
                utc_offset_s = offset_s if abs(offset_s) <= 14 * HOUR_S else None
    if not rr_ms:
        raise FileError(
            path, "this FIT file holds no RR intervals; the device must be set to log HRV"
        )
    rr_s, time_s = np.array(rr_ms) / 1000, None
    clock, warnings = Clock(), list[str]()
    if start_s and latest_s:
        # Intervals after the last stamp follow on from it.
        unstamped_s = latest_s + np.cumsum(rr_s[len(stamps_s) :])
        time_s = np.concatenate([stamps_s, unstamped_s]) - start_s
        # A file that lists its intervals in one block says nothing about their times.
        if len(set(stamps_s)) < len(rr_s) / 60 or len(set(stamps_s)) < 2:
            time_s = None
        if _FIRST_DATED_STAMP_S <= start_s < 2**32:
            clock, warnings = unix_clock(_EPOCH_UNIX_S + start_s, utc_offset_s)
    series = Series(rr_s, time_s, _STAMP_STEP_S, clock=clock, warnings=tuple(warnings))
    return series_recording(path, "fit", series)


def _messages(path: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    """The raw values of the few kinds of message needed; positions and profile stay unread."""
    import fitdecode

    with path.open("rb") as file:
        try:
            for frame in fitdecode.FitReader(
                file,
                processor=None,
                check_crc=fitdecode.CrcCheck.RAISE,
                error_handling=fitdecode.ErrorHandling.IGNORE,
            ):
                is_data = isinstance(frame, fitdecode.FitDataMessage)
                if is_data and frame.name in ("hrv", "record", "event", "activity"):
                    yield frame.name, {field.name: field.raw_value for field in frame.fields}
        # On damaged definitions, fitdecode fails with errors of any kind.
        except Exception as error:
            raise FileError(path, "this FIT file is cut off or damaged") from error
