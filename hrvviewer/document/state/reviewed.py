"""A recording under review: its corrections, their history, and the shared selection."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from hrvviewer.analyses.protocol import Part
from hrvviewer.document.state.announcer import Announcer
from hrvviewer.document.state.blocks import with_blocks_following
from hrvviewer.document.state.history import Edit, History, edit_between
from hrvviewer.document.state.review import Review
from hrvviewer.document.state.selection import Selection
from hrvviewer.model.arrays import Floats
from hrvviewer.model.recording import Recording
from hrvviewer.model.spans import SpanKind

_JOINED_S = 3
_NOISE = (SpanKind.NOISE, SpanKind.NOISY_LEAD)


class Reviewed:
    """The half of a `Document` that edits change.

    `edited` is announced after an edit, an undo or a redo, and when the recording is replaced.
    `selection_changed` covers the selected beats and the stretch between the calipers.
    """

    def __init__(self, recording: Recording) -> None:
        self._begin(recording)
        self._make_announcers()

    def _begin(self, recording: Recording) -> None:
        self._original, self._review, self._history = recording, Review.of(recording), History()
        self._selection = Selection()
        self._stretch_s: tuple[float, float] | None = None

    def _make_announcers(self) -> None:
        self.edited: Announcer[[]] = Announcer()
        self.selection_changed: Announcer[[]] = Announcer()

    def _parts_changed(self, parts: Iterable[Part]) -> None:
        raise NotImplementedError

    @property
    def original(self) -> Recording:
        """The recording as it was opened, without the edits made since."""
        return self._original

    @property
    def review(self) -> Review:
        return self._review

    @property
    def history(self) -> History:
        return self._history

    def edit(
        self, title: str, review: Review, at_s: float | None = None, *, continued: bool = False
    ) -> bool:
        """Make `review` the present one, as a step that can be undone. False if it is no change.

        A `continued` edit, such as more typing, joins the last one if that is alike and recent.
        Whatever changes a review that was marked complete also takes that mark off.
        Suspected block and failed capture follow the beats, within the same step.
        """
        review = with_blocks_following(self._review, review, self._original.waves)
        if not (step := edit_between(self._review, review, title, at_s)):
            return False
        completion = review.sign_off.completion
        if completion and completion == self._review.sign_off.completion:
            review = replace(review, sign_off=replace(review.sign_off, completion=None))
            step, continued = edit_between(self._review, review, title, at_s) or step, False
        done, last, entry = self._history.done, self._history.last, step
        recent = (
            last and last.title == title and (step.made - last.made).total_seconds() <= _JOINED_S
        )
        if continued and last and recent and not self._history.undone:
            before = last.reversed().applied_to(self._review)
            if joined := edit_between(before, review, title, at_s):
                done, entry = done[:-1], joined
        self._take(review, History((*done, entry)), step)
        return True

    def undo(self) -> Edit | None:
        if edit := self._history.last:
            history = replace(self._history, undone=self._history.undone + 1)
            self._take(edit.reversed().applied_to(self._review), history, edit)
        return edit

    def redo(self) -> Edit | None:
        if edit := self._history.next:
            history = replace(self._history, undone=self._history.undone - 1)
            self._take(edit.applied_to(self._review), history, edit)
        return edit

    @property
    def selection(self) -> Selection:
        return self._selection

    def select(self, time_s: Floats, origin: str = "", *, add: bool = False) -> None:
        """Select the beats at these times; `origin` says how they were chosen."""
        if add and len(self._selection):
            time_s, origin = np.concatenate([self._selection.time_s, time_s]), "several choices"
        self._selection = Selection(np.unique(time_s), origin).within(self._review.beats)
        self.selection_changed.announce()

    @property
    def stretch_s(self) -> tuple[float, float] | None:
        """From where the calipers were set down to where they end, in either order."""
        return self._stretch_s

    def set_stretch(self, stretch_s: tuple[float, float] | None) -> None:
        if stretch_s:
            first_s, second_s = np.clip(stretch_s, 0, self._original.duration_s).tolist()
            stretch_s = first_s, second_s
        self._stretch_s = stretch_s
        self.selection_changed.announce()

    def _take(self, review: Review, history: History, edit: Edit) -> None:
        self._review, self._history = review, history
        selection = self._selection
        if "time_s" in edit.columns:
            self._selection = selection.within(review.beats)
        self._parts_changed(_parts_of(edit))
        self.edited.announce()
        if self._selection is not selection:
            self.selection_changed.announce()


def _parts_of(edit: Edit) -> set[Part]:
    if "start" in edit.splices:
        return set(Part)  # Hours, day and night all move.
    parts = {Part.TEMPLATES if name == "template" else Part.BEATS for name in edit.columns}
    if spans := edit.splices.get("spans"):
        changed = set(spans.old) ^ set(spans.new)
        parts |= {Part.NOISE if span.kind in _NOISE else Part.BEATS for span in changed}
    named = {"patient": Part.PATIENT, "markers": Part.MARKERS}
    named |= {"wave_corrections": Part.WAVES, "rejected": Part.VERDICTS}
    return parts | {part for name, part in named.items() if name in edit.splices}
