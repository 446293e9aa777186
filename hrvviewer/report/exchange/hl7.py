"""The report as an HL7 v2.5.1 ORU^R01 message, with its texts, its key figures and the PDF."""

import base64
import datetime as dt
import uuid
from collections.abc import Iterator

import numpy as np

from hrvviewer.document.editing.signing import completion_of
from hrvviewer.document.exporting.anonymity import ANONYMISED
from hrvviewer.document.presenting.coverage import HRV, why_no_key_hrv
from hrvviewer.document.presenting.symptoms import symptoms_of, with_findings
from hrvviewer.document.presenting.urgent import urgent_groups
from hrvviewer.model.recording import SYNTHETIC_NOTICE
from hrvviewer.model.result import Measure
from hrvviewer.report.contents import Contents
from hrvviewer.report.exchange import identity
from hrvviewer.report.first_page import TITLE, statements, unreviewed
from hrvviewer.report.key_figures import KEY_HRV, LEADING

OPENING = b"MSH|^~\\&|hrvviewer|"
_ESCAPES = str.maketrans({"\\": "\\E\\", "|": "\\F\\", "^": "\\S\\", "&": "\\T\\", "~": "\\R\\"})
_UCUM = {"bpm": "/min", "beats": "{beats}", "%": "%", "s": "s", "ms": "ms", "h": "h", "µV": "uV"}
_STAMP = "%Y%m%d%H%M%S%z"
_NO_DAY = "20000101"
_Fields = dict[int, str]


def hl7_file(contents: Contents, pdf: bytes) -> bytes:
    document, hidden = contents.document, contents.options.anonymised
    recording, patient = document.recording, document.recording.patient
    completion, study = completion_of(document), identity.study_key(document, hidden).hex[:20]
    status = "F" if completion else "P"
    now = _NO_DAY if hidden else f"{dt.datetime.now().astimezone():{_STAMP}}"
    date, time = identity.start_of(recording)
    header = {
        4: _escaped(contents.options.clinic.strip().partition("\n")[0][:20]),
        7: now,
        9: "ORU^R01^ORU_R01",
        10: uuid.uuid4().hex[:20],
        11: "T" if recording.synthetic else "P",
        12: "2.5.1",
        18: "UNICODE UTF-8",
    }
    name = _components(*identity.family_and_given(patient.name))
    person = {
        1: "1",
        # The field is required, and a fixed word would make all such patients one.
        3: _escaped(patient.identifier) or f"{study[:15]}^^^hrvviewer",
        5: name or f"{ANONYMISED if hidden else 'Unknown'}^^^^^^U",
        7: identity.date_digits(patient.birth_date),
        8: identity.sex_code(recording),
    }
    request = {
        1: "1",
        3: f"{study}^hrvviewer",
        4: _components(*identity.HOLTER_STUDY),
        7: date and date + time,
        16: _components("", *identity.family_and_given(patient.referrer)),
        22: now,
        24: "EC",
        25: status,
    }
    if completion and not hidden:
        request[22] = f"{completion.at:{_STAMP}}"
        parts = "", *identity.family_and_given(completion.physician)
        request[32] = "&".join(map(_escaped, parts)).rstrip("&")
    # MSH counts its separator as the first field, and `OPENING` holds all up to the third.
    segments = [OPENING.decode() + "|".join(header.get(at, "") for at in range(4, 19))]
    segments += [_segment("PID", person), _segment("OBR", request)]
    attached = f"hrvviewer^AP^PDF^Base64^{base64.b64encode(pdf).decode()}"
    report: _Fields = {2: "ED", 3: _components("report", TITLE, "L"), 5: attached}
    observations = [
        *((fields, "") for fields in _texts(contents)),
        *_figures(contents),
        (report, ""),
    ]
    for number, (fields, remark) in enumerate(observations, start=1):
        segments.append(_segment("OBX", {1: str(number), 11: status} | fields))
        segments += [_segment("NTE", {1: "1", 3: _escaped(remark)})] * bool(remark)
    return "".join(f"{segment}\r" for segment in segments).encode()


def _texts(contents: Contents) -> Iterator[_Fields]:
    """A line each, in the order of the first page."""
    document, results = contents.document, contents.results
    urgent = [
        f"{group.title}: {group.figures}; {group.state}"
        for group in urgent_groups(document, results)
    ]
    texts = {
        "Warning": [SYNTHETIC_NOTICE * document.recording.synthetic, *contents.warnings],
        "Conclusion": [*document.review.notes.conclusion.splitlines(), unreviewed(document)],
        "Urgent": urgent,
        "Summary": [*contents.summary.splitlines(), *statements(document, results)],
        "Symptom": [
            symptom.describe() for symptom in with_findings(symptoms_of(document, results))
        ],
    }
    if document.scope.restricted:
        texts["Warning"].append(
            f"Analysed: {document.scope.describe(document.recording.clock)} only"
        )
    for title, lines in texts.items():
        code, flag = _components(title.lower(), title, "L"), "A" * (lines is urgent)
        for number, line in enumerate(filter(None, map(_escaped, lines)), start=1):
            yield {2: "TX", 3: code, 4: str(number), 5: line, 8: flag}


def _figures(contents: Contents) -> Iterator[tuple[_Fields, str]]:
    """Each under its name in the JSON and with all its digits, or with the reason for none."""
    document = contents.document
    chosen = {"rhythm": ["analysable", *(name for box in LEADING.values() for name, *_ in box)]}
    for key, result in contents.results.items():
        if result.statement and not document.analyses[key].research:
            chosen[key] = list(document.analyses[key].headline)
    unfit = why_no_key_hrv(document)
    if HRV in document.analyses:
        chosen[HRV] = list(KEY_HRV)
    for key, names in chosen.items():
        measures = (contents.results.get(key) or document.compute(key)).measures
        for quantity in document.analyses[key].quantities:
            if quantity.name not in names or quantity.name not in measures:
                continue
            measure = measures[quantity.name]
            if key == HRV and unfit:
                measure = Measure(None, reason=unfit)
            fields = {2: "NM", 3: _components(f"{key}.{quantity.name}", quantity.title, "L")}
            if measure.value is not None:
                yield fields | {5: _number(measure.value), 6: _unit(measure.unit)}, ""
            elif not quantity.rare:
                yield fields | {11: "X"}, str(measure.reason)


def _number(value: float) -> str:
    """HL7 knows no exponent."""
    return str(value) if isinstance(value, int) else np.format_float_positional(value, trim="-")


def _unit(unit: str) -> str:
    return _components(_UCUM[unit], unit, "UCUM") if unit in _UCUM else _components("", unit)


def _escaped(words: str | None) -> str:
    return identity.one_line(words).translate(_ESCAPES)


def _components(*parts: str) -> str:
    return "^".join(map(_escaped, parts)).rstrip("^")


def _segment(name: str, fields: _Fields) -> str:
    return "|".join([name, *(fields.get(at, "") for at in range(1, max(fields) + 1))]).rstrip("|")
