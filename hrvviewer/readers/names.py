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
LEAD_WORD = (
    r"lead|ableitung|d[ée]rivation|deriva(?:ci[óo]n|zione|ção)|afleiding|avledning|afledning"
    r"|kytkentä|odprowadzenie|svod|отведение|誘導|导联|導程|유도"
)
_ELECTRODES = r"(?:ra|la|ll|vx|v[1-6])-(?:ra|la|ll|rl|wct)"
_STANDARD_LEAD = re.compile(
    rf"(({LEAD_WORD}|mod\.?|bipolar|frank) ?|第)?"
    r"((ml|d)?i{1,3}|a?v[rlf]|v[1-9]?|v[3-6]r|mcl[1-6]?|c[mcs][1-6]|v[xyz]|[xyz]"
    rf"|es|as|ai|{_ELECTRODES})( ?({LEAD_WORD}|bipolar))?|generic bipolar( \d+)?"
)
_NAMELESS = re.compile(r"(ch|chan|channel|kanal|lead|sig|signal|unknown|bipolar)? ?[-#.]? ?\d*")
_OTHER_SIGNAL = re.compile(
    r"resp|pleth|ppg|spo2|sao2|co2|eeg|emg|eog|eda|gsr|acc|gyro|temp|flow|press|pcg|marker|batter"
    r"|snore|imped|\b(abp|art|n?i?bp|pap|cvp|icp|hr|hrv|rr|pulse)\b|^(rsp|skt)"
    r"|^(fp[12z]|[fcpo]z|[fo][1-8]|[cpt][3-8])(-\w+)?$"
)
# What a recorder derives from an ECG, or says of its electrodes, is named after it.
_ABOUT_THE_ECG = re.compile(
    r"imped|quality|status|resp|contact|batter|marker|trigger|(e[ck]g|leads?)[ -]?(off|fail)"
    r"|(?<![a-z])(hr|hrv|rr|rate|bpm|peaks?|onsets?|offsets?|phase|imp|loff|sqi|edr|flags?"
    r"|events?|(?<!filter )(?<!notch )off)(?![a-z])"
)
_TIME = re.compile(r"\btime")
_OTHER_UNIT = re.compile(r"[km]?(ohms?|ω)|bpm|1?/min|%|hz|mmhg")
_LONGEST_LEAD_NAME = 20


def plain(text: str) -> str:
    """For comparing names: lower case, ordinary characters, and spaces between the words."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().replace("_", " ").split())


def unit_named(text: str) -> str | None:
    """The unit as `ImportOptions` spells it, if the text is one."""
    text = plain(text).strip("()[]'\" ").replace(" ", "")
    return next((unit for unit, pattern in _UNITS.items() if re.fullmatch(pattern, text)), None)


def says_ecg(name: str) -> bool:
    words = plain(name)
    return bool(_ECG.search(words)) and not (_ABOUT_THE_ECG.search(words) or _TIME.search(words))


def is_standard_lead(name: str) -> bool:
    return bool(_STANDARD_LEAD.fullmatch(plain(name)))


def is_other_signal(name: str) -> bool:
    words = plain(name)
    return bool((_ABOUT_THE_ECG if _ECG.search(words) else _OTHER_SIGNAL).search(words))


def is_nameless(name: str) -> bool:
    """Such as "Ch 1", which may be anything."""
    return bool(_NAMELESS.fullmatch(plain(name)))


def is_other_unit(unit: str) -> bool:
    """One that no ECG has, whatever its name."""
    return bool(_OTHER_UNIT.fullmatch(plain(unit)) or unit_named(unit) in ("s", "ms"))


def short_lead_name(name: str) -> str:
    """A device's long title would not fit beside a strip; its pair of electrodes does."""
    pair = re.search(rf"(?<![a-z]){_ELECTRODES}(?![a-z])", name, re.IGNORECASE)
    return pair[0] if pair and len(name) > _LONGEST_LEAD_NAME else name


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
