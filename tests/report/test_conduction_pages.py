from dataclasses import replace

from hrvviewer.document.document import Document
from hrvviewer.document.presenting.summary import draft_summary
from hrvviewer.model.recording import Marker
from hrvviewer.report.pdf import write_report
from tests.blocks import SINUS, rhythm_recording, troubled_recording
from tests.support import pages_of


def test_the_first_page_names_what_is_urgent_and_the_strips_show_it(tmp_path):
    recording = replace(troubled_recording(ecg=True), markers=(Marker(30, "dizzy"),))
    write_report(Document(recording), tmp_path / "report.pdf", ["rhythm"])
    first, *others = pages_of(tmp_path / "report.pdf")
    urgent = first[
        first.index("Urgent findings, for a physician to confirm") : first.index("Summary")
    ]
    titles = ["Complete AV block", "Ventricular standstill", "Failure to capture", "High-grade AV"]
    assert sorted(titles, key=urgent.index) == titles
    assert "dizzy: ventricular standstill of 4.0 s" in first
    for words in ("Suspected complete AV block", "Suspected atrial flutter", "burden 19 %"):
        assert words in first
    rest = " ".join(others)
    for words in ("Longest complete AV block", "high-grade", "A ringed P", "3° block"):
        assert words in rest


def test_the_summary_tells_no_block_from_block_not_assessed():
    seen, unseen = (
        draft_summary(Document(rhythm_recording(c * 3))) for c in (SINUS, SINUS.lower())
    )
    assert "No second-degree or complete AV block was found." in seen
    assert "AV block was not assessed: P waves can seldom be seen." in unseen
