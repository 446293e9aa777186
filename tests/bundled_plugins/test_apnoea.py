import datetime as dt
from dataclasses import replace

import numpy as np
import pytest

from hrvviewer.document.document import Document
from hrvviewer.document.editing import corrections
from hrvviewer.document.opening import open_document
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.clock import Clock
from hrvviewer.model.recording import Lead, Patient
from hrvviewer.model.spans import Span, SpanKind
from hrvviewer.model.waves import Waves
from tests.bundled_plugins.cases import document_of, noted, result_of, with_premature_beats
from tests.support import analyse, column, values

HOUR_S = 3600
BREATH_S = 4.1


def night_ms(hours, cyclic_h=(), period_s=50, mean_ms=900):
    """Sinus arrhythmia and some scatter, with cycles between each pair of hours."""
    time_s = np.arange(0, hours * HOUR_S + 30, mean_ms / 1000)
    cyclic = np.searchsorted(cyclic_h, time_s / HOUR_S) % 2
    rr_ms = mean_ms + np.random.default_rng(0).normal(0, 10, len(time_s))
    rr_ms += 25 * np.sin(2 * np.pi * time_s / BREATH_S)
    return rr_ms + 90 * cyclic * np.sin(2 * np.pi * time_s / period_s)


def found(result):
    return column(result, "minutes", "apnoea")


def test_the_cyclic_hours_are_found_minute_by_minute():
    result = result_of("apnoea", night_ms(6, (2, 4)))
    assert column(result, "minutes", "start_s").tolist() == list(range(0, 6 * HOUR_S, 60))
    assert np.mean(found(result) == np.repeat([0, 1, 0], 120)) > 0.95
    assert values(result)["index"] == pytest.approx(20, abs=2)
    (episode,) = result.observations
    assert (episode.event.start_s, episode.event.end_s) == pytest.approx((7200, 14400), abs=400)
    assert "is raised" in result.statement
    assert noted(result, "start time is unknown")


@pytest.mark.parametrize(("period_s", "index"), [(10, 0), (30, 60), (100, 60), (300, 0)])
def test_only_cycles_of_the_length_of_an_apnoea_count(period_s, index):
    result = result_of("apnoea", night_ms(2, (0, 3), period_s))
    assert values(result)["index"] == pytest.approx(index, abs=2)


def test_ectopy_in_cycles_is_no_apnoea_and_scattered_ectopy_hides_none():
    rr_ms = night_ms(2)
    bursts = [at + step for at in range(10, len(rr_ms) - 20, 55) for step in (0, 3, 6, 9)]
    result = result_of("apnoea", *with_premature_beats(rr_ms, bursts))
    assert values(result)["index"] == 0
    assert "does not exclude" in result.statement
    scattered = range(10, len(rr_ms) - 20, 9)
    result = result_of("apnoea", *with_premature_beats(night_ms(2, (0, 3)), scattered))
    assert values(result)["index"] > 55


def test_a_rhythm_marked_as_not_sinus_is_left_out_and_the_statement_says_how_much():
    spans = (Span(SpanKind.JUNCTIONAL, 2 * HOUR_S, 3 * HOUR_S),)
    result = result_of("apnoea", night_ms(3, (2, 3)), spans=spans)
    assert values(result)["assessed_minutes"] == pytest.approx(120, abs=2)
    assert "could not be assessed" in result.statement


def test_the_day_is_left_out_and_the_hours_of_sleep_can_be_set():
    rr_ms, clock = night_ms(24, (0, 10)), Clock(dt.time(9))
    result = result_of("apnoea", rr_ms, clock=clock)
    assert (values(result)["index"], values(result)["night_minutes"]) == (0, 480)
    shift = result_of("apnoea", rr_ms, clock=clock, settings={"bedtime_h": 10, "rising_h": 17.5})
    assert (values(shift)["index"], values(shift)["night_minutes"]) == (60, 450)


def test_without_a_start_time_the_slowest_hours_are_the_night():
    day_ms = night_ms(8, (0, 9), mean_ms=700)
    result = result_of("apnoea", np.concatenate([day_ms, night_ms(8), day_ms]))
    assert values(result)["night_minutes"] == 420
    assert values(result)["index"] < 1


@pytest.mark.parametrize(
    ("hours", "fields", "reason"),
    [
        (0.5, {}, "shorter than the 90 min"),
        (4, {"clock": Clock(dt.time(9))}, "none of the night (23:00–07:00)"),
        (2, {"spans": (Span(SpanKind.AF, 0, 5400),)}, "75% of the night is in AF"),
        (2, {"spans": (Span(SpanKind.NOISE, 0, 5400),)}, "only 30 min"),
        (2, {"patient": Patient(pacemaker="DDD")}, "has a pacemaker"),
    ],
)
def test_it_says_why_it_cannot_be_assessed(hours, fields, reason):
    assert reason in result_of("apnoea", night_ms(hours), **fields).reason


def test_neither_chamber_may_be_paced():
    rr_ms = night_ms(2)
    assert "is paced" in result_of("apnoea", rr_ms, "P" * (len(rr_ms) + 1)).reason
    waves = Waves(*np.zeros((8, 0)), spike_s=np.cumsum(rr_ms) / 1000 - 0.22)
    assert "is paced" in result_of("apnoea", rr_ms, waves=waves).reason


def test_marking_af_and_rejecting_an_episode_change_the_figures():
    document = document_of(night_ms(5, (1, 2, 3, 4)))
    before = analyse(document, "apnoea")
    first, second = sorted(before.events, key=lambda event: event.start_s)
    document.edit("Reject", replace(document.review, rejected=(first,)))
    after = analyse(document, "apnoea")
    assert after.events == (second,)
    assert values(after)["index"] == pytest.approx(values(before)["index"] / 2, abs=1)
    document.edit("AF", corrections.mark(document.review, SpanKind.AF, 2.5 * HOUR_S, 4.5 * HOUR_S))
    marked = analyse(document, "apnoea")
    assert values(marked)["assessed_minutes"] == pytest.approx(180, abs=2)
    assert not marked.observations
    assert noted(marked, "in AF")


def test_breathing_is_drawn_from_the_lead_that_shows_it_a_piece_at_a_time():
    document, rate_hz, asked = document_of(night_ms(2, (0, 3))), 100, []
    recording = document.recording
    time_s, samples = recording.beats.time_s, round(rate_hz * recording.duration_s) + 20

    def lead(name, gain):
        values_mv = np.zeros(samples)
        values_mv[np.rint(rate_hz * time_s).astype(int)] = gain
        return Lead(name, rate_hz, samples, lambda a, b: asked.append(b - a) or values_mv[a:b])

    def chest(at_s):
        return np.sin(2 * np.pi * at_s / 5)

    noise = np.random.default_rng(1).normal(1, 0.15, len(time_s))
    leads = lead("off", np.nan), lead("noisy", noise), lead("clear", 1 + 0.1 * chest(time_s))
    result = analyse(Document(replace(recording, leads=leads), document.analyses), "apnoea")
    plot = result.plots["breathing"]
    assert "lead clear" in plot.caption
    assert plot.layers[0].y == pytest.approx(10 * chest(plot.layers[0].x), abs=3)
    assert max(asked) < 11 * 60 * rate_hz
    assert all(plot.x.clock for plot in result.plots.values())


def test_scattered_faults_never_break_it():
    random = np.random.default_rng(2)
    for _ in range(6):
        rr_ms = night_ms(3, (1, 2))
        rr_ms[random.integers(len(rr_ms), size=30)] = random.choice([0, 150, 1800, 400_000], 30)
        labels = random.choice([c.name for c in BeatClass], len(rr_ms) + 1, p=[0.9] + [0.02] * 5)
        result = result_of("apnoea", rr_ms, "".join(labels), settings={"least_min": 10})
        assert found(result).sum() == values(result)["apnoea_minutes"] > 0


def test_the_stored_weights_fit_the_features(data):
    """These nights were trained on: accuracy is measured by tests.evaluation.apnoea_model."""
    wfdb = pytest.importorskip("wfdb")
    for name in ("a05", "b01", "c03"):
        path = data / "apnea-ecg" / name
        truth = np.array(wfdb.rdann(str(path), "apn").symbol) == "A"
        minutes = found(open_document(path.with_suffix(".hea")).compute("apnoea"))
        assert np.mean(minutes[:400] == truth[:400]) > 0.8
