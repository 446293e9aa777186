"""What is open when a review is signed, where its files go, and the strips that must be there."""

import errno

import pytest

from hrvviewer import files
from hrvviewer.analyses.registry import Registry, built_in_analyses
from hrvviewer.document.document import Document
from hrvviewer.document.editing import signing
from hrvviewer.document.state.review import Notes
from hrvviewer.model.errors import FileError
from hrvviewer.model.recording import Patient
from hrvviewer.model.result import Event, Observation
from hrvviewer.model.scope import Scope
from hrvviewer.report.exchange.filing import file_report
from hrvviewer.report.options import Format, Layout, ReportOptions
from hrvviewer.report.pdf import tray_strips
from tests.blocks import SINUS, rhythm_recording
from tests.report.test_clinical import Observer, edited, pages
from tests.support import beat_recording

CLINICAL = ReportOptions(layout=Layout.CLINICAL)


def observed(recording, observations):
    analyses = built_in_analyses()
    observer = Observer("observer", observations=observations)
    return Document(recording, Registry([analyses["rhythm"], observer]))


def unreviewed(document, **more):
    signing.mark_complete(document, "Dr Test", "", **more)
    return signing.completion_of(document).unreviewed


def test_a_script_that_marks_a_review_complete_records_what_is_open():
    found = [Observation(Event("x", at, at + 5), "Odd shape", urgent=at < 40) for at in (9, 20, 50)]
    document = observed(beat_recording([0.8] * 90), found)
    assert unreviewed(document) == (
        "odd shape (2 of 2)",
        "the patient's identity (no name was entered)",
        "the conclusion (none was written)",
    )
    named = {"patient": Patient("Test"), "notes": Notes(conclusion="Normal.")}
    edited(document, confirmed=(found[0].event,), rejected=(found[1].event,), **named)
    clean = signing.check_review(document)
    assert unreviewed(document, checked=clean) == unreviewed(document) == ()
    edited(document, confirmed=())
    document.set_scope(Scope(range_s=(0, 60)))
    assert unreviewed(document, checked=clean) == (
        "odd shape (1 of 1)",
        "the recording outside the analysed range",
    )


def test_a_full_disk_midway_leaves_the_folder_as_it_was(tmp_path, monkeypatch):
    document = observed(beat_recording([0.8] * 90, patient=Patient("Test")), ())
    (other := tmp_path / "Test_built_holter.hl7").write_bytes(b"MSH|another patient's")
    put = files.replace_file

    def put_only_pdfs(new, old):
        if old.suffix != ".pdf":
            raise OSError(errno.ENOSPC, "No space left on device")
        put(new, old)

    monkeypatch.setattr(files, "replace_file", put_only_pdfs)
    with pytest.raises(FileError, match="No space left"):
        file_report(document, tmp_path, [Format.HL7], options=CLINICAL)
    assert list(tmp_path.iterdir()) == [other]
    monkeypatch.undo()
    paths, _ = file_report(document, tmp_path, [Format.HL7], options=CLINICAL)
    assert [path.name for path in paths] == ["Test_built_holter_2.pdf", "Test_built_holter_2.hl7"]
    assert other.read_bytes() == b"MSH|another patient's"


@pytest.mark.parametrize("kinds", [1, 12])
def test_every_urgent_kind_has_a_strip_and_a_long_one_its_edges_if_there_is_room(kinds):
    found = [
        Observation(Event(f"x{n}", 10 + n, 50 + n), f"Kind {n} seen", urgent=True)
        for n in range(kinds)
    ]
    document = observed(rhythm_recording(SINUS * 5, ecg=True), found)
    printed = {strip.event for strip in tray_strips(document, options=CLINICAL) if strip.printed}
    assert {each.event for each in found} <= printed
    text = pages(document, None)
    assert len(text) <= 6
    for part in ("Its onset", "Its end"):
        assert f"Kind 0 seen, to be confirmed. {part}" in " ".join(text)


def test_the_map_page_names_the_leading_patterns():
    labels = ("N" * 9 + "VN") * 150
    rr_s = [{"NV": 0.5, "VN": 1.1}.get(labels[at : at + 2], 0.8) for at in range(len(labels) - 1)]
    document = Document(beat_recording(rr_s, labels))
    leading = document.compute("patterns").tables["leading"]
    page = " ".join(pages(document, ["rhythm", "return_map", "patterns"])[-1].split())
    assert "Return map" in page
    assert leading.title in page
    assert leading.rows[0][0] in page
