"""The commands that confirm or reject events."""

from collections.abc import Callable

from hrvviewer.document.document import Document
from hrvviewer.document.editing import verdicts
from hrvviewer.ui.frame.workspace import Workspace


def judge(
    document: Document, workspace: Workspace, say: Callable[[str], None], *, confirmed: bool
) -> None:
    """Without a highlighted event, this only goes to the first that waits."""
    events = workspace.events
    workspace.raise_dock("events")
    finding = events.current
    if not finding or abs(document.cursor_s - finding.shown_at_s) > finding.episode.duration_s + 30:
        shown = events.go_on_from(events.tiles.rows[0] if finding else 0)
        say("Press again to judge this event." if shown else "No event waits.")
        return
    row, when = events.tiles.rows[0], document.recording.clock.format(finding.episode.start_s)
    if confirmed:
        review, title = verdicts.confirm(document.review, finding.episode), "Confirmed"
        title += f": {finding.title} at {when}"
    else:
        review, outcome = verdicts.reject(
            document.review, finding.episode, document.recording.beats or document.review.beats
        )
        title = f"Rejected: {finding.title} at {when}; {outcome}"
    say(title if document.edit(title, review, finding.shown_at_s) else "That changes nothing.")
    if not events.go_on_from(row):
        say(f"{title}. No event waits.")
