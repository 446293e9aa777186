import numpy as np

from hrvviewer.document.editing.corrections import delete_beats
from hrvviewer.document.opening import open_document
from hrvviewer.document.saving.review_file import save_review
from hrvviewer.report.exchange.identity import study_key
from tests.support import write_intervals


def test_a_study_stays_one_through_corrections_and_reopening(tmp_path):
    document = open_document(write_intervals(tmp_path / "case.txt", [0.8, 0.9] * 50))
    key, chosen = study_key(document, False), np.arange(len(document.review.beats)) == 9
    document.edit("Deleted a beat", delete_beats(document.review, chosen, document.recording))
    save_review(document, tmp_path / "case.hrvreview")
    assert study_key(open_document(tmp_path / "case.hrvreview"), False) == key
    namesake = open_document(write_intervals(tmp_path / "case.txt", [0.9, 0.8] * 50))
    assert study_key(namesake, False) != key
