"""Files that are unclear or never finish, and folders that hang."""

import os
import threading
from contextlib import closing
from dataclasses import replace

from hrvviewer.beats.findings import with_findings
from hrvviewer.document.opening import open_document
from hrvviewer.model.import_options import ImportOptions
from hrvviewer.model.progress import Progress
from hrvviewer.worklist.rows import Status
from hrvviewer.worklist.service import Worklist
from hrvviewer.worklist.store import Store
from tests.beats.synthetic import ecg_mv, steady_times_s
from tests.support import plugin_running, write_intervals
from tests.worklist.pile import QUICK, statuses, until


def write_bare_ecg(path):
    path.write_text("\n".join(f"{value:.3f}" for value in ecg_mv(steady_times_s(40), 40)[0]))
    return path


def test_a_hanging_folder_holds_up_no_other_and_an_unclear_file_says_what_it_lacks(
    tmp_path, monkeypatch
):
    slow, quick, woken, scandir = (
        tmp_path / "slow",
        tmp_path / "quick",
        threading.Event(),
        os.scandir,
    )
    for folder in (slow, quick):
        folder.mkdir()
    write_intervals(slow / "late.txt", [0.8] * 100)
    write_bare_ecg(quick / "bare.txt")
    quick.chmod(0o555)
    monkeypatch.setattr(os, "scandir", lambda p: (p != str(slow) or woken.wait()) and scandir(p))
    with closing(Worklist(tmp_path / "home", pace=QUICK)) as worklist:
        worklist.add_folder(slow)
        worklist.add_folder(quick)
        worklist.start()
        until(lambda: statuses(worklist) == {"bare.txt": Status.UNCLEAR})
        assert "rate" in worklist.listing.rows[0].facts.problem
        assert worklist.listing.searching
        woken.set()
        until(lambda: "late.txt" in statuses(worklist))


def test_a_file_that_never_finishes_is_given_up_and_can_be_tried_again(tmp_path, drop_in):
    (hang := tmp_path / "hang").touch()
    wait = f"time.sleep(60 * os.path.exists({str(hang)!r}))"
    drop_in("odd", plugin_running(f"{wait}; return Result(X)"))
    (pile := tmp_path / "pile").mkdir()
    write_intervals(pile / "case.txt", [0.8] * 100)
    with closing(Worklist(pace=replace(QUICK, patience_s=2))) as worklist:
        worklist.add_folder(pile)
        worklist.start()
        until(lambda: statuses(worklist) == {"case.txt": Status.UNREADABLE})
        assert "too long" in worklist.listing.rows[0].facts.problem
    hang.unlink()
    with closing(Worklist(pace=QUICK)) as worklist:
        worklist.start()
        worklist.look_again()
        until(lambda: statuses(worklist) == {"case.txt": Status.ANALYSED})


def test_an_analysis_is_not_used_under_other_import_options(tmp_path):
    path, store = write_bare_ecg(tmp_path / "bare.txt"), Store(tmp_path / "home")

    def opened(rate_hz):
        return open_document(path, options=ImportOptions(rate_hz=rate_hz), defer=True)

    store.keep(first := opened(250), with_findings(first.original), 0, Progress())
    assert store.find(opened(250), Progress()).beats
    assert store.find(opened(200), Progress()) is None
