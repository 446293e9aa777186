from dataclasses import replace

import numpy as np
import pytest
from pypdf import PdfReader

from hrvviewer.analyses.protocol import RESEARCH_NOTICE
from hrvviewer.document.document import Document
from hrvviewer.document.map_view import Colouring
from hrvviewer.document.opening import open_recording
from hrvviewer.document.review import Bookmark
from hrvviewer.model.recording import SYNTHETIC_NOTICE, Patient
from hrvviewer.model.scope import Scope
from hrvviewer.report.pdf import write_report
from tests.support import beat_recording, signal_recording, sinus_intervals_s


def pages(document, tmp_path, analysis_ids=None):
    write_report(document, tmp_path / "out.pdf", analysis_ids)
    return [" ".join(p.extract_text().split()) for p in PdfReader(tmp_path / "out.pdf").pages]


def test_the_report_prints_the_results_numbers_and_parameters(demo, tmp_path):
    document = Document(demo)
    document.set_parameters({"return_map.tolerances": "B1=0.17", "upo.surrogates": 5})
    document.set_parameters({"correlation_dimension.surrogates": 2})
    document.set_scope(Scope((0, 20_000)))
    printed = pages(document, tmp_path, [analysis.id for analysis in document.analyses])
    text = " ".join(printed)
    for analysis in document.analyses:
        result = document.result(analysis.id)
        assert all(plot.title in text for plot in result.plots.values())
        for quantity in () if result.reason else analysis.quantities:
            measure = result.measures[quantity.name]
            printed_as = measure.reason or f"{quantity.title} {measure.text}"
            assert (printed_as in text) != (quantity.rare and measure.value is None)
    assert "B1=0.17" in text
    assert RESEARCH_NOTICE in text
    assert all(SYNTHETIC_NOTICE in page and "09:00:00 to 14:33:20 only" in page for page in printed)


def test_users_text_stays_text(tmp_path):
    name = "<b>O'Neil & Søn"
    document = Document(beat_recording(sinus_intervals_s(300), name=name, patient=Patient(name)))
    document.set_parameters({"return_map.lines": "<i>&amp=1,2,3,4"})
    text = " ".join(pages(document, tmp_path))
    assert f"Patient {name}" in text
    assert "<i>&amp=1,2,3,4" in text


def test_signs_that_the_font_lacks_are_announced(tmp_path):
    document = Document(beat_recording([0.8] * 3, name="心电"))
    assert "not in the report's font" in pages(document, tmp_path)[0]


@pytest.mark.parametrize("rr_s", [[0.8] * 2, [0.8] * 400, sinus_intervals_s(400)])
@pytest.mark.parametrize(("order", "colouring"), list(zip((2, 3, 30), Colouring, strict=True)))
def test_short_and_odd_records_say_what_was_not_assessed(tmp_path, rr_s, order, colouring):
    document = Document(beat_recording(rr_s))
    document.set_parameters({"return_map.order": order, "return_map.tolerance": 0.9})
    document.set_map_view(replace(document.map_view, colouring=colouring, local=True))
    assert "Not assessed: this analysis reads the ECG" in " ".join(pages(document, tmp_path))


@pytest.mark.parametrize(
    ("name", "beats"), [("chf2db/chf201.ecg", "112,184"), ("mitdb/119.hea", "1,987")]
)
def test_real_records(data, tmp_path, name, beats):
    printed = pages(Document(open_recording(data / name)), tmp_path)
    assert f"Beats {beats}" in printed[0]
    assert "SYNTHETIC" not in " ".join(printed)


def test_a_second_of_strip_measures_25_mm_and_a_millivolt_10(tmp_path):
    pulses_mv = np.where(np.arange(5000) % 250 == 0, 1.0, 0.0)
    document = Document(signal_recording(pulses_mv))
    document.edit("", replace(document.review, bookmarks=(Bookmark(10.0, "Pulses"),)))
    write_report(document, tmp_path / "strip.pdf", [])
    operations = PdfReader(tmp_path / "strip.pdf").pages[0].get_contents().operations
    last_move = max(index for index, (_, name) in enumerate(operations) if name == b"m")
    points = [operands for operands, name in operations[last_move:] if name == b"l"]
    x_mm, y_mm = np.array(points, dtype=float).T * 25.4 / 72
    assert np.ptp(y_mm) == pytest.approx(10, abs=0.01)
    assert np.diff(x_mm[y_mm > y_mm.mean()]) == pytest.approx([25] * 6, abs=0.01)
