"""What the title of a column says about it."""

import re
from enum import Enum, auto

from hrvviewer.model.import_options import MV_PER_UNIT
from hrvviewer.readers import names


class Role(Enum):
    UNKNOWN = auto()
    TIME = auto()
    BEAT_TIME = auto()
    INTERVAL = auto()
    ECG = auto()
    HEART_RATE = auto()
    LOST_CONTACT = auto()
    CONTACT = auto()
    UNRELIABLE = auto()
    LABEL = auto()
    OTHER = auto()


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])({pattern})(?![a-z])")


NAMES_INTERVALS = _words(
    r"(r[- ]?ri?|nni?|ibi|ppi?|bbi)(s|ms|m?sec|data|values?|interval\w*)?|interval\w*"
    r"|inter-?beat|r[- ]?(to|2)[- ]?r"
)
NAMES_RATES = _words(r"bpm|hr|heart ?rates?|pulse?|herzfrequenz")
# The first that matches counts.
_ROLES = (
    (
        Role.OTHER,
        _words(
            r"rmssd|sdnn|sdsd|pnn\d*|nn\d\d|mean|avg|average|min ?rr|max ?rr|error|qtc?|qrs ?d\w*"
            r"|doubt"
        ),
    ),
    (Role.LOST_CONTACT, _words(r"offline|lead[- ]?off")),
    (Role.INTERVAL, NAMES_INTERVALS),
    (Role.CONTACT, _words(r"contact")),
    (Role.UNRELIABLE, _words(r"blocker|art[ie]fact")),
    (Role.HEART_RATE, NAMES_RATES),
    (Role.LABEL, _words(r"labels?|class|type|symbol|annotations?")),
    (Role.BEAT_TIME, _words(r"(r[- ]?)?peaks?|r[- ]?(waves?|times?)|(beat|qrs)[- ]?(time|pos)\w*")),
    (Role.INTERVAL, re.compile(r"^duration\b")),
    (Role.TIME, re.compile(r"time|stamp|elapsed|since|zeit|temps|tiempo|date|datum|^t\b|^sec")),
)
_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_LONGEST_TITLE = 200


def split_title(title: str) -> tuple[str, str | None]:
    """The name, and the unit that follows it in brackets or as its last word."""
    title = title[:_LONGEST_TITLE]
    for match in _BRACKETED.finditer(title):
        if unit := names.unit_named(match[1]):
            return title.replace(match[0], "").strip(), unit
    last = re.split(r"[\s_/,]", title)[-1]
    name = title.removesuffix(last).rstrip(" _/,")
    # Alone or after a space, V is a lead.
    unit = names.unit_named(last) if last.isalpha() else None
    if unit and (unit != "V" or (name and title[len(name)] in "_/,")):
        return name or title, unit
    return title, None


def role_of(title: str) -> Role:
    name, unit = split_title(title)
    words = names.plain(name)
    if names.says_ecg(name) and unit not in ("s", "ms") and not NAMES_INTERVALS.search(words):
        return Role.ECG
    if role := next((role for role, pattern in _ROLES if pattern.search(words)), None):
        return role
    if names.is_other_signal(name):
        return Role.OTHER
    # Plain x and y head the columns of any plot.
    lead = names.is_standard_lead(name) and name not in ("i", "v") and words not in ("x", "y", "z")
    return Role.ECG if lead or unit in MV_PER_UNIT else Role.UNKNOWN
