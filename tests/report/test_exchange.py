"""The DICOM and HL7 files, read by other people's parsers."""

import base64
import datetime as dt
import io
import json
import re
import shutil
import subprocess
from dataclasses import replace

import pydicom
import pytest
from hl7apy.consts import VALIDATION_LEVEL
from hl7apy.parser import parse_message

from hrvviewer.cli.main import main
from hrvviewer.document.document import Document
from hrvviewer.document.editing import signing
from hrvviewer.document.presenting.summary import draft_summary
from hrvviewer.document.state.review import Notes
from hrvviewer.model.clock import Clock
from hrvviewer.model.errors import FileError
from hrvviewer.model.recording import Patient
from hrvviewer.report.exchange.files import write_files
from hrvviewer.report.exchange.identity import NO_IDENTIFIER, report_stem
from hrvviewer.report.options import Format, ReportOptions
from tests.support import beat_recording, pages_of

FAMILY, GIVEN = "Tëst^Ø|B&C\\D~E=F", "Zoë Ελένη"
PATIENT = Patient(f"{FAMILY}, {GIVEN}", None, "female", "ID|7^7&7", dt.date(1950, 6, 7), "Dr R&S")
CLOCK = Clock(dt.time(9, 30), dt.date(2024, 3, 5))


def case(patient=PATIENT, *, final=False, clock=CLOCK):
    labels = "N" * 50 + "V" + "N" * 50
    document = Document(beat_recording([0.7] * 100, labels, patient=patient, clock=clock))
    document.edit("", replace(document.review, notes=Notes(conclusion="One|line\r\nMSH|two~")))
    if final:
        signing.mark_complete(document, "Dr Ü^V&W", draft_summary(document))
    return document


def written(document, folder, **options):
    paths = {kind: folder / f"out{kind.suffix}" for kind in Format}
    warnings = write_files(document, paths, ["rhythm"], options=ReportOptions(**options))
    return paths, warnings


def message_in(path):
    text = path.read_bytes().decode()
    # hl7apy holds a value of any type to the 199 signs of a string, which TX and ED may pass.
    cut = re.sub(r"(\rOBX\|\d+\|(?:TX|ED)\|[^|]*\|[^|]*\|[^|]{150})[^|]*", r"\1", text)
    message = parse_message(cut, VALIDATION_LEVEL.STRICT, find_groups=True)
    message.validate()
    assert message.msh.msh_9.to_er7() == "ORU^R01^ORU_R01"
    return parse_message(text, find_groups=False)


def unescaped(element):
    signs = {"F": "|", "S": "^", "T": "&", "R": "~", "E": "\\"}
    return re.sub(r"\\([FSTRE])\\", lambda found: signs[found[1]], element.to_er7())


def observations(message, code):
    return [obx for obx in message.obx if obx.obx_3.to_er7().startswith(f"{code}^")]


def pdf_in(message):
    return base64.b64decode(observations(message, "report")[0].obx_5.to_er7().split("^")[4])


@pytest.mark.parametrize("final", [False, True])
def test_all_three_hold_one_pdf_with_the_patient_and_the_status(tmp_path, final):
    paths, warnings = written(case(final=final), tmp_path)
    pdf, dataset = paths[Format.PDF].read_bytes(), pydicom.dcmread(paths[Format.DICOM])
    message = message_in(paths[Format.HL7])
    assert dataset.EncapsulatedDocument[: dataset.EncapsulatedDocumentLength] == pdf
    assert pdf_in(message) == pdf
    assert ("PRELIMINARY" in pages_of(io.BytesIO(pdf))[0]) != final

    name = dataset.PatientName
    assert (name.family_name, name.given_name) == ("Tëst Ø|B&C D~E F", GIVEN)
    assert warnings == (
        "DICOM cannot hold the patient's name as it is; the PDF inside has it whole.",
    )
    assert (dataset.PatientID, dataset.PatientBirthDate) == ("ID|7^7&7", "19500607")
    assert (dataset.StudyDate, dataset.StudyTime, dataset.PatientSex) == ("20240305", "093000", "F")
    assert dataset.VerificationFlag == ("VERIFIED" if final else "UNVERIFIED")

    pid, status = message.pid, "F" if final else "P"
    assert (unescaped(pid.pid_5.xpn_1), unescaped(pid.pid_5.xpn_2)) == (FAMILY, GIVEN)
    assert (unescaped(pid.pid_3.cx_1), pid.pid_7.to_er7()) == ("ID|7^7&7", "19500607")
    assert unescaped(message.obr.obr_16.xcn_2) == "Dr R&S"
    assert message.obr.obr_25.to_er7() == status
    assert {obx.obx_11.to_er7() for obx in message.obx} == {status, "X"}
    assert [unescaped(o.obx_5) for o in observations(message, "conclusion")] == [
        "One|line",
        "MSH|two~",
    ]


@pytest.mark.parametrize(
    ("document", "anonymised"),
    [
        (case(final=True), False),
        (case(final=True), True),
        (case(Patient(), clock=Clock()), False),
        (case(Patient("É" * 90, identifier="\\" * 90), clock=Clock(dt.time(9))), False),
    ],
)
def test_dciodvfy_finds_no_error(tmp_path, document, anonymised):
    if not shutil.which("dciodvfy"):
        pytest.skip("dciodvfy, from the package dicom3tools, is not installed")
    paths, _ = written(document, tmp_path, anonymised=anonymised, clinic="Ünit A\\B\nStreet")
    done = subprocess.run(["dciodvfy", paths[Format.DICOM]], capture_output=True, check=False)
    said = (done.stdout + done.stderr).decode(errors="replace").splitlines()
    assert "EncapsulatedPDF" in said
    assert [line for line in said if "Error" in line] == []


def test_the_final_report_joins_the_preliminary_ones_study(tmp_path):
    def identifiers(document):
        paths, _ = written(document, tmp_path)
        dataset = pydicom.dcmread(paths[Format.DICOM])
        order = paths[Format.HL7].read_bytes().split(b"\rOBR|")[1].split(b"|")[2]
        return dataset.StudyInstanceUID, order, dataset.SOPInstanceUID

    first, final = identifiers(case()), identifiers(case(final=True))
    other = identifiers(case(Patient(identifier="8")))
    assert [a == b for a, b in zip(first, final, strict=True)] == [True, True, False]
    assert not {*first} & {*other}


def test_anonymised_files_hold_no_name_id_or_date(tmp_path):
    paths, warnings = written(case(final=True), tmp_path, anonymised=True, clinic="Yarrow")
    dataset, message = pydicom.dcmread(paths[Format.DICOM]), message_in(paths[Format.HL7])
    assert "Zoë" not in " ".join(pages_of(io.BytesIO(pdf_in(message))))
    del dataset.EncapsulatedDocument
    segments = paths[Format.HL7].read_bytes().decode().split("\r")[:-2]
    clues = ["Tëst", "Zoë", "19500607", "20240305", "Dr ", "Yarrow", f"{dt.date.today():%Y%m%d}"]
    assert [clue for clue in clues if clue in str(dataset) + "".join(segments)] == []
    assert (dataset.PatientID, dataset.PatientIdentityRemoved, warnings) == ("", "YES", ())


def test_the_commands_key_figures_equal_the_jsons(rr_file, tmp_path, capsys):
    source = [str(rr_file), "--only", "rhythm,hrv"]
    assert main(["analyze", *source, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)["analyses"]
    command = ["report", *source, "--layout", "clinical", "--format", "hl7"]
    assert main([*command, "-o", str(tmp_path / "out.hl7")]) == 0
    assert NO_IDENTIFIER in capsys.readouterr().err
    figures = {
        obx.obx_3.to_er7().partition("^")[0]: obx.obx_5.to_er7() if obx.obx_5 else None
        for obx in message_in(tmp_path / "out.hl7").obx
        if obx.obx_2.to_er7() == "NM"
    }
    assert all(figures[key] for key in ("rhythm.hr_mean", "rhythm.af_burden", "hrv.sdnn"))
    assert figures["rhythm.v_beats"] is None
    for key, digits in figures.items():
        analysis, _, name = key.partition(".")
        assert (digits and float(digits)) == found[analysis]["measures"][name]["value"]


@pytest.mark.parametrize(
    ("kind", "theirs"), [(Format.DICOM, bytes(128) + b"DICM"), (Format.HL7, b"MSH|^~\\&|lab|")]
)
def test_another_programs_file_is_never_replaced(tmp_path, kind, theirs):
    (path := tmp_path / "theirs").write_bytes(theirs)
    with pytest.raises(FileError, match="another kind"):
        write_files(case(), {kind: path}, [])
    assert path.read_bytes() == theirs


@pytest.mark.parametrize(
    ("patient", "clock", "stem"),
    [
        (Patient("Tëst, Zoë", identifier="A/7"), CLOCK, "Tëst-Zoë_A-7_2024-03-05_holter"),
        (Patient('../..\\CON:*?"<>|\n\u202e.'), CLOCK, "CON_2024-03-05_holter"),
        (Patient("王伟"), Clock(), "王伟_built_holter"),
        (Patient("..."), CLOCK, "built_2024-03-05_holter"),
        (Patient("é" * 900), CLOCK, "é" * 30 + "_2024-03-05_holter"),
    ],
)
def test_a_file_name_is_made_of_the_patient_and_the_date(patient, clock, stem):
    assert report_stem(case(patient, clock=clock)) == stem
    assert report_stem(case(patient), anonymised=True) == "holter"
