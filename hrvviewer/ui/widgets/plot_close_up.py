"""The plot that a result gives for the cursor's time, with its title and caption."""

from PySide6.QtWidgets import QWidget

from hrvviewer.model.clock import Clock
from hrvviewer.model.plot import Plot
from hrvviewer.ui.widgets.basics import ElidedLabel, column, label
from hrvviewer.ui.widgets.plot_handles import DRAG_HINT
from hrvviewer.ui.widgets.plot_view import PlotView


class CloseUp(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.title, self.plot_view = ElidedLabel(), PlotView(draggable=True)
        self.caption = label(quiet=True, wrap=True, scale=0.92)
        self.setLayout(layout := column(self.title, self.plot_view, self.caption, gap=2))
        layout.setStretch(1, 1)

    def show_plot(self, plot: Plot, clock: Clock) -> None:
        self.title.setText(plot.title)
        self.caption.setText(f"{plot.caption} {DRAG_HINT}" if plot.handles else plot.caption)
        self.plot_view.show_plot(plot, clock)
