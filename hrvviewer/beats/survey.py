"""One pass over the ECG, a chunk at a time on every core: complexes, their looks, and quality.

Each chunk is read with margins wider than anything that bears on its results, so those do not
depend on where the chunks meet.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from hrvviewer.beats import conditioning, morphology
from hrvviewer.beats.conditioning import FRAME, FRAME_HZ, LEVEL_STEP_S, RATE_HZ, Habit
from hrvviewer.beats.layers import Layers, load_layers, sigmoid, softmax
from hrvviewer.beats.networks import SIGNAL_REACH_S, SignalOutput, signal_network
from hrvviewer.beats.qrs import find_qrs
from hrvviewer.beats.quality import Conditions, conditions_in
from hrvviewer.model.arrays import Flags, Floats
from hrvviewer.model.parallel import map_on_all_cores
from hrvviewer.model.progress import Progress
from hrvviewer.model.recording import Lead

CHUNK_S = 3600
_MARGIN_S = conditioning.REACH_S + SIGNAL_REACH_S + morphology.REACH_S + 12
# The network works on tiles that fit the processor's cache.
_TILE_S = 244
_TILE_MARGIN_S = 6
_OUTLINE_LEADS = 3


@dataclass(frozen=True, eq=False)
class Complexes:
    """A row for each complex. `normality` is its weight in the patient's normal beat."""

    time_s: Floats
    sureness: Floats
    normality: Floats
    features: Floats
    outline: Floats

    def taken(self, chosen: Flags) -> "Complexes":
        return Complexes(*(column[chosen] for column in vars(self).values()))


class Survey(NamedTuple):
    complexes: Complexes
    conditions: Conditions


def survey_leads(
    leads: Sequence[Lead], progress: Progress, models: Path | None = None, chunk_s: int = CHUNK_S
) -> Survey:
    layers = load_layers("signal", models)
    end_s = LEVEL_STEP_S * math.ceil(max(lead.duration_s for lead in leads) / LEVEL_STEP_S)
    # Long recordings of many leads get shorter chunks, which keeps each worker's memory level.
    chunk_s = LEVEL_STEP_S * max(chunk_s // max(len(leads) // 3, 1) // LEVEL_STEP_S, 1)
    chunks = [(start_s, min(start_s + chunk_s, end_s)) for start_s in range(0, end_s, chunk_s)]
    # The chunks already fill the cores; threads within each product would only collide.
    with threadpool_limits(1, user_api="blas"):
        habits = [conditioning.habit_of(lead) for lead in leads]
        work = partial(_survey_chunk, leads, habits, layers, progress)
        parts = list(map_on_all_cores(work, chunks, len(chunks), progress))
    found = [part.complexes for part in parts if len(part.complexes.time_s)] or [parts[0].complexes]
    columns = zip(*(vars(part).values() for part in found), strict=True)
    complexes = Complexes(*map(np.concatenate, columns))
    return Survey(complexes, Conditions.joined([part.conditions for part in parts]))


def _survey_chunk(
    leads: Sequence[Lead],
    habits: Sequence[Habit],
    layers: Layers,
    progress: Progress,
    chunk_s: tuple[int, int],
) -> Survey:
    start_s, end_s = chunk_s[0] - _MARGIN_S, chunk_s[1] + _MARGIN_S
    signal, dead_by_lead, calm = [], [], []
    for lead, habit in zip(leads, habits, strict=True):
        progress.check()
        stretch = conditioning.read_stretch(lead, start_s, end_s)
        signal.append(conditioning.normalise(stretch.values_mv, habit))
        dead_by_lead.append(stretch.dead)
        calm.append(conditioning.calm_frames(stretch.values_mv, habit))
    conditioned, dead = np.stack(signal), np.array(dead_by_lead)
    frames = _read_frames(layers, conditioned)
    progress.check()
    own = slice(_MARGIN_S * FRAME_HZ, -_MARGIN_S * FRAME_HZ)
    conditions = conditions_in(frames, dead, np.array(calm), own, start_s)
    complexes = _complexes_in(conditioned, frames, dead)
    time_s = complexes.time_s + start_s
    kept = (time_s >= chunk_s[0]) & (time_s < chunk_s[1])
    return Survey(replace(complexes, time_s=time_s).taken(kept), conditions)


def _read_frames(layers: Layers, conditioned: Floats) -> SignalOutput:
    tiles = []
    frames, margin = conditioned.shape[1] // FRAME, _TILE_MARGIN_S * FRAME_HZ
    for start in range(0, frames, _TILE_S * FRAME_HZ):
        first, stop = max(start - margin, 0), min(start + _TILE_S * FRAME_HZ, frames)
        out = signal_network(layers, conditioned[:, None, first * FRAME : (stop + margin) * FRAME])
        tiles.append([values[..., start - first : stop - first] for values in out])
    return SignalOutput(*(np.concatenate(values, axis=-1) for values in zip(*tiles, strict=True)))


def _complexes_in(conditioned: Floats, frames: SignalOutput, dead: Flags) -> Complexes:
    time_s, sureness = find_qrs(sigmoid(frames.qrs) * ~dead.all(axis=0), frames.offset)
    if not len(time_s):
        return Complexes(time_s, time_s, time_s, np.zeros((0, 0)), np.zeros((0, 0)))
    frame = np.round(time_s * FRAME_HZ).astype(np.int64).clip(0, dead.shape[1] - 1)
    opinions, trust = softmax(frames.classes[:, frame].T, 1), softmax(frames.trust[:, frame].T, 1)
    noise = (trust * frames.noise[:, frame].T).sum(axis=1)
    normality = (opinions[:, 0] + 0.1 * opinions[:, 1]) ** 2 * sigmoid(-noise) + 1e-4
    position, normality = morphology.align(conditioned, time_s * RATE_HZ, normality)
    features, outline = morphology.describe(conditioned, position, normality, trust, opinions)
    seen = [np.log(opinions + 1e-3) / 3 + 1, np.log(1.001 - sureness) / 3 + 1, noise.clip(-9) / 4]
    return Complexes(
        position / RATE_HZ,
        sureness.astype(np.float32),
        normality.astype(np.float32),
        np.column_stack([*seen, features]).astype(np.float16),
        outline[:, :_OUTLINE_LEADS].reshape(len(position), -1).astype(np.float16),
    )
