"""Taking names, IDs, file names and dates out of free text, and leaving the medicine in."""

import re
import unicodedata
from collections.abc import Iterable, Iterator

REMOVED = "[…]"

# Scripts without spaces have no word boundary; Latin, Greek and Cyrillic do.
_LETTER = "0-9a-z\u00df-\u052f"
_OPENS, _CLOSES = rf"(?<![{_LETTER}])", rf"(?![{_LETTER}])"
_NO_UNIT = r"(?!\s*(?:mg|µg|μg|mcg|g|ml|iu|ie|u|units?|bpm|ms|s|beats)\b)"
# After other numbers only a date with its full year counts, as at the end of a range.
_NO_NUMBERS_END = r"(?:(?<!\d[-/.,])|(?=\d{4}[-/.]|\d\d?[./]\d\d?[./]\d{4}))"
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?"
# How months begin in the languages of Europe, without accents. Any word would take "2 stents 2019".
_MONTH_STEMS = """
    jan feb mar apr may jun jul aug sep oct nov dec mai maj okt dez des fev avr jui aou ene abr ago
    dic set gen mag giu lug ott out maa mei mrt ian iun iul noi sze sty lut kwi cze lip sie wrz paz
    lis gru led unor brez dub kve cerv srp zari rij pros tammi helmi huhti touko kesa heina elo syys
    loka joulu ocak subat nisan haz temm agu eyl ekim kasim aral янв фев мар апр мая маи июн июл авг
    сен окт ноя дек яну юни юли сеп ное січ лют бер кві тра чер лип сер вер жов лис гру
    ιαν φεβ μαρ απρ μαι ιου αυγ σεπ οκτ νοε δεκ
    sijec velja ozuj travnj svib kolov rujn studen avg saus vasar kovo baland geguz birzel liep
    rugp rugs spal lapkr jaan veeb juun juul dets shkurt prill qersh korr gusht shtat tetor nentor
    dhjet eanair feabh aibr beal iuil lunasa fomh samh nollaig ionawr chwef mawrth ebrill mehef
    gorff awst hydref tachw rhagf urta otsa apir ekai uzta abuz irai urri azar aben frar mejj gunj
    lulj awwis јан феб мај јун јул нов дец студз сакав красав чэрв ліп жніу кастр ліст снеж
"""
_ANY_MONTH = rf"(?:(?:{'|'.join(_MONTH_STEMS.split())})[^\W\d]{{0,9}}|medi)"
_DAY, _YEAR = r"(?:0?[1-9]|[12]\d|3[01])", r"(?:19|20)\d\d"
_NTH = rf"{_DAY}(?:st|nd|rd|th|\.)?"
_DATES = (
    rf"{_YEAR}[-/.]{_DAY}[-/.]{_DAY}(?:t[\d:.]+)?",
    rf"{_YEAR}(?:0[1-9]|1[0-2])[0-3]\d",
    rf"{_DAY}[-/.] ?{_DAY}[-/.] ?{_YEAR}",
    # With dashes and a short year it would be a schedule of doses.
    rf"(?:{_DAY}\.{_DAY}\.|{_DAY}/{_DAY}/)\d\d",
    rf"(?:{_NTH}[-–])?{_NTH} (?:of |de )?{_ANY_MONTH}\.?,? (?:de )?{_YEAR}",
    rf"{_NTH}[- ]?{_MONTH}[- ]?(?:19|20)?\d\d",
    rf"{_MONTH} {_NTH},? {_YEAR}",
)
_ORDINARY_WORDS = frozenset(
    {"no", "af", "an", "as", "at", "do", "dr", "he", "in", "on", "so", "to"}
)
_SPELLED_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ø": "oe", "å": "aa", "ß": "ss"})
_VOWELS = "aeiouyаеиоуыяαεηιου"


class Scrubber:
    """Blind to case and accents. `file_stems` are taken out wherever an extension follows."""

    def __init__(
        self, names: Iterable[str], identifiers: Iterable[str], file_stems: Iterable[str]
    ) -> None:
        patterns = [rf"{_OPENS}{_literal(stem)}\.[^\W\d]\w*" for stem in file_stems if stem]
        # The first that fits is taken, and an ID may begin with the name.
        patterns += map(_identifier_pattern, _longest_first(identifiers))
        patterns += (pattern for name in _longest_first(names) for pattern in _name_patterns(name))
        patterns += (f"{_OPENS}{_NO_NUMBERS_END}{date}{_CLOSES}{_NO_UNIT}" for date in _DATES)
        self._found = re.compile("|".join(patterns))

    def __call__(self, text: str) -> str:
        text = unicodedata.normalize("NFC", text)
        for match in reversed(list(self._found.finditer(_plain(text)))):
            text = text[: match.start()] + REMOVED + text[match.end() :]
        return text


def _longest_first(texts: Iterable[str]) -> list[str]:
    return sorted(filter(str.strip, texts), key=len, reverse=True)


def _plain(text: str) -> str:
    """In small letters without accents, sign for sign, so that places in it stay the same."""

    def base(sign: str) -> str:
        bare = unicodedata.normalize("NFD", sign)[0] if sign < "\u2000" else sign
        return bare.upper()[0].lower()[0]

    return "".join(map(base, unicodedata.normalize("NFC", text)))


def _literal(text: str) -> str:
    return re.escape(_plain(text.strip()))


def _name_patterns(name: str) -> Iterator[str]:
    """The whole name, and each of its words with the endings that grammar may give it."""
    yield f"{_OPENS}{_literal(name)}{_CLOSES}"
    name = unicodedata.normalize("NFC", name).lower()
    words = re.findall(r"[^\W\d_]{2,}", f"{name} {name.translate(_SPELLED_OUT)}")
    for word in sorted(set(map(_plain, words)) - _ORDINARY_WORDS, key=len, reverse=True):
        stem = word[:-1] if len(word) > 5 and word[-1] in _VOWELS else word
        ending = r"[^\W\d_]{0,2}" if len(word) > 4 and word < "\u0530" else ""
        yield f"{_OPENS}{re.escape(stem if ending else word)}{ending}{_CLOSES}"


def _identifier_pattern(identifier: str) -> str:
    """A short number is more likely a rate or a count, unless it is called an ID."""
    literal = _literal(identifier)
    if re.fullmatch(r"\d{1,4}", identifier.strip()):
        return rf"(?:{_OPENS}(?:id|mrn|patient|record)[ :]*|#){literal}{_CLOSES}(?![.,]\d)"
    has_digits = len(identifier) > 4 and re.search(r"\d", identifier)
    return rf"(?<!\d){literal}(?!\d)" if has_digits else f"{_OPENS}{literal}{_CLOSES}"
