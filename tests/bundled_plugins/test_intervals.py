"""PR, QRS and QT on averaged beats, against ECGs whose intervals are known."""

from dataclasses import replace

import numpy as np
import pytest

from hrvviewer.document.editing.corrections import relabel
from hrvviewer.document.editing.handles import drag_handle
from hrvviewer.document.exporting.json_export import results_json
from hrvviewer.document.opening import open_document
from hrvviewer.document.saving.review_file import save_review
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.scope import Scope
from hrvviewer.model.spans import Span, SpanKind
from hrvviewer.model.wave_corrections import corrected_waves
from tests.beats.synthetic import write_record
from tests.bundled_plugins.drawn_ecg import between, document_of, drawn, handle_of
from tests.evaluation.marked_records import held_out, manual_marks_s
from tests.support import analyse, column, lead_of, values

# Cardiologists mark a little outside a sharp corner, and so do the weights fitted to their marks.
MARGIN_MS = 20


def conduction(recording, **settings):
    return analyse(document_of(recording), "conduction", **settings)


@pytest.mark.parametrize(
    ("duration_s", "rate_hz", "truth"),
    [(10, 500, (160, 90, 380)), (120, 128, (260, 150, 460)), (60, 360, (130, 80, 340))],
)
def test_the_medians_are_the_drawn_intervals(duration_s, rate_hz, truth):
    pr_ms, qrs_ms, qt_ms = truth
    recording = drawn(
        duration_s,
        rate_hz=rate_hz,
        rr_s=0.9,
        pr_ms=pr_ms,
        qrs_ms=qrs_ms,
        qt_ms=qt_ms,
        wander_mv=0.2,
    )
    found = values(conduction(recording))
    assert [found["pr"], found["qrs"], found["qt"]] == pytest.approx(truth, abs=MARGIN_MS)
    assert found["qtc"] == pytest.approx(found["qt"] / 0.9 ** (1 / 3), abs=1.5)
    assert found["qtc_bazett"] == pytest.approx(found["qt"] / 0.9**0.5, abs=1.5)
    assert values(conduction(recording, formula="Bazett"))["qtc"] == found["qtc_bazett"]


def test_the_averaged_beat_corrects_marks_that_the_single_beats_have_wrong():
    recording = drawn(60, qrs_ms=140)
    waves = replace(recording.waves, qrs_end_s=recording.waves.qrs_end_s - 0.024)
    assert values(conduction(replace(recording, waves=waves)))["qrs"] > 125


def test_qtc_follows_the_rate_of_the_minute_before():
    result = conduction(drawn(600, rr_s=between(300, 700, 0.6, 1.0)))
    qt, qtc = result.plots["qt"].layers[-2:]
    rr_s = (qt.y / qtc.y) ** 3
    assert np.interp([290, 322, 380], qt.x, rr_s) == pytest.approx([1, 0.75, 0.6], abs=0.02)
    assert qt.time_s == pytest.approx(qt.x)


def test_the_slope_of_qt_against_rr_and_the_tables():
    def rr_s(time_s):
        return 0.7 + 0.4 * time_s / 1200

    result = conduction(drawn(1200, rr_s=rr_s, qt_ms=lambda time_s: 240 + 180 * rr_s(time_s)))
    assert values(result)["qt_rr_slope"] == pytest.approx(0.18, abs=0.01)
    assert column(result, "hourly", "start_s").tolist() == [0, 300]
    assert np.diff(column(result, "hourly", "qt_ms")) == pytest.approx([36], abs=2)
    assert column(result, "day_night", "measured_min").tolist() == [5, 15]
    assert "varies by less" in conduction(drawn(400)).measures["qt_rr_slope"].reason


@pytest.fixture(scope="module")
def changing():
    return drawn(
        1200,
        rr_s=1.0,
        pr_ms=between(60, 360, 250, 160),
        qrs_ms=between(450, 570, 150, 90),
        qt_ms=between(900, 1080, 540, 400),
        template=between(450, 570, 2, 1),
    )


def test_time_over_the_limits_and_the_events(changing):
    result = conduction(changing)
    shares = [values(result)[f"{kind}_time"] for kind in ("long_pr", "wide_qrs", "marked_qtc")]
    assert shares == pytest.approx([25, 10, 15])
    assert [
        (o.event.kind, o.event.start_s, o.event.end_s, o.urgent) for o in result.observations
    ] == [
        ("marked_qtc", 900, 1080, True),
        ("wide_qrs", 450, 570, False),
        ("long_pr", 60, 360, False),
    ]
    assert "QTc over 500 ms for 3 min 00 s (15 %)" in result.statement
    assert "over 460" not in result.statement
    assert values(conduction(changing, long_pr_ms=280))["long_pr_time"] == 0


def test_a_verdict_reaches_the_figures_and_the_json(changing):
    document = document_of(changing)
    marked, wide, _ = (found.event for found in document.compute("conduction").observations)
    document.edit("Judge", replace(document.review, rejected=(marked,), confirmed=(wide,)))
    result = document.compute("conduction")
    assert values(result)["longest_qtc"] < 420
    assert "QTc over" not in result.statement
    exported = results_json(document, {"conduction": result})
    assert [event["kind"] for event in exported["review"]["confirmed"]] == ["wide_qrs"]
    found = exported["analyses"]["conduction"]
    assert [one["title"] for one in found["observations"]] == ["Wide QRS", "Long PR"]
    assert found["statement"] == result.statement


def test_a_range_restricts_the_figures(changing):
    document = document_of(changing)
    document.set_scope(Scope((90, 300)))
    result = document.compute("conduction")
    assert values(result)["pr"] == pytest.approx(250, abs=10)
    assert "PR over 200 ms throughout" in result.statement


def test_a_moved_mark_corrects_the_like_beats_alone(changing):
    document = document_of(changing)
    before = document.compute("conduction")
    handle = handle_of(before.close_up(20), "T end")
    drag_handle(document, "conduction", handle, handle.x + 50)
    drag_handle(document, "conduction", handle, handle.x + 30)
    after = document.compute("conduction")
    moves_ms = [
        handle_of(after.close_up(at_s), "T end").x - handle_of(before.close_up(at_s), "T end").x
        for at_s in (20, 500, 1000)
    ]
    assert moves_ms == pytest.approx([30, 0, 30], abs=0.1)
    assert values(after)["qt"] - values(before)["qt"] == pytest.approx(30, abs=1)
    corrections = document.review.wave_corrections
    assert len(corrections) == 1
    waves = corrected_waves(changing.waves, changing.beats, corrections)
    expected_s = np.where(changing.beats.template == 1, 0.03, 0)
    assert waves.t_end_s - changing.waves.t_end_s == pytest.approx(expected_s)


def test_a_moved_mark_is_saved_with_its_undo(tmp_path):
    values_mv = np.array([lead.read_mv(0, lead.samples) for lead in drawn(30).leads])
    document = open_document(write_record(tmp_path / "case", values_mv))
    before = document.compute("conduction")
    handle = handle_of(before.plots["beat"], "P onset")
    drag_handle(document, "conduction", handle, handle.x - 60)
    save_review(document, tmp_path / "case.hrvreview")
    reopened = open_document(tmp_path / "case.hrvreview")
    pr_ms = values(before)["pr"]
    assert values(reopened.compute("conduction"))["pr"] == pytest.approx(pr_ms + 60, abs=3)
    reopened.undo()
    assert values(reopened.compute("conduction"))["pr"] == pytest.approx(pr_ms, abs=1)


def test_an_edit_rereads_only_its_windows_and_gives_what_a_fresh_start_gives(changing):
    read = []

    def counting(lead):
        def fetch_mv(start, stop):
            read.append((stop - start) / lead.fs_hz)
            return lead.fetch_mv(start, stop)

        return replace(lead, fetch_mv=fetch_mv)

    document = document_of(replace(changing, leads=tuple(map(counting, changing.leads))))
    document.compute("conduction")
    read.clear()
    document.compute("st")
    assert not read
    chosen = np.isin(np.arange(len(changing.beats)), [100, *range(900, 1080)])
    document.edit("Relabel", relabel(document.review, chosen, BeatClass.V))
    read.clear()
    result = document.compute("conduction")
    assert 0 < sum(read) < 2 * 60
    assert values(result)["marked_qtc_time"] == 0
    fresh = conduction(replace(document.recording, leads=tuple(map(replace, changing.leads))))
    assert result.plots["qt"].layers[-1].y == pytest.approx(fresh.plots["qt"].layers[-1].y)


def test_a_noisy_or_dead_lead_leaves_the_other():
    recording = drawn(60)
    dead = replace(recording.leads[1], fetch_mv=lambda start, stop: np.full(stop - start, np.nan))
    noisy = Span(SpanKind.NOISY_LEAD, 0, 60, "V1")
    for changes in ({"leads": (recording.leads[0], dead)}, {"spans": (noisy,)}):
        result = conduction(replace(recording, **changes))
        assert [line.label for line in result.plots["beat"].layers if line.label] == ["V5"]
        assert values(result)["qrs"] == pytest.approx(90, abs=MARGIN_MS)


def test_each_lack_has_its_reason():
    recording = drawn(60)
    beats, waves = recording.beats, recording.waves

    def reason(name, **changes):
        result = conduction(replace(recording, **changes))
        assert result.reason or result.measures[name].reason in result.statement
        return result.measures[name].reason

    assert "not been found" in reason("qt", leads=())
    assert "without waves" in reason("qt", waves=None)
    assert "paced" in reason("qt", beats=replace(beats, label=beats.label + BeatClass.P))
    assert "normal beats" in reason("qt", spans=(Span(SpanKind.NOISE, 0, 60),))
    assert "AF" in reason("pr", spans=(Span(SpanKind.AF, 0, 60),))
    assert "AV block" in reason("pr", spans=(Span(SpanKind.COMPLETE_BLOCK, 0, 60),))
    assert "P wave" in reason("pr", waves=replace(waves, p_onset_s=waves.p_onset_s * np.nan))
    assert "T wave" in reason("qtc", waves=replace(waves, t_end_s=waves.t_end_s * np.nan))


def test_paced_beats_that_a_file_calls_normal_are_not_measured():
    recording = drawn(60, qrs_ms=170, qt_ms=520)
    waves = replace(recording.waves, spike_s=recording.waves.qrs_onset_s - 0.01)
    document = document_of(replace(recording, waves=waves))
    assert all("is paced" in document.compute(name).reason for name in ("conduction", "st"))
    document.edit("Label", relabel(document.review, recording.beats.time_s > 0, BeatClass.N))
    assert values(document.compute("conduction"))["qrs"] > 150
    atrial = replace(waves, spike_s=waves.p_onset_s)
    assert values(conduction(replace(recording, waves=atrial)))["qrs"] > 150


@pytest.mark.parametrize("wave", ["flat", "into a U wave"])
def test_an_unclear_t_wave_gives_no_qt_until_its_end_is_placed(wave):
    recording = drawn(90, rr_s=1.1, qt_ms=540)
    end_s, time_s = recording.waves.t_end_s, np.arange(recording.leads[0].samples) / 250
    first_s, size_mv = (end_s - 0.16, -0.3) if wave == "flat" else (end_s - 0.02, 0.3)
    corners_s = (first_s[:, None] + [0, 0.08, 0.16]).ravel()
    added_mv = size_mv * np.sin(np.interp(time_s, corners_s, [0, np.pi / 2, 0] * len(end_s))) ** 1.5
    lead = lead_of(recording.leads[0].read_mv(0, len(time_s)) + added_mv, 250, "V5")
    document = document_of(replace(recording, leads=(lead,)))
    result = document.compute("conduction")
    assert [values(result)[name] for name in ("qt", "qtc", "longest_qtc")] == [None] * 3
    assert "QTc may be over 500 ms" in result.statement
    (found,) = result.observations
    assert "unclear" in found.description
    handle = handle_of(result.plots["beat"], "T end")
    drag_handle(document, "conduction", handle, handle.x - 100)
    placed = document.compute("conduction")
    assert values(placed)["qt"] == pytest.approx(440, abs=MARGIN_MS)
    assert "unclear" not in placed.statement
    document.undo()
    assert document.compute("conduction").statement == result.statement


@pytest.mark.parametrize("kind", [SpanKind.AF, SpanKind.JUNCTIONAL])
def test_a_pr_from_a_small_part_is_not_called_long_throughout(kind):
    statement = conduction(replace(drawn(300, pr_ms=260), spans=(Span(kind, 90, 300),))).statement
    assert "PR over 200 ms for 1 min 30 s (100 % of the time measured)" in statement
    assert "PR could be measured for only 1 min 30 s" in statement


def test_real_medians_stay_near_the_manual_marks(data):
    """A floor only: the refinement was fitted to these patients among others."""
    errors_ms = []
    for path in sorted((data / "ludb").glob("*.hea"))[::9]:
        found = values(conduction(held_out(path)))
        p_onset_s, onset_s, end_s, t_end_s = manual_marks_s(path)[1].T
        truths_s = {"pr": onset_s - p_onset_s, "qrs": end_s - onset_s, "qt": t_end_s - onset_s}
        errors_ms += [
            found[name] - 1000 * np.nanmedian(truth_s)
            for name, truth_s in truths_s.items()
            if np.isfinite(truth_s).any() and found[name] is not None
        ]
    assert len(errors_ms) >= 36
    assert abs(np.mean(errors_ms)) < 5
    assert np.std(errors_ms) < 12
