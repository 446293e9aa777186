from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hrvviewer.beats.findings import with_findings
from hrvviewer.beats.shapes.splitting import smaller_half
from hrvviewer.document.document import Document
from hrvviewer.document.editing import corrections, verdicts
from hrvviewer.document.exporting.json_export import results_json
from hrvviewer.document.opening import open_document
from hrvviewer.document.saving.review_file import open_review, save_review
from hrvviewer.document.state.review import Bookmark, Notes
from hrvviewer.document.state.selection import inside_outline, odd_beat_times_s, prematurity_percent
from hrvviewer.model.beats import COLUMNS, BeatClass, Beats
from hrvviewer.model.errors import SettingError
from hrvviewer.model.progress import Progress
from hrvviewer.model.recording import Marker, Patient
from hrvviewer.model.scope import Scope
from hrvviewer.model.spans import Span, SpanKind
from tests.beats.synthetic import detected, ecg_mv, recording_of, steady_times_s
from tests.support import analyse, beat_recording, values, write_intervals

LABELS = "N" * 20 + "VVVV" + "N" * 20 + "S" + "N" * 30


def built(rr_s=None, labels=LABELS, **fields):
    rr_s = rr_s or [0.8 if label == "N" else 0.5 for label in labels[1:]]
    recording = beat_recording(rr_s, labels, **fields)
    template = np.where(recording.beats.label == BeatClass.V, 2, 1)
    return Document(replace(recording, beats=replace(recording.beats, template=template)))


def contents(review):
    columns = {name: getattr(review.beats, name) for name in COLUMNS}
    plain = {name: c if c is None else (c.dtype, c.tolist()) for name, c in columns.items()}
    return vars(review) | {"beats": plain}


def at(document, *indices):
    return np.isin(np.arange(len(document.review.beats)), indices)


def findings(document):
    return verdicts.findings_to_review(analyse(document, "rhythm").detail)


def make(document, step):
    """One edit of each kind, from a few numbers between 0 and 1."""
    kind, first, second = step
    review, recording = document.review, document.recording
    count, duration_s = len(review.beats), recording.duration_s
    chosen = np.random.default_rng(int(1e6 * first)).random(count) < second / 3
    start_s, end_s = sorted((first * duration_s, second * duration_s))
    span_kind = corrections.MARKABLE[int(1e3 * first) % 3]
    return {
        "relabel": lambda: corrections.relabel(review, chosen, BeatClass(int(1e3 * first) % 6)),
        "delete": lambda: corrections.delete_beats(review, chosen, recording),
        "insert": lambda: corrections.insert_beat(review, start_s, recording),
        "move": lambda: corrections.move_beat(review, int(first * (count - 1)), end_s, recording),
        "regroup": lambda: corrections.regroup(review, chosen),
        "mark": lambda: corrections.mark(review, span_kind, start_s, end_s),
        "unmark": lambda: corrections.unmark(review, corrections.MARKABLE, start_s, end_s),
        "diary": lambda: replace(review, markers=(*review.markers[1:], Marker(start_s, "<b>é"))),
        "strip": lambda: replace(review, bookmarks=(Bookmark(end_s, "x"), *review.bookmarks)),
        "patient": lambda: replace(review, patient=Patient("O'Neil", 100 * first)),
        "notes": lambda: replace(review, notes=Notes(conclusion=f"{first}\n心")),
    }[kind]()


KINDS = [
    "relabel",
    "delete",
    "insert",
    "move",
    "regroup",
    "mark",
    "unmark",
    "diary",
    "strip",
    "patient",
    "notes",
]
steps = st.tuples(st.sampled_from([*KINDS, "undo", "redo"]), st.floats(0, 1), st.floats(0, 1))


@given(st.lists(steps, max_size=14))
@settings(derandomize=True, max_examples=80, deadline=None)
def test_any_sequence_of_edits_survives_saving_and_undoes_to_the_start(tmp_path_factory, sequence):
    # Two beats at one time, as some files have.
    document = built([0.8] * 30 + [0.0, 3.0] + [0.7] * 42, spans=(Span(SpanKind.AF, 5, 9),))
    states, position = [contents(document.review)], 0
    for step in sequence:
        if step[0] in ("undo", "redo"):
            position += bool(getattr(document, step[0])()) * (1 if step[0] == "redo" else -1)
        else:
            try:
                review = make(document, step)
            except SettingError:
                continue
            if document.edit(step[0], review):
                position += 1
                states[position:] = [contents(review)]
        assert contents(document.review) == states[position]

    path = tmp_path_factory.getbasetemp() / "sequence.hrvreview"
    save_review(document, path)
    reopened = open_review(path)
    assert contents(reopened.review) == states[position]
    assert analyse(reopened, "rhythm").measures == analyse(document, "rhythm").measures
    while reopened.redo():
        position += 1
    assert position == len(states) - 1
    for state in reversed(states):
        assert contents(reopened.review) == state
        reopened.undo()
    assert reopened.history.last is None


def test_an_edit_outdates_only_what_depends_on_it():
    document = Document(detected(ecg_mv(steady_times_s(130), 130)))
    watched = ("rhythm", "templates", "return_map", "age_reference", "upo")

    def outdated_by(review):
        for name in watched:
            document.compute(name)
        assert document.edit("an edit", review)
        return {name for name in watched if document.result(name) is None}

    one = at(document, 5)
    assert outdated_by(replace(document.review, notes=Notes("why"))) == set()
    assert outdated_by(replace(document.review, patient=Patient(age_years=40))) == {"age_reference"}
    assert outdated_by(replace(document.review, markers=(Marker(3, "dizzy"),))) == {"rhythm"}
    assert outdated_by(corrections.regroup(document.review, one)) == {"templates"}
    assert outdated_by(corrections.relabel(document.review, one, BeatClass.V)) == set(watched[:4])
    noise = corrections.mark(document.review, SpanKind.NOISE, 3, 9)
    assert outdated_by(noise) == set(watched) - {"templates"}


def test_typing_is_one_step_to_undo():
    document = built()
    for text in ("a", "ab", "abc"):
        document.edit("Typed", replace(document.review, notes=Notes(text)), continued=True)
    assert len(history := document.history.edits) == 1
    assert (document.undo(), document.review.notes) == (history[0], Notes())


def test_relabelled_beats_leave_their_template_unless_all_go():
    document = built()
    some = corrections.relabel(document.review, at(document, 3, 4), BeatClass.V).beats.template
    assert (some[3], some[4], some[5], some[20]) == (3, 3, 1, 2)
    every = corrections.relabel(document.review, at(document, 20, 21, 22, 23), BeatClass.F)
    assert np.array_equal(every.beats.template, document.review.beats.template)
    timed = corrections.relabel(document.review, at(document, 3), BeatClass.S)
    assert timed.beats.template[3] == 1


def test_a_correction_outlasts_a_change_of_prematurity():
    document = Document(detected(ecg_mv(steady_times_s(60), 60)))
    document.edit("", corrections.relabel(document.review, at(document, 9), BeatClass.S))
    assert values(analyse(document, "rhythm", prematurity=30))["s_beats"] == 1


def test_beats_in_marked_noise_are_no_ectopy():
    document = built()
    time_s = document.review.beats.time_s
    document.edit("", corrections.mark(document.review, SpanKind.NOISE, time_s[19], time_s[24]))
    found = values(analyse(document, "rhythm"))
    assert (found["v_beats"], found["vt_episodes"], found["beats_in_noise"]) == (0, 0, 4)
    assert found["s_burden"] == pytest.approx(values(analyse(document, "overview"))["labelled_s"])


def test_pauses_follow_inserted_and_deleted_beats():
    time_s = np.delete(steady_times_s(60), [30, 31, 32])
    document = Document(detected(ecg_mv(time_s, 60)))
    before, recording = document.review, document.recording

    def counts():
        found = values(analyse(document, "rhythm"))
        return found["pauses"], found["long_intervals"]

    document.edit("", corrections.insert_beat(before, time_s[29] + 1.6, recording))
    assert (counts(), document.review.spans) == ((0, 0), ())
    document.edit("", corrections.delete_beats(document.review, at(document, 30), recording))
    assert (counts(), document.review.spans) == ((1, 0), before.spans)
    # The ECG still shows these, so their absence from the list is no pause.
    document.edit("", corrections.delete_beats(document.review, at(document, 5, 6, 7), recording))
    assert counts() == (1, 1)


def test_a_beat_needs_room():
    document = built()
    for time_s, cause in ((0.85, "within 100 ms"), (-1, "outside")):
        with pytest.raises(SettingError, match=cause):
            corrections.insert_beat(document.review, time_s, document.recording)


def test_marking_af_switches_automatic_prematurity_off_and_clearing_it_on():
    labels = "N" * 40 + "S" + "N" * 40
    time_s = 0.5 + np.cumsum([0.55 if label == "S" else 0.8 for label in labels])
    review = Document(detected(ecg_mv(time_s, time_s[-1] + 1, labels))).review
    in_af = corrections.mark(review, SpanKind.AF, 5, 60)
    cleared = corrections.unmark(in_af, [SpanKind.AF], 20, 40)
    assert [r.beats.label[40] for r in (review, in_af, cleared)] == [BeatClass.S, 0, BeatClass.S]
    assert [(span.start_s, span.end_s) for span in cleared.spans] == [(5, 20), (40, 60)]


def test_findings_come_most_serious_first():
    rr_s = [0.8 if label == "N" else 0.5 for label in LABELS[1:]]
    rr_s[60] = 2.4
    titles = [finding.title for finding in findings(built(rr_s))]
    assert titles == [
        "VT, the longest and fastest",
        "Pause, the longest",
        "Slowest rate",
        "Fastest rate",
    ]


@pytest.mark.parametrize("kind", ["vt", "pause", "af", "vf"])
def test_a_rejected_finding_is_gone(kind):
    spans = Span(SpanKind.AF, 60, 100, suspected=True), Span(SpanKind.VF, 110, 118)
    labels = LABELS + "N" * 100
    rr_s = [0.8 if label == "N" else 0.5 for label in labels[1:]]
    rr_s[60] = 2.4
    document = built(rr_s, labels, spans=spans)
    kinds = {finding.episode.kind for finding in findings(document)}
    episode = next(f.episode for f in findings(document) if f.episode.kind == kind)
    document.edit("", verdicts.reject(document.review, episode, document.recording.beats)[0])
    assert kinds - {finding.episode.kind for finding in findings(document)} == {kind}


def test_confirming_settles_suspected_af_and_a_long_interval():
    document = built(
        [1.0] * 60 + [14.0] + [1.0] * 13, spans=(Span(SpanKind.AF, 5, 45, None, True),)
    )
    for finding in findings(document):
        if finding.episode.kind in ("af", "long_interval"):
            document.edit("", verdicts.confirm(document.review, finding.episode))
    settled = [f.episode for f in findings(document) if f.event in document.review.confirmed]
    assert [(episode.kind, episode.remark) for episode in settled] == [
        ("pause", "long"),
        ("af", ""),
    ]


@pytest.mark.parametrize("range_s", [(0, 40), (20, 60)])
def test_confirming_af_in_a_range_leaves_the_rest_of_it_suspected(range_s):
    document = built([1.0] * 74, spans=(Span(SpanKind.AF, 5, 70, None, True),))

    def af():
        return next(f.episode for f in findings(document) if f.episode.kind == "af")

    document.set_scope(Scope(range_s))
    document.edit("", verdicts.confirm(document.review, af()))
    assert af().remark == ""
    document.set_scope(Scope())
    assert (af().start_s, af().end_s, af().remark) == (5, 70, "suspected")


def test_the_json_lists_a_confirmed_finding_only_while_it_stands():
    document = built()

    def listed():
        return [event["kind"] for event in results_json(document, {})["review"]["confirmed"]]

    run = findings(document)[0].episode
    document.edit("", verdicts.confirm(document.review, run))
    document.set_scope(Scope((30, 50)))
    assert listed() == ["vt"]
    document.set_scope(Scope())
    assert listed() == ["vt"]
    document.edit("", verdicts.reject(document.review, run, document.study.beats)[0])
    assert listed() == []


def test_inserting_the_beats_that_a_file_lacks_repairs_their_intervals():
    time_s = steady_times_s(60)
    beats = Beats(np.delete(time_s, [30, 31]), np.zeros(len(time_s) - 2, np.uint8), 0.004, "a test")
    document = Document(with_findings(replace(recording_of(ecg_mv(time_s, 60)), beats=beats)))
    for missed_s in time_s[30:32] + 0.01:
        assert not document.study.intervals.usable.all()
        document.edit("", corrections.insert_beat(document.review, missed_s, document.recording))
    assert document.study.intervals.usable.all()


def test_rejecting_a_rate_keeps_the_run_that_made_it():
    document = built()
    before = values(analyse(document, "rhythm"))
    fastest = next(f.episode for f in findings(document) if f.title == "Fastest rate")
    document.edit("", verdicts.reject(document.review, fastest, document.recording.beats)[0])
    after = values(analyse(document, "rhythm"))
    assert after["hr_max"] < before["hr_max"]
    assert (after["vt_episodes"], after["analysable"]) == (1, before["analysable"])


def test_a_confirmed_pause_in_a_list_of_intervals_is_counted_and_follows_its_beat(tmp_path):
    document = open_document(write_intervals(tmp_path / "rr.txt", [0.8] * 30 + [4.2] + [0.8] * 30))
    (hole,) = (f.episode for f in findings(document) if f.episode.kind == "long_interval")
    document.edit("", verdicts.confirm(document.review, hole))
    document.edit(
        "", corrections.move_beat(document.review, 31, hole.end_s + 0.004, document.recording)
    )
    assert values(analyse(document, "rhythm"))["longest_pause"] == pytest.approx(4.204)
    assert findings(document)[0].event in document.review.confirmed


def test_a_correction_neither_gives_nor_takes_the_counts_of_ectopy():
    for labels, expected in (("N" * 20, None), ("NNNV" + "N" * 16, 0)):
        document = built(labels=labels)
        document.edit("", corrections.relabel(document.review, at(document, 3), BeatClass.N))
        assert values(analyse(document, "rhythm"))["v_beats"] == expected


def test_clearing_noise_does_not_make_a_pause_of_a_silence():
    time_s = steady_times_s(120)
    values_mv = ecg_mv(time_s[(time_s < 50) | (time_s > 59)], 120)
    values_mv[:, 56 * 250 : 59 * 250] = 0
    document = Document(detected(values_mv))
    document.edit("", corrections.unmark(document.review, [SpanKind.NOISE], 0, 120))
    found = values(analyse(document, "rhythm"))
    assert (found["pauses"], found["long_intervals"], round(found["hr_mean"])) == (0, 1, 75)


def test_every_window_around_a_premature_beat_leads_to_that_beat():
    document = Document(beat_recording([0.8] * 20 + [0.5, 1.1] + [0.8] * 20))
    windows = analyse(document, "return_map").detail.windows
    disturbed = np.flatnonzero(np.abs(windows.delta).max(axis=1) > 0.01)
    assert len(disturbed) == 6
    assert set(odd_beat_times_s(windows, disturbed)) == {document.review.beats.time_s[21]}
    assert prematurity_percent(document.study.intervals)[20] == pytest.approx(37.5)


def test_a_lasso_holds_what_a_circle_holds():
    points = np.random.default_rng(0).uniform(-2, 2, (2000, 2))
    angle, radius = np.linspace(0, 2 * np.pi, 400), np.hypot(*points.T)
    inside = inside_outline(points, np.column_stack([np.cos(angle), np.sin(angle)]))
    clear = np.abs(radius - 1) > 0.001
    assert np.array_equal(inside[clear], radius[clear] < 1)


def test_a_mixed_template_splits_by_shape():
    labels, time_s = "NNNNV" * 60, steady_times_s(242)[:300]
    leads = recording_of(ecg_mv(time_s, 242, labels)).leads
    assert "".join(np.where(smaller_half(leads, time_s, Progress()), "V", "N")) == labels
