"""The Trends workspace: a tab for each group of analyses, and the intervals."""

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QTabWidget

from hrvviewer.analyses.protocol import Analysis
from hrvviewer.analyses.registry import Registry
from hrvviewer.plugin_host.analysis import is_added
from hrvviewer.ui.panels.base import Panel
from hrvviewer.ui.panels.result_page import ResultPage
from hrvviewer.ui.review.interval_page import IntervalPage
from hrvviewer.ui.widgets.basics import mnemonic_safe


class Trends(QTabWidget):
    """`pages` are those of the analyses by group, and `panels` all tabs by title."""

    def __init__(self) -> None:
        super().__init__(documentMode=True)
        self.intervals = IntervalPage()
        self.pages: dict[str, ResultPage] = {}
        self.panels: list[tuple[str, Panel]] = []

    def offer(self, analyses: Registry) -> None:
        """Clinical pages come before research ones, and those that the user has added last."""
        current = self.tabText(self.currentIndex())
        with QSignalBlocker(self):
            self.clear()
            for page in self.pages.values():
                page.deleteLater()
            groups = dict.fromkeys(a.group for a in sorted(analyses, key=_shown_late))
            self.pages = {g: ResultPage([a for a in analyses if a.group == g]) for g in groups}
            self.panels = list(self.pages.items())
            self.panels.insert(1, ("Intervals", self.intervals))
            for title, panel in self.panels:
                self.addTab(panel, mnemonic_safe(title))
                if mnemonic_safe(title) == current:
                    self.setCurrentWidget(panel)


def _shown_late(analysis: Analysis) -> tuple[bool, bool]:
    return is_added(analysis), analysis.research
