"""Correcting, saving and exporting a recording with waves and block."""

import csv
import shutil
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest

from hrvviewer.cli.main import main
from hrvviewer.document.document import Document
from hrvviewer.document.editing import corrections, verdicts
from hrvviewer.document.exporting.anonymity import anonymised
from hrvviewer.document.exporting.beat_export import export_annotations, export_waves
from hrvviewer.document.opening import open_document, open_recording
from hrvviewer.document.saving.review_file import save_review
from hrvviewer.document.saving.wave_columns import pack_waves, unpack_waves
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.spans import BLOCKED, SpanKind, stretches_of
from hrvviewer.model.waves import Waves
from tests.blocks import SINUS, cycle_s, rhythm_recording, troubled_recording
from tests.support import analyse, values

SAVED = Path(__file__).parent / "saved"
NEW_KINDS = (*BLOCKED, SpanKind.FLUTTER)


def listed(document, kind):
    findings = verdicts.findings_to_review(document.compute("rhythm").detail)
    return [finding.episode for finding in findings if finding.episode.kind == kind]


def blocks(document):
    """With their ends counted in cycles."""
    return sorted(
        (round((s.start_s - 0.5) / 0.8), round((s.end_s - 0.5) / 0.8), s.remark or s.kind.value)
        for s in document.review.spans
        if s.kind in BLOCKED
    )


def insert(document, cycle):
    document.edit("", corrections.insert_beat(document.review, cycle_s(cycle), document.recording))


def beat_at(document, cycle):
    return np.isclose(document.review.beats.time_s, cycle_s(cycle))


def delete(document, cycle):
    chosen = beat_at(document, cycle)
    document.edit("", corrections.delete_beats(document.review, chosen, document.recording))


def reject(document, episode):
    document.edit("", verdicts.reject(document.review, episode, document.review.beats)[0])


def test_what_is_urgent_leads_the_findings_and_a_blocked_beat_ends_them():
    findings = verdicts.findings_to_review(analyse(troubled_recording(), "rhythm").detail)
    alarms = [finding.episode.alarm for finding in findings]
    assert alarms[:3] == ["Complete AV block", "Ventricular standstill", "Failure to capture"]
    assert alarms[3] == "High-grade AV block"
    assert findings[-1].episode.kind == "blocked_premature"


@pytest.mark.parametrize("kind", NEW_KINDS)
def test_each_kind_can_be_confirmed_rejected_and_brought_back(kind):
    document = Document(troubled_recording())
    before = listed(document, kind)
    document.edit("", verdicts.confirm(document.review, before[0]))
    assert (before[0].suspected, listed(document, kind)[0].suspected) == (True, False)
    assert len(verdicts.confirmed_findings(document.review, document.compute("rhythm").detail)) == 1
    reject(document, listed(document, kind)[0])
    assert listed(document, kind) == before[1:]
    assert len(listed(document, "af")) == 1
    while document.undo():
        pass
    assert document.review.spans == document.original.spans


def test_flutter_goes_with_its_af_and_gives_way_to_af():
    review = Document(troubled_recording()).review
    for changed in (
        corrections.unmark(review, [SpanKind.AF], 0, 999),
        corrections.mark(review, SpanKind.AF, 0, 999),
    ):
        assert not len(stretches_of(changed.spans, SpanKind.FLUTTER))


@pytest.mark.parametrize("kind", [SpanKind.AF, SpanKind.NOISE, SpanKind.VF])
def test_a_mark_over_the_dropped_beat_takes_a_block_away(kind):
    document = Document(rhythm_recording(SINUS + "x" + SINUS))
    document.edit("", corrections.mark(document.review, kind, cycle_s(19.5), cycle_s(20.5)))
    assert blocks(document) == []
    document.undo()
    assert blocks(document) == [(19, 21, "Mobitz II")]


def test_a_block_follows_inserted_and_deleted_beats():
    document = Document(rhythm_recording(SINUS + "xNNNx" + SINUS * 3))
    insert(document, 24)
    assert blocks(document) == [(19, 21, "Mobitz II")]
    insert(document, 20)
    assert blocks(document) == []
    delete(document, 60)
    assert blocks(document) == [(59, 61, "Mobitz II")]
    delete(document, 61)
    assert blocks(document) == [(59, 62, "high-grade")]
    while document.undo():
        pass
    assert document.review.spans == document.original.spans


def test_a_long_block_is_typed_anew_and_stays_whole():
    document = Document(rhythm_recording(SINUS + "xN" * 100 + "xxxN" + "xN" * 100 + SINUS))
    assert blocks(document) == [(19, 423, "high-grade")]
    insert(document, 221)
    assert blocks(document) == [(19, 423, "2:1")]
    document.edit("", corrections.relabel(document.review, beat_at(document, 101), BeatClass.S))
    assert blocks(document) == [(19, 423, "2:1")]


def test_a_p_wave_after_a_ventricular_beat_is_no_block():
    document = Document(rhythm_recording(SINUS + "x" + SINUS))
    document.edit("", corrections.relabel(document.review, beat_at(document, 19), BeatClass.V))
    assert blocks(document) == []


@pytest.mark.parametrize("sign", ["x", "e", "|"])
def test_a_rejected_one_stays_away_when_beats_near_it_change(sign):
    document = Document(rhythm_recording(SINUS + sign + SINUS * 2))
    reject(document, listed(document, document.review.spans[0].kind)[0])
    document.edit("", corrections.relabel(document.review, beat_at(document, 17), BeatClass.V))
    document.edit(
        "", corrections.move_beat(document.review, 19, cycle_s(19) - 0.004, document.recording)
    )
    delete(document, 35)
    assert blocks(document) == [(34, 36, "Mobitz II")]


def test_failed_capture_follows_the_beats():
    document = Document(rhythm_recording(SINUS + "|||" + SINUS))
    insert(document, 21)
    assert blocks(document) == [(19, 21, "non_capture"), (21, 23, "non_capture")]
    insert(document, 20)
    assert blocks(document) == [(21, 23, "non_capture")]
    delete(document, 21)
    assert blocks(document) == [(20, 23, "non_capture")]


def test_a_confirmed_block_stands_when_its_beat_is_timed_better():
    document = Document(rhythm_recording(SINUS + "x" + SINUS))
    document.edit("", verdicts.confirm(document.review, listed(document, "av_block")[0]))
    document.edit(
        "", corrections.move_beat(document.review, 19, cycle_s(19) + 0.004, document.recording)
    )
    (finding,) = verdicts.confirmed_findings(document.review, document.compute("rhythm").detail)
    assert finding.episode.start_s == cycle_s(19) + 0.004


def test_waves_and_remarks_survive_saving_and_anonymising(tmp_path):
    document = Document(troubled_recording())
    save_review(document, tmp_path / "case.hrvreview")
    again = anonymised(open_document(tmp_path / "case.hrvreview"))
    assert again.review.spans == document.review.spans
    for column in fields(Waves):
        saved, own = (getattr(each.recording.waves, column.name) for each in (again, document))
        assert saved == pytest.approx(own, abs=5e-4)
    assert values(analyse(again, "rhythm")) == values(analyse(document, "rhythm"))


def test_a_day_of_waves_is_small_and_keeps_what_is_absent(demo, tmp_path):
    random, waves = np.random.default_rng(0), demo.waves
    rough = {
        name: values + random.normal(0, 0.008, len(values))
        if name.endswith("_s")
        else values - random.exponential(0.05, len(values)).clip(max=1)
        for name, values in vars(waves).items()
    }
    rough["t_end_s"][::17] = np.nan
    sizes = []
    for kept in (None, Waves(**rough)):
        save_review(Document(replace(demo, waves=kept)), path := tmp_path / "day.hrvreview")
        sizes.append(path.stat().st_size)
    assert sizes[1] - sizes[0] < 850_000
    assert unpack_waves(pack_waves(kept)).t_end_s == pytest.approx(
        kept.t_end_s, abs=5e-4, nan_ok=True
    )


def test_malformed_waves_are_noticed():
    arrays = pack_waves(troubled_recording().waves)
    with pytest.raises(ValueError, match="differ in length"):
        unpack_waves(arrays | {"waves/t_end_s": arrays["waves/t_end_s"][:, 1:]})


def test_a_version_3_review_opens_whole():
    """As the third format was first written; it must never be written again."""
    document = open_document(SAVED / "review-v3.hrvreview")
    found, waves = values(analyse(document, "rhythm")), document.recording.waves
    assert (waves.p_peak_s[0], waves.t_end_s[0], waves.qrs_confidence[0]) == (0.33, 0.88, 0.95)
    assert len(waves.spike_s) == 3
    assert (found["standstills"], found["flutter_episodes"], found["non_capture_episodes"]) == (
        1,
        1,
        1,
    )
    assert blocks(document)[0] == (19, 31, "2:1")
    assert not listed(document, "complete_block")[0].suspected
    assert found["blocked_premature_beats"] == 0
    document.undo()
    assert len(listed(document, "blocked_premature")) == 1


@pytest.mark.parametrize("version", [1, 2])
def test_an_old_review_has_no_waves_and_says_how_to_get_them(tmp_path, capsys, version):
    for path in SAVED.glob("review-v*"):
        shutil.copy(path, tmp_path)
    assert (
        main(
            ["waves", str(tmp_path / f"review-v{version}.hrvreview"), "-o", str(tmp_path / "w.csv")]
        )
        == 1
    )
    assert "earlier version. Open the recording itself" in capsys.readouterr().err
    assert not (tmp_path / "w.csv").exists()


def test_waves_are_refused_without_an_ecg(rr_file, tmp_path, capsys):
    assert main(["waves", str(rr_file), "-o", str(tmp_path / "w.csv")]) == 1
    assert "there is no ECG" in capsys.readouterr().err


def test_the_waves_command_gives_each_beat_and_each_lone_p_wave_a_row(tmp_path):
    save_review(Document(rhythm_recording("Nxn")), review := tmp_path / "case.hrvreview")
    assert main(["waves", str(review), "-o", str(out := tmp_path / "w.csv")]) == 0
    assert out.read_text().splitlines() == [
        "time_s,p_onset_s,p_peak_s,qrs_onset_s,qrs_end_s,t_end_s",
        "0.5000,0.2750,0.3300,0.4500,0.5550,0.8800",
        ",1.0750,1.1300,,,",
        "2.1000,,,2.0500,2.1550,2.4800",
    ]
    assert main(["waves", str(review), "-o", str(out), "--confidence"]) == 0
    assert out.read_text().splitlines()[2] == ",1.0750,1.1300,,,,0.95,"


def test_in_complete_block_no_beat_has_a_p_wave(tmp_path):
    recording = rhythm_recording("c" * 40)
    export_waves(recording, tmp_path / "w.csv")
    rows = list(csv.DictReader((tmp_path / "w.csv").read_text().splitlines()))
    assert sum(bool(row["p_peak_s"]) for row in rows) == 40
    assert [row for row in rows[:-3] if row["time_s"] and row["p_peak_s"]] == []


def test_flutter_and_block_survive_an_export_as_wfdb(tmp_path):
    recording = troubled_recording()
    export_annotations(recording, tmp_path / "case.atr")
    again = open_recording(tmp_path / "case.atr")
    kinds = SpanKind.AF, SpanKind.FLUTTER, SpanKind.AV_BLOCK, SpanKind.COMPLETE_BLOCK
    for kind in kinds:
        assert stretches_of(again.spans, kind) == pytest.approx(stretches_of(recording.spans, kind))
    assert again.assessed == {*kinds, SpanKind.VF}


def test_a_file_that_marks_no_block_has_not_been_read_for_it(tmp_path):
    recording = troubled_recording()
    af = tuple(span for span in recording.spans if span.kind is SpanKind.AF)
    export_annotations(replace(recording, spans=af), tmp_path / "case.atr")
    assessed = open_recording(tmp_path / "case.atr").assessed
    assert assessed == {SpanKind.AF, SpanKind.FLUTTER, SpanKind.VF}
