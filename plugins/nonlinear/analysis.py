"""The declaration of the nonlinear analysis, and how its result is put together."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from hrvviewer.api import (
    BESIDE_THE_BEATS,
    Analysis,
    Axis,
    Column,
    Line,
    NotComputableError,
    Parameter,
    Plot,
    Points,
    Progress,
    Quantity,
    Result,
    Settings,
    Study,
    Table,
    measures_of,
)

from .entropy import Block, entropy_blocks
from .fluctuation import Scaling, scaling_of

_SMALLEST_BOX = 4
_LOOKS = {"alpha1": ("α1", "primary"), "alpha2": ("α2", "accent")}


class NonlinearHrv(Analysis):
    id = "nonlinear"
    title = "Nonlinear HRV"
    dock_title = "Nonlinear"
    group = "HRV"
    ignores = BESIDE_THE_BEATS
    help = (
        "Detrended fluctuation analysis (DFA) tells how the fluctuation of the NN intervals grows "
        "with the number of beats looked at: α1 over a few beats, α2 over tens of them. Random "
        "intervals give about 0.5, 1/f noise gives 1, and a smooth drift 1.5 or more.\n\n"
        "Sample entropy tells how seldom two short runs of intervals that are alike stay alike "
        "for one more beat. A regular pattern gives 0. Long recordings are cut into blocks, and "
        "the mean is given.\n\n"
        "Both use only adjacent NN intervals, and never join them across ectopy, noise or AF.\n\n"
        "Limits: values compare only at equal settings, and sample entropy also depends on the "
        "recorder's sampling rate. Unmarked ectopic beats lower α1."
    )
    parameters = (
        Parameter("alpha1_to", "Largest box for α1", int, 16, "beats", (6, 32)),
        Parameter("alpha2_from", "Smallest box for α2", int, 16, "beats", (6, 64)),
        Parameter("alpha2_to", "Largest box for α2", int, 64, "beats", (16, 256)),
        Parameter("dimension", "Entropy: run length m", int, 2, limits=(1, 4)),
        Parameter("tolerance", "Entropy: tolerance r", float, 0.2, "SD", (0.05, 1)),
        Parameter(
            "block",
            "Entropy: longest block",
            int,
            5000,
            "beats",
            (500, 20_000),
            help="Each block has its own standard deviation, and so its own tolerance.",
        ),
    )
    quantities = (
        Quantity("alpha1", "DFA α1"),
        Quantity("alpha2", "DFA α2"),
        Quantity("sample_entropy", "Sample entropy"),
    )
    table_names = ("fluctuation", "entropy")
    headline = ("alpha1", "alpha2", "sample_entropy")

    def run(self, study: Study, settings: Settings, progress: Progress) -> Result:
        study.require_sinus_rhythm()
        rr_ms, normal = 1000 * study.intervals.rr_s, study.normal
        boxes = {
            "alpha1": (_SMALLEST_BOX, settings["alpha1_to"]),
            "alpha2": (settings["alpha2_from"], settings["alpha2_to"]),
        }
        values: dict[str, float | str] = {}
        scalings, blocks = {}, []
        for name, (smallest, largest) in boxes.items():
            try:
                scalings[name] = scaling_of(rr_ms, normal, smallest, largest, progress)
                values[name] = scalings[name].alpha
            except NotComputableError as error:
                values[name] = str(error)
        try:
            length, tolerance, most = (settings[n] for n in ("dimension", "tolerance", "block"))
            blocks = entropy_blocks(rr_ms, normal, length, tolerance, most, progress)
            values["sample_entropy"] = float(np.mean([block.entropy for block in blocks]))
        except NotComputableError as error:
            values["sample_entropy"] = str(error)
        return Result(
            measures_of(self, values),
            {"fluctuation": _fluctuation_table(scalings), "entropy": _entropy_table(study, blocks)},
            {"fluctuation": _plot(scalings)} if scalings else {},
            notes=tuple(_notes(study, blocks)),
        )


def _notes(study: Study, blocks: Sequence[Block]) -> Iterator[str]:
    if reason := study.beats.why_no_classes:
        yield f"Ectopic beats may remain: {reason}."
    step_ms = 1000 * study.beats.resolution_s
    if (coarse := sum(block.tolerance_ms < step_ms for block in blocks)) > len(blocks) / 4:
        where = f"In {coarse} of {len(blocks)} blocks the" if len(blocks) > 1 else "The"
        yield (
            f"{where} entropy's tolerance is finer than the timing of the beats "
            f"({step_ms:.2g} ms), so the entropy reflects the recorder as well as the heart."
        )


def _plot(scalings: Mapping[str, Scaling]) -> Plot:
    layers: list[Line | Points] = []
    for name, scaling in scalings.items():
        (symbol, colour), sizes = _LOOKS[name], scaling.sizes.astype(float)
        layers.append(Points(sizes, scaling.fluctuation_ms, colour=colour, size=3))
        layers.append(Line(sizes, scaling.fitted_ms, f"{symbol} = {scaling.alpha:.2f}", colour, 1))
    x, y = Axis("Box size", "beats", log=True), Axis("Fluctuation", "ms", log=True)
    return Plot("Detrended fluctuation", x, y, tuple(layers))


def _fluctuation_table(scalings: Mapping[str, Scaling]) -> Table:
    columns = (
        Column("exponent", "For", wording={name: looks[0] for name, looks in _LOOKS.items()}),
        Column("box", "Box size (beats)"),
        Column("fluctuation_ms", "Fluctuation (ms)"),
    )
    rows = tuple(
        (name, size, value_ms)
        for name, scaling in scalings.items()
        for size, value_ms in zip(scaling.sizes.tolist(), scaling.fluctuation_ms, strict=True)
    )
    return Table("Detrended fluctuation", columns, rows, printed=False)


def _entropy_table(study: Study, blocks: Sequence[Block]) -> Table:
    columns = (
        Column("start_s", "Start", clock=True),
        Column("nn_count", "NN intervals"),
        Column("tolerance_ms", "Tolerance (ms)"),
        Column("sample_entropy", "Sample entropy"),
    )
    start_s = study.intervals.start_s
    rows = tuple((start_s[b.first], b.intervals, b.tolerance_ms, b.entropy) for b in blocks)
    return Table("Sample entropy by block", columns, rows, printed=False)
