"""The report as a DICOM Encapsulated PDF."""

import datetime as dt
import io
import re
import uuid
from collections.abc import Iterator

from hrvviewer import __version__
from hrvviewer.document.editing.signing import completion_of
from hrvviewer.document.exporting.anonymity import ANONYMISED
from hrvviewer.report.contents import Contents
from hrvviewer.report.exchange import identity
from hrvviewer.report.first_page import TITLE

PREAMBLE = b"hrvviewer report"
"""It tells a report from a DICOM recording, which must never be overwritten."""
_LONGEST_TEXT_BYTES = 64


def dicom_file(contents: Contents, pdf: bytes) -> bytes:
    from pydicom import Dataset, dcmwrite
    from pydicom.dataset import FileMetaDataset
    from pydicom.uid import EncapsulatedPDFStorage, ExplicitVRLittleEndian

    document, hidden = contents.document, contents.options.anonymised
    recording, patient = document.recording, document.recording.patient
    final, now = bool(completion_of(document)), dt.datetime.now()
    study = identity.study_key(document, hidden)
    code = Dataset()
    code.CodeValue, code.CodeMeaning, code.CodingSchemeDesignator = identity.HOLTER_STUDY
    title = f"{TITLE}, {'final' if final else 'preliminary'}"
    title += ", SYNTHETIC DATA" * recording.synthetic
    date, time = identity.start_of(recording)
    elements = {
        "SpecificCharacterSet": "ISO_IR 192",
        "SOPClassUID": EncapsulatedPDFStorage,
        "SOPInstanceUID": _uid(uuid.uuid4()),
        "StudyInstanceUID": _uid(study),
        "SeriesInstanceUID": _uid(uuid.uuid4()),
        "PatientName": ANONYMISED if hidden else _person(patient.name),
        "PatientID": _text(patient.identifier),
        "PatientBirthDate": identity.date_digits(patient.birth_date),
        "PatientSex": identity.sex_code(recording),
        "ReferringPhysicianName": _person(patient.referrer),
        "StudyDate": date,
        "StudyTime": time,
        "StudyID": study.hex[:16].upper(),
        "StudyDescription": "Holter ECG",
        "AccessionNumber": "",
        "Modality": "ECG",
        "SeriesNumber": 1,
        "SeriesDescription": title,
        "Manufacturer": "hrvviewer",
        "SoftwareVersions": __version__,
        "ConversionType": "WSD",
        "InstanceNumber": 1,
        "ContentDate": "" if hidden else f"{now:%Y%m%d}",
        "ContentTime": "" if hidden else f"{now:%H%M%S}",
        "AcquisitionDateTime": date and date + time,
        "BurnedInAnnotation": "NO" if hidden else "YES",
        "DocumentTitle": title,
        "ConceptNameCodeSequence": [code],
        "VerificationFlag": "VERIFIED" if final else "UNVERIFIED",
        "MIMETypeOfEncapsulatedDocument": "application/pdf",
        "EncapsulatedDocumentLength": len(pdf),
        "EncapsulatedDocument": pdf + b"\0" * (len(pdf) % 2),
    }
    if clinic := _text(contents.options.clinic.strip().partition("\n")[0]):
        elements["InstitutionName"] = clinic
    if hidden:
        elements["PatientIdentityRemoved"] = "YES"
        elements["DeidentificationMethod"] = "Names, IDs and dates left out; free text searched"
    elif completion := completion_of(document):
        elements["NameOfPhysiciansReadingStudy"] = _person(completion.physician)
    dataset, output = Dataset(), io.BytesIO()
    for keyword, value in elements.items():
        setattr(dataset, keyword, value)
    dataset.preamble, dataset.file_meta = PREAMBLE.ljust(128, b"\0"), FileMetaDataset()
    dataset.file_meta.TransferSyntaxUID = ExplicitVRLittleEndian
    dcmwrite(output, dataset, enforce_file_format=True)
    return output.getvalue()


def dicom_warnings(contents: Contents) -> Iterator[str]:
    """DICOM has no way to write its own delimiters, or a long text, in these fields."""
    patient = contents.document.recording.patient
    if _text(patient.identifier) != identity.one_line(patient.identifier):
        yield "DICOM cannot hold the patient's ID as it is, so the file has it changed or cut."
    whole = "^".join(identity.family_and_given(patient.name))
    if patient.name and (_person(patient.name) != whole or whole.count("^") > 1):
        yield "DICOM cannot hold the patient's name as it is; the PDF inside has it whole."


def _uid(key: uuid.UUID) -> str:
    return f"2.25.{key.int}"


def _text(words: str | None) -> str:
    return identity.within_bytes(identity.one_line(words).replace("\\", "/"), _LONGEST_TEXT_BYTES)


def _person(name: str | None) -> str:
    """The caret after a lone family name says that it is one."""
    family, given = (
        " ".join(re.sub(r"[\^=\\]", " ", part).split()) for part in identity.family_and_given(name)
    )
    family = identity.within_bytes(family, _LONGEST_TEXT_BYTES - 1)
    return (
        identity.within_bytes(f"{family}^{given}", _LONGEST_TEXT_BYTES) if family or given else ""
    )
