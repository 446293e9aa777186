"""ST episodes: known shifts laid on real ECGs, and the real episodes of edb."""

import csv
import itertools
import re
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.io import loadmat
from scipy.signal import resample_poly

from hrvviewer.document.document import Document
from hrvviewer.model.recording import Recording
from hrvviewer.model.spans import merged
from hrvviewer.plugin_host.host import installed_plugins
from hrvviewer.readers import read_recording
from hrvviewer.readers.wfdb.annotations import read_annotations
from hrvviewer.training.examples import leads_of
from hrvviewer.training.scoring.accuracy import samples_mv, with_samples
from hrvviewer.training.scoring.held_out import models_for, with_detection
from tests.evaluation.marked_records import held_out
from tests.support import DATA, analyse

RATE_HZ = 250
RAMP_S, PLATEAU_S = 40, 100
SHIFTS = ((60, 0, -150), (360, 1, 150), (660, 0, 250))
"""The start in seconds, the lead and the size in µV of each shift in 15 minutes."""
WANDER_MV, MUSCLE_MV = 0.15, 0.04
_MAT_START_S = {"e1304": 20.0}


def st_of(recording, **settings):
    return analyse(Document(recording, installed_plugins().analyses()), "st", **settings)


def with_shifts(recording, shifts=SHIFTS):
    """Each rises over the end of the QRS, is flat along the ST segment and fades in the T wave."""
    values_mv, waves = samples_mv(recording), recording.waves
    time_s = np.arange(values_mv.shape[1]) / recording.leads[0].fs_hz
    beat_s = recording.beats.time_s
    j_s = np.nanmedian(waves.qrs_end_s - waves.qrs_s)
    since_s = time_s - beat_s[(np.searchsorted(beat_s, time_s) - 1).clip(0)]
    shape = np.interp(since_s - j_s, (-0.02, 0.01, 0.12, 0.24), (0, 1, 1, 0))
    for start_s, lead, size_uv in shifts:
        corners_s = start_s + np.cumsum([0, RAMP_S, PLATEAU_S, RAMP_S])
        values_mv[lead] += shape * np.interp(time_s, corners_s, (0, size_uv, size_uv, 0)) / 1000
    return with_samples(recording, values_mv)


@cache
def _noise_mv(kind):
    noise_mv = samples_mv(read_recording(DATA / "nstdb" / f"{kind}.hea"))
    noise_mv = resample_poly(noise_mv - noise_mv.mean(axis=1, keepdims=True), 25, 36, axis=1)
    return noise_mv / noise_mv.std(axis=1, keepdims=True)


def with_noise(recording, seed):
    """nstdb's baseline wander and muscle noise, from a seeded place."""
    values_mv = samples_mv(recording)
    columns = np.random.default_rng(seed).integers(400_000) + np.arange(values_mv.shape[1])
    for kind, size_mv in (("bw", WANDER_MV), ("ma", MUSCLE_MV)):
        values_mv += size_mv * np.take(_noise_mv(kind), columns, axis=1, mode="wrap")
    return with_samples(recording, values_mv)


def shift_outcomes(path, seed):
    """For each shift its size, the error of its measure and whether it was found; false episodes.

    None if the record's own ST cannot be assessed or has episodes. The error is that of the level
    along the plateau, against the record's own level there without the shift and the noise.
    """
    clean = st_of(held_out(path))
    if clean.measures["episodes"].value != 0 or clean.measures["shifts"].value:
        return None
    changed = with_noise(with_shifts(held_out(path)), seed)
    result = st_of(with_detection(changed, models_for(path)))
    episodes, outcomes = result.tables["episodes"].records(), []
    for start_s, lead, size_uv in SHIFTS:
        end_s, names = start_s + 2 * RAMP_S + PLATEAU_S, (held_out(path).leads, changed.leads)
        own_uv, new_uv = (
            _plateau_uv(one, leads[lead].name, start_s)
            for one, leads in zip((clean, result), names, strict=True)
        )
        hits = [
            row
            for row in episodes
            if row["lead"] == changed.leads[lead].name
            and row["deviation_uv"] * size_uv > 0
            and row["start_s"] < end_s
            and row["end_s"] > start_s
        ]
        episodes = [row for row in episodes if row not in hits]
        extreme_uv = max((row["deviation_uv"] for row in hits), key=abs, default=np.nan)
        outcomes.append((size_uv, new_uv - own_uv - size_uv, extreme_uv - size_uv))
    return outcomes, len(episodes)


def _plateau_uv(result, name, start_s):
    for line in result.plots["level"].layers if result.plots else ():
        if line.label == name:
            flat = np.abs(line.x - start_s - RAMP_S - PLATEAU_S / 2) < PLATEAU_S / 2 - 7
            if (flat := flat & np.isfinite(line.y)).any():
                return np.median(line.y[flat])
    return np.nan


def known_shifts():
    paths = sorted((DATA / "qtdb").glob("*.hea"))
    records = [found for seed, path in enumerate(paths) if (found := shift_outcomes(path, seed))]
    size_uv, error_uv, extreme_uv = np.concatenate([outcomes for outcomes, _ in records]).T
    within = np.abs(error_uv) <= 25
    yield (
        f"Known shifts in {len(records)} records of qtdb: error of the level",
        f"{np.nanmean(error_uv):+.0f} ± {np.nanstd(error_uv):.0f} µV; "
        f"{within.sum()} of {len(within)} within 25 µV; {np.isnan(error_uv).sum()} not measured",
        "95 % within 25 µV",
        within.mean() >= 0.95,
    )
    outward_uv = extreme_uv * np.sign(size_uv)
    yield (
        "An episode's extreme beyond the shift, which includes the record's own drift",
        f"{np.nanmean(outward_uv):+.0f} ± {np.nanstd(outward_uv):.0f} µV",
        "",
        None,
    )
    found = np.isfinite(extreme_uv[np.abs(size_uv) == 150])
    words = f"{found.sum()} of {len(found)}, {100 * found.mean():.0f} %"
    yield "Episodes of 150 µV found", words, "95 %", found.mean() >= 0.95
    false = sum(count for _, count in records)
    yield "False episodes beside them", f"{false} in {len(records) / 4:.1f} h", "", None


@dataclass(frozen=True)
class Excerpt:
    name: str
    recording: Recording
    start_s: float


def edb_excerpts():
    """An hour each of three records that no weights saw, and qtdb's quarters of an hour."""
    for path in sorted((DATA / "edb").glob("*m.mat")):
        leads, name = leads_of(loadmat(path)["val"] / 200, RATE_HZ), path.stem.removesuffix("m")
        recording = Recording(name, "edb", leads[0].duration_s, leads=leads)
        yield Excerpt(name, with_detection(recording, None), _MAT_START_S.get(name, 0.0))
    with (DATA / "qtdb" / "origin.tsv").open(newline="") as file:
        for name, source, start_s in list(csv.reader(file, delimiter="\t"))[1:]:
            if (DATA / "edb" / f"{source}.atr").exists():
                yield Excerpt(source, held_out(DATA / "qtdb" / f"{name}.hea"), float(start_s))


def marked_episodes(excerpt):
    """Rows of lead, sign, start, extreme and end, in the excerpt's time."""
    marks, begun, rows = read_annotations(DATA / "edb" / f"{excerpt.name}.atr", RATE_HZ), {}, []
    for index, text in sorted(marks.texts.items()):
        if found := re.match(r"([(A]?)ST(\d)([+-])", text):
            key, at_s = (int(found[2]), int(found[3] + "1")), marks.time_s[index] - excerpt.start_s
            begun.setdefault(key, []).append(at_s)
            if not found[1]:
                start_s, *_, extreme_s, end_s = [begun[key][0], *begun.pop(key)]
                rows.append((*key, start_s, extreme_s, end_s))
    return rows


def episode_outcomes(excerpt, result, *, by_lead, tables=("episodes",)):
    """Whether each marked episode was found, and how many found ones meet no mark.

    One counts if its marked extreme lies in the excerpt. Unless `by_lead`, episodes that overlap
    in the two leads are one.
    """
    names, marked = [lead.name for lead in excerpt.recording.leads], marked_episodes(excerpt)
    found = [
        (names.index(row["lead"]), np.sign(row["deviation_uv"]), row["start_s"], row["end_s"])
        for table in tables
        for row in result.tables[table].records()
    ]
    hits, false = [], 0
    for key in itertools.product((0, 1), (-1, 1)) if by_lead else [None]:
        own = [row for row in marked if key in (None, row[:2])]
        marked_s = merged(np.array([(row[2], row[4]) for row in own]))
        found_s = merged(np.array([row[2:] for row in found if key in (None, row[:2])]))
        meets = (found_s[:, :1] < marked_s[:, 1]) & (found_s[:, 1:] > marked_s[:, 0])
        extremes_s = [row[3] for row in own if 0 <= row[3] < excerpt.recording.duration_s]
        hits += meets.any(axis=0)[np.unique(np.searchsorted(marked_s[:, 1], extremes_s))].tolist()
        false += int((~meets.any(axis=1)).sum())
    return hits, false


def real_episodes():
    """The target is for episodes. What is listed but not counted is given beside it."""
    excerpts = list(edb_excerpts())
    for words, shortest_s, tables in (
        ("found from 30 s", 30, ("episodes",)),
        ("found from 60 s", 60, ("episodes",)),
        ("listed by default, counted or not", 60, ("episodes", "brief", "wide_qrs")),
    ):
        pairs = [(one, st_of(one.recording, shortest_s=shortest_s)) for one in excerpts]
        counted = len(tables) == 1
        seen = [
            one.recording.duration_s
            for one, result in pairs
            if result.measures["episodes"].value is not None or not counted
        ]
        hours = sum(seen) / 3600
        for by_lead in (False, True):
            outcomes = (episode_outcomes(*p, by_lead=by_lead, tables=tables) for p in pairs)
            hits, false = zip(*outcomes, strict=True)
            found = np.concatenate(hits)
            yield (
                f"edb's episodes {words}, {'by' if by_lead else 'any'} lead",
                f"{found.sum():.0f} of {len(found)} in {sum(map(bool, hits))} records, "
                f"{100 * found.mean():.0f} %; "
                f"{sum(false) / hours:.2f} false an hour in {hours:.1f} h",
                "80 %" if counted else "",
                found.mean() >= 0.8 if counted else None,
            )
