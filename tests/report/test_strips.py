"""What a strip shows, measured in the PDF, and the tray that chooses them."""

import io
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from pypdf import PdfReader

from hrvviewer.document.document import Document
from hrvviewer.document.editing import corrections, tray
from hrvviewer.document.opening import open_document
from hrvviewer.document.presenting.precision import amount, duration_text
from hrvviewer.document.saving.review_file import save_review
from hrvviewer.document.state.tray import ALL_LEADS, STRETCH
from hrvviewer.model.errors import SettingError
from hrvviewer.model.measurement import Measurement
from hrvviewer.model.recording import Recording
from hrvviewer.model.result import Event
from hrvviewer.model.spans import SpanKind
from hrvviewer.report.options import Layout, Paper, ReportOptions
from hrvviewer.report.pages import Margins, frame_width, laid_out
from hrvviewer.report.pdf import make_report, tray_strips
from hrvviewer.report.strips import LaidOutStrip, Strip
from tests.blocks import SINUS, rhythm_recording, troubled_recording
from tests.support import lead_of, pages_of

WIDTH = frame_width(Paper.A4)
CLINICAL = ReportOptions(layout=Layout.CLINICAL)


def drawn(strip):
    pdf = laid_out(strip.blocks, Paper.A4, Margins(), lambda _: None)
    return PdfReader(io.BytesIO(pdf))


def traces_mm(page):
    """The heights of each long path, as they stand on the page."""
    shifts, paths = [0.0], []
    for operands, name in page.get_contents().operations:
        if name == b"q":
            shifts.append(shifts[-1])
        elif name == b"Q":
            shifts.pop()
        elif name == b"cm":
            shifts[-1] += float(operands[5])
        elif name == b"m":
            paths.append([])
        if name in (b"m", b"l"):
            paths[-1].append((float(operands[1]) + shifts[-1]) * 25.4 / 72)
    return [np.array(path) for path in paths if len(path) > 100]


@pytest.fixture(scope="module")
def sinus():
    return rhythm_recording(SINUS * 5, ecg=True)


@pytest.mark.parametrize("beats", [2, 6, 7, 12, 22])
def test_a_run_is_shown_whole_with_a_beat_on_both_sides(sinus, beats):
    before_s, *run_s, after_s = sinus.beats.time_s[30 : 32 + beats]
    strip = LaidOutStrip(sinus, Strip("", np.mean(run_s), (run_s[0], run_s[-1]), "vt"), WIDTH)
    ((first_s, last_s),) = strip.shown_s
    assert first_s < before_s - 0.25
    assert last_s > after_s + 0.4
    assert len(traces_mm(drawn(strip).pages[0])) == 2 * round((last_s - first_s) / 6.8)


def test_a_pause_of_nearly_six_seconds_is_unbroken_between_its_beats(sinus):
    ((first_s, last_s),) = LaidOutStrip(sinus, Strip("", 23, (20, 25.9), "pause"), WIDTH).shown_s
    assert first_s < 19.75
    assert 26.3 < last_s < first_s + 7


def test_a_long_episode_gets_its_onset_its_end_and_an_overview(sinus):
    strip = LaidOutStrip(sinus, Strip("AF", 40, (10, 70), "af"), WIDTH)
    assert np.mean(strip.shown_s, axis=1) == pytest.approx([10, 70])
    text = drawn(strip).pages[0].extract_text()
    assert all(f"AF. {words}" in text for words in ("Its onset", "Its end", "All of it"))
    from_the_start = LaidOutStrip(sinus, Strip("AF", 35, (0, 70), "af"), WIDTH)
    assert "Its onset" not in drawn(from_the_start).pages[0].extract_text()


@pytest.mark.parametrize(("size_mv", "mm_per_mv"), [(1.5, 10), (4, 2.5), (40, 0.3125)])
def test_twelve_leads_are_neither_clipped_nor_overlapping(size_mv, mm_per_mv):
    pulses_mv = np.where(np.arange(2500) % 200 == 0, size_mv, 0.0)
    leads = tuple(lead_of(pulses_mv * (-1) ** n + n, name=f"L{n}") for n in range(12))
    strip = LaidOutStrip(Recording("", "", 10, leads=leads), Strip("", 5, None, ALL_LEADS), WIDTH)
    (page,) = drawn(strip).pages
    traces = traces_mm(page)
    assert [np.ptp(y) for y in traces] == pytest.approx([size_mv * mm_per_mv] * 12, abs=0.01)
    for column in (traces[:6], traces[6:]):
        assert all(upper.min() > lower.max() + 1 for upper, lower in pairwise(column))
    assert f"{mm_per_mv:g} mm/mV" in page.extract_text()
    assert ("REDUCED GAIN" in page.extract_text()) == (mm_per_mv < 10)


def text_of(document, options=CLINICAL):
    return " ".join(pages_of(io.BytesIO(make_report(document, ["rhythm"], options=options).pdf)))


def test_a_measurement_is_drawn_on_its_strip_and_listed(sinus):
    document = Document(sinus)
    document.edit("", replace(document.review, measurements=(Measurement("QT", 70.05, 70.45),)))
    # 400 ms / 0.8 ** (1 / 3)
    assert text_of(document).count("QT 400 ms, QTc 431 ms (Fridericia)") >= 2


@pytest.fixture(scope="module")
def troubled():
    """With an ECG so tall that the clinical layout has no room for all its strips."""
    recording = troubled_recording(ecg=True)
    leads = (lead_of(2 * lead.read_mv(0, lead.samples), name=lead.name) for lead in recording.leads)
    return replace(recording, leads=tuple(leads))


def strips_of(document):
    return tray_strips(document, ["rhythm"], options=CLINICAL)


def test_the_tray_is_what_is_printed_and_each_change_is_undone(troubled):
    document = Document(troubled)
    first = strips_of(document)
    printed = [strip.event for strip in first if strip.printed]
    assert 3 < len(printed) < len(first)

    assert tray.drop_strip(document, first, printed[0])
    assert [strip.event for strip in strips_of(document) if strip.printed] == printed[1:]
    assert not tray.drop_strip(document, strips_of(document), printed[0])
    tray.caption_strip(document, strips_of(document), printed[2], "My <b>words")
    tray.add_strip(document, strips_of(document), own := Event(STRETCH, 3, 5), "Own strip")
    tray.move_strip(document, strips_of(document), own, 0)
    assert not tray.move_strip(document, strips_of(document), own, -1)
    text = text_of(document)
    assert text.index("+0:00:03 Own strip") < text.index("My <b>words")
    assert first[0].caption not in text

    for _ in range(4):
        document.undo()
    assert strips_of(document) == first
    with pytest.raises(SettingError, match="within the recording"):
        tray.add_strip(document, first, Event(STRETCH, 9000, 9001))


def test_what_the_physician_asks_for_is_printed_whatever_the_room(troubled):
    document = Document(troubled)
    for strip in (offered := strips_of(document)):
        tray.add_strip(document, offered, strip.event)
    assert all(strip.printed for strip in strips_of(document))


def test_a_strip_goes_with_its_finding(troubled):
    document = Document(troubled)
    block = next(s.event for s in strips_of(document) if s.event.kind == "complete_block")
    tray.caption_strip(document, strips_of(document), block, "Third degree")
    cleared = corrections.unmark(document.review, [SpanKind.COMPLETE_BLOCK], 0, 300)
    document.edit("", cleared)
    assert "Third degree" not in text_of(document)
    document.undo()
    assert "Third degree" in [strip.caption for strip in strips_of(document)]


def test_the_tray_is_saved(data, tmp_path):
    document = open_document(data / "mitdb/119.hea")
    strips = strips_of(document)
    tray.move_strip(document, strips, strips[2].event, 0)
    tray.drop_strip(document, strips_of(document), strips[0].event)
    save_review(document, tmp_path / "case.hrvreview")
    assert strips_of(open_document(tmp_path / "case.hrvreview")) == strips_of(document) != strips


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (0.0401, "%", "0.04 %"),
        (0.001, "%", "<0.01 %"),
        (99.97, "%", ">99 %"),
        (100.0, "%", "100 %"),
        (-0.152, "%", "-0.15 %"),
        (18.7, "%", "19 %"),
        (22.8, "bpm", "23 bpm"),
        (5.872, "s", "5.9 s"),
        (1234.4, "ms", "1,234 ms"),
    ],
)
def test_a_figure_has_the_digits_that_it_can_bear(value, unit, text):
    assert amount(value, unit) == text


def test_a_duration_gets_coarser_as_it_grows():
    texts = [duration_text(length_s) for length_s in (5.87, 47.2, 316, 1080, 3590, 7300)]
    assert texts == ["5.9 s", "47 s", "5 min 16 s", "18 min", "59 min 50 s", "2 h 02 min"]
