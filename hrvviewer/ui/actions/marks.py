"""The actions on the calipers: rhythm labels and measurements."""

from collections.abc import Callable

from hrvviewer.document.editing.rhythm_labels import BLOCKS, SUPRAVENTRICULAR, Label
from hrvviewer.model.measurement import INTERVAL_NAMES
from hrvviewer.model.spans import SpanKind
from hrvviewer.ui.actions.declaration import SEPARATOR, Action, Menu
from hrvviewer.ui.commands.marking import OTHER_RHYTHM, Marking

# VF has no key, so that a slip from an atrial rhythm's cannot give it.
_KEYS = {SpanKind.NOISE: "U", SpanKind.AF: "A", SpanKind.FLUTTER: "Shift+A"}
_INTERVAL_KEYS = dict(zip(INTERVAL_NAMES, ("Alt+P", "Alt+Q", "Alt+T"), strict=True))


def _marking(title: str, command: Callable[[Marking], object], keys: str = "") -> Action:
    return Action(title, lambda w: w.editing.attempt(lambda e: command(e.marking)), keys)


def _mark(label: Label) -> Action:
    return _marking(f"Mark as {label.name}", lambda m: m.mark(label), _KEYS.get(label.kind, ""))


def _keep(name: str) -> Action:
    title = f"Keep as {name}" if name else "Keep without a name"
    return _marking(title, lambda m: m.keep_measurement(name), _INTERVAL_KEYS.get(name, ""))


MARKS = (
    _mark(Label(SpanKind.NOISE)),
    Menu(
        "Mark a rhythm",
        (
            _marking("Choose a rhythm…", Marking.offer_labels, "H"),
            SEPARATOR,
            *map(_mark, SUPRAVENTRICULAR),
            SEPARATOR,
            *map(_mark, BLOCKS),
            SEPARATOR,
            _marking(f"Mark as {OTHER_RHYTHM}", Marking.name_rhythm),
            SEPARATOR,
            _mark(Label(SpanKind.VF)),
        ),
    ),
    _marking("Clear the marks", Marking.clear, "C"),
    Menu(
        "Calipers",
        (
            *map(_keep, (*INTERVAL_NAMES, "")),
            _marking("Remove the measurement", Marking.remove_measurement),
            SEPARATOR,
            Action("March the calipers", lambda w: w.workspace.display.toggle_marching(), "Alt+M"),
        ),
    ),
)
