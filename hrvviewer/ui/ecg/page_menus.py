"""The ECG page's buttons with a menu: which leads to show, and the kept measurements."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu, QToolButton

from hrvviewer.document.document import Document
from hrvviewer.ui.ecg.display import Display
from hrvviewer.ui.widgets.basics import mnemonic_safe


def menu_button(text: str, fill: Callable[[QMenu], None]) -> QToolButton:
    """Its menu is filled each time that it opens."""
    widget = QToolButton(popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
    widget.setText(text)
    widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    widget.setMenu(menu := QMenu(widget))
    menu.aboutToShow.connect(menu.clear)
    menu.aboutToShow.connect(lambda: fill(menu))
    return widget


def list_leads(menu: QMenu, document: Document, display: Display) -> None:
    leads = document.recording.leads
    shown = {lead.name for lead in display.shown_of(leads)}
    menu.addAction("All leads", partial(display.choose_leads, frozenset()))
    menu.addSeparator()
    for name in (lead.name for lead in leads):
        # From all, a click picks one lead; further clicks add and remove.
        names = frozenset({name} if len(shown) == len(leads) else shown ^ {name})
        action = menu.addAction(mnemonic_safe(name), partial(display.choose_leads, names))
        action.setCheckable(True)
        action.setChecked(name in shown and len(shown) < len(leads))


def list_measurements(menu: QMenu, document: Document) -> None:
    """Each leads to its place, where its cross removes it."""
    intervals = document.study.intervals if document.recording.beats else None
    for kept in document.review.measurements:
        when = document.recording.clock.format(kept.start_s, day=True)
        go = partial(document.move_cursor, kept.start_s)
        menu.addAction(mnemonic_safe(f"{when}   {kept.describe(intervals)}"), go)
    if not document.review.measurements:
        menu.addAction("None yet: drag across the ECG, then choose PR, QRS or QT").setEnabled(False)
