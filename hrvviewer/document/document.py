"""The state of one review. Change it from one thread; requests may then run on any."""

import copy
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace

from hrvviewer.analyses.parameters import Settings
from hrvviewer.analyses.protocol import Analysis, Need, run_analysis
from hrvviewer.analyses.registry import Registry, built_in_analyses
from hrvviewer.analyses.study import Memo, Study
from hrvviewer.document.announcer import Announcer
from hrvviewer.document.cohorts import bundled_cohorts
from hrvviewer.document.map_view import MapView
from hrvviewer.model.cohort import Cohort
from hrvviewer.model.errors import SettingError
from hrvviewer.model.progress import Progress
from hrvviewer.model.recording import Recording
from hrvviewer.model.result import Cell, Result
from hrvviewer.model.scope import Scope


@dataclass(frozen=True, eq=False)
class Request:
    """One analysis with all its inputs. A result stays valid while the key stays the same."""

    analysis: Analysis
    study: Study
    settings: Settings
    key: Hashable

    def run(self, progress: Progress) -> Result:
        return run_analysis(self.analysis, self.study, self.settings, progress)


class Document:
    """A recording with everything that the user has chosen about it.

    `inputs_changed` is announced whenever some result may have become outdated.
    """

    def __init__(self, recording: Recording, analyses: Registry | None = None) -> None:
        self.analyses = analyses or built_in_analyses()
        self._study = Study(recording, cohorts=bundled_cohorts())
        self._values: dict[str, Cell] = {}
        self._results: dict[str, tuple[Hashable, Result]] = {}
        self._map_view = MapView()
        # Without an ECG there is nothing to see before the first beat.
        beats = None if recording.leads else recording.beats
        self._cursor_s = float(beats.time_s[0]) if beats else 0.0
        self._make_announcers()

    def _make_announcers(self) -> None:
        self.inputs_changed: Announcer[[]] = Announcer()
        self.cursor_moved: Announcer[[]] = Announcer()
        self.scope_changed: Announcer[[]] = Announcer()
        self.map_view_changed: Announcer[[]] = Announcer()

    def close(self) -> None:
        """Let go of every listener."""
        self._make_announcers()

    def snapshot(self) -> "Document":
        """A copy that later changes do not reach, for work on another thread."""
        twin = copy.copy(self)
        twin._values, twin._results = dict(self._values), dict(self._results)
        twin._make_announcers()
        return twin

    @property
    def study(self) -> Study:
        return self._study

    @property
    def recording(self) -> Recording:
        return self._study.recording

    @property
    def cursor_s(self) -> float:
        return self._cursor_s

    def move_cursor(self, time_s: float) -> None:
        time_s = min(max(float(time_s), 0.0), self.recording.duration_s)
        if time_s != self._cursor_s:
            self._cursor_s = time_s
            self.cursor_moved.announce()
            self.inputs_changed.announce()

    @property
    def map_view(self) -> MapView:
        return self._map_view

    def set_map_view(self, view: MapView) -> None:
        if view != self._map_view:
            self._map_view = view
            self.map_view_changed.announce()

    @property
    def scope(self) -> Scope:
        return self._study.scope

    def set_scope(self, scope: Scope) -> None:
        """Restrict every analysis, and bring the cursor inside. Raises SettingError if empty."""
        if scope == self.scope:
            return
        clock = self.recording.clock
        ranges_s = scope.ranges_s(clock, self.recording.duration_s)
        if not ranges_s:
            raise SettingError(f"no part of the recording falls in: {scope.describe(clock)}")
        self._study = replace(self._study, scope=scope, memo=Memo())
        if not any(start_s <= self._cursor_s < end_s for start_s, end_s in ranges_s):
            self.move_cursor(ranges_s[0][0])
        self.scope_changed.announce()
        self.inputs_changed.announce()

    def add_cohort(self, cohort: Cohort) -> None:
        """A cohort of the same name is replaced."""
        by_name = {entry.name: entry for entry in (*self._study.cohorts, cohort)}
        self._study = replace(self._study, cohorts=tuple(by_name.values()))
        self.inputs_changed.announce()

    def set_follow_up(self, recordings: Sequence[Recording]) -> None:
        """Raises SettingError if a recording would be compared with itself."""
        records = [
            (r.path.resolve().parent, r.name) for r in (self.recording, *recordings) if r.path
        ]
        if twice := [name for (_, name), count in Counter(records).items() if count > 1]:
            raise SettingError(f"{twice[0]} is among this patient's recordings already")
        self._study = replace(self._study, follow_up=tuple(recordings))
        self.inputs_changed.announce()

    def parameter(self, key: str) -> Cell:
        """The value of the parameter ``"id.name"``."""
        return self._values[key] if key in self._values else self.analyses.parameter(key).default

    def set_parameters(self, values: Mapping[str, object]) -> None:
        """Set all of them, or raise SettingError and set none."""
        accepted = {key: self.analyses.parameter(key).accept(v) for key, v in values.items()}
        if any(value != self.parameter(key) for key, value in accepted.items()):
            self._values |= accepted
            self.inputs_changed.announce()

    def request(self, analysis_id: str) -> Request:
        analysis, study = self.analyses[analysis_id], self._study
        settings, chosen = {}, []
        for key, parameter in self.analyses.parameters_of(analysis_id).items():
            chosen.append(value := self.parameter(key))
            at_cursor = value is None and parameter.follows_cursor
            settings[parameter.name] = self._cursor_s if at_cursor else value
        inputs = (
            # An on-demand result names its own stretch of ECG, and outlives a move of the cursor.
            tuple(chosen if analysis.on_demand else settings.values()),
            study.recording,
            study.scope,
            Need.COHORTS in analysis.needs and study.cohorts,
            Need.FOLLOW_UP in analysis.needs and study.follow_up,
        )
        return Request(analysis, study, settings, inputs)

    def store(self, request: Request, result: Result) -> None:
        self._results[request.analysis.id] = request.key, result

    def result(self, analysis_id: str) -> Result | None:
        """The result, if it has been computed and is still valid."""
        key, result = self._results.get(analysis_id, (None, None))
        return result if key == self.request(analysis_id).key else None

    def compute(self, analysis_id: str, progress: Progress | None = None) -> Result:
        """The result for the present inputs, computed on this thread if need be."""
        result, request = self.result(analysis_id), self.request(analysis_id)
        if result is None or result.parameters != request.settings:
            result = request.run(progress or Progress())
            self.store(request, result)
        return result

    def routine_ids(self) -> list[str]:
        """What a report covers unasked: all but the on-demand analyses that have not been run."""
        return [
            analysis.id
            for analysis in self.analyses
            if (not analysis.on_demand or self.result(analysis.id))
            and (Need.FOLLOW_UP not in analysis.needs or self._study.follow_up)
        ]
