"""The bar that says whose recording this is, and what had to be assumed in reading it."""

from hrvviewer.document.runner import Runner
from hrvviewer.model.clock import format_duration
from hrvviewer.model.recording import SYNTHETIC_NOTICE
from hrvviewer.ui.panels.base import Panel
from hrvviewer.ui.widgets.basics import ElidedLabel, column, label, row, tool_tip

_BADGE = "background: #f5b82e; color: #1c2329; border-radius: 3px; padding: 2px 6px;"
_SHORT_TITLES = {"beats": "Beats", "hr_mean": "Mean", "labelled_v": "V", "labelled_s": "S"}


class HeaderPanel(Panel):
    analysis_id = "overview"

    def __init__(self) -> None:
        super().__init__()
        self.name = label(bold=True, scale=1.15)
        self.name.setMaximumWidth(360)
        self.details = ElidedLabel(quiet=True)
        self.figures = label(bold=True)
        self.synthetic, self.scope = label("SYNTHETIC", bold=True), label(bold=True)
        self.synthetic.setToolTip(SYNTHETIC_NOTICE)
        self.warnings = ElidedLabel()
        for badge in (self.synthetic, self.scope):
            badge.setStyleSheet(f"QLabel {{{_BADGE}}}")
        top = row(self.name, self.synthetic, self.details, self.scope, self.figures, gap=10)
        self.setLayout(column(top, self.warnings, margin=3, gap=2))

    def bind(self, runner: Runner) -> None:
        super().bind(runner)
        runner.document.scope_changed.subscribe(self.redraw)

    def refresh(self) -> None:
        recording, scope = self.document.recording, self.document.scope
        self.name.setText(recording.name)
        self.synthetic.setVisible(recording.synthetic)
        details = (
            recording.patient.describe(),
            f"start {recording.clock.describe_start()}",
            format_duration(recording.duration_s),
            f"beats: {recording.beats.source}" if recording.beats else "no beat labels",
        )
        self.details.setText("  ·  ".join(filter(None, details)))
        self.scope.setText(f"Only {scope.describe(recording.clock)}")
        self.scope.setVisible(scope.restricted)
        self.warnings.setText("⚠ " + " ".join(recording.warnings))
        self.warnings.setVisible(bool(recording.warnings))
        result = self.runner.state(self.analysis_id).result
        measures = result.measures if result else {}
        reason = measures["labelled_v"].reason if result else None
        shown = [
            f"{title} {measures[name].text}"
            for name, title in _SHORT_TITLES.items()
            if name in measures and measures[name].value is not None
        ]
        if reason and recording.beats:
            shown.append("V and S unknown")
        self.figures.setText("    ".join(shown))
        self.figures.setToolTip(
            tool_tip(reason or "V and S are shares of the beats, as the file labels them.")
        )
