"""What the names and units of signals and columns mean."""

import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from hrvviewer.model.errors import FileError

_UNITS = {
    "mV": r"mv|millivolts?",
    # Programs that drop or garble the micro sign leave the last three.
    "uV": r"[uμ]v|microvolts?|(â|ã‚â)μv|î1⁄4v|[?\ufffd]v",
    "V": r"v|volts?",
    "nV": r"nv|nanovolts?",
    "s": r"s|secs?|seconds?|sek(unden)?",
    "ms": r"ms|msecs?|millis|milli(seconds?|sekunden)",
    "us": r"[uμ]s|microseconds?",
    "ns": r"ns|nanoseconds?",
    "samples": r"samples?",
}
_ECG = re.compile(r"e[ck]g|electrocardio|экг|心电|心電")
_STANDARD_LEAD = re.compile(
    r"((lead|mod\.?) ?)?((ml|d)?i{1,3}|av[rlf]|v[1-9]?|v[3-6]r|mcl[1-6]?|c[mcs][1-6]|v[xyz]|[xyz]"
    r"|es|as|ai)"
)
_OTHER_SIGNAL = re.compile(
    r"resp|pleth|ppg|spo2|sao2|co2|eeg|emg|eog|eda|gsr|acc|gyro|temp|flow|press|pcg|marker|batter"
    r"|snore|\b(abp|art|n?i?bp|pap|cvp|icp|hr|hrv|rr|pulse)\b"
    r"|^(fp[12z]|[fcpo]z|[fo][1-8]|[cpt][3-8])(-\w+)?$"
)
_ABOUT_THE_ECG = re.compile(r"\b(hr|rr|rate|bpm|quality|status|resp\w*|time\w*|peaks?)\b")


def plain(text: str) -> str:
    """For comparing names: lower case, ordinary characters, and spaces between the words."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().replace("_", " ").split())


def unit_named(text: str) -> str | None:
    """The unit as `ImportOptions` spells it, if the text is one."""
    text = plain(text).strip("()[]'\" ").replace(" ", "")
    return next((unit for unit, pattern in _UNITS.items() if re.fullmatch(pattern, text)), None)


def says_ecg(name: str) -> bool:
    return bool(_ECG.search(plain(name))) and not _ABOUT_THE_ECG.search(plain(name))


def is_standard_lead(name: str) -> bool:
    return bool(_STANDARD_LEAD.fullmatch(plain(name)))


def is_other_signal(name: str) -> bool:
    return bool(_OTHER_SIGNAL.search(plain(name))) and not says_ecg(name)


def listed(names: Sequence[str], most: int = 12) -> str:
    shown = ", ".join(repr(name[:30]) for name in names[:most])
    return f"{shown} and {len(names) - most} more" if len(names) > most else shown


def position_of(path: Path, kind: str, wanted: str, names: Sequence[str]) -> int:
    """Which of `names` the user means, by number from 1 or by name."""
    if wanted in (numbers := [str(number) for number in range(1, len(names) + 1)]):
        return numbers.index(wanted)
    # The unit may be left out of a name.
    for known in (names, [re.split(r"[(\[]", name)[0] for name in names]):
        if plain(wanted) in (plain_names := [plain(name) for name in known]):
            return plain_names.index(plain(wanted))
    raise FileError(path, f"it has no {kind} {wanted!r}, only {listed(names)}")
