"""The report, read back from the PDF."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from pypdf import PdfReader

from hrvviewer.analyses.protocol import RESEARCH_NOTICE
from hrvviewer.cli.main import main
from hrvviewer.document.document import Document
from hrvviewer.document.opening import open_document
from hrvviewer.document.presenting.precision import measure_text
from hrvviewer.document.state.map_view import Colouring
from hrvviewer.document.state.review import Bookmark, Notes
from hrvviewer.model.errors import FileError
from hrvviewer.model.recording import SYNTHETIC_NOTICE, Marker, Patient
from hrvviewer.model.scope import Scope
from hrvviewer.plugin_host.host import installed_plugins
from hrvviewer.report.options import Paper, ReportOptions
from hrvviewer.report.pdf import write_report
from hrvviewer.report.typography import undrawable
from tests.support import (
    beat_recording,
    pages_of,
    plugin_running,
    signal_recording,
    sinus_intervals_s,
    write_intervals,
)

MM_PER_PT = 25.4 / 72


def pages(document, tmp_path, analysis_ids=None, **options):
    write_report(document, tmp_path / "out.pdf", analysis_ids, options=ReportOptions(**options))
    return pages_of(tmp_path / "out.pdf")


def short_document(**fields):
    return Document(beat_recording(sinus_intervals_s(300), **fields))


def with_notes(document, **notes):
    document.edit("", replace(document.review, notes=Notes(**notes)))
    return document


def test_the_report_prints_the_results_numbers_and_parameters(demo, tmp_path):
    document = Document(demo, installed_plugins().analyses())
    document.set_parameters({"return_map.tolerances": "B1=0.17", "upo.surrogates": 5})
    document.set_parameters({"correlation_dimension.surrogates": 2})
    document.set_scope(Scope((0, 20_000)))
    printed = pages(document, tmp_path, [analysis.id for analysis in document.analyses])
    text = " ".join(printed)
    for analysis in (analysis for analysis in document.analyses if analysis.id != "overview"):
        result = document.compute(analysis.id)
        if analysis.id in ("cohort", "age_reference"):
            assert not any(plot.title in text for plot in result.plots.values())
            continue
        assert all(plot.title in text for plot in result.plots.values())
        for quantity in () if result.reason else analysis.quantities:
            measure = result.measures[quantity.name]
            if measure.value is not None:
                assert f"{quantity.title} {measure_text(measure)}" in text
            elif not quantity.rare:
                assert measure.reason in text or f"{quantity.title} none" in text
    assert "B1=0.17" in text
    assert all(SYNTHETIC_NOTICE in page and "09:00:00 to 14:33:20 only" in page for page in printed)
    order = ["Summary", "Hour by hour", "Extremes", "Template shapes", "25 mm/s", "SDSD"]
    order += [
        RESEARCH_NOTICE,
        "no cohort is comparable",
        "Pairs kept",
        "UPO histogram",
        "Thresholds",
        "Software",
    ]
    assert sorted(order, key=text.index) == order


@pytest.mark.parametrize("name", ["mitdb/203.hea", "hard/mitdb/232.hea", "chf2db/chf201.hea"])
def test_the_first_pages_numbers_equal_the_jsons(data, tmp_path, capsys, name):
    source = [str(data / name), "--only", "rhythm,hrv"]
    assert main(["analyze", *source, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)["analyses"]
    choices = ["--paper", "letter", "--layout", "clinical"]
    assert main(["report", *source, "-o", str(tmp_path / "out.pdf"), *choices]) == 0
    printed = pages_of(tmp_path / "out.pdf")
    first = printed[0]
    assert len(printed) <= 6
    assert "Signature" in first
    assert not re.search(r"\d\.\d+ bpm|\.\d{3,} %", " ".join(printed))
    titles = {
        "rhythm.beats": "Beats",
        "rhythm.hr_min": "Minimum rate",
        "rhythm.hr_mean": "Mean rate",
        "rhythm.hr_max": "Maximum rate",
        "rhythm.v_beats": "V beats",
        "rhythm.v_burden": "V burden",
        "rhythm.v_runs": "V runs",
        "rhythm.s_beats": "S beats",
        "rhythm.pauses": "Pauses",
        "rhythm.longest_pause": "Longest pause",
        "rhythm.af_burden": "AF burden",
        "hrv.sdnn": "SDNN",
        "hrv.rmssd": "RMSSD",
    }
    figures = first[first.index("Rate Beats") :]
    for key, title in titles.items():
        measure = found[key.partition(".")[0]]["measures"][key.partition(".")[2]]
        digits = re.search(rf"{title} (\d[\d,.]*) {measure['unit']}", figures)
        # 203 is in AF, and 232 has only two minutes of normal intervals.
        if not measure["value"] or (key.startswith("hrv") and "mitdb" in name):
            assert digits is None
        else:
            digits = digits[1].replace(",", "")
            assert float(digits) == round(measure["value"], len(digits.partition(".")[2]))


def test_every_page_names_the_patient_and_counts_the_pages(tmp_path):
    name = "<b>O'Neil & Søn Ελένη Петрова"
    document = short_document(name=name, patient=Patient(name))
    document.set_parameters({"return_map.lines": "<i>&amp=1,2,3,4"})
    printed = pages(document, tmp_path, clinic="<u>A & B")
    assert f"Patient {name}" in printed[0]
    assert "<u>A & B" in printed[0]
    assert "<i>&amp=1,2,3,4" in " ".join(printed)
    for number, page in enumerate(printed, start=1):
        assert name in page
        assert f"Page {number} of {len(printed)}" in page
        assert "PRELIMINARY" in page
    for page in PdfReader(tmp_path / "out.pdf").pages:
        for font in page["/Resources"]["/Font"].values():
            assert "/FontFile2" in font["/FontDescriptor"]


@pytest.mark.parametrize("gap", [" ", "\n", ""])
def test_a_long_conclusion_flows_on_and_the_signature_follows(tmp_path, gap):
    words = [f"w{number}x" for number in range(1500)]
    document = with_notes(short_document(), conclusion=gap.join(words), indication="why " * 900)
    printed = pages(document, tmp_path, [])
    body = re.sub(r"PRELIMINARY.*?complete|No name; built|Page \d+ of \d+| ", "", "".join(printed))
    assert "".join(words) in body
    assert body.count("why") == 900
    assert body.index("Signature") > body.index(words[-1])


@pytest.mark.parametrize(
    ("name", "warning"), [("\U00010c00", "not in the report's font"), ("דוד", "left to right")]
)
def test_signs_that_cannot_be_printed_truly_are_announced(tmp_path, monkeypatch, name, warning):
    monkeypatch.setattr("hrvviewer.report.fonts._system_font_files", list)
    document = short_document(patient=Patient(name))
    assert warning in write_report(document, tmp_path / "out.pdf", [])[0]
    assert warning in pages_of(tmp_path / "out.pdf")[0]


def test_another_script_is_printed_in_a_font_of_the_system(tmp_path):
    if undrawable("王伟"):
        pytest.skip("this system has no TrueType font with Chinese signs")
    document = short_document(patient=Patient("王伟 & Søn"))
    assert write_report(document, tmp_path / "out.pdf", []) == ()
    assert all("王伟 & Søn" in page for page in pages_of(tmp_path / "out.pdf"))


@pytest.mark.parametrize("rr_s", [[0.8] * 2, [0.8] * 400, sinus_intervals_s(400)])
@pytest.mark.parametrize(("order", "colouring"), list(zip((2, 3, 30), Colouring, strict=True)))
def test_short_and_odd_records_say_what_was_not_assessed(tmp_path, rr_s, order, colouring):
    document = Document(beat_recording(rr_s), installed_plugins().analyses())
    document.set_parameters({"return_map.order": order, "return_map.tolerance": 0.9})
    document.set_map_view(replace(document.map_view, colouring=colouring, local=True))
    text = " ".join(pages(document, tmp_path))
    assert "Periodic orbits: this analysis reads the ECG" in text
    assert "failed" not in text


def test_five_minutes_of_intervals_give_hrv_and_claim_no_classes(tmp_path):
    document = open_document(write_intervals(tmp_path / "rr.txt", sinus_intervals_s(390)))
    first = pages(document, tmp_path)[0]
    assert f"RMSSD {document.compute('hrv').measures['rmssd'].value:.0f} ms" in first
    assert "Premature beats, of unknown origin" in first
    assert "Ventricular ectopy: none" not in first


def test_a_section_on_request_is_computed_if_it_is_named(tmp_path, rr_file, drop_in):
    drop_in("odd", plugin_running("return Result(X)", "on_demand, needs = True, Need.BEATS"))
    command = ["report", str(rr_file), "-o", str(tmp_path / "out.pdf"), "--sections"]
    for sections in ("hrv", "hrv,odd"):
        assert main([*command, sections]) == 0
        assert ("Odd one" in " ".join(pages_of(tmp_path / "out.pdf"))) == ("odd" in sections)


def test_paper_logo_and_sections_are_as_chosen(tmp_path, rr_file, capsys):
    Image.new("RGB", (300, 100), "navy").save(tmp_path / "logo.png")
    command = ["report", str(rr_file), "-o", str(tmp_path / "out.pdf")]
    logo = ["--logo", str(tmp_path / "logo.png")]
    assert main([*command, *logo, "--paper", "Letter", "--sections", "hrv,mcurve"]) == 0
    first, text = PdfReader(tmp_path / "out.pdf").pages[0], " ".join(pages_of(tmp_path / "out.pdf"))
    assert (first.mediabox.width, first.mediabox.height) == (612, 792)
    assert [image.image.size for image in first.images] == [(300, 100)]
    assert ("SDSD" in text, "Pairs kept" in text, "Hour by hour" in text) == (True, True, False)
    assert "Left out of this report by choice: Trends" in text
    assert main([*command, "--omit", "research"]) == 0
    assert RESEARCH_NOTICE not in " ".join(pages_of(tmp_path / "out.pdf"))
    assert PdfReader(tmp_path / "out.pdf").pages[0].mediabox.width * MM_PER_PT == pytest.approx(210)
    assert main([*command, "--omit", "trend"]) == 1
    assert "no section 'trend'" in capsys.readouterr().err


def test_a_failed_export_leaves_the_earlier_file(tmp_path):
    document, path = short_document(), tmp_path / "out.pdf"
    write_report(document, path, [])
    before = path.read_bytes()
    (tmp_path / "logo.png").write_bytes(b"\x89PNG but no more")
    with pytest.raises(FileError, match="the logo cannot be read"):
        write_report(document, path, [], options=ReportOptions(logo=tmp_path / "logo.png"))
    assert path.read_bytes() == before
    assert sorted(file.name for file in tmp_path.iterdir()) == ["logo.png", "out.pdf"]


def test_the_diary_comes_with_its_rhythm_and_the_extremes_with_their_strips(demo, tmp_path):
    pause = next(span for span in demo.spans if span.kind == "pause")
    document = Document(replace(demo, markers=(Marker(pause.start_s, "dizzy <i>"),)))
    text = " ".join(pages(document, tmp_path, ["rhythm"]))
    assert "dizzy <i>: pause of 3.2 s (sinus pause)" in text
    for title in (
        "Slowest rate:",
        "Fastest rate:",
        "Pause of 3.2 s (sinus pause). Diary: dizzy <i>",
    ):
        assert title in text


@pytest.mark.parametrize("paper", list(Paper))
def test_a_second_of_strip_measures_25_mm_and_a_millivolt_10(tmp_path, paper):
    pulses_mv = np.where(np.arange(5000) % 250 == 0, 1.0, 0.0)
    document = Document(signal_recording(pulses_mv))
    document.edit("", replace(document.review, bookmarks=(Bookmark(10.0, "Pulses"),)))
    pages(document, tmp_path, [], paper=paper)
    paths = []
    for operands, name in PdfReader(tmp_path / "out.pdf").pages[1].get_contents().operations:
        if name == b"cm":
            assert list(map(float, operands[:4])) == [1, 0, 0, 1], "nothing is scaled"
        elif name == b"m":
            paths.append([operands])
        elif name == b"l":
            paths[-1].append(operands)
    calibration, trace = (MM_PER_PT * np.array(p, dtype=float).T for p in paths if len(p) > 2)
    x_mm, y_mm = trace
    assert np.ptp(y_mm) == pytest.approx(10, abs=0.01)
    assert np.diff(x_mm[y_mm > y_mm.mean()]) == pytest.approx([25] * 6, abs=0.01)
    x_mm, y_mm = calibration
    assert (np.ptp(y_mm), np.ptp(x_mm[y_mm > y_mm.mean()])) == pytest.approx((10, 5), abs=0.01)
