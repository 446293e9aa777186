"""Lines such as "Sample Rate,512 hertz" above a table, in any language.

A value mostly tells what it is by its own form: a frequency, a unit, a moment or a lead. The key
settles it where it is known, and rules it out where it names something else, such as a filter.
"""

import datetime as dt
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto

from hrvviewer.model.import_options import MV_PER_UNIT, SECONDS_PER_UNIT
from hrvviewer.readers import names
from hrvviewer.readers.stamps import parse_dates, parse_stamp
from hrvviewer.readers.table.roles import Role, role_of, split_title

_LONGEST_LINE = 1000
_SPLITS = (
    re.compile(r"([^\W\d][^\d:=,;]*)[:=][\s,;]*(.*)"),
    re.compile(r"([^\W\d][^\t:=,;]*)[\t,;]+(.*)"),
    re.compile(r"([^\W\d]\D*)\s(\d.*)"),
)
_START = re.compile(
    r"((measurement|recording|session) )?(start|begin)\w*( (date|time|of \w+))*"
    r"|((record(ed|ing)|measurement|acquisition) )?(date|time|date ?(and )?time)"
    r"|(aufzeichnungs|aufnahme|mess|opname|inspelnings)?(datum|zeit|beginn)|uhrzeit|d[ée]but|heure"
    r"|(date|fecha|data)( d.{1,4}(enregistrement|registr\w+|grabaci\w+))?|hora"
    r"|記録日|记录日期|дата( записи)?"
)
_NOT_THE_START = re.compile(
    r"\b(end\w*|stop\w*|fin|fine)\b|export|print|save|creat|modif|updat|calib|build|erstell|druck"
)
_BIRTH = re.compile(r"birth|\bdob\b|born|geb(urt|oor)|naiss|nacim|nasci|födel|рожд|生年|出生")
_NAME = re.compile(r"(patient )?name|nom|nombre|nome|naam|namn|имя|名前|姓名")
_RATE = re.compile(
    r"sampl\w* ?(rate|freq)|^fs\b|^(rate|frequency)$|abtast|messrate|[ée]chantillon|muestreo"
    r"|campionamento|amostragem|bemonster|samplings|дискретиз|サンプ|采[样樣]|取樣|샘플"
)
_NOT_THE_RATE = re.compile(
    r"filt|notch|cut|pass|band|mains|line|power|netz|\b[hl]pf?\b|acc|gyro|resp|heart|puls|stim"
)
_STEP = re.compile(r"(sampl\w+ ?|abtast|time ?)?(intervall?|period|step)|dt|delta ?[tx]")
_UNIT = re.compile(
    r"units?( ?names?)?|einheit|unit[éeà]|unidade?|eenheid|enhet|единиц\w+|単位|单位"
)
_CHANNELS = re.compile(r"(channel|signal) ?(title|name|label)s?|kanalnamen?")
_LEAD = re.compile(rf"({names.LEAD_WORD})(s|en)?")
_NUMBER = r"(\d{1,6}(?:[.,]\d{1,12})?(?:e[-+]?\d\d?)?)"
_PER_SECOND = (
    r"hz|hertz|herz|hercios|гц|герц|ヘルツ|赫兹|赫茲|헤르츠"
    r"|sps|(?:samples?|s) ?(?:/|per) ?s(?:ec(?:ond)?)?"
)
_FREQUENCY = re.compile(rf"{_NUMBER} ?(?:(k)?({_PER_SECOND}))?")
_PERIOD = re.compile(rf"{_NUMBER} ?([^\W\d]+)?( ?(?:/|per) ?sample)?")
# Below this, a frequency that nothing names is more likely the mains or a filter's.
_LOWEST_UNNAMED_HZ = 100
_LONGEST_STEP_S = 0.05
_SPREADSHEET_EPOCH = dt.datetime(1899, 12, 30)


class Topic(Enum):
    START = auto()
    RATE = auto()
    UNITS = auto()
    RANGES = auto()
    CHANNELS = auto()
    BIRTH = auto()
    NAME = auto()


@dataclass(frozen=True)
class Entry:
    """`values` has one text, or one for each channel; a rate is in Hz.

    It is `guessed` if only the form of the value tells its topic.
    """

    topic: Topic
    key: str
    values: tuple[str, ...]
    guessed: bool = False


def line_of(cells: list[str]) -> str:
    line = "\t".join(filter(None, (cell.strip(" \"'") for cell in cells)))
    return unicodedata.normalize("NFKC", line[:_LONGEST_LINE]).lstrip("#%/ \t").rstrip()


def read_entry(line: str, *, one_column: bool) -> Entry | None:
    """Above several columns, a line with a key that is not known may be their titles."""
    if parse_stamp(spaced := " ".join(line.split())):
        return Entry(Topic.START, "", (spaced,))
    if line[:1].isdigit():
        return _rate("", spaced)
    pairs = [match.groups() for split in _SPLITS if (match := split.fullmatch(line))]
    found = [e for key, value in pairs for e in _readings(names.plain(key), value, one_column) if e]
    return min(found, key=lambda entry: entry.guessed, default=None)


def _readings(key: str, value: str, one_column: bool) -> Iterator[Entry | None]:
    text = " ".join(value.strip(",;\"'\t ").split())
    cells = re.split(r"[\t;]" if re.search(r"[\t;]", value) else r",(?!\d)", value.strip(",;\t "))
    values = tuple(cell.strip(" \"'") for cell in cells)
    foreign = one_column and role_of(key) is Role.UNKNOWN and not names.unit_named(key)
    if _BIRTH.search(key):
        yield Entry(Topic.BIRTH, key, (text,)) if parse_dates(text) else None
    elif _NAME.fullmatch(key):
        yield Entry(Topic.NAME, key, (text,))
    elif _CHANNELS.fullmatch(key):
        yield Entry(Topic.CHANNELS, key, values)
    elif key == "range":
        yield Entry(Topic.RANGES, key, tuple(re.sub(r"^[-+±\d., ]+", "", v) for v in values))
    elif _UNIT.fullmatch(key) and (any(map(names.unit_named, values)) or "name" in key):
        yield Entry(Topic.UNITS, key, values)
    elif foreign and names.unit_named(text) in MV_PER_UNIT:
        yield Entry(Topic.UNITS, key, (text,), guessed=True)
    elif all(map(names.is_standard_lead, values)):
        if _LEAD.fullmatch(key) or (foreign and _LEAD.search(names.plain(text))):
            yield Entry(Topic.CHANNELS, key, values)
    else:
        yield _start(key, text)
        yield _rate(key, text)


def _start(key: str, text: str) -> Entry | None:
    # A spreadsheet's count of days, unlike the date beside it, cannot be read month first.
    if "excel" in key and (days := re.match(r"\d{1,5}[.,]\d+(e\+?0?4)?\b", text.lower())):
        milliseconds = round(float(days[0].replace(",", ".")) * 86_400_000)
        if 0 < milliseconds < 86_400_000 * 100_000:
            start = _SPREADSHEET_EPOCH + dt.timedelta(milliseconds=milliseconds)
            return Entry(Topic.START, key, (start.isoformat(),))
    stamp = parse_stamp(text)
    if _START.fullmatch(key):
        return Entry(Topic.START, key, (text,)) if stamp or parse_dates(text) else None
    if stamp and stamp.dates and not _NOT_THE_START.search(key):
        return Entry(Topic.START, key, (text,), guessed=True)
    return None


def _rate(key: str, text: str) -> Entry | None:
    if _NOT_THE_RATE.search(key):
        return None
    # 1,000 and 1.000 are a thousand: nothing is sampled once a second.
    if match := _FREQUENCY.fullmatch(re.sub(r"^([1-9])[.,](000)\b(?! ?k)", r"\1\2", text.lower())):
        known = bool(_RATE.search(key)) or "sample" in text.lower()
        rate_hz = float(match[1].replace(",", ".")) * (1000 if match[2] else 1)
        if rate_hz and (known or (match[3] and rate_hz >= _LOWEST_UNNAMED_HZ)):
            return Entry(Topic.RATE, key, (repr(rate_hz),), guessed=not known)
    return _rate_of_step(key, text.lower())


def _rate_of_step(key: str, text: str) -> Entry | None:
    name, unit_in_key = split_title(key)
    if not (match := _PERIOD.fullmatch(text)) or not (match[3] or _STEP.fullmatch(name)):
        return None
    unit_s = SECONDS_PER_UNIT.get(names.unit_named(match[2] or "") or unit_in_key or "", 0.0)
    step_s = float(match[1].replace(",", ".")) * unit_s
    if not 0 < step_s <= _LONGEST_STEP_S:
        return None
    # A step of 2.77778 ms stands for 360 Hz.
    rate_hz = round(1 / step_s) if abs(round(1 / step_s) * step_s - 1) < 1e-4 else 1 / step_s
    return Entry(Topic.RATE, key, (repr(rate_hz),))
