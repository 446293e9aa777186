from dataclasses import replace

import numpy as np
import pytest

from hrvviewer.document.document import Document
from hrvviewer.document.editing import corrections
from hrvviewer.document.opening import open_document
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.recording import Patient
from hrvviewer.model.scope import Scope
from hrvviewer.model.spans import Span, SpanKind
from hrvviewer.model.waves import Waves
from hrvviewer.plugin_host.host import installed_plugins
from tests.bundled_plugins.cases import document_of, result_of
from tests.evaluation.pacing_rhythms import FAULTS, MODES, paced_recording
from tests.support import analyse, values

# For each sign: the label, and how long before the beat its spikes come.
SIGNS = {"a": ("N", [0.25]), "v": ("P", [0.08]), "d": ("P", [0.25, 0.08]), "p": ("P", [])}
SIGNS |= {"N": ("N", []), "V": ("V", []), "f": ("N", [0.02])}


def paced_document(signs, rr_ms=None, stray_s=(), **fields):
    """An own beat opens it. `rr_ms` gives the intervals that are not 1000, by closing sign."""
    intervals_ms = [(rr_ms or {}).get(at, 1000) for at in range(len(signs))]
    time_s = np.cumsum(intervals_ms) / 1000
    spike_s = [t - lag for t, sign in zip(time_s, signs, strict=True) for lag in SIGNS[sign][1]]
    waves = Waves(*np.zeros((8, 0)), spike_s=np.sort([*spike_s, *stray_s]))
    labels = "N" + "".join(SIGNS[sign][0] for sign in signs)
    return document_of(intervals_ms, labels, waves=waves, **fields)


def pacing(*arguments, settings=None, **fields):
    result = analyse(paced_document(*arguments, **fields), "pacing", **(settings or {}))
    assert not result.failed, result.reason
    return result


def test_the_shares_go_by_the_place_of_the_spike():
    result = pacing("a" * 10 + "v" * 20 + "d" * 50 + "f" * 5 + "N" * 14)
    expected = {"paced": 80, "atrial": 10, "ventricular": 20, "dual": 50, "fusion": 5}
    expected |= {"slowest_rate": 60, "av_delay": 170} | dict.fromkeys(FAULTS, 0)
    assert values(result) == pytest.approx(expected)
    assert result.statement == (
        "Pacing in 80 % of beats (atrial 10 %, ventricular 20 %, dual 50 %). "
        "Not seen: failure to capture, undersensing, oversensing. "
        "The beat counts do not show pacing of the atrium alone."
    )


def test_the_reader_is_told_of_paced_beats_that_the_file_calls_normal():
    document = paced_document("f" * 19)
    for labelled in (0, 1):
        assert values(analyse(document, "rhythm"))["paced_beats"] in (None, labelled)
        result = analyse(document, "pacing")
        assert values(result)["ventricular"] == 95
        assert f"miss the pacing of {19 - labelled} beats" in result.statement
        document.edit(
            "Label", corrections.relabel(document.review, np.arange(20) == 5, BeatClass.P)
        )
    assert "beat counts" not in pacing("v" * 19).statement


def test_a_range_without_a_spike_clears_no_pacemaker():
    for sign, words in (("v", "Not assessed: failure to capture"), ("p", "0 of 9 beats")):
        document = paced_document(sign * 10 + "N" * 10)
        document.set_scope(Scope((11.5, 21)))
        assert words in analyse(document, "pacing").statement


def test_histograms_keep_pacing_and_escape_intervals_apart_and_lead_to_the_ecg():
    plots = pacing("vvvvNvvvv", {4: 700, 5: 1180, 7: 900}).plots
    bars, dots = plots["spike_to_spike"].layers
    assert dict(zip(bars.x, bars.y, strict=True)) == {900: 1, 1000: 5}
    assert dots.time_s[0] == pytest.approx(7.7)
    assert plots["beat_to_spike"].layers[0].x.tolist() == [920, 1100]


@pytest.mark.parametrize("sign", "avd")
def test_a_spike_that_ignores_an_own_beat_is_undersensing(sign):
    stray_s = [9 - lag for lag in SIGNS[sign][1]]
    result = pacing(sign * 8 + "N" + sign * 8, {8: 550, 9: 1450}, stray_s)
    (observation,) = result.observations
    assert observation.event.kind == "undersensing"
    assert observation.event.start_s == pytest.approx(8.55)
    assert f"{1000 * (stray_s[0] - 8.55):.0f} ms after" in observation.description


@pytest.mark.parametrize(
    ("signs", "rr_ms"),
    [
        ("v" * 8 + "Vv" * 8, dict.fromkeys(range(8, 24, 2), 500)),  # Bigeminy, sensed.
        ("v" * 8 + "N" + "v" * 8, dict.fromkeys(range(8, 17), 600)),  # Tracking faster atria.
        ("v" * 8 + "N" + "v" * 8, {9: 1280}),  # Hysteresis.
        ("a" * 8 + "V" + "a" * 8, {8: 500, 9: 500}),  # No ventricular lead.
    ],
)
def test_right_behaviour_is_no_failure(signs, rr_ms):
    assert not pacing(signs, rr_ms).observations


def test_a_pause_without_a_spike_is_oversensing_unless_it_is_noise():
    result = pacing("v" * 50, {10: 1800, 30: 3580})
    assert [(o.description[:6], o.urgent) for o in result.observations] == [
        ("3.50 s", True),
        ("1.72 s", False),
    ]
    assert not pacing("v" * 30, {10: 1800}, spans=(Span(SpanKind.NOISE, 10.5, 11),)).observations
    assert not pacing("v" * 30, {10: 1700}, settings={"lower_rate": 40}).observations
    assert pacing("v" * 30, {10: 1350}, settings={"lower_rate": 60}).observations


def test_failures_to_capture_are_those_of_the_rhythm_and_are_listed_there():
    span = Span(SpanKind.NON_CAPTURE, 10, 13, suspected=True)
    document = paced_document("v" * 20, {10: 3000}, [10.92, 11.92], spans=(span,))
    result = analyse(document, "pacing")
    rhythm = values(analyse(document, "rhythm"))
    assert values(result)["non_capture"] == rhythm["non_capture_episodes"] == 1
    assert [row["kind"] for row in result.tables["failures"].records()] == ["non_capture"]
    assert not result.observations


def test_it_follows_labels_and_verdicts():
    document = paced_document("v" * 39, {10: 1800, 30: 1900})
    worst, other = analyse(document, "pacing").events
    document.edit("Reject", replace(document.review, rejected=(worst,)))
    assert analyse(document, "pacing").events == (other,)
    for count, paced in ((10, 75), (40, 0)):
        chosen = np.arange(40) < count
        document.edit("Label", corrections.relabel(document.review, chosen, BeatClass.N))
        assert values(analyse(document, "pacing"))["paced"] == paced


def test_without_spikes_nothing_is_claimed():
    assert pacing("N" * 20).reason == "no pacing spike is visible, and no beat is labelled paced"
    hidden = pacing("N" * 20, patient=Patient(pacemaker="DDD"))
    assert hidden.statement.startswith("Nothing can be said")
    assert set(values(hidden).values()) == {None}
    assert "20 of 21 beats are labelled paced" in pacing("p" * 20).statement
    assert "there is no ECG" in result_of("pacing", [1000] * 9, "P" * 10).statement
    few = pacing("v" * 3 + "p" * 16)
    assert (values(few)["paced"], values(few)["dual"]) == (95, None)
    assert "Not assessed: failure to capture, undersensing" in few.statement


def test_any_beats_and_spikes_give_shares_that_add_up():
    random = np.random.default_rng(0)
    for count in [1, 2, 3, 6, 40] * 8:
        signs = "".join(random.choice(list("avdNVf"), count))
        rr_ms = dict(enumerate(random.choice([0, 300, 1000, 1000, 4000], count)))
        found = values(pacing(signs, rr_ms, random.uniform(0, count, 3)))
        if found["dual"] is not None:
            assert sum(found[mode] for mode in MODES) == pytest.approx(found["paced"])


@pytest.mark.parametrize("fault", [None, *FAULTS])
@pytest.mark.parametrize("mode", MODES)
def test_generated_faults_are_found_from_the_signal(mode, fault):
    recording, share = paced_recording(mode, fault, 3)
    found = values(Document(recording, installed_plugins().analyses()).compute("pacing"))
    assert found[mode] == pytest.approx(share, abs=5)
    assert [kind for kind in FAULTS if found[kind]] == ([fault] if fault else [])


@pytest.mark.parametrize(("name", "least"), [("mitdb/107", 95), ("ludb/74", 85), ("ludb/104", 85)])
def test_real_ventricular_pacing_without_a_failure(data, name, least):
    found = values(open_document(data / f"{name}.hea").compute("pacing"))
    assert found["ventricular"] == found["paced"] > least
    assert [found[kind] for kind in FAULTS] == [0, 0, 0]
