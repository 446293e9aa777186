"""From the class network's chances to labels that agree within a patient."""

import numpy as np

from hrvviewer.beats.networks.definitions import FINAL_CLASSES
from hrvviewer.beats.shapes.lookalikes import among_lookalikes, unchanging_shape
from hrvviewer.beats.survey import Complexes
from hrvviewer.model.arrays import Flags, Floats, Ints, moving_quantile, moving_sum, runs_of
from hrvviewer.model.beats import BeatClass
from hrvviewer.model.label_odds import LabelOdds
from hrvviewer.model.waves import SEEN, entries, p_wave_before

_SUPRAVENTRICULAR_SHARE = 0.45
_VENTRICULAR_CHANCE = 0.4
_POOLED_SAY = 0.3
_CONDUCTED_SHARE = 0.2
_EARLY = 0.9
_SAME_PR_S = 0.03
_JUMP = 1.2
_LONGEST_RUN, _FEWEST_SINUS_BEATS = 300, 12
_FEWEST_IN_RUN, _STRICT, _SLOW_S, _USUAL_SHARE = 3, 40.0, 0.65, 0.15
_FUSION_PR_S = 0.02
_SURE, _OWN_SAY, _SHAPE_SAY = 0.003, 0.6, 0.1
_OPENING_BEATS, _ODD_BEATS, _FAST_S, _BELOW_SINUS = 4, 3, 0.6, 0.8


def pooled_by_shape(chances: Floats, complexes: Complexes) -> Floats:
    """Two rows: the mean chance of V among each beat's look-alikes, and the log of their share."""
    ventricular = chances[FINAL_CLASSES.index(BeatClass.V)]
    return among_lookalikes(complexes.outline, ventricular, ventricular[:, None]).T


def odds_against(chances: Floats, pooled: Floats) -> Ints:
    """The codes of `LabelOdds`, from each beat's own chances and those of its look-alikes."""
    codes = np.empty((chances.shape[1], len(BeatClass)), dtype=np.uint8)
    for beat_class, chance in zip(FINAL_CLASSES, chances, strict=True):
        unlike = 1 - pooled[0] if beat_class is BeatClass.V else pooled[0]
        own, by_shape = (np.log((p + _SURE) / (1 - p + _SURE)) for p in (1 - chance, unlike))
        codes[:, beat_class] = LabelOdds.coded(_OWN_SAY * own + _SHAPE_SAY * by_shape)
    return codes


def labels_of(chances: Floats, pooled: Floats, complexes: Complexes, p_waves: Floats) -> Ints:
    """`chances` are (class, beat), by `FINAL_CLASSES`. Pacing is decided elsewhere."""
    time_s, chance = complexes.time_s, dict(zip(FINAL_CLASSES, chances, strict=True))
    rr_s = np.diff(time_s, prepend=2 * time_s[0] - time_s[1])
    p_peak_s = p_waves[p_waves[:, 2] > SEEN, 0]
    pr_s = time_s - entries(p_peak_s, p_wave_before(p_peak_s, time_s))
    ventricular, (alike, log_share) = chance[BeatClass.V], pooled
    is_v = ventricular + _POOLED_SAY * (alike - ventricular) > _VENTRICULAR_CHANCE
    # The patient's usual beat, however wide, is no escape rhythm.
    unhurried = rr_s > np.maximum(_SLOW_S, 0.9 * moving_quantile(rr_s, 4, 0.75))
    is_v &= ~(unhurried & (log_share > np.log(_USUAL_SHARE)))
    is_v &= ~_conducted_runs(is_v, complexes.outline, pr_s)
    conducted = chance[BeatClass.N] + chance[BeatClass.S] + chance[BeatClass.P]
    verdicts = {
        BeatClass.Q: chance[BeatClass.Q] > 0.5,
        BeatClass.F: (chance[BeatClass.F] > conducted) & ~is_v,
        BeatClass.V: is_v,
        BeatClass.S: chance[BeatClass.S] > _SUPRAVENTRICULAR_SHARE * conducted,
    }
    label = np.select(list(verdicts.values()), list(verdicts), BeatClass.N)
    label[(label == BeatClass.V) & _has_own_p_wave(time_s, pr_s, label)] = BeatClass.F
    label[_never_early(time_s, label)] = BeatClass.N
    blocked = np.diff(np.searchsorted(p_peak_s, time_s), prepend=0) > 1
    label[_rest_of_runs(rr_s, label, blocked)] = BeatClass.S
    label[_lasting_tachycardias(rr_s, label, blocked)] = BeatClass.S
    return label


def _conducted_runs(is_v: Flags, outline: Floats, pr_s: Floats) -> Flags:
    """Runs in the very shape of beats that elsewhere follow P waves at a steady PR."""
    starts, stops = runs_of(is_v)
    found, long = np.zeros(len(is_v), dtype=bool), stops - starts >= _FEWEST_IN_RUN
    if not long.any():
        return found
    steady_pr = np.abs(np.diff(pr_s, prepend=np.nan)) < _SAME_PR_S
    follows_p = steady_pr & np.roll(steady_pr, -1) & ~is_v
    # A ventricular rhythm can keep step with the P waves, but too close behind them.
    follows_p &= pr_s > np.median(np.append(pr_s[follows_p], 0)) - _FUSION_PR_S
    conducted, _ = among_lookalikes(outline, is_v * 1.0, 1.0 * follows_p[:, None], _STRICT).T
    for run in map(slice, starts[long], stops[long]):
        found[run] = np.median(conducted[run]) > _CONDUCTED_SHARE
    # As the sinus rate climbs the shape drifts far, but VT starts with a change.
    stretch = np.cumsum(~unchanging_shape(outline))
    sinus = np.bincount(stretch, follows_p) >= _FEWEST_SINUS_BEATS
    return np.asarray(found | (sinus[stretch] & (moving_sum(is_v, 2) >= _FEWEST_IN_RUN)))


def _has_own_p_wave(time_s: Floats, pr_s: Floats, label: Ints) -> Flags:
    """A punctual P wave comes at the usual PR, so the atria have a part in the beat."""
    normal = (label == BeatClass.N) & np.isfinite(pr_s)
    plain = np.flatnonzero(normal[1:] & normal[:-1])
    if len(plain) < 3:
        return np.zeros(len(label), dtype=bool)
    pp_s = np.diff(time_s - pr_s, prepend=np.nan)
    usual_pr_s, usual_pp_s = (
        np.interp(time_s, time_s[plain], moving_quantile(values_s[plain + 1], 5))
        for values_s in (pr_s, pp_s)
    )
    return np.asarray(
        (np.abs(pr_s - usual_pr_s) < _FUSION_PR_S) & (np.abs(pp_s / usual_pp_s - 1) < 0.12)
    )


def _rest_of_runs(rr_s: Floats, label: Ints, blocked: Flags) -> Flags:
    """An atrial run that opens with a jump goes on while its cycle does, if a jump ends it too.

    Not so between `blocked` intervals, whose extra P wave makes sinus beats look early.
    """
    rest = np.zeros(len(label), dtype=bool)
    steps = rr_s[1:] / rr_s[:-1].clip(0.1)
    ends = np.flatnonzero(steps > _JUMP)
    firsts = np.flatnonzero((label[1:] == BeatClass.S) & (steps < 1 / _JUMP)) + 1
    firsts = firsts[(firsts <= ends.max(initial=-1)) & (label[firsts - 1] != BeatClass.V)]
    for first, last in zip(firsts, ends[np.searchsorted(ends, firsts)], strict=True):
        run, flanks = slice(first, last + 1), [first - 1, last + 1]
        if not 2 <= last - first <= _LONGEST_RUN or blocked[flanks].any():
            continue
        # The less sure its opening beats are, the faster it has to be.
        sure = np.count_nonzero(label[first : first + 3] == BeatClass.S) > 1
        if rr_s[run].max() * (_JUMP if sure else _JUMP**2) < rr_s[flanks].min():
            rest[run] = label[run] == BeatClass.N
    return rest


def _lasting_tachycardias(rr_s: Floats, label: Ints, blocked: Flags) -> Flags:
    """A fast atrial run goes on while its cycle stays far below the sinus cycle before it.

    The sinus node cannot jump to a rate and stay there. A few odd beats do not end the run.
    """
    rest, reached = np.zeros(len(label), dtype=bool), 0
    normal = label == BeatClass.N
    sinus = np.flatnonzero(normal[1:] & normal[:-1] & ~blocked[1:]) + 1
    cycle_s = moving_quantile(rr_s, _ODD_BEATS)
    for start, stop in zip(*runs_of(label == BeatClass.S), strict=True):
        if stop - start < _OPENING_BEATS or start < reached:
            continue
        before = sinus[: np.searchsorted(sinus, start)][-_FEWEST_SINUS_BEATS:]
        before = before[~rest[before]]
        if len(before) < _FEWEST_IN_RUN:
            continue
        own_s, sinus_s = float(np.median(rr_s[start:stop])), float(np.median(rr_s[before]))
        if own_s >= min(_FAST_S, _BELOW_SINUS * sinus_s):
            continue
        limit_s = min((own_s + sinus_s) / 2, _JUMP * own_s)
        reached = stop + int(np.argmax(np.append(cycle_s[stop:] >= limit_s, True)))
        rest[stop:reached] = normal[stop:reached] & (rr_s[stop:reached] < _JUMP * limit_s)
    return rest


def _never_early(time_s: Floats, label: Ints) -> Flags:
    """S beats and runs that do not open early: sinus arrhythmia, or P waves hidden in T waves."""
    rr_s, flags = np.diff(time_s, prepend=time_s[:1]), np.zeros(len(label), dtype=bool)
    for start, stop in zip(*runs_of(label == BeatClass.S), strict=True):
        if start > 1:
            flags[start:stop] = rr_s[start:stop][:2].min() > _EARLY * rr_s[start - 1]
        elif stop < len(label):
            # Its onset was not recorded, so it has to end with a jump.
            flags[start:stop] = rr_s[stop - 1] > _EARLY * rr_s[stop]
    return flags


def out_of_step(time_s: Floats, doubtful: Flags) -> Flags:
    """The doubtful complexes that split an interval, or stand alone in a pause."""
    stray = np.zeros(len(time_s), dtype=bool)
    if len(time_s) > 2:
        rr_s = np.diff(time_s)
        usual_s = moving_quantile(rr_s, 8)[1:]
        splits = rr_s[1:] + rr_s[:-1] < 1.5 * usual_s
        stray[1:-1] = doubtful[1:-1] & (splits | (np.maximum(rr_s[1:], rr_s[:-1]) > 2.5 * usual_s))
    return stray
