"""The drafted summary, the mark of completion, and the anonymised report."""

import datetime as dt
from dataclasses import replace

import pytest
from pypdf import PdfReader
from PySide6.QtCore import QLocale

from hrvviewer.document.document import Document
from hrvviewer.document.editing import corrections, signing
from hrvviewer.document.exporting.scrubbing import Scrubber
from hrvviewer.document.opening import open_document
from hrvviewer.document.presenting.summary import draft_summary
from hrvviewer.document.saving.review_file import save_review
from hrvviewer.document.state.review import Bookmark, Notes
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.clock import Clock
from hrvviewer.model.errors import SettingError
from hrvviewer.model.recording import Marker, Patient
from hrvviewer.model.scope import Scope
from hrvviewer.model.spans import Span, SpanKind
from hrvviewer.plugin_host.host import installed_plugins
from hrvviewer.report.options import ReportOptions
from hrvviewer.report.pdf import write_report
from tests.support import beat_recording, pages_of, plugin_running


@pytest.fixture
def document():
    """At 60 bpm, with one V at 50 s and four at 150 bpm from 100.4 s."""
    labels = "N" * 50 + "V" + "N" * 50 + "VVVV" + "N" * 100
    return Document(beat_recording([1.0] * 100 + [0.4] * 4 + [1.0] * 100, labels))


def first_page(document, tmp_path):
    write_report(document, tmp_path / "out.pdf", [])
    return pages_of(tmp_path / "out.pdf")[0]


def relabel_the_lone_v(document):
    chosen = document.review.beats.time_s == 50
    document.edit("Relabelled", corrections.relabel(document.review, chosen, BeatClass.N))


def test_the_draft_states_what_was_constructed(document):
    draft = draft_summary(document)
    assert "205 beats" in draft
    assert "Ventricular ectopy: 5 beats (2.4 %), with 1 run." in draft
    assert "Non-sustained VT: 1 run, 4 beats at 150 bpm from +0:01:40." in draft
    assert "Supraventricular ectopy: none found." in draft
    assert "AF was not assessed" in draft
    assert "VF was not assessed" in draft


@pytest.mark.parametrize(
    ("suspected", "said"), [(True, "Suspected AF"), (False, "AF or atrial flutter:")]
)
def test_the_draft_tells_suspected_from_marked_af(suspected, said):
    spans = (Span(SpanKind.AF, 50, 150, suspected=suspected),)
    draft = draft_summary(Document(beat_recording([1.0] * 200, spans=spans)))
    assert said in draft
    assert "burden 50 %" in draft


def test_an_unedited_summary_follows_the_corrections(document, tmp_path):
    relabel_the_lone_v(document)
    assert "Ventricular ectopy: 4 beats" in first_page(document, tmp_path)


def test_an_edited_summary_stays_and_is_doubted_once_the_findings_change(document, tmp_path):
    signing.set_summary(document, "Five <VEs>.", draft_summary(document))
    assert signing.OUTDATED_SUMMARY not in first_page(document, tmp_path)
    relabel_the_lone_v(document)
    assert f"{signing.OUTDATED_SUMMARY} Five <VEs>." in first_page(document, tmp_path)
    with pytest.raises(SettingError, match="other findings"):
        signing.mark_complete(document, "A. B.", draft_summary(document))


def test_it_is_preliminary_until_marked_complete_and_that_is_saved(document, tmp_path):
    assert "preliminary" in first_page(document, tmp_path)
    with pytest.raises(SettingError, match="name"):
        signing.mark_complete(document, " ", draft_summary(document))
    signing.mark_complete(document, "Dr <A> B", draft_summary(document))
    save_review(document, tmp_path / "case.hrvreview")
    again = open_document(tmp_path / "case.hrvreview", analyses=document.analyses)
    write_report(again, tmp_path / "out.pdf")
    printed = pages_of(tmp_path / "out.pdf")
    assert "preliminary" not in " ".join(printed).lower()
    assert "Dr <A> B" in printed[0]


@pytest.mark.parametrize(
    ("change", "take_back"),
    [
        (relabel_the_lone_v, Document.undo),
        (lambda d: d.edit("", replace(d.review, notes=Notes(conclusion="x"))), Document.undo),
        (
            lambda d: d.set_parameters({"rhythm.vt_beats": 5}),
            lambda d: d.set_parameters({"rhythm.vt_beats": 3}),
        ),
        (lambda d: d.set_scope(Scope((0, 90))), lambda d: d.set_scope(Scope())),
    ],
)
def test_a_change_makes_it_preliminary_again(document, change, take_back):
    signing.mark_complete(document, "A. B.", draft_summary(document))
    document.set_parameters({"return_map.tolerance": 0.2})
    document.move_cursor(20)
    assert signing.completion_of(document)
    change(document)
    assert signing.completion_of(document) is None
    take_back(document)
    assert signing.completion_of(document)


def test_other_figures_than_the_completed_ones_make_the_report_preliminary(document, tmp_path):
    document.edit("", replace(document.review, notes=Notes(conclusion="Seen by Kowalczyk.")))
    signing.mark_complete(document, "A. B. Kowalczyk", draft_summary(document))
    sign_off = document.review.sign_off
    as_another_version_found = replace(sign_off.completion, figures=(("rhythm.v_beats", 6),))
    sign_off = replace(sign_off, completion=as_another_version_found)
    document.edit("", replace(document.review, sign_off=sign_off))
    first = first_page(document, tmp_path)
    assert signing.CHANGED_FIGURES in first
    assert "PRELIMINARY" in first
    assert "A. B." not in first
    assert "Reopened" not in pages_of(tmp_path / "out.pdf")[-1]
    assert signing.standing_completion(document) is None
    write_report(document, tmp_path / "out.pdf", [], options=ReportOptions(anonymised=True))
    first = pages_of(tmp_path / "out.pdf")[0]
    assert "Seen by […]" in first
    assert "PRELIMINARY" in first


def test_the_mark_does_not_cover_hrv_that_was_not_there(document):
    signing.mark_complete(document, "A. B.", draft_summary(document))
    document.offer(installed_plugins().analyses())
    assert signing.completion_of(document) is None


@pytest.mark.parametrize(
    ("name", "identifier", "text"),
    [
        ("Ελένη Παπαδοπούλου", "", "ΕΛΕΝΗ ΠΑΠΑΔΟΠΟΥΛΟΥ"),
        ("Müller", "", "MULLER Mueller Müllers"),
        ("Петрова", "", "Петровой Петрову"),
        ("王伟", "", "王伟王伟"),
        ("Li Na", "0012345", "Li _0012345"),
        ("", "100", "ID 100"),
        ("Ann Lee", "LEE-884213", "lee-884213"),
        ("", "", "05.03.2024-06.03.2024,2024-03-05-2024-03-06, 3-5 March 2024"),
        ("", "", "3rd of March 2024, 12 Mar 24, 12. März 2024, 20240312, 3/12/24, May 1, 1950"),
        ("", "", "5 août 2024, 5 de enero de 2024, 5 października 2024, 5 мая 2024, 5 Μαΐου 2024"),
    ],
)
def test_names_ids_and_dates_are_found_in_their_other_forms(name, identifier, text):
    assert Scrubber([name], [identifier], [])(text).strip(" ,_[…]-") == ""


def test_dates_are_found_with_the_months_of_europes_languages():
    languages = "en de fr es it pt nl sv da nb is fi et lv lt pl cs sk sl hr hu ro sq mt cy eu tr"
    dates = [
        f"5 {QLocale(language).monthName(month)} 2024"
        for language in f"{languages} ru uk be bg sr mk el".split()
        for month in range(1, 13)
    ]
    scrub = Scrubber([], [], [])
    assert [date for date in dates if scrub(date) != "[…]"] == []


@pytest.mark.parametrize(("name", "identifier"), [("Nguyen Van No", "2"), ("AF Black", "100")])
def test_the_medicine_stays(name, identifier):
    text = "No AF. Blackout at 58.2 bpm, 2 runs above 100 bpm, 2,100 beats. 8-8-10, 25/25/50 mg."
    text += " 2 stents 2019, 1 syncope 2023, CHA2DS2-VASc 3 stroke 2018."
    assert Scrubber([name], [identifier], ["100"])(text) == text


def test_an_anonymised_report_has_no_name_date_or_metadata(demo, tmp_path, drop_in):
    told = (
        "return Result(X, notes=(repr((r := study.recording).patient) + r.name + repr(r.clock),))"
    )
    drop_in("odd", plugin_running(told))
    recording = replace(
        demo,
        name="zeta_0042",
        path=tmp_path / "zeta_0042.ecg",
        synthetic=False,
        clock=Clock(dt.time(9), dt.date(2019, 3, 14)),
        patient=Patient("Ødegård, Quillon", 94.5, "male", "MRN-7731"),
        beats=replace(demo.beats, source="labels in zeta_0042.ann"),
        markers=(Marker(500, "QUILLON felt faint on 14.03.2019"),),
        warnings=("zeta_0042.txt is left out.",),
    )
    document = Document(recording, installed_plugins().analyses())
    document.set_scope(Scope((0, 3000)))
    document.set_follow_up([beat_recording([0.8] * 500, name="zeta_earlier")])
    notes = Notes("MRN-7731", "none since 2 March 2019", "Mr Ødegård has ectopy at 100 bpm.")
    bookmarks = (Bookmark(100, "Quillon's strip"),)
    document.edit("", replace(document.review, notes=notes, bookmarks=bookmarks))
    signing.set_summary(document, "Ødegård, 2019-03-14", draft_summary(document))
    signing.mark_complete(document, "Dr Xanthe", draft_summary(document))
    clues = ["degård", "quillon", "7731", "zeta", "2019", "94.5", "xanthe", "yarrow"]
    clues.append(f"{dt.date.today():%Y-%m-%d}")

    def printed(anonymised):
        options = ReportOptions(clinic="Yarrow Clinic", anonymised=anonymised)
        write_report(document, tmp_path / "out.pdf", options=options)
        return " ".join(pages_of(tmp_path / "out.pdf")).lower()

    plain, hidden = printed(False), printed(True)
    assert [clue for clue in clues if clue not in plain] == []
    assert [clue for clue in clues if clue in hidden] == []
    assert "has ectopy at 100 bpm" in hidden
    assert "90 years or more, male" in hidden
    assert f"beats {document.compute('rhythm').measures['beats'].text}" in hidden
    metadata = PdfReader(tmp_path / "out.pdf").metadata
    assert not any((metadata.title, metadata.author, metadata.subject, metadata.creator))
    assert metadata.creation_date.year == 2000
    assert document.recording.patient.name == "Ødegård, Quillon"
