import os
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import fields

import numpy as np
import pytest

from hrvviewer.beats.findings import with_findings
from hrvviewer.document.editing.signing import mark_complete
from hrvviewer.document.opening import open_document
from hrvviewer.document.saving.review_file import save_review
from hrvviewer.model.progress import Progress
from hrvviewer.worklist import folder_list, store
from hrvviewer.worklist.entry import Entry, Step
from hrvviewer.worklist.index import Index, turn_to_analyse
from hrvviewer.worklist.opening import open_listed
from hrvviewer.worklist.rows import Status
from hrvviewer.worklist.scanning import Scanner
from hrvviewer.worklist.service import Worklist
from tests.support import ROOT, plugin_running, write_intervals
from tests.worklist.pile import QUICK, statuses, until, write_ecg


def test_from_a_folder_to_a_complete_review_in_two_windows(tmp_path, drop_in):
    crash = "return os._exit(1) if study.recording.duration_s > 100 else Result(X)"
    drop_in("odd", plugin_running(crash))
    pile = tmp_path / "pile"
    paused, calm = write_ecg(pile / "paused", pause=True), write_ecg(pile / "calm")
    write_intervals(pile / "crash.txt", [0.8] * 200)
    (pile / "bad.bin").write_bytes(bytes(range(256)))
    before = sorted(pile.iterdir())
    with closing(Worklist(pace=QUICK)) as first, closing(Worklist(pace=QUICK)) as second:
        first.add_folder(pile)
        first.start()
        second.start()
        expected = dict.fromkeys(["paused.hea", "calm.hea"], Status.ANALYSED)
        expected |= dict.fromkeys(["crash.txt", "bad.bin"], Status.UNREADABLE)
        until(lambda: statuses(first) == statuses(second) == expected)
        rows = {row.name: row for row in second.listing.rows}
        assert next(iter(rows)) == "paused.hea"
        assert "5.6" in rows["paused.hea"].urgent.findings[0]
        assert rows["calm.hea"].urgent.findings == ()
        assert "not recognised" in rows["bad.bin"].facts.problem
        assert "abruptly" in rows["crash.txt"].facts.problem
        assert sorted(pile.iterdir()) == before
        assert first.next_after(paused).path == calm
        if os.name != "nt":
            home = store.worklist_folder()
            private = [home, home / "index.sqlite", *(home / "analyses").iterdir()]
            assert [path.stat().st_mode & 0o077 for path in private] == [0] * 4

        document = open_listed(paused)
        assert not document.awaited_beats
        save_review(document, pile / "paused.hrvreview")
        until(lambda: statuses(second) == expected | {"paused.hea": Status.IN_REVIEW})
        assert open_listed(paused).review_path == pile / "paused.hrvreview"
        mark_complete(document, "Test Physician", "")
        save_review(document, pile / "paused.hrvreview")
        save_review(open_listed(calm), tmp_path / "elsewhere.hrvreview")
        first.refresh(tmp_path / "elsewhere.hrvreview")
        done = {"paused.hea": Status.COMPLETE, "calm.hea": Status.IN_REVIEW}
        until(lambda: statuses(second) == expected | done)
        assert second.listing.rows[-1].name == "paused.hea"
        assert second.listing.rows[0].path == tmp_path / "elsewhere.hrvreview"

        # The next patient's file under the same name does not inherit the signature.
        write_ecg(pile / "paused").with_suffix(".dat").write_bytes(bytes(60_000))
        until(lambda: statuses(second).get("paused.hrvreview") is Status.COMPLETE)
        assert statuses(second)["paused.hea"] is not Status.COMPLETE
        pile.rename(tmp_path / "gone")
        until(lambda: second.listing.problems and all(row.away for row in second.listing.rows))
        assert len(second.listing.rows) == 5
        second.remove_folder(pile)
        until(lambda: not first.listing.rows)


def test_a_stored_analysis_is_exact_and_only_for_the_same_content_and_engine(tmp_path, monkeypatch):
    path, kept = write_ecg(tmp_path / "a", pause=True), store.Store(tmp_path / "home")
    fresh, waiting = open_document(path).original, open_document(path, defer=True)
    found = with_findings(waiting.original)
    kept.keep(waiting, found, 0, Progress())
    opened = open_listed(path, store=kept).original
    assert (opened.spans, opened.assessed) == (fresh.spans, fresh.assessed)
    for name in ("beats", "waves", "label_odds"):
        ours, theirs = getattr(opened, name), getattr(fresh, name)
        for field in fields(ours):
            np.testing.assert_array_equal(getattr(ours, field.name), getattr(theirs, field.name))
    with monkeypatch.context() as patch:
        patch.setattr(store, "engine_digest", lambda: "another")
        assert open_listed(path, store=kept).awaited_beats
    for file in (path.with_suffix(".dat"), *kept.folder.iterdir()):
        data = file.read_bytes()
        file.write_bytes(data[:1001] + bytes([data[1001] ^ 1]) + data[1002:])
        assert open_listed(path, store=kept).awaited_beats
        file.write_bytes(data)
        assert not open_listed(path, store=kept).awaited_beats
    store.Store(tmp_path / "home", most_bytes=10).keep(waiting, found, 0, Progress())
    assert list(kept.folder.iterdir()) == []


@pytest.mark.parametrize("harm", [None, "PRAGMA user_version=99", "UPDATE entries SET entry='1'"])
def test_a_damaged_or_newer_index_starts_again_and_the_folders_stay(tmp_path, harm):
    folder_list.add_folder(tmp_path, tmp_path / "pile")
    (index := Index(tmp_path)).change([(None, Entry("a"))])
    if harm:
        with closing(sqlite3.connect(index.path, isolation_level=None)) as database:
            database.execute(harm)
    else:
        index.path.write_bytes(b"damaged" * 999)
    assert list(Index(tmp_path).change([(None, Entry("b"))])) == list(index.entries()) == ["b"]
    assert folder_list.listed_folders(tmp_path) == [str(tmp_path / "pile")]


def test_a_kill_leaves_whole_changes_and_frees_the_turn(tmp_path):
    code = """
import itertools, pathlib, sys
from hrvviewer.worklist.index import *
with turn_to_analyse(home := pathlib.Path(sys.argv[1])):
    index = Index(home)
    for n in itertools.count():
        index.change((None, Entry(f"{n} {k}")) for k in range(50))
        print(flush=True)
"""
    command = [sys.executable, "-c", code, tmp_path]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE) as process:
        try:
            assert all(process.stdout.readline() for _ in range(3))
            with turn_to_analyse(tmp_path) as mine:
                assert not mine
        finally:
            process.kill()
    assert len(Index(tmp_path).entries()) in range(150, 10**6, 50)
    with turn_to_analyse(tmp_path) as mine:
        assert mine


def test_a_growing_file_waits(tmp_path):
    index, scanner = Index(tmp_path / "home"), Scanner(str(tmp_path), 0, tmp_path / "home")
    steps = []
    for count in (100, 200, 300, None):
        if count:
            write_intervals(tmp_path / "a.txt", [0.8] * count)
        (entry,) = index.change(scanner.changes(scanner.look(), index.entries())).values()
        steps.append(entry.step)
    assert steps == [Step.SEEN, Step.COPYING, Step.COPYING, Step.SETTLED]
