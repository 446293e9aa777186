"""As the fourth format was first written; it must never be written again."""

import datetime as dt

import numpy as np

from hrvviewer.document.opening import open_document
from hrvviewer.document.state.review import Review
from hrvviewer.model.result import Event
from tests.support import ROOT, values

PATH = ROOT / "tests/document/saved/review-v4.hrvreview"


def test_it_opens_whole():
    document = open_document(PATH)
    recording, review = document.recording, document.review
    assert (len(recording.leads), recording.clock.start_iso()) == (2, "2024-03-05T23:59:30")
    patient = recording.patient
    assert (patient.birth_date, patient.age_years) == (dt.date(1950, 6, 1), 73)
    assert (patient.referrer, patient.pacemaker) == ("Test Referrer", "DDD")
    assert np.flatnonzero(review.beats.aberrant).tolist() == [5]
    found = values(document.compute("rhythm"))
    assert (found["junctional_time"], found["first_degree_block_time"]) == (5, 5)
    assert [(s.kind, s.remark) for s in review.spans[-2:]] == [
        ("other_rhythm", "Low atrial"),
        ("no_run", ""),
    ]
    assert review.measurements[0].describe(None) == "QT 400 ms"
    assert (review.wave_corrections[0].mark, review.wave_corrections[0].shift_s) == ("t_end", 0.02)
    assert (review.rejected, review.reviewed_templates) == ((Event("long_qtc", 0, 30),), (1,))
    assert [(e.printed, e.caption) for e in review.tray] == [(True, "Own caption"), (None, None)]
    assert review.sign_off.completion.unreviewed[0] == "SVT (1 of 1)"
    assert recording.label_odds.codes[0].tolist() == [67, 171, 193, 174, 174, 173]


def test_every_edit_in_it_can_be_undone():
    document = open_document(PATH)
    assert len([document.undo() for _ in document.history.edits]) == 10
    review, bare = document.review, Review.of(document.original)
    assert document.recording.clock.start_iso() == "08:00:00"
    assert not review.beats.aberrant.any()
    for name in ("rejected", "reviewed_templates", "measurements", "wave_corrections", "tray"):
        assert getattr(review, name) == getattr(bare, name) == ()
