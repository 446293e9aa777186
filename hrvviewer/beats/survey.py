"""One pass over the ECG, a chunk at a time on every core: complexes, their looks, and quality.

Each chunk is read with margins wider than anything that bears on its results, so those do not
depend on where the chunks meet.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from hrvviewer.beats import conditioning
from hrvviewer.beats.conditioning import FRAME, FRAME_HZ, LEVEL_STEP_S, RATE_HZ, Habit
from hrvviewer.beats.jolts import SWING_LEVELS, swings
from hrvviewer.beats.networks.definitions import SIGNAL_REACH_S, SignalOutput, signal_network
from hrvviewer.beats.networks.layers import sigmoid, softmax
from hrvviewer.beats.networks.onnx_layers import compiled
from hrvviewer.beats.qrs import find_qrs
from hrvviewer.beats.quality import Conditions, conditions_in
from hrvviewer.beats.shapes import morphology
from hrvviewer.beats.spikes import Spikes
from hrvviewer.beats.waves.delineation import Mark, find_p_waves, mark_beats, wave_features
from hrvviewer.beats.waves.p_template import checked_p_waves, p_waves_among
from hrvviewer.model.arrays import Flags, Floats
from hrvviewer.model.parallel import map_on_all_cores
from hrvviewer.model.progress import Progress
from hrvviewer.model.recording import Lead
from hrvviewer.model.spans import merged

CHUNK_S = 3600
_MARGIN_S = conditioning.REACH_S + SIGNAL_REACH_S + morphology.REACH_S + 12
# The network works on tiles that fit the processor's cache.
_TILE_S = 240
_OUTLINE_LEADS = 3


@dataclass(frozen=True, eq=False)
class Complexes:
    """A row for each complex.

    `normality` is its weight in the patient's normal beat, and `marks` are by `Mark`.
    """

    time_s: Floats
    sureness: Floats
    normality: Floats
    features: Floats
    outline: Floats
    marks: Floats = field(default_factory=lambda: np.zeros((0, len(Mark))))

    def __post_init__(self) -> None:
        if len(self.marks) != len(self.time_s):
            object.__setattr__(self, "marks", np.zeros((len(self.time_s), len(Mark))))

    def taken(self, chosen: Flags) -> "Complexes":
        return Complexes(*(column[chosen] for column in vars(self).values()))


class Survey(NamedTuple):
    complexes: Complexes
    conditions: Conditions


@dataclass(frozen=True, eq=False)
class Scan:
    """`p_waves` has rows of peak, onset and confidence; `spikes` has an entry for each lead, and
    `swings` the (start, end) rows at each of `SWING_LEVELS`.
    """

    complexes: Complexes
    conditions: Conditions
    p_waves: Floats
    spikes: list[Spikes]
    swings: list[Floats]


def survey_leads(
    leads: Sequence[Lead], progress: Progress, models: Path | None = None, chunk_s: int = CHUNK_S
) -> Survey:
    scan = scan_leads(leads, progress, models, chunk_s)
    return Survey(scan.complexes, scan.conditions)


def scan_leads(
    leads: Sequence[Lead], progress: Progress, models: Path | None = None, chunk_s: int = CHUNK_S
) -> Scan:
    compiled(signal_network, "signal", 1, models)  # Once, before the threads ask for it.
    end_s = _end_s(leads)
    # Long recordings of many leads get shorter chunks, which keeps each worker's memory level.
    chunk_s = LEVEL_STEP_S * max(chunk_s // max(len(leads) // 3, 1) // LEVEL_STEP_S, 1)
    chunks = [(start_s, min(start_s + chunk_s, end_s)) for start_s in range(0, end_s, chunk_s)]
    # The chunks already fill the cores; threads within each product would only collide.
    with threadpool_limits(1, user_api="blas"):
        habits = [conditioning.habit_of(lead) for lead in leads]
        work = partial(_scan_chunk, leads, habits, models, progress)
        parts = list(map_on_all_cores(work, chunks, len(chunks), progress))
    found = [part.complexes for part in parts if len(part.complexes.time_s)] or [parts[0].complexes]
    columns = zip(*(vars(part).values() for part in found), strict=True)
    complexes = Complexes(*map(np.concatenate, columns))
    spikes = [Spikes.joined(lead) for lead in zip(*(part.spikes for part in parts), strict=True)]
    conditions = Conditions.joined([part.conditions for part in parts])
    p_waves = np.concatenate([part.p_waves for part in parts])
    swung = [merged(np.concatenate(rows)) for rows in zip(*(p.swings for p in parts), strict=True)]
    return Scan(complexes, conditions, p_waves, spikes, swung)


def _end_s(leads: Sequence[Lead]) -> int:
    return LEVEL_STEP_S * math.ceil(max(lead.duration_s for lead in leads) / LEVEL_STEP_S)


def _scan_chunk(
    leads: Sequence[Lead],
    habits: Sequence[Habit],
    models: Path | None,
    progress: Progress,
    chunk_s: tuple[int, int],
) -> Scan:
    start_s = max(chunk_s[0] - _MARGIN_S, -SIGNAL_REACH_S)
    end_s = min(chunk_s[1] + _MARGIN_S, _end_s(leads) + SIGNAL_REACH_S)
    signal, dead_by_lead, calm, spikes = [], [], [], []
    for lead, habit in zip(leads, habits, strict=True):
        progress.check()
        stretch = conditioning.read_stretch(lead, start_s, end_s)
        signal.append(conditioning.normalise(stretch.values_mv, habit))
        spikes.append(stretch.spikes.between(*chunk_s))
        dead_by_lead.append(stretch.dead)
        calm.append(conditioning.calm_frames(stretch.values_mv, habit))
    conditioned, dead = np.stack(signal), np.array(dead_by_lead)
    frames = read_frames(conditioned, models)
    progress.check()
    own = slice((chunk_s[0] - start_s) * FRAME_HZ, (chunk_s[1] - start_s) * FRAME_HZ)
    conditions = conditions_in(frames, dead, np.array(calm), own, start_s)
    p_waves = find_p_waves(frames, np.asarray(~dead.all(axis=0)))
    complexes = _complexes_in(conditioned, frames, dead, p_waves)
    mistaken = p_waves_among(conditioned, p_waves, complexes.time_s, complexes.marks)
    complexes = complexes.taken(~mistaken)
    p_waves = checked_p_waves(
        conditioned, p_waves, complexes.time_s, complexes.marks, complexes.normality
    )
    complexes = replace(complexes, time_s=complexes.time_s + start_s)
    p_waves[:, :2] += start_s
    swung = [start_s + swings(conditioned, dead, level) for level in SWING_LEVELS]

    def inside(time_s: Floats) -> Flags:
        return (time_s >= chunk_s[0]) & (time_s < chunk_s[1])

    return Scan(
        complexes.taken(inside(complexes.time_s)),
        conditions,
        p_waves[inside(p_waves[:, 0])],
        spikes,
        [rows[inside(rows[:, 0])] for rows in swung],
    )


def read_frames(conditioned: Floats, models: Path | None) -> SignalOutput:
    network, tiles = compiled(signal_network, "signal", 1, models), []
    frames, margin = conditioned.shape[1] // FRAME, SIGNAL_REACH_S * FRAME_HZ
    tile = FRAME_HZ * _TILE_S
    for start in range(0, frames, tile):
        first, stop = max(start - margin, 0), min(start + tile, frames)
        out = network(conditioned[:, None, first * FRAME : (stop + margin) * FRAME])
        tiles.append([values[..., start - first : stop - first] for values in out])
    return SignalOutput(*(np.concatenate(values, axis=-1) for values in zip(*tiles, strict=True)))


def _complexes_in(
    conditioned: Floats, frames: SignalOutput, dead: Flags, p_waves: Floats
) -> Complexes:
    time_s, sureness = find_qrs(sigmoid(frames.qrs) * ~dead.all(axis=0), frames.offset)
    if not len(time_s):
        return Complexes(time_s, time_s, time_s, np.zeros((0, 0)), np.zeros((0, 0)))
    frame = np.round(time_s * FRAME_HZ).astype(np.int64).clip(0, dead.shape[1] - 1)
    opinions, trust = softmax(frames.classes[:, frame].T, 1), softmax(frames.trust[:, frame].T, 1)
    noise = (trust * frames.noise[:, frame].T).sum(axis=1)
    normality = (opinions[:, 0] + 0.1 * opinions[:, 1]) ** 2 * sigmoid(-noise) + 1e-4
    position, normality = morphology.align(conditioned, time_s * RATE_HZ, normality)
    marks = mark_beats(frames, time_s)
    marks[:, : Mark.T_CONFIDENCE] += (time_s - position / RATE_HZ)[:, None]
    waves = wave_features(position / RATE_HZ, marks, p_waves, normality)
    traits = np.column_stack([opinions, waves[:, :4]])
    features, outline = morphology.describe(conditioned, position, normality, trust, traits)
    seen = [np.log(opinions + 1e-3) / 3 + 1, np.log(1.001 - sureness) / 3 + 1, noise.clip(-9) / 4]
    return Complexes(
        position / RATE_HZ,
        sureness.astype(np.float32),
        normality.astype(np.float32),
        np.column_stack([*seen, waves, features]).astype(np.float16),
        outline[:, :_OUTLINE_LEADS].reshape(len(position), -1).astype(np.float16),
        marks,
    )
