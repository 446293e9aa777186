"""The physician's rhythm labels, and pauses under any edit."""

from dataclasses import replace

import numpy as np
import pytest

from hrvviewer.analyses.rhythm.tables import by_seriousness
from hrvviewer.document.document import Document
from hrvviewer.document.editing import corrections
from hrvviewer.document.editing.rhythm_labels import (
    BLOCKS,
    SUPRAVENTRICULAR,
    Label,
    label_stretch,
    move_edges,
)
from hrvviewer.document.exporting.beat_export import export_annotations
from hrvviewer.document.presenting.beat_stack import OFFSETS_S, stacked_mv
from hrvviewer.document.saving.review_file import open_review, save_review
from hrvviewer.model.beats import BeatClass, Beats
from hrvviewer.model.danger import Danger, danger_of
from hrvviewer.model.spans import Span, SpanKind
from tests.beats.synthetic import ecg_mv, recording_of
from tests.support import beat_recording, values

TIME_S = 0.5 + 0.75 * np.arange(200)


def steady(time_s=TIME_S, spans=(), marks_s=()):
    label = np.zeros(len(time_s), np.uint8)
    beats = Beats(time_s, label, 0.004, "a test", True, np.array(marks_s), automatic=True)
    fields = {"beats": beats, "spans": spans, "assessed": frozenset(SpanKind)}
    return Document(recording_of(ecg_mv(TIME_S, 151, leads=1), **fields))


def found(document, *kinds):
    return document.compute("rhythm").detail.of_kind(*kinds)


@pytest.mark.parametrize(
    "label", [*SUPRAVENTRICULAR, *BLOCKS, Label(SpanKind.OTHER_RHYTHM, "Own")], ids=lambda x: x.name
)
def test_a_label_reaches_the_episodes_the_nn_intervals_and_the_saved_review(label, tmp_path):
    document = Document(beat_recording([0.75] * 199))
    start_s, end_s = document.review.beats.time_s[[40, 120]].tolist()
    document.edit("", label_stretch(document.review, label, start_s, end_s))
    save_review(document, tmp_path / "a.hrvreview")
    document = open_review(tmp_path / "a.hrvreview")
    (episode,) = found(document, label.kind)
    assert (episode.start_s, episode.end_s, episode.remark) == (start_s, end_s, label.remark)
    assert values(document.compute("rhythm"))[f"{label.kind}_episodes"] == 1
    left_out = {SpanKind.FIRST_DEGREE_BLOCK: 0, SpanKind.SVT: 82}.get(label.kind, 80)
    assert np.count_nonzero(~document.study.normal) == left_out


def test_an_svt_makes_its_beats_s_keeps_its_v_and_gives_back_what_its_edge_leaves():
    document = steady()
    review = corrections.relabel(document.review, TIME_S[50] == TIME_S, BeatClass.V)
    document.edit("", label_stretch(review, Label(SpanKind.SVT), TIME_S[40] - 0.1, TIME_S[60]))

    def counts():
        figures = values(document.compute("rhythm"))
        return [figures[name] for name in ("s_beats", "s_singles", "svt_episodes", "v_beats")]

    assert counts() == [20, 0, 1, 1]
    (span,) = document.review.spans
    document.edit("", move_edges(document.review, span, TIME_S[45], TIME_S[60]))
    assert counts() == [15, 0, 1, 1]
    document.edit("", corrections.unmark(document.review, [SpanKind.SVT], 0, 150))
    assert counts() == [0, 0, 0, 1]


def test_moving_an_edge_keeps_what_else_is_marked_in_the_episode():
    document = steady(spans=(af := Span(SpanKind.AF, 20, 100),))
    review = label_stretch(document.review, Label(SpanKind.COMPLETE_BLOCK), 40, 60)
    document.edit("", move_edges(review, af, 20, 110))
    ends_s = [(e.start_s, e.end_s) for e in found(document, "af", "complete_block")]
    assert ends_s == [(20, 110), (40, 60)]


def test_an_unconfirmed_interval_ranks_among_the_pauses_and_qualifies_the_longest():
    time_s = np.delete(TIME_S, [*range(21, 24), *range(61, 67), 101, 102])
    pause = Span(SpanKind.PAUSE, TIME_S[20], TIME_S[24])
    for marks_s in ((), (TIME_S[63],)):
        result = steady(time_s, (pause,), marks_s).compute("rhythm")
        ranked = [(e.kind, e.duration_s) for e in by_seriousness(result.detail.episodes)]
        assert ranked[:3] == [("long_interval", 5.25), ("pause", 3.0), ("pause", 2.25)]
        assert result.measures["longest_pause"].text == "3.00 s (5.25 s unconfirmed)"
        assert result.measures["longest_unconfirmed"].value == 5.25


@pytest.mark.parametrize("seed", range(3))
def test_after_any_edits_every_interval_of_two_seconds_is_listed(seed):
    random, kept = np.random.default_rng(seed), np.arange(200) % 20 < 14
    time_s = TIME_S[kept]
    long = np.flatnonzero(np.diff(time_s) > 2.5)
    document = steady(time_s, tuple(Span(SpanKind.PAUSE, *time_s[at : at + 2]) for at in long))
    for _ in range(25):
        review, at_s = document.review, random.uniform(1, 145)
        distance_s = np.abs(review.beats.time_s - at_s)
        if distance_s.min() < 0.3:
            review = corrections.delete_beats(review, distance_s < 0.3, document.recording)
        else:
            review = corrections.insert_beat(review, at_s, document.recording)
        document.edit("", review)
        rr_s = np.diff(document.review.beats.time_s)
        listed_s = [e.duration_s for e in found(document, "pause", "long_interval")]
        assert listed_s == pytest.approx(rr_s[rr_s >= 2].tolist())


def test_a_beat_in_a_silence_leaves_the_rest_of_it_listed():
    document = steady(TIME_S[:180], (Span(SpanKind.PAUSE, TIME_S[179], 149, suspected=True),))
    document.edit("", corrections.insert_beat(document.review, 136, document.recording))
    assert [(e.start_s, e.end_s) for e in found(document, "silence")] == [(136, 149)]


@pytest.mark.parametrize(
    ("kind", "duration_s", "beats", "danger"),
    [
        ("pause", 5.9, None, Danger.URGENT),
        ("long_interval", 3.0, None, Danger.URGENT),
        ("pause", 2.9, None, Danger.NOTABLE),
        ("vt", 0.8, 3, Danger.NOTABLE),
        ("vt", 2.0, 6, Danger.URGENT),
        ("svt", 30.0, 80, Danger.NOTABLE),
        ("svt", 31.0, 80, Danger.URGENT),
        ("v_couplet", 0.4, 2, Danger.NONE),
    ],
)
def test_danger_follows_the_urgent_criteria(kind, duration_s, beats, danger):
    assert danger_of(kind, duration_s, beats) is danger


def test_labels_and_aberration_are_exported_under_their_wfdb_names(tmp_path):
    wfdb, document = pytest.importorskip("wfdb"), steady()
    review = corrections.relabel(document.review, TIME_S[5] == TIME_S, BeatClass.V)
    review = corrections.mark_aberrant(review, TIME_S[5] == TIME_S)
    document.edit("", label_stretch(review, Label(SpanKind.JUNCTIONAL), 20, 30))
    export_annotations(document.recording, tmp_path / "a.atr")
    read = wfdb.rdann(str(tmp_path / "a"), "atr")
    assert read.symbol.count("a") == 1
    assert [note for note in read.aux_note if note.startswith("(")] == ["(NOD", "(N"]


def test_stacked_beats_line_up_on_r_and_show_where_the_ecg_ends():
    (lead,) = steady().recording.leads
    beats_mv = stacked_mv(replace(lead, samples=lead.samples - 250), TIME_S[[0, 1, 90, 199]])
    assert OFFSETS_S[np.nanargmax(beats_mv, axis=1)] == pytest.approx(0, abs=0.006)
    assert np.nanmax(beats_mv, axis=1) == pytest.approx(1.1, abs=0.1)
    assert np.isnan(beats_mv[1:]).any(axis=1).tolist() == [False, False, True]


def test_a_lasting_block_is_urgent_unless_it_is_wenckebach():
    remarks = ("2:1", "", "Wenckebach")
    assert [danger_of("av_block", 240, 140, r) is Danger.URGENT for r in remarks] == [1, 1, 0]
    assert danger_of("av_block", 5, 3, "2:1") is Danger.NOTABLE
