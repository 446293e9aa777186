"""What the user says about a file that does not say it itself."""

from dataclasses import dataclass
from enum import StrEnum

from hrvviewer.model.errors import SettingError

MV_PER_UNIT = {"mV": 1.0, "uV": 1e-3, "V": 1e3, "nV": 1e-6}
SECONDS_PER_UNIT = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
SAMPLES = "samples"
UNKNOWN_UNIT = "unknown"
NO_COLUMN = "none"
ECG_UNITS = (*MV_PER_UNIT, UNKNOWN_UNIT)
BEAT_UNITS = (*SECONDS_PER_UNIT, SAMPLES)
HIGHEST_RATE_HZ = 100_000.0
LOWEST_DETECTION_RATE_HZ = 60


class Content(StrEnum):
    INTERVALS = "rr"
    BEAT_TIMES = "beat-times"
    ECG = "ecg"


@dataclass(frozen=True)
class ImportOptions:
    """Whatever is left out is taken from the file.

    Attributes
    ----------
    content
        What the numbers of a table are.
    columns
        The columns of a table or the signals of an EDF file, by name or by number from 1.
    unit
        One of `ECG_UNITS` or `BEAT_UNITS`.
    rate_hz
        The sampling rate of an ECG, or of beats that are counted in samples.
    time_column
        The column with the time of each row, or `NO_COLUMN`.
    sheet
        The sheet of a workbook, by name or by number from 1.
    """

    content: Content | None = None
    columns: tuple[str, ...] = ()
    unit: str | None = None
    rate_hz: float | None = None
    time_column: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        if self.unit not in (None, *ECG_UNITS, *BEAT_UNITS):
            known = ", ".join((*ECG_UNITS, *BEAT_UNITS))
            raise SettingError(f"the unit must be one of {known}, not {self.unit!r}")
        if self.rate_hz is not None and not 1 <= self.rate_hz <= HIGHEST_RATE_HZ:
            raise SettingError(
                f"the sampling rate must be from 1 to {HIGHEST_RATE_HZ:,.0f} Hz, "
                f"not {self.rate_hz:g}"
            )
