"""The Events workspace, and how many actions a whole review takes."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QLabel

from hrvviewer.analyses.protocol import Analysis
from hrvviewer.analyses.registry import built_in_analyses
from hrvviewer.document.document import Document
from hrvviewer.document.editing.events import event_kinds, unjudged_dangerous
from hrvviewer.document.editing.signing import completion_of
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.recording import Marker
from hrvviewer.model.result import Event, Measure, Observation, Result
from hrvviewer.report.options import ReportOptions
from tests.benchmarks.editing import repeated
from tests.support import beat_recording, pages_of, values
from tests.ui import hands
from tests.ui.hands import click_row, click_tile, press

CTRL, SHIFT = Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.ShiftModifier


def runs_document(analyses=None, **fields):
    """Thirty runs of VT, of 3 to 5 beats."""
    labels = "".join("N" * 12 + "V" * (3 + number % 3) for number in range(30)) + "N" * 12
    rr_s = [0.4 if label == "V" else 0.9 for label in labels[1:]]
    return Document(beat_recording(rr_s, labels, **fields), analyses)


@pytest.fixture
def runs(window, settle):
    window.show_document(runs_document())
    press(window, "F5")
    settle(window)
    return window


@pytest.mark.parametrize("name", ["the demo", "119 for a day"])
def test_a_whole_review_takes_at_most_forty_actions(
    name, request, window, settle, answer, tmp_path
):
    if name == "the demo":
        document = request.getfixturevalue("analysed_demo").snapshot()
    else:
        request.getfixturevalue("data")
        document = repeated(tmp_path, 48)
    research = frozenset(analysis.id for analysis in document.analyses if analysis.research)
    window.preferences.report_options = ReportOptions(omitted=research)  # They are slow to print.
    window.show_document(document)
    workspace, actions, seen = window.workspace, [], set()

    def act(key=None, *, on=None):
        actions.append(key or on)
        press(window, key) if key else hands.click(on, 8, on.height() / 2)
        settle(window)

    act("F6")
    for _ in range(sum(bool(group.number) for group in workspace.beats.groups)):
        assert len(workspace.beats.grid.page) >= min(48, workspace.beats.grid.count) > 0
        act("Y")
    assert "Every template is reviewed" in window.activities.message.text()
    act("F5")
    while "Nothing is left" not in workspace.events.list.progress.text() and len(actions) <= 40:
        seen.add(workspace.events.kind.name)
        assert min(12, workspace.events.grid.count) <= len(workspace.events.grid.page) <= 20
        act("Shift+Y")
    act("Ctrl+R")
    desk = workspace.report.desk
    for field, text in ((workspace.patient.name, "Test Case"), (desk.sign.conclusion, "As above.")):
        act(on=field)
        hands.type_into(field, text)
    act(on=desk.finish)
    dialog = window.finishing.dialog
    assert dialog.heading.text() == "Nothing is open"
    act(on=dialog.physician)
    hands.type_into(dialog.physician, "Dr Test")
    answer("", tmp_path)
    act(on=dialog.choose)
    act(on=dialog.finish_button)
    act(on=dialog.close_button)

    assert len(actions) + 1 <= 40, actions  # The folder's dialog takes one more.
    kinds = {event.kind for event in document.compute("rhythm").events}
    assert kinds <= {event.kind for event in document.review.confirmed}
    assert seen == {kind.name for kind in event_kinds(document)}
    assert unjudged_dangerous(document) == []
    assert completion_of(document)
    assert not document.modified
    (report,) = tmp_path.glob("Test-Case_*_holter.pdf")
    assert "PRELIMINARY" not in (first_page := pages_of(report)[0])
    assert "Not reviewed" not in first_page


def test_one_several_or_a_page_are_confirmed_worst_first(runs):
    page, document = runs.workspace.events, runs.runner.document
    assert [listed.source.beats for listed in page.kind.events] == [5] * 10 + [4] * 10 + [3] * 10
    events = [listed.event for listed in page.kind.events]
    click_tile(page.grid, 4)
    assert events[4].start_s < document.cursor_s < events[4].end_s
    press(runs, "Y")
    click_tile(page.grid, 0)
    click_tile(page.grid, 2, SHIFT)
    click_tile(page.grid, 1, CTRL)
    press(runs, "Y")
    assert document.review.confirmed == (events[4], events[0], events[2])
    press(runs, "PgDown", "Shift+Y")
    assert set(document.review.confirmed[3:]) == set(events[12:24])
    assert "15 of them dangerous" in page.list.progress.text()
    assert len(unjudged_dangerous(document)) == 15
    press(runs, "Ctrl+Z")
    assert len(document.review.confirmed) == 3


@pytest.mark.parametrize(
    ("key", "says", "labels"),
    [
        ("1", "5 beats stay V", "VVVVV"),
        ("2", "5 beats relabelled S", "SSSSS"),
        ("3", "5 beats relabelled Q", "QQQQQ"),
        ("4", "marked as noise", "VVVVV"),
    ],
)
def test_rejecting_vt_says_what_it_does_and_makes_no_beat_normal(runs, settle, key, says, labels):
    document, event = runs.runner.document, runs.workspace.events.kind.events[0].event
    press(runs, "X")
    dialog = QApplication.activeModalWidget()
    assert any(says in label.text() for label in dialog.findChildren(QLabel))
    assert not document.modified
    press(runs, key)
    settle(runs)
    beats = document.review.beats
    inside = (beats.time_s >= event.start_s) & (beats.time_s <= event.end_s)
    assert "".join(BeatClass(code).name for code in beats.label[inside]) == labels
    found = values(document.result("rhythm"))
    assert (found["vt_episodes"], found["svt_episodes"]) == (29, key == "2")
    assert says in runs.activities.message.text()


def test_rejecting_a_page_spares_what_is_confirmed_and_can_be_cancelled(runs, settle):
    document = runs.runner.document
    press(runs, "Y", "Shift+X", "Esc")
    assert len(document.history.done) == 1
    press(runs, "Shift+X", "Return")
    settle(runs)
    assert values(document.result("rhythm"))["vt_episodes"] == 30 - 11
    assert np.count_nonzero(document.review.beats.label == BeatClass.N) == 31 * 12


def test_nothing_is_judged_from_another_workspace(runs):
    press(runs, "Alt+2", "Y")
    assert runs.workspace.events.isVisible()
    assert not runs.runner.document.modified


class Observer(Analysis):
    id, title, help = "observer", "Observer", ""

    def run(self, study, settings, progress):
        found = [Observation(Event("odd", t, t + 2), "Oddity", "odd", True) for t in (50.0, 20.0)]
        left = tuple(o for o in found if o.event not in study.recording.rejected)
        return Result({"count": Measure(len(left))}, observations=left)


def test_observations_and_diary_entries_are_kinds_too(window, settle):
    analyses = built_in_analyses()
    analyses.add(Observer())
    window.show_document(document := runs_document(analyses, markers=(Marker(30, "<b>dizzy"),)))
    press(window, "F5")
    settle(window)
    page = window.workspace.events
    titles = [kind.title for kind in page.kinds]
    assert titles[:2] == ["Oddity", "VT"]
    click_row(page.list.tiles, 0)
    press(window, "X", "Return")
    settle(window)
    press(window, "Y")
    assert values(document.result("observer")) == {"count": 1}
    assert (document.review.rejected, document.review.confirmed) == (
        (Event("odd", 50, 52),),
        (Event("odd", 20, 22),),
    )
    click_row(page.list.tiles, titles.index("Diary entry"))
    assert document.cursor_s == 30
    press(window, "X")
    assert "cannot be rejected" in window.activities.message.text()
    moved = replace(document.review, markers=(Marker(60, "dizzy"),))
    press(window, "Y")
    document.edit("Moved", replace(moved, confirmed=document.review.confirmed))
    settle(window)
    (diary,) = (kind for kind in page.kinds if kind.title == "Diary entry")
    assert list(diary.due(document.review.confirmed)) == [0]
