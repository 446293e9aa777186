"""A verdict settles its event, keeps the counts true, and hides nothing unsaid."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pytest

from hrvviewer.analyses.rhythm.episodes import Episode
from hrvviewer.document.document import Document
from hrvviewer.document.editing import corrections, verdicts
from hrvviewer.document.editing.alternatives import alternatives_to
from hrvviewer.document.editing.events import event_kinds, unjudged_dangerous
from hrvviewer.document.editing.rhythm_labels import Label, label_stretch, move_edges
from hrvviewer.document.exporting.json_export import results_json
from hrvviewer.document.saving.review_file import open_review, save_review
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.clock import Clock
from hrvviewer.model.recording import Marker
from hrvviewer.model.scope import Scope
from hrvviewer.model.spans import Span, SpanKind, stretches_of
from tests.document.test_rhythm_labels import TIME_S, found, steady
from tests.support import beat_recording, values

WITH_VT = "N" * 40 + "V" * 5 + "N" * 60


def document_of(labels, **fields):
    rr_s = [0.8 if label == "N" else 0.4 for label in labels[1:]]
    return Document(beat_recording(rr_s, labels, **fields))


def answers(document, kind):
    episodes = document.compute("rhythm").detail.episodes
    offered = alternatives_to(found(document, kind), document.review.beats, episodes)
    return {alternative.title: alternative for alternative in offered}


def answer(document, kind, title):
    assert document.edit("", answers(document, kind)[title].apply(document.review))


def figures(document, *names):
    return [values(document.compute("rhythm"))[name] for name in names]


def test_not_a_run_keeps_the_v_count_until_the_run_grows_or_the_mark_is_cleared(tmp_path):
    document, names = document_of(WITH_VT), ("v_beats", "v_singles", "v_runs", "vt_episodes")
    answer(document, "vt", "It is not a run")
    save_review(document, tmp_path / "a.hrvreview")
    document = open_review(tmp_path / "a.hrvreview")
    assert figures(document, *names) == [5, 5, 0, 0]
    assert any("count as singles" in note for note in document.compute("rhythm").notes)
    next_beat = np.arange(len(WITH_VT)) == 45
    document.edit("", corrections.relabel(document.review, next_beat, BeatClass.V))
    assert figures(document, *names) == [6, 0, 1, 1]
    document.undo()
    document.edit("", corrections.unmark(document.review, corrections.CLEARABLE, 0, 60))
    assert figures(document, *names) == [5, 0, 1, 1]


def test_artefact_names_the_other_dangerous_episodes_that_it_hides():
    document = document_of(WITH_VT, spans=(Span(SpanKind.AF, 5, 70),))
    assert answers(document, "af")["It is artefact"].effect.endswith("also hides 1 × VT")
    assert "hides" not in answers(document, "vt")["It is artefact"].effect


def test_svt_that_is_flutter_is_not_counted_as_both():
    document = document_of("N" * 60 + "S" * 20 + "N" * 60)
    answer(document, "svt", "It is atrial flutter")
    assert figures(document, "svt_episodes", "s_beats", "flutter_episodes") == [0, 0, 1]
    assert not unjudged_dangerous(document)


def test_a_block_can_be_given_another_type():
    block = Span(SpanKind.AV_BLOCK, 8, 16, suspected=True, remark="Mobitz II")
    document = document_of("N" * 60, spans=(block,))
    assert "It is Mobitz II block" not in answers(document, "av_block")
    answer(document, "av_block", "It is Wenckebach block")
    assert [(e.remark, e.suspected) for e in found(document, "av_block")] == [("Wenckebach", False)]
    assert not unjudged_dangerous(document)


def test_a_long_interval_with_an_artefact_mark_can_be_confirmed():
    document = steady(np.delete(TIME_S, range(21, 27)), marks_s=[TIME_S[23]])
    (interval,) = found(document, "long_interval")
    document.edit("", verdicts.confirm(document.review, interval))
    assert figures(document, "longest_pause", "long_intervals") == pytest.approx([5.25, 0])
    assert not unjudged_dangerous(document)


def test_brief_af_that_was_marked_needs_no_confirming():
    document = document_of("N" * 100)
    document.edit("", label_stretch(document.review, Label(SpanKind.AF), 10, 20))
    assert found(document, "af_brief")
    assert not unjudged_dangerous(document)


@pytest.mark.parametrize(("af_end_s", "left_s"), [(140, [10, 140]), (100, [10, 80])])
def test_flutter_gives_time_back_to_the_af_beside_it(af_end_s, left_s):
    flutter = Span(SpanKind.FLUTTER, 50, 100)
    review = document_of("N" * 200, spans=(Span(SpanKind.AF, 10, af_end_s), flutter)).review
    spans = move_edges(review, flutter, 50, 80).spans
    assert stretches_of(spans, SpanKind.FLUTTER).tolist() == [[50, 80]]
    assert stretches_of(spans, SpanKind.AF).tolist() == [left_s]


def test_a_confirmed_diary_entry_is_in_the_json_while_it_stands():
    document = document_of("N" * 60, markers=(Marker(20, "dizzy"),))
    (diary,) = (kind for kind in event_kinds(document) if kind.name == "diary")
    document.edit("", replace(document.review, confirmed=(diary.events[0].event,)))
    confirmed = results_json(document, {})["review"]["confirmed"]
    assert confirmed == [{"kind": "diary", "start_s": 20, "end_s": 20}]
    document.edit("", replace(document.review, markers=()))
    assert results_json(document, {})["review"]["confirmed"] == []


def test_a_recording_too_short_for_a_rate_has_no_empty_plot():
    assert not document_of("N" * 8).compute("rhythm").plots


@pytest.mark.parametrize("seed", range(3))
def test_after_any_change_the_rhythm_is_that_of_the_reopened_review(seed, tmp_path):
    """The reopened one is computed afresh, without the rates kept from before the change."""
    random = np.random.default_rng(seed)
    labels = "".join(random.choice(["N" * 30, "VVV", "NV" * 4, "S" * 90], 20))
    document = document_of(labels)

    def change(step):
        review, recording = document.review, document.recording
        chosen = np.arange(len(review.beats)) // 4 == random.integers(50)
        at_s = random.uniform(0, recording.duration_s - 60)
        episode = Episode("rate", at_s, at_s + 20)
        edits = (
            corrections.relabel(review, chosen, BeatClass.Q),
            corrections.delete_beats(review, chosen, recording),
            corrections.mark(review, SpanKind.NOISE, at_s, at_s + 9),
            verdicts.reject(review, episode, review.beats)[0],
            replace(review, start=Clock(dt.time(seed, 58, step))),
        )
        others = (
            document.undo,
            lambda: document.set_scope(Scope(range_s=(at_s / 2, at_s + 60))),
            lambda: document.set_parameters({"rhythm.tachy_bpm": 155 - 4 * step}),
        )
        pick = step % (len(edits) + len(others))
        document.edit("", edits[pick]) if pick < len(edits) else others[pick - len(edits)]()

    for step in random.permutation(16).tolist():
        change(step)
        save_review(document, tmp_path / "a.hrvreview")
        kept, fresh = (
            d.compute("rhythm") for d in (document, open_review(tmp_path / "a.hrvreview"))
        )
        assert values(kept) == values(fresh)
        assert kept.tables["episodes"].rows == fresh.tables["episodes"].rows
        assert kept.tables["hourly"].rows == fresh.tables["hourly"].rows
