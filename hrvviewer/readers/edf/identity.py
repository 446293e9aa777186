"""The start and the patient, from the text fields of an EDF header."""

import datetime as dt
import re

from hrvviewer.model.clock import Clock
from hrvviewer.model.recording import Patient
from hrvviewer.readers.edf.header import Header
from hrvviewer.readers.stamps import age_years, birth_date, parse_dates

_ANONYMISED_DATE = dt.date(1985, 1, 1)
_THREE_PARTS = re.compile(r"(\d\d?)\D+(\d\d?)\D+(\d\d?)")
_PLUS_PATIENT = re.compile(r"(\S+) ([MFX]) (X|\d\d?-[A-Z]{3}-\d{4}) (\S+).*", re.IGNORECASE)


def read_start(header: Header, first_record_s: float) -> tuple[Clock, list[str]]:
    """EDF+ gives the fraction of a second, or any later start, as its first record's time."""
    warnings = []
    date = _date(".".join(_parts(header.date_field)))
    plus = re.match(r"startdate (\S+)", header.recording_field, re.IGNORECASE)
    if plus and (full := _date(plus[1])):
        if date and date != _ANONYMISED_DATE and f"{date:%d%m%y}" != f"{full:%d%m%y}":
            warnings.append(f"The header gives two start dates, {date} and {full}; {full} is used.")
        date = full
    try:
        hour, minute, second = map(int, _parts(header.time_field))
        time = dt.time(hour, minute, second)
    except ValueError:
        fault = f"The start {header.time_field!r} is not a usable time; elapsed time is shown."
        return Clock(), [fault]
    if date == _ANONYMISED_DATE:
        if time == dt.time():
            return Clock(), ["The start is anonymised; elapsed time is shown."]
        date, warnings = None, ["The start date is anonymised; the time of day is kept."]
    elif date is None:
        warnings.append(f"The start date {header.date_field!r} is not usable; it is left out.")
    start = dt.datetime.combine(date or _ANONYMISED_DATE, time)
    start += dt.timedelta(seconds=first_record_s)
    return Clock(start.time(), start.date() if date else None), warnings


def read_patient(header: Header, recorded: dt.date | None) -> Patient:
    """EDF+ has code, sex, date of birth and name, with X for unknown. Plain EDF has free text."""
    if match := _PLUS_PATIENT.fullmatch(header.patient_field):
        code, sex, born, name = ("" if part.upper() == "X" else part for part in match.groups())
        return Patient(
            name=name.replace("_", " ") or None,
            age_years=age_years(_date(born), recorded),
            sex={"M": "male", "F": "female"}.get(sex.upper()),
            identifier=code or None,
            birth_date=birth_date(_date(born), recorded),
        )
    return Patient(name=re.sub(r"(^| )X( X)*$", "", header.patient_field) or None)


def _parts(field: str) -> tuple[str, ...]:
    match = _THREE_PARTS.fullmatch(field)
    return tuple(part.zfill(2) for part in match.groups()) if match else ()


def _date(text: str) -> dt.date | None:
    return next((date for date in parse_dates(text) if 1850 <= date.year < 9000), None)
