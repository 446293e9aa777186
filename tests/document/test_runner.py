import queue

from hrvviewer.document.background.runner import Runner, Status
from hrvviewer.document.document import Document, Request
from tests.support import beat_recording


def test_a_lazy_runner_computes_what_is_wanted_and_only_once(monkeypatch):
    posted, runs, run = queue.Queue(), [], Request.run
    monkeypatch.setattr(Request, "run", lambda r, p: runs.append(r.analysis.id) or run(r, p))
    runner = Runner(Document(beat_recording([0.8] * 50)), posted.put, lazy=True)
    assert not runner.busy
    # A listener may want something in its turn.
    runner.state_changed.subscribe(lambda _: runner.want("listener", ["overview"]))
    runner.want("panel", ["rhythm", "overview"])
    runner.want("panel", [])
    runner.want("panel", ["rhythm"])
    while runner.busy:
        posted.get(timeout=10)()
    assert sorted(runs) == ["overview", "rhythm"]
    assert runner.state("rhythm").status is Status.DONE
    assert runner.state("mcurve").status is Status.NOT_STARTED
