"""Keeps a document's results up to date in the background."""

import threading
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import partial

from hrvviewer.beats.findings import with_findings
from hrvviewer.document.background.task import Post, Task
from hrvviewer.document.background.waiting_room import WaitingRoom
from hrvviewer.document.document import Document, Request
from hrvviewer.document.state.announcer import Announcer
from hrvviewer.model.progress import Progress
from hrvviewer.model.recording import Recording
from hrvviewer.model.result import Result

_SETTLE_S = 0.2
_DRAWING_S = 0.04
_AFTER_SUMMARY_S = 2.0
"""At the latest; the others begin as soon as the summary is done."""


class Status(Enum):
    NOT_STARTED = auto()
    RUNNING = auto()
    DONE = auto()
    CANCELLED = auto()
    FAILED = auto()


@dataclass(frozen=True)
class JobState:
    """`result` is never outdated; it is partial unless the status is DONE."""

    status: Status
    result: Result | None = None
    fraction: float = 0.0
    error: str = ""
    doing: str = "Computing"


class Runner:
    """Restarts each analysis whose inputs change. Call it, and listen, on the owner's thread."""

    def __init__(
        self, document: Document, post: Post, *, held: bool = False, lazy: bool = False
    ) -> None:
        """While `held`, the analyses wait for `release`, so that a first frame need not.

        A `lazy` runner computes only what somebody wants, or starts.
        """
        self._released = threading.Event()
        if not held:
            self.release()
        self.document = document
        self.state_changed: Announcer[[str]] = Announcer()
        self._post = post
        self._recording = document.recording
        self._keys: dict[str, Hashable] = {}
        self._states: dict[str, JobState] = {}
        self._tasks: dict[str, Task[Result]] = {}
        self._lazy = lazy
        self._wants: dict[Hashable, frozenset[str]] = {}
        self._unwanted: set[str] = set()
        self._started: set[str] = set()
        self._summary_id = ""
        self._debounced = WaitingRoom(post)
        self._detection: Task[Recording] | None = None
        document.inputs_changed.subscribe(self._refresh)
        self._refresh()

    @property
    def busy(self) -> bool:
        return bool(self._tasks or self._debounced or self._detection)

    def release(self) -> None:
        self._released.set()

    def state(self, analysis_id: str) -> JobState:
        return self._states[analysis_id]

    def want(self, who: Hashable, analysis_ids: Iterable[str]) -> None:
        """These take the place of what `who` wanted before. What nobody wants any more stops."""
        self._wants[who] = frozenset(analysis_ids)
        if self.document.awaited_beats:
            return
        for analysis_id in list(self._states):
            if analysis_id in self._unwanted and self._is_wanted(analysis_id):
                settle_s = _AFTER_SUMMARY_S if self._summary_id else 0
                self._launch(self.document.request(analysis_id), settle_s)
        if self.busy:
            # Not at once: while docks are rearranged, a panel may be hidden for a moment.
            self._post(self._stop_unwanted)

    def can_start(self, analysis_id: str) -> bool:
        """Also when it is done, but for a place that the cursor has since left."""
        state = self.state(analysis_id)
        if state.status is Status.DONE and state.result:
            return state.result.parameters != self.document.request(analysis_id).settings
        return state.status is not Status.RUNNING

    def start(self, analysis_id: str) -> None:
        """Run an analysis that is on demand, was cancelled or failed."""
        if self.document.awaited_beats:
            self._detect()
            return
        self._started.add(analysis_id)
        if self.can_start(analysis_id):
            self._launch(self.document.request(analysis_id), settle_s=0)

    def cancel(self, analysis_id: str) -> None:
        if self._detection:
            self._detection.cancel()
            self._end_detection(JobState(Status.CANCELLED))
        if self._stop(analysis_id):
            self._set(analysis_id, replace(self.state(analysis_id), status=Status.CANCELLED))

    def cancel_all(self) -> None:
        for analysis_id in list(self._states):
            self.cancel(analysis_id)

    def wait(self, analysis_id: str, timeout_s: float | None = None) -> None:
        """Take a result as soon as it exists, before the next step of a drag can overtake it."""
        if begin := self._debounced.take(analysis_id):
            begin()
        if task := self._tasks.get(analysis_id):
            task.wait(timeout_s)

    def close(self) -> None:
        self.state_changed.clear()
        self._lazy, self._unwanted = False, set()
        self.cancel_all()
        self.release()
        self.document.close()

    def _detect(self) -> None:
        """The pass over the ECG, for which every analysis waits."""
        document, source = self.document, self.document.awaited_beats
        if self._detection or not source:
            return

        def work(progress: Progress) -> Recording:
            document.source.fingerprint(progress)
            return with_findings(document.original, source, progress)

        def take(recording: Recording) -> None:
            self._detection = None
            document.take_findings(recording)

        def show(fraction: float) -> None:
            self._set_all(JobState(Status.RUNNING, fraction=fraction, doing="Reading the ECG"))

        self._detection = Task(
            work,
            self._post,
            on_done=take,
            on_failed=lambda error: self._end_detection(JobState(Status.FAILED, error=error)),
            on_fraction=show,
        )
        show(0)

    def _end_detection(self, state: JobState) -> None:
        self._detection = None
        self._set_all(state)

    def _set_all(self, state: JobState) -> None:
        self._states = {analysis.id: state for analysis in self.document.analyses}
        for analysis_id in self._states:
            self.state_changed.announce(analysis_id)

    def _refresh(self) -> None:
        if self.document.awaited_beats:
            if not self._states:
                self._detect()
            return
        edited, self._recording = (
            self._recording is not self.document.recording,
            self.document.recording,
        )
        for order, analysis in enumerate(self.document.analyses):
            request = self.document.request(analysis.id)
            previous_key = self._keys.get(analysis.id)
            if request.key == previous_key:
                continue
            self._keys[analysis.id] = request.key
            self._stop(analysis.id)
            self._started.discard(analysis.id)
            self._unwanted.discard(analysis.id)
            if result := self.document.result(analysis.id):
                self._set(analysis.id, JobState(Status.DONE, result))
            elif analysis.on_demand:
                self._set(analysis.id, JobState(Status.NOT_STARTED))
            elif not self._is_wanted(analysis.id):
                self._leave(analysis.id)
            else:
                # What only follows the cursor or another panel's control waits for it to rest.
                follows = analysis.shared or any(p.follows_cursor for p in analysis.parameters)
                settle_s = _SETTLE_S if follows and previous_key else 0
                if edited:
                    # Threads contend for Python: the edit is drawn first, then the summary.
                    settle_s = _AFTER_SUMMARY_S if self._summary_id else _SETTLE_S
                    if not order:
                        settle_s, self._summary_id = _DRAWING_S, analysis.id
                self._launch(request, settle_s)

    def _stop_unwanted(self) -> None:
        for analysis_id in list(self._states):
            if not self._is_wanted(analysis_id) and self._stop(analysis_id):
                self._leave(analysis_id)

    def _is_wanted(self, analysis_id: str) -> bool:
        wants = (self._started, *self._wants.values())
        return not self._lazy or any(analysis_id in wanted for wanted in wants)

    def _leave(self, analysis_id: str) -> None:
        self._unwanted.add(analysis_id)
        if self._states.get(analysis_id) != (idle := JobState(Status.NOT_STARTED)):
            self._set(analysis_id, idle)

    def _stop(self, analysis_id: str) -> bool:
        """False if it was neither running nor about to."""
        if analysis_id == self._summary_id:
            self._summary_id = ""
        if task := self._tasks.pop(analysis_id, None):
            task.cancel()
        return bool(self._debounced.take(analysis_id) or task)

    def _launch(self, request: Request, settle_s: float) -> None:
        self._unwanted.discard(request.analysis.id)
        if settle_s:
            self._debounced.put(request.analysis.id, settle_s, partial(self._begin, request))
        else:
            self._begin(request)
        if self._states.get(request.analysis.id) != (running := JobState(Status.RUNNING)):
            self._set(request.analysis.id, running)

    def _begin(self, request: Request) -> None:
        analysis_id = request.analysis.id

        def work(progress: Progress) -> Result:
            self._released.wait()
            progress.check()
            return request.run(progress)

        def end(state: JobState) -> None:
            del self._tasks[analysis_id]
            if state.result:
                self.document.store(request, state.result)
            self._set(analysis_id, state)
            if analysis_id == self._summary_id:
                self._summary_id = ""
                self._debounced.hurry()

        self._tasks[analysis_id] = Task(
            work,
            self._post,
            on_done=lambda result: end(JobState(Status.DONE, result)),
            on_failed=lambda error: end(JobState(Status.FAILED, error=error)),
            on_fraction=lambda f: self._set(
                analysis_id, replace(self.state(analysis_id), fraction=f)
            ),
            on_partial=lambda r: self._set(analysis_id, replace(self.state(analysis_id), result=r)),
        )

    def _set(self, analysis_id: str, state: JobState) -> None:
        self._states[analysis_id] = state
        self.state_changed.announce(analysis_id)
