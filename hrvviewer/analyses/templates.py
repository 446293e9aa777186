"""The morphology templates: how many beats each holds, and what they look like."""

import numpy as np

from hrvviewer.analyses.parameters import Settings
from hrvviewer.analyses.protocol import Analysis, Need, Part, Quantity, measures_of
from hrvviewer.analyses.study import Study
from hrvviewer.model.arrays import Floats
from hrvviewer.model.beats import NO_TEMPLATE, BeatClass
from hrvviewer.model.errors import NotComputableError
from hrvviewer.model.plot import Axis, Line, Plot
from hrvviewer.model.progress import Progress
from hrvviewer.model.recording import Lead
from hrvviewer.model.result import Cell, Column, Result, Table
from hrvviewer.model.scope import within_ranges

WAVE_S = (-0.28, 0.44)
_SAMPLED_BEATS = 15
_PLOTTED_OF_A_CLASS = 3


def beat_waves_mv(lead: Lead, time_s: Floats) -> tuple[Floats, Floats]:
    """Seconds from the beat, and a row for each beat with its baseline at 0."""
    lag_s = np.arange(*WAVE_S, 1 / min(lead.fs_hz, 500))
    waves_mv = np.zeros((len(time_s), len(lag_s)))
    for wave_mv, at_s in zip(waves_mv, time_s, strict=True):
        wave_mv[:] = np.interp(at_s + lag_s, *lead.window(at_s + WAVE_S[0], at_s + WAVE_S[1]))
    return lag_s, waves_mv - np.median(waves_mv, axis=1, keepdims=True)


def typical_wave_mv(lead: Lead, time_s: Floats) -> tuple[Floats, Floats]:
    """The median of a few beats spread over `time_s`; NaN if the lead shows none of them."""
    lag_s, waves_mv = beat_waves_mv(lead, time_s[:: -(-len(time_s) // _SAMPLED_BEATS)])
    whole_mv = waves_mv[np.isfinite(waves_mv).all(axis=1)]
    return lag_s, np.median(whole_mv, axis=0) if len(whole_mv) else waves_mv[0]


class Templates(Analysis):
    id = "templates"
    title = "Templates"
    group = "Rhythm"
    ignores = frozenset(Part) - {Part.BEATS, Part.TEMPLATES}
    help = (
        "Beats of one class that look alike form a template. Normal and supraventricular beats "
        "share theirs, since they differ in timing only. Each curve is the median of up to "
        f"{_SAMPLED_BEATS} beats.\n\n"
        "Limits: posture and noise split one origin into several templates, so their number is "
        "not the number of ectopic foci."
    )
    needs = frozenset({Need.BEATS, Need.ECG})
    quantities = (Quantity("templates", "Templates"), Quantity("v_templates", "V templates"))
    table_names = ("templates",)
    headline = ("templates", "v_templates")

    def run(self, study: Study, settings: Settings, progress: Progress) -> Result:
        beats, lead = study.beats, study.recording.leads[0]
        if beats.template is None:
            raise NotComputableError("the shapes of the beats have not been compared")
        chosen = within_ranges(beats.time_s, beats.time_s, study.ranges_s)
        template, label, time_s = beats.template[chosen], beats.label[chosen], beats.time_s[chosen]
        rows: list[tuple[Cell, ...]] = []
        lines: list[Line] = []
        for number in np.unique(template[template != NO_TEMPLATE]).tolist():
            progress.check()
            members = np.flatnonzero(template == number)
            name = BeatClass(int(np.bincount(label[members]).argmax())).name
            example_s = float(time_s[members[len(members) // 2]])
            rows.append((number, name, len(members), 100 * len(members) / len(label), example_s))
            if (earlier := sum(row[1] == name for row in rows) - 1) < _PLOTTED_OF_A_CLASS:
                lag_s, wave_mv = typical_wave_mv(lead, time_s[members])
                title, colour = f"{number}: {name}, {len(members):,}", f"class_{name}"
                width = 1 if earlier else 2
                lines.append(Line(1000 * lag_s, wave_mv, title, colour, width, earlier == 2))
        columns = (
            Column("template", "Template"),
            Column("class", "Class"),
            Column("beats", "Beats"),
            Column("share", "Share (%)"),
            Column("example_s", "Example", clock=True),
        )
        plot = Plot(
            "Template shapes",
            Axis("Time from the beat", "ms"),
            Axis(lead.name, "mV" if lead.calibrated else "unit unknown"),
            tuple(lines),
            f"Up to {_PLOTTED_OF_A_CLASS} templates of each class. Beats in noise count too.",
        )
        values = {"templates": len(rows), "v_templates": sum(row[1] == "V" for row in rows)}
        table = Table("Beats by template", columns, tuple(rows))
        return Result(measures_of(self, values), {"templates": table}, {"shapes": plot})
