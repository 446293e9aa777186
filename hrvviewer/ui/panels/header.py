"""The bar that says whose recording this is, its main figures, and what had to be assumed."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from hrvviewer.analyses.rhythm.findings import NOT_BY_TIMING, episodes_of
from hrvviewer.document.background.runner import Runner
from hrvviewer.model.clock import format_duration
from hrvviewer.model.danger import URGENT_PAUSE_S, Danger
from hrvviewer.model.palette import colour_hex
from hrvviewer.model.recording import SYNTHETIC_NOTICE
from hrvviewer.model.result import NO_VALUE, Measure, Result
from hrvviewer.ui.panels.base import Panel
from hrvviewer.ui.widgets.basics import ElidedLabel, column, label, row, sentence, tool_tip

BADGE = "background: #f5b82e; color: #1c2329; border-radius: 3px; padding: 2px 6px;"
_ALARM = f"background: {colour_hex('urgent')}; color: white; border-radius: 3px; padding: 2px 6px;"
_SHORT_TITLES = {
    "v_burden": "V",
    "s_burden": "S",
    "premature_burden": "Premature",
    "pauses": "Pauses",
    "af_burden": "AF",
}
_URGENT = {
    "vf_episodes": "VF",
    "complete_block_episodes": "Complete block",
    "high_grade_episodes": "High-grade block",
    "standstills": "Standstill",
    "non_capture_episodes": "No capture",
}
_URGENT_KINDS = {
    "silence": "Asystole or lead off",
    "long_interval": "Long interval",
    "svt": "SVT",
    "af": "AF",
    "flutter": "Flutter",
}
_RATES = ("hr_min", "hr_mean", "hr_max")


class HeaderPanel(Panel):
    analysis_id = "rhythm"

    def __init__(self) -> None:
        super().__init__()
        self.name = label(bold=True, scale=1.15)
        self.name.setMaximumWidth(360)
        self.details = ElidedLabel(quiet=True)
        self.figures = label(bold=True)
        self.synthetic, self.scope = label("SYNTHETIC", bold=True), label(bold=True)
        self.synthetic.setToolTip(SYNTHETIC_NOTICE)
        self.source, self.warnings = ElidedLabel(quiet=True), ElidedLabel()
        for badge in (self.synthetic, self.scope):
            badge.setStyleSheet(f"QLabel {{{BADGE}}}")
        self.urgent = label(bold=True)
        self.urgent.setStyleSheet(f"QLabel {{{_ALARM}}}")
        self.urgent.setToolTip("For a physician to confirm. These lead the Events workspace.")
        self.urgent.hide()
        top = row(self.name, self.synthetic, self.details, self.urgent, self.scope, gap=10)
        self.setLayout(
            column(top, row(self.figures, self.source, gap=18), self.warnings, margin=3, gap=1)
        )

    def bind(self, runner: Runner) -> None:
        super().bind(runner)
        runner.document.scope_changed.subscribe(self.redraw)
        runner.document.edited.subscribe(self.redraw)

    def refresh(self) -> None:
        document, recording, scope = self.document, self.document.recording, self.document.scope
        patient = recording.patient
        identifier = patient.identifier and f"ID {patient.identifier}"
        self.name.setText(patient.name or identifier or "Patient not named")
        self.synthetic.setVisible(recording.synthetic)
        start, length = recording.clock.describe_start(), format_duration(recording.duration_s)
        facts = replace(patient, name=None, identifier=patient.name and patient.identifier)
        details = (
            facts.describe(),
            f"born {patient.birth_date}" if patient.birth_date else "",
            patient.pacemaker and f"pacemaker: {patient.pacemaker}",
            f"recording {recording.name}",
            f"start {start}" + ": times are elapsed" * (not recording.clock.known),
            length,
        )
        self.details.setText("  ·  ".join(filter(None, details)))
        self.scope.setText(f"Only {scope.describe(recording.clock)}")
        self.scope.setVisible(scope.restricted)
        self.warnings.setText("Note: " + " ".join(recording.warnings))
        self.warnings.setVisible(bool(recording.warnings))
        state = self.runner.state(self.analysis_id)
        if document.awaited_beats:
            self.source.setText("The ECG has not been read to its end yet.")
        else:
            self.source.setText(f"Beats from {document.describe_beats()}")
        measures, shown = state.result.measures if state.result else {}, self.figures.text()
        self.figures.setText("    ".join(_figures(measures)) if measures else "…")
        urgent = list(_urgent(state.result)) if state.result else []
        self.urgent.setText("⚠ " + ", ".join(urgent))
        self.urgent.setVisible(bool(urgent))
        reasons = (m.reason for name, m in measures.items() if name in (*_RATES, *_SHORT_TITLES))
        told = [
            sentence(reason)
            for reason in dict.fromkeys(reasons)
            if reason and reason != NOT_BY_TIMING
        ]
        about = (
            "The rate is minimum / mean / maximum. V and S are shares of the beats, AF of the time."
            " AF includes flutter. Findings are for a physician to confirm."
        )
        self.figures.setToolTip(tool_tip(" ".join([about, *told])))
        if self.figures.text() != shown and measures and (layout := self.layout()):
            # Now, since the panels and analyses that waited for these figures come next.
            layout.activate()
            self.repaint()


def _urgent(rhythm: Result) -> Iterator[str]:
    measures = rhythm.measures
    for name, title in _URGENT.items():
        if measures[name].value:
            yield f"{title} × {measures[name].text}"
    runs = (e for e in episodes_of(rhythm.detail) if e.kind == "vt" and e.danger is Danger.URGENT)
    if beats := max((run.beats or 0 for run in runs), default=0):
        yield f"VT of {beats:,} beats"
    if (longest_s := measures["longest_pause"].value or 0) >= URGENT_PAUSE_S:
        yield f"Pause {longest_s:.1f} s"
    episodes = episodes_of(rhythm.detail)
    blocks = (e for e in episodes if e.kind == "av_block" and not e.alarm)
    yield from dict.fromkeys(
        f"{e.remark or '2°'} block" for e in blocks if e.danger is Danger.URGENT
    )
    kinds = {e.kind for e in episodes if e.kind in _URGENT_KINDS and e.danger is Danger.URGENT}
    yield from (title for kind, title in _URGENT_KINDS.items() if kind in kinds)


def _figures(measures: Mapping[str, Measure]) -> Iterator[str]:
    if measures["beats"].value is not None:
        yield f"Beats {measures['beats'].text}"
        rates = (measures[name].value for name in _RATES)
        yield "Rate " + " / ".join(NO_VALUE if r is None else f"{r:.0f}" for r in rates) + " bpm"
        if measures["v_burden"].reason:
            yield "V and S unknown"
        for name, title in _SHORT_TITLES.items():
            if measures[name].value is not None:
                yield f"{title} {measures[name].text}"
        if measures["flutter_burden"].value:
            yield f"(flutter {measures['flutter_burden'].text})"
    if measures["vt_episodes"].value:
        yield f"VT × {measures['vt_episodes'].text}"
    if count := (measures["av_block_episodes"].value or 0) - (
        measures["high_grade_episodes"].value or 0
    ):
        yield f"2° block × {count:,}"
