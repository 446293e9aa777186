"""The commands that confirm or reject events, and tick templates."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from hrvviewer.analyses.rhythm.episodes import Episode
from hrvviewer.analyses.rhythm.findings import episodes_of
from hrvviewer.document.document import Document
from hrvviewer.document.editing import verdicts
from hrvviewer.document.editing.alternatives import Alternative, alternatives_to
from hrvviewer.document.editing.events import DIARY, ListedEvent
from hrvviewer.document.state.review import Review
from hrvviewer.model.danger import WITHOUT_BEATS
from hrvviewer.model.errors import SettingError
from hrvviewer.ui.events.rejection import RejectionDialog
from hrvviewer.ui.frame.places import Place
from hrvviewer.ui.frame.workspace import Workspace
from hrvviewer.ui.widgets.dialogs import modal

_SINGLE_BEATS = "If only some beats are wrong, cancel, and relabel those in the strip."
_MISSED_BEATS = "If beats were missed, cancel, and insert them with a double click in the strip."


def judge(
    document: Document,
    workspace: Workspace,
    say: Callable[[str], None],
    *,
    confirmed: bool,
    whole_page: bool = False,
) -> None:
    """From another workspace this only shows the events, so that none is judged unseen."""
    if workspace.place is Place.BEATS and confirmed and not whole_page:
        say(workspace.beats.tick_and_go_on())
        return
    if workspace.place is not Place.EVENTS:
        workspace.go_to(Place.EVENTS)
        say("Press again to judge what is shown.")
        return
    chosen = workspace.events.chosen(whole_page=whole_page)
    if whole_page and not confirmed:
        agreed = set(document.review.confirmed)
        chosen = [listed for listed in chosen if listed.event not in agreed]
    if not chosen:
        raise SettingError("no event is chosen")
    what, at_s = _describe(document, chosen), chosen[0].event.start_s

    def apply(title: str, review: Review) -> None:
        say(title if document.edit(title, review, at_s) else "That changes nothing.")
        workspace.events.go_on()

    def reject(chosen: Alternative) -> None:
        apply(f"Rejected {what}: {chosen.effect}", chosen.apply(document.review))

    if confirmed:
        apply(f"Confirmed {what}", _confirming(document.review, chosen))
    else:
        hint = _MISSED_BEATS if chosen[0].event.kind in WITHOUT_BEATS else _SINGLE_BEATS
        alternatives = _alternatives(document, chosen)
        modal(RejectionDialog(workspace.window(), what, alternatives, hint, reject))


def _describe(document: Document, chosen: Sequence[ListedEvent]) -> str:
    if len(chosen) > 1:
        return f"{len(chosen)} × {' or '.join(dict.fromkeys(listed.title for listed in chosen))}"
    when = document.recording.clock.format(chosen[0].event.start_s, day=True)
    return f"{chosen[0].title} at {when}"


def _confirming(review: Review, chosen: Sequence[ListedEvent]) -> Review:
    for listed in chosen:
        if isinstance(listed.source, Episode):
            review = verdicts.confirm(review, listed.source)
        elif listed.event not in review.confirmed:
            review = replace(review, confirmed=(*review.confirmed, listed.event))
    return review


def _alternatives(document: Document, chosen: Sequence[ListedEvent]) -> list[Alternative]:
    if chosen[0].event.kind == DIARY:
        raise SettingError("a diary entry cannot be rejected; change or remove it under Report")
    if episodes := [listed.source for listed in chosen if isinstance(listed.source, Episode)]:
        shown = document.recording.beats or document.review.beats
        return alternatives_to(episodes, shown, episodes_of(document.compute("rhythm").detail))
    events = [listed.event for listed in chosen]

    def strike(review: Review) -> Review:
        confirmed = tuple(event for event in review.confirmed if event not in events)
        return replace(review, confirmed=confirmed, rejected=(*review.rejected, *events))

    effect = "left out of that analysis's figures and of the report; no beat changes"
    return [Alternative("There is none", effect, strike)]
