"""The state of one review. Change it from one thread; requests may then run on any."""

import copy
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from hrvviewer.analyses.parameters import Parameter, Settings
from hrvviewer.analyses.protocol import Analysis, Need, Part, plugin_of, run_analysis
from hrvviewer.analyses.registry import Registry, built_in_analyses
from hrvviewer.analyses.study import Memo, Study
from hrvviewer.beats.findings import BeatSource
from hrvviewer.beats.rhythms.timing import with_prematurity
from hrvviewer.document.cohorts import bundled_cohorts
from hrvviewer.document.state.announcer import Announcer
from hrvviewer.document.state.history import History
from hrvviewer.document.state.map_view import MapView
from hrvviewer.document.state.review import Review
from hrvviewer.document.state.reviewed import Reviewed
from hrvviewer.document.state.source import Source
from hrvviewer.model.cohort import Cohort
from hrvviewer.model.errors import SettingError
from hrvviewer.model.progress import Progress
from hrvviewer.model.recording import Recording
from hrvviewer.model.result import Cell, Result, counted
from hrvviewer.model.scope import Period, Scope
from hrvviewer.model.spans import SpanKind, stretches_of

_PREMATURITY = "rhythm.prematurity"


@dataclass(frozen=True, eq=False)
class Request:
    """One analysis with all its inputs. A result stays valid while the key stays the same."""

    analysis: Analysis
    study: Study
    settings: Settings
    key: Hashable

    def run(self, progress: Progress) -> Result:
        return run_analysis(self.analysis, self.study, self.settings, progress)


def _first_readable_s(recording: Recording) -> float:
    """Many recordings open with a calibration wave, or with the leads being put on."""
    noise = stretches_of(recording.spans, SpanKind.NOISE)
    opens_with_noise = len(noise) and noise[0, 0] < 1 and noise[0, 1] < recording.duration_s - 1
    return float(noise[0, 1]) if opens_with_noise else 0.0


class Document(Reviewed):
    """A recording with everything that the user has chosen about it.

    `inputs_changed` is announced whenever some result may have become outdated.

    Attributes
    ----------
    awaited_beats
        Set while the pass over the ECG is still to come; no result or edit is valid until then.
    review_path
        Where it was last saved, or opened from.
    notice
        What the window should say about the review that lies beside the recording.
    """

    def __init__(self, recording: Recording, analyses: Registry | None = None) -> None:
        super().__init__(recording)
        self.analyses = analyses or built_in_analyses()
        self.source = Source(recording)
        self.awaited_beats: BeatSource | None = None
        self.review_path: Path | None = None
        self.notice = ""
        self._pointed_in: object = None
        self._stamps = {part: object() for part in Part}
        self._study = Study(recording, cohorts=bundled_cohorts())
        self._values: dict[str, Cell] = {}
        self._results: dict[str, tuple[Hashable, Result]] = {}
        self._map_view = MapView()
        # Without an ECG there is nothing to see before the first beat.
        beats = None if recording.leads else recording.beats
        self._cursor_s = float(beats.time_s[0]) if beats else _first_readable_s(recording)
        self._saved_state: Hashable = self.state

    def _make_announcers(self) -> None:
        super()._make_announcers()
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
    def state(self) -> Hashable:
        """Equal for two documents of one recording if they hold the same work."""
        return self._history.last, frozenset(self._values.items()), self.scope, self.source

    @property
    def modified(self) -> bool:
        """Whether closing would lose work. Settings alone are none until there is a review."""
        return self.state != self._saved_state and bool(self.review_path or self._history.last)

    def describe_beats(self) -> str:
        """Where the beats came from, and how often they or their spans have been corrected."""
        beats = self.recording.beats
        count = sum(bool(edit.columns) or "spans" in edit.splices for edit in self._history.done)
        corrected = f", with {counted(count, 'correction')}" if count else ""
        return f"{beats.source}{corrected}" if beats else "nowhere: there are none"

    def edit(
        self, title: str, review: Review, at_s: float | None = None, *, continued: bool = False
    ) -> bool:
        """A template that is gone loses its tick, which a new one of its number must not get."""
        template, ticked = review.beats.template, review.reviewed_templates
        if ticked and template is not None and template is not self._review.beats.template:
            left = set(np.flatnonzero(np.bincount(template)).tolist())
            review = replace(review, reviewed_templates=tuple(n for n in ticked if n in left))
        return super().edit(title, review, at_s, continued=continued)

    def mark_saved(self, path: Path) -> None:
        self.review_path, self._saved_state = path.absolute(), self.state

    def mark_recovered(self, continues: Path | None) -> None:
        """It came from an automatic copy: the review that it belongs to lacks this work."""
        self.review_path, self._saved_state = continues, None

    def restore(self, review: Review, history: History, parameters: Mapping[str, Cell]) -> None:
        """Take up saved work. Parameters of analyses that are not installed are carried along."""
        self._review, self._history, self._values = review, history, dict(parameters)
        self._accept_values()
        self._parts_changed(Part)

    def offer(self, analyses: Registry) -> None:
        """Take up other plugins. The results of the built-in analyses stay."""
        self._results = {n: r for n, r in self._results.items() if not plugin_of(self.analyses[n])}
        self.analyses = analyses
        self._accept_values()

    def _accept_values(self) -> None:
        """A value that a plugin no longer takes gives way to its default."""
        for key, parameter in self._known_parameters().items():
            try:
                if key in self._values:
                    self._values[key] = parameter.accept(self._values[key])
            except SettingError:
                if not plugin_of(self.analyses[key.partition(".")[0]]):
                    raise
                del self._values[key]

    def take_findings(self, recording: Recording) -> None:
        """The recording as the pass over its ECG has left it."""
        self.awaited_beats = None
        self._begin(recording)
        self._parts_changed(Part)
        self.edited.announce()
        self.move_cursor(self._cursor_s or _first_readable_s(recording))

    def set_source(self, recording: Recording, source: Source) -> None:
        """The same recording, with its ECG from elsewhere."""
        self._original, self.source = recording, source
        self._parts_changed(Part)
        self.edited.announce()

    def _parts_changed(self, parts: Iterable[Part]) -> None:
        if not (stamps := {part: object() for part in parts}):
            return
        self._stamps = self._stamps | stamps
        recording, percent = self._review.applied_to(self._original), self._values.get(_PREMATURITY)
        if recording.beats and isinstance(percent, float):
            beats = with_prematurity(recording.beats, recording.spans, percent)
            recording = replace(recording, beats=beats)
        if self.source.problem:
            recording = replace(recording, warnings=(self.source.problem, *recording.warnings))
        scope, earlier = self.scope, self.scope
        if scope.period is not Period.ALL and not (
            recording.clock.known and scope.ranges_s(recording.clock, recording.duration_s)
        ):
            scope = replace(scope, period=Period.ALL)  # Another start leaves none of those hours.
        self._study = replace(self._study, recording=recording, scope=scope, memo=Memo())
        if scope != earlier:
            self.scope_changed.announce()
        self.inputs_changed.announce()

    @property
    def cursor_s(self) -> float:
        return self._cursor_s

    @property
    def calipers_s(self) -> tuple[float, float] | None:
        """Their start and end. Calipers that have only been set down reach to the cursor."""
        if not self._stretch_s:
            return None
        first_s, second_s = self._stretch_s
        second_s = self._cursor_s if second_s == first_s else second_s
        return min(first_s, second_s), max(first_s, second_s)

    def move_cursor(self, time_s: float) -> None:
        time_s = min(max(float(time_s), 0.0), self.recording.duration_s)
        if time_s != self._cursor_s:
            self._cursor_s = time_s
            self.cursor_moved.announce()
            self.inputs_changed.announce()

    def point_at(self, time_s: float) -> None:
        """Move the cursor as a click does: until beats are selected anew, a key changes one."""
        newly, self._pointed_in = not self.has_pointed, self._selection
        self.move_cursor(time_s)
        if newly and len(self._selection):
            self.selection_changed.announce()

    @property
    def has_pointed(self) -> bool:
        """At some place, since the present selection was made."""
        return self._pointed_in is self._selection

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
        changed = {key: value for key, value in accepted.items() if value != self.parameter(key)}
        self._values |= changed
        if _PREMATURITY in changed:
            self._parts_changed([Part.BEATS])
            self.edited.announce()
        elif changed:
            self.inputs_changed.announce()

    def all_parameters(self) -> dict[str, Cell]:
        """Defaults too, since a later version may have other ones."""
        return {key: self.parameter(key) for key in self._known_parameters()} | self._values

    def _known_parameters(self) -> dict[str, Parameter]:
        return {k: p for a in self.analyses for k, p in self.analyses.parameters_of(a.id).items()}

    def request(self, analysis_id: str) -> Request:
        analysis, study = self.analyses[analysis_id], self._study
        settings, chosen = {}, []
        for key, parameter in self.analyses.parameters_of(analysis_id).items():
            chosen.append(value := self._values.get(key, parameter.default))
            at_cursor = value is None and parameter.follows_cursor
            settings[parameter.name] = self._cursor_s if at_cursor else value
        ignored = tuple(getattr(analysis, "ignores", ()))
        inputs = (
            # An on-demand result names its own stretch of ECG, and outlives a move of the cursor.
            tuple(chosen if analysis.on_demand else settings.values()),
            tuple([stamp for part, stamp in self._stamps.items() if part not in ignored]),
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
