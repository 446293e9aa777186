"""Intervals in XML: Suunto's .sml, and Firstbeat's .fbe, which is zipped."""

import re
from pathlib import Path

import numpy as np

from hrvviewer.model.errors import FileError
from hrvviewer.model.recording import Recording
from hrvviewer.readers.containers import check_size, member_names, read_member, xml_elements
from hrvviewer.readers.rr.series import Series, series_recording
from hrvviewer.readers.rr.units import plausible_unit
from hrvviewer.readers.stamps import parse_start
from hrvviewer.readers.text import decode

_START_TAGS = r"DateTime|Start(Date)?Time"
_INTERVAL_TAGS = r"R-R|IBI|IBIData"
_MILLISECONDS = re.compile(r"\d{1,9}(\.\d{1,9})?")
_MOST_MEMBERS = 20


def is_xml(text: str) -> bool:
    return bool(re.match(r"\s*<(\?xml|!--|!DOCTYPE|sml\b|header\b)", text, re.IGNORECASE))


def read_xml(path: Path) -> Recording:
    check_size(path, path.stat().st_size)
    if recording := _read(path, path.read_bytes()):
        return recording
    raise FileError(path, "this XML is no aECG, and holds no RR intervals (R-R, IBI or IBIData)")


def read_zipped_xml(path: Path) -> Recording:
    names = member_names(path)
    for name in names if len(names) <= _MOST_MEMBERS else ():
        if decode(read_member(path, name, 64)).lstrip().startswith("<") and (
            recording := _read(path, read_member(path, name))
        ):
            return recording
    raise FileError(
        path,
        "this ZIP archive or office document is neither an .xlsx workbook nor a Firstbeat file; "
        "if it holds a recording, unpack it first",
    )


def _read(path: Path, data: bytes) -> Recording | None:
    starts, lists = [], []
    format_name = "suunto-sml"
    for element in xml_elements(path, data, f"{_START_TAGS}|{_INTERVAL_TAGS}"):
        if re.fullmatch(_START_TAGS, element.tag, re.IGNORECASE):
            starts.append(element.text or "")
            continue
        inner = element.find("Data")
        lists.append(" ".join((element if inner is None else inner).itertext()))
        if element.tag.lower() == "ibidata":
            format_name = "firstbeat-fbe"
    if not (words := re.findall(r"[^\s,;]+", " ".join(lists))):
        return None
    if odd := next((word for word in words if not _MILLISECONDS.fullmatch(word)), None):
        raise FileError(path, f"its list of RR intervals holds {odd[:40]!r}")
    values_ms = np.array(words, dtype=float)
    if plausible_unit(values_ms) != "ms":
        raise FileError(path, "its list of RR intervals is not in milliseconds")
    clock, warnings = parse_start(starts[0] if starts else "")
    if format_name == "firstbeat-fbe" and len(lists) > 1 and len(starts) > 1:
        raise FileError(path, "it holds several measurements; export them one by one")
    series = Series(values_ms / 1000, clock=clock, warnings=tuple(warnings))
    return series_recording(path, format_name, series)
