"""The workspaces, the toolbar that switches them, and the verdicts on a page of events."""

from hrvviewer.ui.actions.declaration import Action, Menu, Window, always, with_document
from hrvviewer.ui.commands import judging
from hrvviewer.ui.frame.places import Place

_SECOND_KEYS = {Place.EVENTS: "; F5", Place.BEATS: "; F6"}


def _workspace(number: int, place: Place) -> Action:
    return Action(
        str(place),
        lambda w: w.workspace.go_to(place),
        f"Alt+{number}{_SECOND_KEYS.get(place, '')}",
        enabled=always if place is Place.WORKLIST else with_document,
        checked=lambda w: w.workspace.place is place,
    )


def _judge_page(title: str, keys: str, *, confirmed: bool) -> Action:
    def judge(window: Window) -> None:
        workspace, say = window.workspace, window.activities.message.setText
        judging.judge(
            workspace.strip.document, workspace, say, confirmed=confirmed, whole_page=True
        )

    return Action(title, lambda w: w.editing.attempt(lambda _: judge(w)), keys)


WORKSPACES = Menu("Workspace", tuple(_workspace(n, p) for n, p in enumerate(Place, start=1)))
PAGE_VERDICTS = (
    _judge_page("Confirm the page", "Shift+Y", confirmed=True),
    _judge_page("Reject the page", "Shift+X", confirmed=False),
)
