"""The kinds of event, the alternatives to a rejected one, and the groups of beats."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hrvviewer.analyses.rhythm.episodes import EPISODE_TITLES, Episode
from hrvviewer.analyses.templates import shape_distances_mv
from hrvviewer.document.document import Document
from hrvviewer.document.editing.alternatives import alternatives_to
from hrvviewer.document.editing.beat_groups import beat_groups
from hrvviewer.document.editing.events import event_kinds, unjudged_dangerous
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.danger import Danger
from hrvviewer.model.progress import Progress
from hrvviewer.model.recording import Marker
from tests.support import beat_recording, lead_of


def test_a_long_interval_ranks_among_the_pauses_and_above_a_triplet():
    labels = "N" * 20 + "VVV" + "N" * 60
    rr_s = [0.4 if label == "V" else 0.9 for label in labels[1:]]
    rr_s[40], rr_s[60] = 2.2, 14.0
    document = Document(beat_recording(rr_s, labels))
    pauses, runs = event_kinds(document)[:2]
    assert [listed.event.kind for listed in pauses.events] == ["long_interval", "pause"]
    assert (pauses.danger, runs.name, runs.danger) == (Danger.URGENT, "vt", Danger.NOTABLE)
    assert len(unjudged_dangerous(document)) == 3
    assert unjudged_dangerous(document, Danger.URGENT) == [pauses.events[0]]


@given(st.lists(st.sampled_from(["N", "NV", "NNV", "VV", "VVVV", "SSS", "NS" * 3]), max_size=12))
def test_every_alternative_removes_its_event_and_turns_no_v_into_n(pieces):
    labels = "NNN" + "".join(pieces) + "NNN"
    recording = beat_recording([0.9 if label == "N" else 0.45 for label in labels[1:]], labels)
    ventricular = recording.beats.label == BeatClass.V
    for kind in event_kinds(Document(recording)):
        first = kind.events[0]
        for alternative in alternatives_to([first.source], recording.beats):
            document = Document(recording)
            assert document.edit("", alternative.apply(document.review))
            assert BeatClass.N not in document.review.beats.label[ventricular]
            left = [listed.event for k in event_kinds(document) for listed in k.events]
            assert first.event not in left, alternative.title


@pytest.mark.parametrize("kind", [*EPISODE_TITLES, "rate"])
def test_every_kind_of_episode_can_be_rejected(kind):
    document = Document(beat_recording([0.8] * 30))
    found = alternatives_to([Episode(kind, 4, 8)], document.review.beats)
    assert any(document.edit("", alternative.apply(document.review)) for alternative in found)


def test_every_diary_entry_waits_but_only_a_sample_of_a_comment_that_recurs():
    markers = [Marker(t, "MISSB" if t % 5 else "dizzy") for t in range(100)]
    kinds = event_kinds(Document(beat_recording([0.8] * 130, markers=tuple(markers))))
    due = {kind.title: (len(kind.events), len(list(kind.due(())))) for kind in kinds}
    assert (due["Diary entry"], due["Comment: MISSB"]) == ((20, 20), (80, 12))


def test_s_beats_are_binned_by_prematurity():
    early_s = (0.95, 0.85, 0.75, 0.72, 0.5)
    rr_s = np.ravel([[1.0] * 9 + [short_s] for short_s in early_s])
    beats = beat_recording(rr_s, "N" + ("N" * 9 + "S") * 5).beats
    groups = beat_groups(replace(beats, template=np.ones(len(beats), int)))
    assert {group.title: group.index.tolist() for group in groups[1:]} == {
        "S, under 10 % early": [10],
        "S, 10 to 20 % early": [20],
        "S, 20 to 30 % early": [30, 40],
        "S, over 40 % early": [50],
    }


def test_the_oddest_beats_are_those_of_another_shape_whatever_the_baseline():
    at_s, time_s = np.arange(0, 1300, 1 / 125), np.arange(1.0, 1299)
    widths_s = np.select([at_s.round() == 700, at_s.round() == 30], [0.08, 0.04], 0.02)
    values_mv = np.exp(-(((at_s - at_s.round()) / widths_s) ** 2)) + 3 * np.sin(at_s / 200)
    distances_mv = shape_distances_mv([lead_of(values_mv, 125)], time_s, Progress())
    assert time_s[np.argsort(-distances_mv)[:2]].tolist() == [700, 30]
