import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hrvviewer.analyses.patterns.chance import shuffled
from hrvviewer.analyses.patterns.events import Sequence
from hrvviewer.beats.findings import with_findings
from hrvviewer.document.document import Document
from hrvviewer.document.editing import corrections
from hrvviewer.document.opening import open_recording
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.scope import Scope
from hrvviewer.model.spans import Span, SpanKind
from tests.support import analyse, beat_recording, column, sinus_intervals_s

FULL_PAUSE = (0.65, 1.35), "VN"


def with_motif(lengths, labels, times=30, seed=0, **fields):
    """Sinus rhythm at 800 ms that now and then holds intervals of these relative lengths."""
    random, rr_s, letters = np.random.default_rng(seed), [], "N"
    for steady in random.integers(15, 40, times + 1):
        rr_s += [1] * steady + list(lengths)
        letters += "N" * steady + labels
    rr_s = 0.8 * np.array(rr_s[: -len(lengths)])
    rr_s += 0.006 * random.standard_normal(len(rr_s))
    return beat_recording(rr_s, letters[: len(rr_s) + 1], **fields)


def intervals_alone(recording):
    beats = replace(recording.beats, label=np.full(len(recording.beats), 4), classified=False)
    return replace(recording, beats=beats, spans=())


def counts(recording):
    return {pattern.title: pattern.count for pattern in analyse(recording, "patterns").detail}


@pytest.mark.parametrize(
    ("lengths", "labels", "count", "labelled", "by_timing"),
    [
        (*FULL_PAUSE, 30, "V beat with full pause", "Early beat with full pause"),
        ((0.6, 1.05), "SN", 30, "S beat with incomplete pause", "Early beat with incomplete pause"),
        ((0.5, 0.55), "VN", 30, "Interpolated V beat", "Interpolated or false beat"),
        ((0.65, 0.6, 1.5), "VVN", 30, "V couplet", "Two early beats"),
        ((0.5,) * 6 + (1.2,), "SSSSSSN", 30, "S run", "Sudden fast run"),
        ((0.6, 1.4) * 4, "VN" * 4, 120, "Ventricular bigeminy", "Bigeminy by timing"),
        ((0.6, 1.1, 1) * 4, "SNN" * 4, 120, "Supraventricular trigeminy", "Trigeminy by timing"),
        ((1.6,), "V", 30, "V escape beat", None),
        ((2,), "N", 30, "Dropped beat", "Dropped beat"),
        ((2.7,), "N", 30, "Lone long interval", "Lone long interval"),
        ((1.8, 1.05, 1) * 3, "N" * 9, 90, "Dropped beats, 4:3", "Dropped beats, 4:3"),
        ((1.9, 1) * 4, "N" * 8, 120, "Dropped beats, 3:2", "Dropped beats, 3:2"),
        ((2,) * 9, "N" * 9, 30, "Rate halves, as in 2:1 block", "Rate halves, as in 2:1 block"),
    ],
)
def test_an_event_and_its_shifted_copies_are_one_named_pattern(
    lengths, labels, count, labelled, by_timing
):
    recording = with_motif(lengths, labels)
    assert counts(recording) == {labelled: count}
    if by_timing:
        assert counts(intervals_alone(recording)) == {by_timing: count}


def test_a_pattern_without_a_name_is_described():
    recording = with_motif((0.85, 1.4, 0.85), "NNN")
    assert counts(recording) == {"Intervals short–long–short–short–short": 30}


def test_a_row_gives_figures_strip_hours_and_nearest_line():
    recording = with_motif(*FULL_PAUSE)
    result = analyse(recording, "patterns")
    (row,) = result.tables["patterns"].records()
    assert row["name"] == "V beat with full pause, coupling 520 ms"
    assert (row["classes"], row["nearest_line"], row["hours"]) == ("NNVNNN", "B1_2", "throughout")
    direction = [float(part) for part in row["direction"].split(",")]
    assert direction == pytest.approx([0, -math.sqrt(0.5), math.sqrt(0.5), 0], abs=0.02)
    assert (row["windows"], row["cones"]) == (pytest.approx(6 * 30, abs=5), 6)
    ventricular_s = recording.beats.time_s[recording.beats.label == BeatClass.V]
    assert row["typical_s"] in ventricular_s
    assert np.array_equal(result.detail[0].beat_times_s, ventricular_s)
    assert [name for name, table in result.tables.items() if table.printed] == ["leading"]


def test_the_hours_are_those_of_the_events():
    middle = with_motif(*FULL_PAUSE).beats
    rr_s = np.concatenate([np.full(9000, 0.8), np.diff(middle.time_s), np.full(9000, 0.8)])
    labels = "N" * 9000 + "".join(BeatClass(label).name for label in middle.label) + "N" * 9000
    result = analyse(beat_recording(rr_s, labels), "patterns")
    assert result.tables["leading"].records()[0]["hours"].startswith("mostly +2:0")
    assert column(result, "hourly", "pattern_1").tolist() == [0, 0, 30, 0, 0]


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        (SpanKind.AV_BLOCK, "Dropped beat in AV block (suspected)"),
        (SpanKind.BLOCKED_PREMATURE, "Blocked atrial premature beat (suspected)"),
    ],
)
def test_only_a_mark_names_the_cause_of_a_dropped_beat(kind, name):
    recording = with_motif((2,), "N")
    time_s = recording.beats.time_s
    long = np.flatnonzero(np.diff(time_s) > 1.4)
    spans = tuple(Span(kind, time_s[at], time_s[at + 1], suspected=True) for at in long)
    assert counts(replace(recording, spans=spans)) == {name: 30}


def test_gaps_are_no_dropped_beats():
    recording = with_motif((2,), "N")
    time_s = recording.beats.time_s
    long = np.flatnonzero(np.diff(time_s) > 1.4)
    spans = tuple(Span(SpanKind.GAP, time_s[at] + 0.4, time_s[at] + 1.2) for at in long)
    assert counts(replace(recording, spans=spans)) == {}


def test_patterns_follow_edits_and_the_scope():
    document = Document(with_motif(*FULL_PAUSE))
    beats = document.recording.beats
    ventricular = np.flatnonzero(beats.label == BeatClass.V)
    chosen = np.isin(np.arange(len(beats)), ventricular[:10])
    document.edit("Relabel", corrections.relabel(document.review, chosen, BeatClass.N))
    assert counts(document) == {
        "V beat with full pause": 20,
        "Early beat with full pause (labelled N)": 10,
    }
    document.undo()
    document.set_scope(Scope((0, beats.time_s[ventricular[11] + 8])))
    assert counts(document) == {"V beat with full pause": 12}


def test_a_kept_pattern_holds_its_windows_in_the_map():
    document = Document(with_motif((0.6, 1.4) * 4, "VN" * 4))
    (pattern,) = document.compute("patterns").detail
    kept = pattern.kept_as_line("Ventricular bigeminy=1,0,0,0", "B1=0.2")
    assert pattern.kept_as_line(*kept.values()) == kept
    document.set_parameters(kept)
    return_map = document.compute("return_map").detail
    starts = return_map.windows.starts[return_map.members("Ventricular bigeminy 2")]
    assert sorted(starts) == pattern.rays[0].starts.tolist()
    assert return_map.tolerance_rad["B1"] == 0.2
    long_name = replace(pattern, title="Early beat with incomplete pause (labelled N)")
    assert long_name.kept_as_line("", "")["return_map.tolerances"] == "Early beat=0.15"


def test_a_shuffle_keeps_rate_rhythm_labels_and_gaps_in_place():
    rr_s = np.linspace(0.5, 1.2, 1000)
    rr_s[::97] = np.nan
    in_af = np.arange(1000) >= 500
    sequence = Sequence(rr_s, np.arange(1000) % 3, in_af, ~in_af)
    other = shuffled(sequence, np.random.default_rng(0))
    assert np.array_equal(np.sort(other.rr_s[in_af]), np.sort(rr_s[in_af]), equal_nan=True)
    assert np.array_equal(np.isnan(other.rr_s), np.isnan(rr_s))
    assert np.nanmax(abs(other.rr_s - rr_s)) < 0.05
    assert np.mean(other.rr_s == rr_s) < 0.1
    assert np.array_equal(other.label, sequence.label)


@pytest.mark.parametrize("seed", range(3))
def test_breathing_af_and_shuffled_ectopy_give_no_pattern(seed):
    random = np.random.default_rng(seed)
    breathing_s = sinus_intervals_s(4000, seed) * (1 + 0.15 * np.sin(np.arange(4000) * 1.2))
    fibrillation_s = 0.3 + 0.35 * np.exp(0.5 * random.standard_normal(30_000).clip(-3, 3))
    bigeminy_s = np.diff(with_motif((0.6, 1.4) * 12, "VN" * 12).beats.time_s)
    for rr_s in (breathing_s, fibrillation_s, random.permutation(bigeminy_s)):
        result = analyse(beat_recording(rr_s), "patterns")
        assert result.tables["patterns"].rows == ()
        assert result.measures["patterns"].value == 0


@settings(max_examples=40)
@given(
    st.lists(
        st.tuples(st.sampled_from([0, 0.3, 0.5, 0.8, 0.8, 1.6, 9]), st.sampled_from("NNNVSFQP")),
        min_size=1,
        max_size=12,
    ),
    st.integers(1, 40),
)
def test_any_rhythm_gives_cones_that_hold_their_windows(cycle, repeats):
    rr_s, labels = zip(*(cycle * repeats), strict=True)
    recording = beat_recording(rr_s, "V" + "".join(labels))
    patterns = analyse(recording, "patterns").detail or ()
    events_s = [time_s for pattern in patterns for time_s in pattern.event_times_s]
    assert len(events_s) == len(set(events_s))
    for ray in (ray for pattern in patterns for ray in pattern.rays):
        windows_s = np.array(rr_s)[ray.starts[:, None] + np.arange(5)]
        delta = (windows_s - windows_s.mean(axis=1, keepdims=True))[:, :4]
        cosine = delta @ ray.direction / np.linalg.norm(delta, axis=1)
        assert cosine.min() > math.cos(ray.tolerance_rad) - 1e-6
        assert windows_s.max() < 9


def test_the_demos_patterns_are_found(demo):
    ventricular, supraventricular = (np.sum(demo.beats.label == BeatClass[c]) for c in "VS")
    assert counts(demo) == {
        "V beat with full pause": pytest.approx(ventricular, rel=0.03),
        "S beat with incomplete pause": pytest.approx(supraventricular, rel=0.03),
    }


def test_119_has_bigeminy_and_trigeminy(data):
    recording = open_recording(data / "mitdb" / "119.hea")
    labelled, by_timing = counts(recording), counts(intervals_alone(recording))
    assert labelled["Ventricular bigeminy"] == by_timing["Bigeminy by timing"] > 100
    assert labelled["Ventricular trigeminy"] == by_timing["Trigeminy by timing"] > 80
    assert sum(labelled.values()) == pytest.approx(444, abs=15)


def test_231_has_block(data):
    recording = open_recording(data / "hard" / "mitdb" / "231.hea")
    marked = sum(span.kind is SpanKind.AV_BLOCK for span in recording.spans)
    assert counts(recording)["2:1 AV block"] == marked
    assert counts(intervals_alone(recording))["Rate halves, as in 2:1 block"] >= marked - 1


@pytest.mark.parametrize(
    "record", ["nsrdb/16265", "nsrdb/16539", "fantasia/f1y01", "fantasia/f1y04", "fantasia/f2y02"]
)
def test_real_sinus_rhythm_gives_no_pattern(data, record):
    assert counts(intervals_alone(open_recording(data / f"{record}.hea"))) == {}


@pytest.mark.parametrize("record", ["afdb/04746", "afdb/07162", "afdb/08405"])
def test_real_af_gives_no_pattern_marked_or_not(data, record):
    recording = open_recording(data / f"{record}.hea")
    af = [span for span in recording.spans if span.kind is SpanKind.AF]
    longest = max(af, key=lambda span: span.end_s - span.start_s)
    for version in (with_findings(recording), intervals_alone(recording)):
        document = Document(version)
        document.set_scope(Scope((longest.start_s, longest.end_s)))
        assert counts(document) == {}
