"""The clinical layout, read back from the PDF."""

import datetime as dt
import io
import re
from dataclasses import replace

import numpy as np
import pytest
from pypdf import PdfReader

from hrvviewer.analyses.protocol import Analysis, Quantity, measures_of
from hrvviewer.cli.main import main
from hrvviewer.document.document import Document
from hrvviewer.document.editing import signing
from hrvviewer.document.opening import open_document
from hrvviewer.document.presenting.days import daily_table
from hrvviewer.document.presenting.summary import draft_summary
from hrvviewer.document.saving.review_file import save_review
from hrvviewer.document.state.review import Notes
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.clock import Clock
from hrvviewer.model.errors import NotComputableError
from hrvviewer.model.measurement import Measurement
from hrvviewer.model.plot import Axis, Line, Plot
from hrvviewer.model.recording import Marker, Patient
from hrvviewer.model.result import Column, Event, Observation, Result, Table
from hrvviewer.model.spans import Span, SpanKind
from hrvviewer.report.grids import titled_table
from hrvviewer.report.options import Layout, Paper, ReportOptions
from hrvviewer.report.pages import Margins, laid_out
from hrvviewer.report.pdf import make_report, tray_strips
from tests.blocks import SINUS, rhythm_recording
from tests.support import analyse, beat_recording, pages_of, sinus_intervals_s, write_intervals


def pages(document, ids=("rhythm",), layout=Layout.CLINICAL, **options):
    report = make_report(document, ids, options=ReportOptions(layout=layout, **options))
    return pages_of(io.BytesIO(report.pdf))


def edited(document, **fields):
    document.edit("", replace(document.review, **fields))
    return document


class Observer(Analysis):
    help = ""

    def __init__(self, name, title="Observer", measure="Count", observations=(), refusal=""):
        self.id, self.title, self.quantities = name, title, (Quantity("x", measure),)
        self._observations, self._refusal = tuple(observations), refusal

    def run(self, study, settings, progress):
        if self._refusal:
            raise NotComputableError(self._refusal)
        time_s = np.linspace(0, study.recording.duration_s, 50)
        trend = Plot("Trend", Axis("Time", clock=True), Axis("x"), (Line(time_s, time_s),))
        return Result(
            measures_of(self, {"x": 1}),
            plots={"trend": trend},
            statement=f"Said by {self.id}: 0.0401 % at 22.8 bpm" + ", and so on" * 15 + ".",
            observations=self._observations,
        )


@pytest.fixture(scope="module")
def worst_day(demo):
    """Every finding, much ectopy, a full diary, an earlier review and four talkative analyses."""
    label = demo.beats.label.copy()
    label[::5], label[2::31] = BeatClass.V, BeatClass.S
    fastest = np.searchsorted(demo.beats.time_s, 31_000)
    label[fastest - 200 : fastest - 191] = label[fastest : fastest + 90] = BeatClass.V
    label[fastest + 200 : fastest + 290] = BeatClass.S
    kinds = [kind for kind in SpanKind if kind not in ("gap", "noisy_lead", "pause", "flutter")]
    spans = [Span(kind, 44_000 + 900 * at, 44_040 + 900 * at) for at, kind in enumerate(kinds)]
    spans += [Span(kind, 70_000, 70_900) for kind in (SpanKind.AF, SpanKind.FLUTTER)]
    spans += [Span(SpanKind.AV_BLOCK, 80_000, 80_009, remark="high-grade")]
    markers = tuple(Marker(2000.0 * at + 9, f"symptom {at} " + "and more " * 4) for at in range(40))
    beats = replace(demo.beats, label=label)
    document = Document(replace(demo, beats=beats, spans=(*demo.spans, *spans), markers=markers))
    for at in range(4):
        events = [
            Event(f"kind{at}", 5000.0 * at + 700 * n, 5000.0 * at + 700 * n + 90) for n in range(9)
        ]
        seen = [
            Observation(event, f"Seen {at}", "of 140 µV in V5", urgent=True) for event in events
        ]
        document.analyses.add(Observer(f"observer{at}", observations=seen))
    document.set_follow_up([beat_recording(sinus_intervals_s(900))])
    return edited(
        document,
        notes=Notes("why " * 30, "drug " * 30, "The message. " + "Some more words. " * 25),
        patient=Patient("Test, Patient", None, "male", "1", dt.date(1950, 1, 2), "Dr Sent", "DDD"),
        measurements=tuple(
            Measurement("PR", 999.0 * n, 999.0 * n + 0.101 + n / 1000) for n in range(25)
        ),
    )


def test_the_worst_day_fills_six_pages_and_the_first_stands_alone(worst_day):
    paper = Paper.LETTER  # It is the lower of the two.
    ids = [name for name in worst_day.routine_ids() if name not in ("cohort", "follow_up")]
    printed = pages(worst_day, ids, paper=paper)
    assert len(printed) == 6
    order = ["Test, Patient", "1950-01-02", "The message.", "Urgent findings", "Sustained VT"]
    order += ["Seen 3", "Summary", "Sinus rhythm", "Non-sustained VT:", "Said by observer3"]
    order += ["Rate and events", "Minimum rate", "Signature"]
    assert sorted(order, key=printed[0].index) == order
    assert all(words in printed[0] for words in ("Dr Sent", "Pacemaker DDD", "0.04 % at 23 bpm"))
    rest = " ".join(printed[1:])
    assert all(f"PR {101 + n} ms" in rest for n in range(25))
    for words in ("Hour by hour", "Beside the earlier review", "Seen 2", "25 mm/s"):
        assert words in rest
    assert "There was no room for a strip of" in printed[-1]
    assert "A single ventricular beat" not in rest
    assert all(w in printed[-1] for w in ("Return map", "M-curve", "UPO histogram", "Φ_N against"))
    for strip in tray_strips(worst_day, ids, options=ReportOptions(paper, layout=Layout.CLINICAL)):
        when = worst_day.recording.clock.format(strip.event.start_s, day=True)
        assert (f"{when} {strip.caption}" in rest) == strip.printed


@pytest.mark.parametrize(
    ("recording", "opening"),
    [
        (rhythm_recording(SINUS * 3), "Sinus rhythm, mean 75 bpm."),
        (rhythm_recording(SINUS.lower() * 3), "The basic rhythm was not assessed: too few of"),
        (beat_recording([0.8] * 90), "The basic rhythm was not assessed: there is no ECG."),
        (beat_recording([1.0] * 90, "P" * 91), "Paced rhythm, mean 60 bpm."),
        (rhythm_recording("n" * 90, [Span(SpanKind.AF, 0, 80)]), "Atrial fibrillation, mean 75"),
        (
            rhythm_recording(SINUS * 5, [Span(SpanKind.JUNCTIONAL, 0, 60.5)]),
            "Junctional rhythm for 76 % of the time",
        ),
        (rhythm_recording(SINUS + "xN" * 15 + SINUS), "Sinus rhythm, with suspected second-degree"),
    ],
)
def test_the_summary_begins_with_a_basic_rhythm_only_if_it_was_assessed(recording, opening):
    summary = draft_summary(Document(recording))
    assert summary.startswith(opening)
    assert ("sinus" in summary.lower()) == opening.startswith(("Sinus", "Junctional"))


def test_a_rate_that_comes_from_vt_is_not_put_down_to_sinus_rhythm():
    recording = rhythm_recording(SINUS * 20)
    time_s = np.sort([*recording.beats.time_s, *recording.beats.time_s[100:102] + 0.4])
    label = np.zeros(len(time_s), np.uint8)
    label[101:104] = BeatClass.V
    beats = replace(recording.beats, time_s=time_s, label=label)
    summary = draft_summary(Document(replace(recording, beats=beats)))
    assert summary.startswith("Sinus rhythm; overall rate 75 to 87 bpm")


def test_the_summary_and_the_urgent_findings_name_the_same_longest_run():
    rr_s = [1.0] * 20 + [0.55] * 7 + [1.0] * 20 + [0.3] * 9 + [1.0] * 20
    labels = "N" * 21 + "V" * 7 + "N" * 20 + "V" * 9 + "N" * 20
    assert pages(Document(beat_recording(rr_s, labels)))[0].count("longest 9 beats at 200 bpm") == 2


def test_lasting_af_claims_no_absence_of_atrial_ectopy():
    first = pages(Document(rhythm_recording("n" * 90, [Span(SpanKind.AF, 0, 80)])))[0]
    assert "Supraventricular ectopy cannot be told during AF." in first
    assert "No figure for: supraventricular beats" in first


def test_the_closing_sentence_follows_from_what_was_assessed():
    document = Document(rhythm_recording(SINUS * 2, ecg=True))
    assert "Not assessed: PR, QRS width, QT, ST." in pages(document)[0]
    document.analyses.add(Observer("one", measure="Median QTc"))
    document.analyses.add(Observer("two", title="ST segment", refusal="no lead is calibrated"))
    first = pages(edited(document, patient=Patient(pacemaker="VVI")), ["rhythm", "one", "two"])[0]
    assert "Not assessed: PR, QRS width, pacemaker sensing; ST (no lead is calibrated)." in first


def test_only_urgent_or_confirmed_observations_are_listed_and_get_strips():
    events = [Event("odd", 5.0 + 9 * n, 6.0 + 9 * n) for n in range(3)]
    seen = [
        Observation(e, title, urgent=title == "Grave")
        for e, title in zip(events, ("Grave", "Agreed", "Unjudged"), strict=True)
    ]
    document = edited(Document(rhythm_recording(SINUS * 2, ecg=True)), confirmed=(events[1],))
    document.analyses.add(Observer("one", observations=seen))
    first, *rest = pages(document, ["rhythm", "one"], omitted=frozenset({"one"}))
    assert "for a physician to confirm Grave from" in first
    rest = " ".join(rest)
    assert (rest.count("Grave"), rest.count("Agreed"), rest.count("Unjudged")) == (2, 2, 0)


def test_a_symptom_is_on_the_first_page_only_with_a_finding():
    markers = Marker(18, "near-syncope"), Marker(90, "tired")
    first, second, *_ = pages(
        Document(replace(rhythm_recording(SINUS + "-" * 6 + SINUS * 6), markers=markers))
    )
    assert "near-syncope: pause of 5.6 s (sinus pause)" in first
    assert "tired" not in first
    assert "tired no finding; mean rate 75 bpm" in second


def test_a_passing_observation_explains_a_symptom_and_a_standing_one_does_not():
    seen = [Observation(Event("a", 0, 120), "Standing"), Observation(Event("b", 9, 20), "Passing")]
    document = Document(replace(rhythm_recording(SINUS * 8), markers=(Marker(15, "pain"),)))
    document.analyses.add(Observer("one", observations=seen))
    assert "pain: suspected passing; mean rate 75 bpm" in pages(document, ["rhythm", "one"])[0]


def test_a_recorders_repeated_comment_is_folded():
    markers = tuple(Marker(10 + n / 10, "TAG") for n in range(200))
    first = pages(Document(replace(rhythm_recording(SINUS + "----" + SINUS), markers=markers)))[0]
    assert first.count("TAG") == 1
    assert "TAG (200 such entries): pause of 4.0 s" in first


def test_what_was_not_reviewed_is_printed():
    document = Document(beat_recording([0.8] * 90))
    signing.mark_complete(document, "A. B.", draft_summary(document))
    sign_off = document.review.sign_off
    completion = replace(sign_off.completion, unreviewed=("2 pauses", "1 VT"))
    first = pages(edited(document, sign_off=replace(sign_off, completion=completion)))[0]
    assert "Not reviewed: 2 pauses; 1 VT." in first
    assert "PRELIMINARY" not in first


def test_several_days_get_a_table_by_day_and_their_af_burden():
    spans = (Span(SpanKind.AF, 12 * 3600, 18 * 3600),)
    clock = Clock(dt.time(12), dt.date(2024, 2, 28))
    document = Document(beat_recording([1.5] * (48 * 2400 - 1), spans=spans, clock=clock))
    rows = daily_table(document).records()
    assert [row["day"] for row in rows] == ["1: 2024-02-28", "2: 2024-02-29", "3: 2024-03-01"]
    assert [row["beats"] for row in rows] == [28_800, 57_600, 28_800]
    assert [row["af_burden"] for row in rows] == pytest.approx([0, 25, 0], abs=0.01)
    second = pages(document)[1]
    assert re.search("2: 2024-02-29 24.0 57,600 40 40 40 0 25", second)
    assert "AF burden by day" in second
    assert "Hour by hour" not in second
    assert daily_table(Document(beat_recording([1.5] * 900))) is None


def test_a_wide_table_breaks_no_number():
    columns = tuple(Column(str(n), "Analysed (h)") for n in range(25))
    table = Table("Wide", columns, (tuple(105_900 + n for n in range(25)),))
    pdf = laid_out([*titled_table(table, Clock(), 511)], Paper.A4, Margins(), lambda _: None)
    assert {f"105,9{n:02d}" for n in range(25)} <= {*pages_of(io.BytesIO(pdf))[0].split()}


def test_an_earlier_review_stands_beside_this_one_with_its_corrections(tmp_path):
    earlier = open_document(write_intervals(tmp_path / "then.txt", [1.0] * 100 + [0.5] * 100))
    edited(earlier, spans=(Span(SpanKind.NOISE, 100, 150),))
    save_review(earlier, tmp_path / "then.hrvreview")
    now = write_intervals(tmp_path / "now.txt", [0.75] * 200)
    command = ["report", str(now), "-o", str(tmp_path / "out.pdf"), "--only", "rhythm"]
    assert main([*command, "--earlier", str(tmp_path / "then.hrvreview")]) == 0
    assert "Mean rate 60 bpm 80 bpm" in pages_of(tmp_path / "out.pdf")[1]


def test_a_later_recording_or_another_patients_is_not_passed_off_as_earlier():
    def visit(year, identifier):
        clock = Clock(dt.time(9), dt.date(year, 1, 1))
        return beat_recording([0.8] * 90, clock=clock, patient=Patient(identifier=identifier))

    document = Document(visit(2021, "A"))
    document.set_follow_up([visit(2022, "A")])
    assert "None of the added recordings is earlier" in pages(document)[0]
    document.set_follow_up([visit(2020, "B")])
    assert "gives another ID" in pages(document)[0]
    assert "Earlier" not in " ".join(pages(document, anonymised=True))


def test_a_patient_is_drawn_only_among_comparable_cohorts():
    def labels(intervals):
        plot = analyse(beat_recording(sinus_intervals_s(intervals)), "cohort").plots[
            "B1_against_A1+"
        ]
        return [layer.label.partition(":")[0] for layer in plot.layers]

    assert labels(9000) == ["fantasia", "This recording"]
    assert "This recording" not in labels(2000)
    short = Document(beat_recording(sinus_intervals_s(2000)))
    text = " ".join(pages(short, ["rhythm", "cohort", "age_reference"], Layout.FULL))
    for line in (
        "Cohorts: no cohort is comparable",
        "by age: the references",
        "Diary: no entries.",
    ):
        assert line in text
    assert "nsrdb" not in text


def test_full_disclosure_holds_every_minute_and_every_beat(tmp_path):
    recording = rhythm_recording(SINUS * 8, ecg=True)
    options = ReportOptions(full_disclosure=True)
    last = PdfReader(io.BytesIO(make_report(Document(recording), [], options=options).pdf)).pages[
        -1
    ]
    assert re.findall(r"^\+0:0\d:00", last.extract_text(), re.MULTILINE) == [
        "+0:00:00",
        "+0:01:00",
        "+0:02:00",
    ]
    rows = []
    for operands, name in last.get_contents().operations:
        if name == b"m":
            rows.append([])
        if name in (b"m", b"l"):
            rows[-1].append(float(operands[1]))
    tall = [np.array(y) > min(y) + 0.7 * np.ptp(y) for y in rows if len(y) > 2]
    assert sum(np.count_nonzero(np.diff(high.astype(int)) == 1) for high in tall) == 160
