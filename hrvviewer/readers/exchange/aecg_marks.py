"""The annotations of HL7 aECG, and the way it writes times."""

import datetime as dt
import math
import re
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from hrvviewer.model.import_options import SECONDS_PER_UNIT
from hrvviewer.model.recording import Marker
from hrvviewer.readers.exchange.moments import parse_moment, seconds_between

_SECONDS = SECONDS_PER_UNIT | {"min": 60.0, "h": 3600.0}
# The codes of ISO/IEEE 11073, after MDC_ECG_, in the words that `readers.marks` knows.
_WORDS = {
    r"BEAT_ATR_PWAVE.*": "Non-conducted P wave",
    r"BEAT_V_P_C_FUSION": "Fusion beat",
    r"BEAT_V_.*": "Ventricular beat",
    r"BEAT_(SV|ATR|JUNC)_.*": "Supraventricular beat",
    r"BEAT_PACED.*": "Paced beat",
    r"BEAT_(NORMAL|DOMINANT|[LR]?BB_BLK.*|BLK_.*|PREX|WPW.*|LGL)": "Normal beat",
    r"BEAT.*": "Unclassified beat",
    r"RHY_ATR_FIB": "Atrial fibrillation",
    r"RHY_ATR_FLUT": "Atrial flutter",
    r"RHY_V_FIB": "Ventricular fibrillation",
    r"RHY_V_FLUT": "Ventricular flutter",
    r"RHY_AV_HEART_BLK_DEG_2.*": "Second-degree AV block",
    r"RHY_AV_HEART_BLK_DEG_3": "Complete AV block",
    r"NOISE_(SEVERE|NOSIGNAL)": "Noise",
}
_QRS_PARTS = ("WAVC_RWAVE", "WAVC_QRSWAVE")
_USUAL_RHYTHM = re.compile(r"RHY_SINUS_(NORMAL_)?RHY")
_LEFT_OUT = re.compile(r"WAV[CP].*|NOISE_(CLEAN|MODERATE)")
_BOUNDARIES = "support/supportingROI/component/boundary"
_DEEPEST = 8


@dataclass(frozen=True)
class Timebase:
    """The moment from which the file's times count, and when the present series starts."""

    origin: dt.datetime | None
    series_s: float = 0.0

    def time_s(self, element: Element | None, *, relative: bool) -> float | None:
        if element is None or "value" not in element.attrib:
            return None
        if relative:
            return None if math.isnan(after_s := seconds_in(element)) else self.series_s + after_s
        moment = parse_moment(element.get("value", ""))
        return seconds_between(self.origin, moment) if moment and self.origin else None


def attribute(element: Element, where: str, name: str) -> str:
    found = element.find(where)
    return "" if found is None else found.get(name, "").strip()


def number_in(element: Element | None) -> float:
    """NaN if there is none."""
    try:
        return math.nan if element is None else float(element.get("value", "").replace(",", "."))
    except ValueError:
        return math.nan


def seconds_in(element: Element | None) -> float:
    unit = "" if element is None else element.get("unit", "s")
    return number_in(element) * _SECONDS.get(unit, math.nan)


def read_annotation(
    annotation: Element, timebase: Timebase, depth: int = 0
) -> tuple[list[Marker], list[str]]:
    """Its marks in time and its statements, with those that it contains. Not its measurements."""
    code, text = _code_of(annotation), _text_of(annotation)
    bounds_s = _bounds_s(annotation, timebase)
    if code.startswith("BEAT") or code in _QRS_PARTS:
        # A beat may only enclose its waves; if it has bounds, they reach from P to T.
        instant_s = bounds_s[0] if bounds_s and bounds_s[0] == bounds_s[1] else None
        time_s = _qrs_s(annotation, timebase)
        time_s = instant_s if time_s is None else time_s
        text = {"WAVC_RWAVE": "R wave", "WAVC_QRSWAVE": "QRS"}.get(code, text)
        return [] if time_s is None else [Marker(time_s, text)], []
    markers, statements = [], []
    if text and not _LEFT_OUT.fullmatch(code):
        if bounds_s is None or _USUAL_RHYTHM.fullmatch(code):
            statements.append(text)
        elif text != "Noise" or not _is_of_one_lead(annotation):
            markers.append(Marker(bounds_s[0], text, bounds_s[1] - bounds_s[0] or None))
    for inner in annotation.iterfind("component/annotation") if depth < _DEEPEST else ():
        more_markers, more_statements = read_annotation(inner, timebase, depth + 1)
        markers += more_markers
        statements += more_statements
    return markers, statements


def _code_of(annotation: Element) -> str:
    code = attribute(annotation, "value", "code")
    if not code and attribute(annotation, "code", "code") == "MDC_ECG_BEAT":
        return "BEAT"
    return code.upper().removeprefix("MDC_ECG_")


def _text_of(annotation: Element) -> str:
    code = _code_of(annotation)
    known = next((words for codes, words in _WORDS.items() if re.fullmatch(codes, code)), None)
    texts = (annotation.findtext(tag, "") for tag in ("value", "text"))
    written = " ".join(" ".join(texts).split())
    coded = attribute(annotation, "value", "displayName") or code.replace("_", " ")
    return known or written or coded


def _is_of_one_lead(annotation: Element) -> bool:
    return any("LEAD" in attribute(b, "code", "code") for b in annotation.iterfind(_BOUNDARIES))


def _bounds_s(annotation: Element, timebase: Timebase) -> tuple[float, float] | None:
    for boundary in annotation.iterfind(_BOUNDARIES):
        if (axis := attribute(boundary, "code", "code")).startswith("TIME_"):
            ends = map(boundary.find, ("value", "value/center", "value/low", "value/high"))
            found_s = (timebase.time_s(end, relative=axis == "TIME_RELATIVE") for end in ends)
            if times_s := [time_s for time_s in found_s if time_s is not None]:
                return min(times_s), max(times_s)
    return None


def _qrs_s(annotation: Element, timebase: Timebase) -> float | None:
    """The peak of the R wave or of the QRS within an annotation, or else the middle of either."""
    for part in _QRS_PARTS:
        for wave in (inner for inner in annotation.iter("annotation") if _code_of(inner) == part):
            peaks = [p for p in wave.iterfind("component/annotation") if _code_of(p) == "WAVC_PEAK"]
            for marked in (*peaks, wave):
                if bounds_s := _bounds_s(marked, timebase):
                    return sum(bounds_s) / 2
    return None
