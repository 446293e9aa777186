"""What the files say of whose report this is."""

import datetime as dt
import unicodedata
import uuid

from hrvviewer.document.document import Document
from hrvviewer.model.recording import Recording
from hrvviewer.report.fonts import printable

HOLTER_STUDY = ("18754-2", "Ambulatory cardiac rhythm monitor (Holter) study", "LN")
"""Its LOINC code, that code's meaning, and the name of the scheme."""
NO_IDENTIFIER = "The patient has no ID, so another system cannot file this report by itself."
_SEXES = {"male": "M", "female": "F", "other": "O"}
_LONGEST_PART_BYTES = 60


def one_line(words: str | None) -> str:
    return " ".join(printable(words or "").split())


def family_and_given(name: str | None) -> tuple[str, str]:
    """Only a comma tells them apart; any other name is kept whole, in the first."""
    family, _, given = one_line(name).partition(",")
    return family.strip(), given.strip()


def sex_code(recording: Recording) -> str:
    return _SEXES.get(recording.patient.sex or "", "")


def start_of(recording: Recording) -> tuple[str, str]:
    """The date and the time in digits; empty where unknown."""
    date, time = recording.clock.start_date, recording.clock.start_time
    return date_digits(date), "" if time is None else f"{time:%H%M%S}"


def date_digits(date: dt.date | None) -> str:
    return date.isoformat().replace("-", "") if date else ""


def study_key(document: Document, anonymised: bool) -> uuid.UUID:
    """The same for every report of one recording, so that the final one joins the preliminary.

    It follows the patient's ID, since an archive must not hold one study under two patients.
    """
    if anonymised:
        return uuid.uuid4()
    original = document.original
    facts = [original.name, original.clock.start_iso(), original.duration_s]
    facts.append(document.recording.patient.identifier)
    facts += sorted(stamp.sha256 for stamp in document.source.fingerprint())
    return uuid.uuid5(uuid.NAMESPACE_OID, ascii(facts))


def within_bytes(words: str, most: int) -> str:
    return words.encode()[:most].decode(errors="ignore")


def report_stem(document: Document, *, anonymised: bool = False) -> str:
    """A file name without its suffix, such as "Name_ID_2024-03-05_holter", safe on any system.

    The date is the recording's. Without a name or an ID, or without a date, the recording's own
    name stands in, so that two recordings do not share a file.
    """
    if anonymised:
        return "holter"
    recording = document.recording
    patient, date = recording.patient, recording.clock.start_date
    parts = [_safe(part) for part in (patient.name, patient.identifier)]
    parts += [_safe(recording.name)] * (not (any(parts) and date))
    return "_".join(filter(None, (*parts, str(date or ""), "holter")))


def _safe(words: str | None) -> str:
    """Letters, marks and digits of any script stay; all else between them becomes a hyphen."""
    kept = "".join(c if unicodedata.category(c)[0] in "LMN" else " " for c in one_line(words))
    return within_bytes("-".join(kept.split()), _LONGEST_PART_BYTES).strip("-")
