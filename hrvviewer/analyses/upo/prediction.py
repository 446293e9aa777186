"""Short-term prediction by Sugihara and May's simplex method."""

import numpy as np

from hrvviewer.analyses.deferred import spatial
from hrvviewer.analyses.parameters import Parameter, Settings
from hrvviewer.analyses.protocol import Quantity, measures_of
from hrvviewer.analyses.study import Study
from hrvviewer.analyses.upo.recurrence import Embedding
from hrvviewer.analyses.upo.segment import RATE_HZ
from hrvviewer.analyses.upo.settings import (
    OnRequest,
    describe_segment,
    embedding_of,
    segment_of,
    shared_except,
)
from hrvviewer.model.arrays import Floats
from hrvviewer.model.errors import NotComputableError
from hrvviewer.model.plot import Axis, Line, Plot
from hrvviewer.model.progress import Progress
from hrvviewer.model.result import Column, Result, Table

_FEWEST_ORIGINS = 300


def prediction_skill(
    series: Floats, embedding: Embedding, steps: int, progress: Progress
) -> Floats:
    """The correlation of forecast and truth 1 to `steps` samples ahead.

    The second half is forecast from what followed the d + 1 most similar points in the first.
    """
    latest = embedding.offsets[-1]
    past, future = np.array_split(series, 2)
    origins = len(future) - latest - steps
    if origins < _FEWEST_ORIGINS:
        raise NotComputableError("the stretch is too short to predict so far ahead")
    distance, nearest = spatial.KDTree(embedding.points(past)[:origins]).query(
        embedding.points(future)[:origins], embedding.dimension + 1
    )
    weights = np.exp(-distance / np.maximum(distance[:, :1], 1e-12))
    weights /= weights.sum(axis=1, keepdims=True)
    skill = np.empty(steps)
    for step in range(1, steps + 1):
        progress.report(step / steps)
        forecast = (past[nearest + latest + step] * weights).sum(axis=1)
        skill[step - 1] = np.corrcoef(forecast, future[latest + step :][:origins])[0, 1]
    return skill


class Prediction(OnRequest):
    id = "prediction"
    title = "Short-term prediction"
    help = (
        "The second half of the stretch at the cursor is predicted from similar moments in the "
        "first half. The curve is the correlation ρ between prediction and ECG as the prediction "
        "reaches further ahead. It stays high for a strictly periodic signal and is near zero "
        "throughout for white noise.\n\n"
        "Limits. The paper reads a falling curve as a sign of chaos, but ordinary variation of the "
        "RR interval makes it fall as well. The paper used a variant of this method that it does "
        "not describe, so the curves need not match."
    )
    parameters = (Parameter("horizon_s", "Furthest prediction", float, 4.0, "s", (0.1, 20)),)
    shared = shared_except("epsilon")
    quantities = (
        Quantity("rho_next", "ρ one sample ahead"),
        Quantity("half_life", "ρ first falls below 0.5 after", "s"),
    )
    table_names = ("skill",)
    headline = ("half_life",)

    def run(self, study: Study, settings: Settings, progress: Progress) -> Result:
        segment = segment_of(study, settings)
        steps = round(settings["horizon_s"] * RATE_HZ)
        skill = prediction_skill(segment.series, embedding_of(settings), steps, progress)
        ahead_s = np.arange(1.0, steps + 1) / RATE_HZ
        lost_s = ahead_s[skill < 0.5]
        values = {
            "rho_next": skill[0],
            "half_life": lost_s[0] if len(lost_s) else "ρ stays above 0.5 throughout",
        }
        columns = Column("ahead_s", "Ahead (s)"), Column("rho", "ρ")
        rows = tuple(zip(ahead_s.tolist(), skill.tolist(), strict=True))
        axes = (
            Axis("Prediction time", "s"),
            Axis("Correlation ρ", limits=(min(skill.min(), 0), 1.02)),
        )
        return Result(
            measures_of(self, values),
            {"skill": Table("Prediction values", columns, rows, printed=False)},
            {"skill": Plot("Prediction curve", *axes, (Line(ahead_s, skill),))},
            notes=describe_segment(study, settings, segment),
        )
