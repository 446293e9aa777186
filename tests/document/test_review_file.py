import errno
import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

from hrvviewer.beats import findings
from hrvviewer.cli.main import main
from hrvviewer.document.editing import corrections
from hrvviewer.document.editing.signing import completion_of
from hrvviewer.document.opening import open_document
from hrvviewer.document.saving.review_file import ChangedSourceError, locate_source, save_review
from hrvviewer.document.state.review import Notes
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.errors import FileError
from hrvviewer.model.progress import Progress
from hrvviewer.model.scope import Scope
from hrvviewer.model.spans import SpanKind
from tests.beats.synthetic import ecg_mv, steady_times_s, write_record
from tests.support import ROOT, analyse, values

SAVED = Path(__file__).parent / "saved"


@pytest.fixture
def saved(tmp_path):
    """A review with one correction, in a folder beside that of its recording."""
    header = write_record(tmp_path / "clinic" / "ecg" / "case", ecg_mv(steady_times_s(60), 60))
    document = open_document(header)
    chosen = np.arange(len(document.review.beats)) == 7
    document.edit("Relabelled", corrections.relabel(document.review, chosen, BeatClass.V))
    document.set_parameters({"rhythm.brady_bpm": 80})
    document.set_scope(Scope((2, 55)))
    save_review(document, path := tmp_path / "clinic" / "case.hrvreview")
    return path


def figures(document):
    return values(analyse(document, "rhythm"))


def rewritten(path, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    content = json.loads(members["review.json"])
    change(content, members)
    members["review.json"] = json.dumps(content)
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return path


def test_a_review_opens_as_it_was_left_and_nothing_is_detected_anew(saved, monkeypatch):
    monkeypatch.delattr(findings, "detect_beats")
    document = open_document(saved)
    assert (figures(document)["v_beats"], figures(document)["bradycardias"]) == (1, 1)
    assert (document.scope, len(document.recording.leads)) == (Scope((2, 55)), 2)
    assert not document.modified
    document.undo()
    assert (figures(document)["v_beats"], document.modified) == (0, True)


def test_a_review_moves_with_its_folder(saved, tmp_path):
    saved.parent.rename(tmp_path / "archiv ü")
    document = open_document(tmp_path / "archiv ü" / saved.name)
    assert (len(document.recording.leads), document.recording.warnings) == (2, ())


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_folder_name_in_a_legacy_code_page_is_saved(saved, tmp_path):
    folder = (saved.parent / "ecg").rename(tmp_path / os.fsdecode(b"M\xfcller"))
    save_review(open_document(folder / "case.hea"), saved)
    assert open_document(saved).recording.path == folder / "case.hea"


def test_a_moved_source_is_reported_and_can_be_located(saved, tmp_path):
    expected = figures(open_document(saved))
    (saved.parent / "ecg").rename(tmp_path / "elsewhere")
    document = open_document(saved)
    assert "case.hea was not found" in document.recording.warnings[0]
    assert (document.recording.leads, figures(document)) == ((), expected)
    document.set_source(*locate_source(document, tmp_path / "elsewhere" / "case.dat", Progress()))
    assert (len(document.recording.leads), document.recording.warnings) == (2, ())
    save_review(document, saved)
    assert len(open_document(saved).recording.leads) == 2


def test_a_save_while_the_source_is_away_remembers_where_it_was(saved, tmp_path):
    copy = shutil.copy(saved, tmp_path / "copy.hrvreview")
    away = (saved.parent / "ecg").rename(tmp_path / "away")
    save_review(open_document(copy), copy)
    away.rename(saved.parent / "ecg")
    assert len(open_document(copy).recording.leads) == 2


def test_one_changed_sample_is_reported(saved):
    samples = saved.parent / "ecg" / "case.dat"
    data = bytearray(samples.read_bytes())
    data[len(data) // 2] ^= 1
    samples.write_bytes(data)
    document = open_document(saved)
    assert "has changed since it was reviewed" in document.recording.warnings[0]
    assert not document.recording.leads
    with pytest.raises(ChangedSourceError):
        locate_source(document, samples, Progress())
    document.set_source(*locate_source(document, samples, Progress(), although_changed=True))
    save_review(document, saved)
    (warning,) = open_document(saved).recording.warnings
    assert "differs from the file first reviewed" in warning


def test_a_source_that_vanishes_while_open_costs_no_work(saved, tmp_path):
    document = open_document(saved.parent / "ecg" / "case.hea", defer=True)
    document.source.fingerprint()
    document.take_findings(findings.with_findings(document.original))
    (saved.parent / "ecg").rename(tmp_path / "away")
    document.edit(
        "Deleted",
        corrections.delete_beats(document.review, np.arange(73) // 4 == 3, document.recording),
    )
    save_review(document, saved)
    (tmp_path / "away").rename(saved.parent / "ecg")
    reopened = open_document(saved)
    assert (len(reopened.review.beats), len(reopened.recording.leads)) == (69, 2)


@pytest.mark.parametrize(
    ("owner", "name", "code"), [(os, "fsync", errno.ENOSPC), (Path, "replace", errno.EROFS)]
)
def test_a_full_or_read_only_disk_leaves_the_earlier_save(saved, monkeypatch, owner, name, code):
    document, before = open_document(saved), saved.read_bytes()
    document.undo()

    def refuse(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(owner, name, refuse)
    with pytest.raises(FileError, match=os.strerror(code)):
        save_review(document, saved)
    assert (saved.read_bytes(), document.modified) == (before, True)
    assert sorted(path.name for path in saved.parent.iterdir()) == [saved.name, "ecg"]


def test_a_review_never_replaces_a_file_of_another_kind(saved):
    with pytest.raises(FileError, match="another kind"):
        save_review(open_document(saved), saved.parent / "ecg" / "case.dat")


KILLED_IN_MID_SAVE = """
import os, sys
from pathlib import Path
from hrvviewer.document.opening import open_document
from hrvviewer.document.review_file import save_review
document = open_document(path := Path(sys.argv[1]))
document.undo()
def die(descriptor):
    os.ftruncate(descriptor, 100)
    os._exit(9)
os.fsync = die
save_review(document, path)
"""


def test_a_kill_in_mid_save_leaves_the_earlier_save(saved):
    before = saved.read_bytes()
    assert (
        subprocess.run([sys.executable, "-c", KILLED_IN_MID_SAVE, saved], cwd=ROOT).returncode == 9
    )
    assert saved.read_bytes() == before


def test_a_newer_version_is_named_as_such(saved):
    rewritten(saved, lambda content, _: content.update(version=99, beats="another layout"))
    with pytest.raises(FileError, match="newer version"):
        open_document(saved)


@pytest.mark.parametrize(
    "change",
    [
        lambda content, _: content.pop("spans"),
        lambda content, _: content.update(undone=5),
        lambda content, _: content["parameters"].update({"rhythm.pause_s": -3}),
        lambda content, _: content["edits"][0]["columns"].update(label=[9, 9]),
        lambda _, members: members.pop("beats/label.npy"),
        lambda _, members: members.update({"beats/label.npy": members["beats/time_s.npy"]}),
    ],
)
def test_a_review_whose_parts_do_not_fit_is_called_damaged(saved, change):
    with pytest.raises(FileError, match="damaged"):
        open_document(rewritten(saved, change))


def test_damage_gives_a_message_or_the_very_same_review(saved):
    whole, expected, random = (
        saved.read_bytes(),
        figures(open_document(saved)),
        np.random.default_rng(0),
    )
    refused = 0
    for trial in range(120):
        data, position = bytearray(whole), random.integers(len(whole))
        data[position] ^= 1 << random.integers(8)
        saved.write_bytes(data[:position] if trial % 4 == 0 else data)
        try:
            assert figures(open_document(saved)) == expected
        except FileError:
            refused += 1
    assert refused > 80


def test_settings_of_an_absent_plugin_are_carried_along(saved):
    rewritten(saved, lambda content, _: content["parameters"].update({"absent.depth": 3}))
    save_review(open_document(saved), saved)
    assert open_document(saved).all_parameters()["absent.depth"] == 3


def test_the_command_line_saves_and_reads_a_review(saved, capsys, tmp_path):
    def analyses(*arguments):
        assert main(["analyze", *map(str, arguments), "--json", "--only", "rhythm,return_map"]) == 0
        return json.loads(capsys.readouterr().out)["analyses"]

    source, copy = saved.parent / "ecg" / "case.hea", tmp_path / "copy.hrvreview"
    first = analyses(source, "--set", "rhythm.pause_s=1.5", "--range", 5, 50, "--save", copy)
    assert analyses(copy) == first
    assert main(["beats", str(saved), "-o", str(tmp_path / "beats.csv")]) == 0
    assert (tmp_path / "beats.csv").read_text().splitlines()[8].endswith(",V")
    assert main(["analyze", str(source), "--only", "rhythm", "--save", str(saved)]) == 1
    assert "holds a reviewer's work" in capsys.readouterr().err
    assert main(["analyze", str(saved), "--beats", "detect"]) == 1
    assert "keeps its beats" in capsys.readouterr().err


def test_a_version_2_review_opens_whole(tmp_path):
    """As the second release wrote it; it must never be written again."""
    for path in SAVED.glob("review-v*"):
        shutil.copy(path, tmp_path)
    document = open_document(tmp_path / "review-v2.hrvreview")
    assert (len(document.recording.leads), figures(document)["v_beats"]) == (2, 2)
    assert document.review.sign_off.summary == "Own words, Φ <b>."
    assert completion_of(document).physician == "Test Physician"
    document.undo()
    assert completion_of(document) is None
    document.undo()
    assert document.review.sign_off.summary is None


def test_a_version_1_review_opens_whole(tmp_path):
    """The files are as the first release wrote them, and must never be written again."""
    for path in SAVED.glob("review-v1.*"):
        shutil.copy(path, tmp_path)
    document = open_document(tmp_path / "review-v1.hrvreview")
    review, found = document.review, figures(document)
    assert (len(document.recording.leads), document.recording.warnings) == (2, ())
    assert (found["beats"], found["v_beats"], found["s_beats"], found["af_episodes"]) == (
        73,
        2,
        1,
        1,
    )
    assert {span.kind for span in review.spans} == {SpanKind.AF, SpanKind.NOISE}
    assert review.notes == Notes("Palpitations", "None", "First line\nΦ <b>second</b>")
    assert (review.patient.name, review.patient.age_years) == ("Generated Case", 61)
    assert [marker.text for marker in review.markers] == ["dizzy"]
    assert [mark.caption for mark in review.bookmarks] == ["Couplet"]
    assert [event.kind for event in review.confirmed] == ["v_couplet"]
    assert (document.parameter("rhythm.af_s"), document.cursor_s) == (10, 12.5)
    assert document.redo().title == "Undone before saving"
    while document.undo():
        pass
    assert document.review.spans == ()
    assert (figures(document)["beats"], figures(document)["v_beats"]) == (73, 0)
