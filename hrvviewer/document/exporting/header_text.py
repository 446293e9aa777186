"""Text for the headers of EDF and WFDB, which are ASCII."""

import unicodedata
from collections.abc import Sequence

from hrvviewer.model.recording import Lead
from hrvviewer.readers.names import is_standard_lead, says_ecg

# Letters that Unicode does not take apart into a plain one and an accent.
_PLAIN = str.maketrans("øØłŁđĐðÐı’–", "oOlLdDdDi'-") | str.maketrans(
    {"ß": "ss", "æ": "ae", "Æ": "Ae", "œ": "oe", "Œ": "Oe", "þ": "th", "Þ": "Th"}
)


def one_line(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def in_ascii(text: str) -> str:
    """Accents are dropped, and so are the letters of other scripts."""
    apart = unicodedata.normalize("NFKD", text).translate(_PLAIN)
    return one_line(apart.encode("ascii", "ignore").decode())


def lead_labels(leads: Sequence[Lead], width: int) -> list[str]:
    """Distinct, and such that a reader takes each for an ECG."""
    labels = []
    for number, lead in enumerate(leads, start=1):
        name = in_ascii(lead.name)
        # Without a voltage, X, Y and Z may be an accelerometer's.
        standard = is_standard_lead(name) and (lead.calibrated or name.upper() not in "XYZ")
        label = name if standard or says_ecg(name) else f"ECG {name or number}"
        fits = len(label) <= width and (standard or says_ecg(label))
        labels.append(label if fits else f"ECG {number}")
    distinct = len(set(labels)) == len(labels)
    return labels if distinct else [f"ECG {number}" for number in range(1, len(leads) + 1)]
