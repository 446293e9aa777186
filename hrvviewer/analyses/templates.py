"""The morphology templates: how many beats each holds, and what they look like."""

from collections.abc import Sequence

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
_COMPARED_S = np.arange(-0.2, 0.3, 0.01)
_COMPARED_LEADS = 3
_BLOCK_S, _SKIPPED_S = 600.0, 30.0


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


def shape_distances_mv(leads: Sequence[Lead], time_s: Floats, progress: Progress) -> Floats:
    """How far each beat lies from their median shape, as the root mean square over the leads.

    The signal is read in blocks, leaving out the long stretches that hold none of the beats.
    """
    leads, squares = leads[:_COMPARED_LEADS], np.zeros(len(time_s))
    breaks = (np.diff(time_s) > _SKIPPED_S) | (np.diff(time_s // _BLOCK_S) > 0)
    blocks = np.split(np.arange(len(time_s)), np.flatnonzero(breaks) + 1)
    for done, lead in enumerate(leads):
        typical_mv = np.nan_to_num(np.interp(_COMPARED_S, *typical_wave_mv(lead, time_s)))
        lags = np.round(_COMPARED_S * lead.fs_hz).astype(int)
        for block in blocks:
            progress.report((done + block[0] / len(time_s)) / len(leads))
            at = np.round(time_s[block] * lead.fs_hz).astype(int)
            values_mv = lead.read_mv(at[0] + lags[0], at[-1] + lags[-1] + 1)
            waves_mv = values_mv[(at - at[0] - lags[0])[:, None] + lags]
            # The variance takes no notice of the baseline. A lead that is off says nothing.
            squares[block] += np.nan_to_num((waves_mv - typical_mv).var(axis=1))
    return np.sqrt(squares / len(leads))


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
