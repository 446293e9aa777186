import json
import queue
import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hrvviewer.analyses.parameters import Parameter
from hrvviewer.analyses.protocol import Analysis
from hrvviewer.analyses.registry import Registry
from hrvviewer.document.background.runner import Runner, Status
from hrvviewer.document.document import Document
from hrvviewer.document.exporting.json_export import results_json
from hrvviewer.model.errors import SettingError
from hrvviewer.model.result import Measure, Result
from hrvviewer.model.scope import Period, Scope
from tests.support import beat_recording, values


def test_a_change_outdates_only_what_depends_on_it(demo):
    document = Document(demo)
    ids = document.routine_ids()

    def outdated_by(change):
        for analysis_id in ids:
            document.compute(analysis_id)
        change()
        return {analysis_id for analysis_id in ids if document.result(analysis_id) is None}

    assert outdated_by(lambda: document.move_cursor(500)) == {"upo"}
    tolerance = {"return_map.tolerance": 0.2}
    assert outdated_by(lambda: document.set_parameters(tolerance)) == {
        "return_map",
        "presence",
        "cohort",
    }
    assert outdated_by(lambda: document.set_scope(Scope(period=Period.NIGHT))) == set(ids)
    assert document.cursor_s == 14 * 3600


def test_day_and_night_add_up(demo):
    document, beats = Document(demo), {}
    for period in Period:
        document.set_scope(Scope(period=period))
        beats[period] = values(document.compute("overview"))["beats"]
    assert beats[Period.DAY] + beats[Period.NIGHT] == beats[Period.ALL] == len(demo.beats)


@pytest.mark.parametrize("value", ["x", "nan", "inf", 1, 101, 5.5, None])
def test_a_refused_value_changes_nothing(demo, value):
    document = Document(demo)
    with pytest.raises(SettingError, match="order"):
        document.set_parameters({"return_map.tolerance": 0.3, "return_map.order": value})
    assert document.parameter("return_map.tolerance") == 0.1


@settings(max_examples=40)
@given(
    st.lists(st.sampled_from([0.001, 0.25, 0.5, 0.75, 0.751, 2.5, 900]), min_size=1, max_size=8),
    st.sampled_from([1, 5, 150]),
    st.sampled_from([("masked", "labels"), ("published", "dbscan")]),
)
def test_any_intervals_give_strict_json_with_a_value_or_a_reason(pattern, repeats, methods):
    document = Document(beat_recording(np.tile(pattern, repeats)))
    document.set_parameters({"return_map.convention": methods[0], "mcurve.filter": methods[1]})
    results = {analysis.id: document.compute(analysis.id) for analysis in document.analyses}
    exported = json.loads(json.dumps(results_json(document, results), allow_nan=False))
    for analysis in document.analyses:
        entry = exported["analyses"][analysis.id]
        assert entry["measures"].keys() >= {quantity.name for quantity in analysis.quantities}
        assert entry["tables"].keys() >= set(analysis.table_names)


class Gated(Analysis):
    """Waits for the test, ignoring cancellation as a long library call would."""

    id, title, help = "gated", "Gated", ""
    parameters = (Parameter("value", "Value", int, 1),)

    def __init__(self):
        self.gate = threading.Event()

    def run(self, study, settings, progress):
        self.gate.wait(10)
        return Result({"inverse": Measure(1 / settings["value"])})


@pytest.fixture
def gated():
    analysis, posted = Gated(), queue.Queue()
    runner = Runner(Document(beat_recording([0.8] * 9), Registry([analysis])), posted.put)

    def release(deliveries):
        analysis.gate.set()
        for _ in range(deliveries):
            posted.get(timeout=10)()
        return runner.state("gated")

    yield runner, release
    analysis.gate.set()


def test_an_overtaken_result_is_dropped(gated):
    runner, release = gated
    seen = []
    runner.state_changed.subscribe(lambda name: seen.append(runner.state(name).result))
    runner.document.set_parameters({"gated.value": 4})
    runner.wait("gated", 0.05)
    release(1)
    runner.wait("gated")
    assert [values(result) for result in seen if result] == [{"inverse": 0.25}]


def test_cancel_and_start_again(gated):
    runner, release = gated
    runner.cancel("gated")
    assert (release(0).status, runner.busy) == (Status.CANCELLED, False)
    runner.start("gated")
    runner.wait("gated")
    assert values(runner.document.result("gated")) == {"inverse": 1}


def test_a_failing_analysis_is_reported(gated):
    runner, release = gated
    runner.document.set_parameters({"gated.value": 0})
    release(0)
    runner.wait("gated")
    assert runner.state("gated").status is Status.FAILED
    assert "ZeroDivisionError" in runner.state("gated").error
