"""The row of controls above the map."""

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QComboBox, QMenu, QSpinBox, QToolButton, QWidget, QWidgetAction

from hrvviewer.analyses.protocol import RESEARCH_NOTICE
from hrvviewer.document.state.map_view import Colouring, MapView
from hrvviewer.ui.panels.base import Panel
from hrvviewer.ui.widgets.basics import ElidedLabel, button, label, row, stand_for, tool_tip

DOUBT = "Doubt of labels"


def _menu_button(text: str, menu: QMenu) -> QToolButton:
    widget = QToolButton(popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
    widget.setText(f"{text} ")
    widget.setMenu(menu)
    return widget


class MapToolbar(QWidget):
    """`view_changed` carries the fields of the `MapView` that the user has set."""

    view_changed = Signal(object)
    play_asked = Signal()

    def __init__(self, panel: Panel, fourth: QWidget, compare_menu: QMenu) -> None:
        super().__init__()
        tip = "Drag round dots to select their beats (L, or hold Ctrl)"
        self.lasso = button("Lasso", tip, lambda: None)
        self.lasso.setCheckable(True)
        self.vectors = QComboBox()
        self.vectors.addItems(["Δ, by the recording's mean", "δ, by the window's own mean"])
        self.vectors.setToolTip("The interval in whose units the axes are")
        self.vectors.activated.connect(lambda index: self.view_changed.emit({"local": bool(index)}))
        self.colouring = QComboBox()
        self.colouring.addItems([*Colouring, DOUBT])
        self.colouring.setToolTip("What the colour shows")
        self.colouring.textActivated.connect(self._take_colouring)
        self.point_size = QSpinBox(minimum=1, maximum=10, suffix=" px")
        self.point_size.setToolTip("The size of a dot")
        self.point_size.valueChanged.connect(
            lambda size_px: self.view_changed.emit({"point_size_px": size_px})
        )
        self.view_menu = QMenu(self)
        dots, entry = QWidget(), QWidgetAction(self.view_menu)
        dots.setLayout(row(self.vectors, label("Dots"), self.point_size, margin=4))
        entry.setDefaultWidget(dots)
        self.view_menu.addAction(entry)
        self.play = button("Play", "Play the recording through time ({keys})", self.play_asked.emit)
        stand_for(self.play, "Play through time, or pause")
        notice = ElidedLabel(quiet=True)
        notice.setText("research")
        notice.setToolTip(tool_tip(RESEARCH_NOTICE))
        layout = row(
            *(self.lasso, self.colouring, _menu_button("View", self.view_menu), fourth),
            *(self.play, _menu_button("Compare", compare_menu), notice),
            button("Settings…", "Convention, order and minimum amplitude", panel.open_settings),
            button("?", "What this shows, and its limits", panel.open_help),
            margin=3,
            gap=3,
        )
        self.setLayout(layout)

    def show_view(self, view: MapView) -> None:
        self.vectors.setCurrentIndex(view.local)
        self.colouring.setCurrentText(DOUBT if view.doubt else view.colouring)
        with QSignalBlocker(self.point_size):
            self.point_size.setValue(view.point_size_px)

    def _take_colouring(self, text: str) -> None:
        colouring = {} if text == DOUBT else {"colouring": Colouring(text)}
        self.view_changed.emit({"doubt": text == DOUBT, **colouring})
