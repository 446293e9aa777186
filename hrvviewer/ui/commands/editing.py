"""The commands that correct a recording. Each says in the status bar what it did, or why not."""

from collections.abc import Callable
from functools import partial
from typing import cast

import numpy as np
from PySide6.QtWidgets import QBoxLayout

from hrvviewer.beats.shapes.splitting import smaller_half
from hrvviewer.document.document import Document
from hrvviewer.document.editing import corrections, targets
from hrvviewer.document.editing.rhythm_labels import Label
from hrvviewer.document.presenting.trace import nearest_peak_s
from hrvviewer.document.state.review import Review
from hrvviewer.document.state.selection import Selection
from hrvviewer.model.arrays import Flags
from hrvviewer.model.beats import BeatClass, Beats, same_shape_as
from hrvviewer.model.errors import RefusalError, SettingError
from hrvviewer.model.result import counted
from hrvviewer.model.spans import SpanKind
from hrvviewer.ui.beats.like_offer import LikePreview
from hrvviewer.ui.commands import judging
from hrvviewer.ui.commands.marking import Marking
from hrvviewer.ui.frame.activities import Activities
from hrvviewer.ui.frame.places import Place
from hrvviewer.ui.frame.workspace import Workspace
from hrvviewer.ui.review.diary_page import EntryDialog
from hrvviewer.ui.widgets.basics import sentence
from hrvviewer.ui.widgets.dialogs import modal

SPLIT = "split"


def _beats(chosen: Flags) -> str:
    return counted(int(np.count_nonzero(chosen)), "beat")


def _drop_unseen_offer(workspace: Workspace) -> None:
    if not workspace.place.shows_beats:
        workspace.beats.offer.withdraw()


class Editing:
    def __init__(self, document: Document, workspace: Workspace, activities: Activities) -> None:
        self._document, self._workspace, self._activities = document, workspace, activities
        self.marking = Marking(
            document, workspace, lambda command: self.attempt(lambda _: command()), self._apply
        )
        self._offer = workspace.beats.offer
        if not self._offer.parent():  # Beside the message that tells of the correction.
            cast(QBoxLayout, activities.layout()).insertWidget(1, self._offer)
            workspace.place_changed.connect(partial(_drop_unseen_offer, workspace))

    def attempt(self, command: Callable[["Editing"], object]) -> None:
        """Run one of the commands below."""
        try:
            if self._document.awaited_beats:
                raise SettingError("the ECG has not been read yet")
            self._workspace.patient.commit()
            command(self)
        except RefusalError as error:
            self._say(f"⚠ Nothing was changed. {sentence(str(error))}")

    def undo(self) -> None:
        edit = self._document.undo()
        self._say(f"Undone: {edit.title}" if edit else "There is nothing to undo.")

    def redo(self) -> None:
        edit = self._document.redo()
        self._say(f"Redone: {edit.title}" if edit else "There is nothing to redo.")

    def relabel(self, beat_class: BeatClass, *, only_at_cursor: bool = False) -> None:
        chosen, before = self._chosen(only_at_cursor), self._document.recording
        changing = corrections.would_change(self.beats, chosen, beat_class)
        review = corrections.relabel(self._document.review, changing, beat_class)
        if not only_at_cursor and len(self._document.selection):
            self._document.select(np.zeros(0))
        self._apply(f"Relabelled {_beats(changing)} as {beat_class.name}", review, changing)
        if np.count_nonzero(changing) == 1:
            self._offer.search(before, int(changing.argmax()), beat_class)

    def review_alike(self) -> None:
        """The beats like the one just corrected become one more step to undo."""
        if not (alike := self._offer.alike):
            raise SettingError("correct one beat first; any beats like it are then offered")
        preview = LikePreview(self._workspace.window(), self._document.recording, alike)

        def take(_: Editing) -> None:
            chosen = Selection(preview.taken_s).among(self.beats.time_s)
            review = corrections.relabel(self._document.review, chosen, alike.beat_class)
            title = f"Relabelled {_beats(chosen)} like it as {alike.beat_class.name}"
            self._apply(title, review, chosen)

        preview.accepted.connect(lambda: self.attempt(take))
        modal(preview)

    def show_doubted(self) -> None:
        self._workspace.go_to(Place.BEATS)
        self._workspace.beats.find_doubted()

    def mark_aberrant(self) -> None:
        """Takes the mark off if all of the beats have it."""
        chosen, marked = self._chosen(), self.beats.aberrant
        aberrant = marked is None or not marked[chosen].all()
        review = corrections.mark_aberrant(self._document.review, chosen, aberrant)
        self._document.select(np.zeros(0))
        title = f"Marked {_beats(chosen)} as {'aberrant' if aberrant else 'not aberrant'}"
        if count := np.count_nonzero(review.beats.label != self._document.review.beats.label):
            title += f"; {count:,} became S"
        self._apply(title, review, chosen)

    def delete(self) -> None:
        chosen, document = self._chosen(), self._document
        review = corrections.delete_beats(document.review, chosen, document.recording)
        self._apply(f"Deleted {_beats(chosen)}", review, chosen)

    def insert(self) -> None:
        document = self._document
        time_s = nearest_peak_s(document.recording.leads, document.cursor_s)
        review = corrections.insert_beat(document.review, time_s, document.recording)
        self._apply("Inserted a beat", review, time_s)
        document.select(np.zeros(0))
        document.move_cursor(time_s)

    def move(self, index: int, time_s: float) -> None:
        document = self._document
        review = corrections.move_beat(document.review, index, time_s, document.recording)
        self._apply("Moved a beat", review, time_s)
        document.move_cursor(time_s)

    def nudge(self, step_s: float) -> None:
        index = self.beat_at_cursor()
        self.move(index, float(self.beats.time_s[index]) + step_s)

    def mark(self, kind: SpanKind) -> None:
        self.marking.mark(Label(kind))

    def clear_marks(self) -> None:
        self.marking.clear()

    def add_entry(self, kind: str) -> None:
        modal(EntryDialog(self._workspace.window(), self._document, kind))

    def judge(self, *, confirmed: bool) -> None:
        judging.judge(self._document, self._workspace, self._say, confirmed=confirmed)

    def merge_templates(self) -> None:
        """The beats of the smaller templates take the class of the largest."""
        chosen, beats = self._selected(), self.beats
        if beats.template is None or len(np.unique(beats.template[chosen])) < 2:
            raise SettingError("select two templates or more, with Ctrl or Shift")
        number = int(np.bincount(beats.template[chosen]).argmax())
        main = BeatClass(
            int(np.bincount(beats.label[chosen & (beats.template == number)]).argmax())
        )
        foreign = chosen & ~np.isin(beats.label, same_shape_as(main))
        review = corrections.relabel(self._document.review, foreign, main)
        relabelled = f"; {_beats(foreign)} became {main.name}" * bool(foreign.any())
        review = corrections.regroup(review, chosen, number or None)
        self._apply(f"Merged templates{relabelled}", review, chosen)
        self._document.select(np.zeros(0))

    def split_template(self) -> None:
        """A whole template is parted by shape; any other selection becomes a template."""
        chosen, beats, leads = self._selected(), self.beats, self._document.recording.leads
        if beats.template is None or not leads:
            raise SettingError("there are no templates without an ECG")
        time_s = beats.time_s[chosen]

        def part(parted: Flags) -> None:
            leaving = Selection(time_s[parted]).among(self.beats.time_s)
            if not leaving.any():
                raise SettingError("these beats do not differ")
            review = corrections.regroup(self._document.review, leaving)
            self._apply(f"Split {_beats(leaving)} off into a template", review, leaving)
            self._workspace.selection.select_beats(time_s[parted], "the new template")

        if np.array_equal(chosen, beats.template == beats.template[chosen][0]):
            self._activities.start(
                SPLIT,
                "Comparing the beats",
                lambda progress: smaller_half(leads, time_s, progress),
                lambda parted: self.attempt(lambda _: part(parted)),
                "The template was not split",
            )
        else:
            part(np.ones(len(time_s), dtype=bool))

    @property
    def beats(self) -> Beats:
        return self._document.study.beats

    def beat_at_cursor(self) -> int:
        return targets.beat_at_cursor(self._document)

    def stretch_s(self) -> tuple[float, float]:
        return self.marking.stretch_s()

    def _selected(self) -> Flags:
        if not len(self._document.selection):
            raise SettingError("no beats are selected")
        return self._document.selection.among(self.beats.time_s)

    def _chosen(self, only_at_cursor: bool = False) -> Flags:
        return targets.beats_to_change(self._document, only_at_cursor=only_at_cursor)

    def _apply(self, title: str, review: Review, where: Flags | float) -> None:
        at_s = float(self.beats.time_s[where.argmax()]) if isinstance(where, np.ndarray) else where
        self._say(title if self._document.edit(title, review, at_s) else "That changes nothing.")

    def _say(self, text: str) -> None:
        self._activities.message.setText(text)
