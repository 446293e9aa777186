"""Exponential and integrate-and-fire fits to an M-curve, all in log space."""

from dataclasses import dataclass

import numpy as np

from hrvviewer.analyses.deferred import optimize
from hrvviewer.analyses.mcurve.curve import REFERENCE_RATE_BPM, MCurve
from hrvviewer.model.arrays import Floats
from hrvviewer.model.errors import NotComputableError

_FEWEST_FIT_PAIRS = 100
_FEWEST_FIT_BINS = 12
_SLOWEST_SHARE = 0.02
_ACTION_POTENTIAL_S = 0.16
_START_ALPHA_BETA = (0.03, 0.05)
_LARGEST_REGULAR_ERROR = 0.2
_LARGEST_REGULAR_RISE = 1.5


@dataclass(frozen=True)
class Exponentials:
    """A sum of terms, each given by its log amplitude (ln ms) at 80 bpm and its decay per bpm."""

    terms: tuple[tuple[float, float], ...]

    def log_ms(self, rate_bpm: Floats) -> Floats:
        logs = [level - decay * (rate_bpm - REFERENCE_RATE_BPM) for level, decay in self.terms]
        return np.asarray(np.logaddexp.reduce(logs))

    @property
    def break_bpm(self) -> float | None:
        """The rate at which the two terms are equal."""
        if len(self.terms) < 2 or self.terms[0][1] == self.terms[1][1]:
            return None
        (steep_level, steep_decay), (flat_level, flat_decay) = self.terms
        return REFERENCE_RATE_BPM + (steep_level - flat_level) / (steep_decay - flat_decay)


@dataclass(frozen=True)
class FiringModel:
    """Noise α grows from the current of `slow_bpm`, and noise β from that of `fast_bpm`."""

    alpha: float
    beta: float
    slow_bpm: float
    fast_bpm: float

    def noise_per_s(self, rate_bpm: Floats) -> Floats:
        current = charging_current_per_s(rate_bpm)
        slow, fast = charging_current_per_s(np.array([self.slow_bpm, self.fast_bpm]))
        return np.asarray(np.hypot(self.alpha * (current - slow), self.beta * (fast - current)))

    def rmssd_ms(self, rate_bpm: Floats) -> Floats:
        current, noise = charging_current_per_s(rate_bpm), self.noise_per_s(rate_bpm)
        return 1000 * noise / (current * (current + noise))


@dataclass(frozen=True, eq=False)
class Fits:
    """`irregularity` says how the curve departs from the regular shape, if it does."""

    rate_bpm: Floats
    single: Exponentials
    double: Exponentials
    chosen: Exponentials
    model: FiringModel
    model_error_percent: float
    irregularity: str | None


def charging_current_per_s(rate_bpm: Floats) -> Floats:
    return 1 / (60 / rate_bpm - _ACTION_POTENTIAL_S)


def measured_noise_per_s(rate_bpm: Floats, rmssd_ms: Floats) -> Floats:
    """d(HR): the model's equation solved for d; NaN where no d can give so much variability."""
    current, rms_s = charging_current_per_s(rate_bpm), rmssd_ms / 1000
    return rms_s * current**2 / np.where(rms_s * current < 1, 1 - rms_s * current, np.nan)


def fit_curve(curve: MCurve, slow_bpm: float, fast_bpm: float) -> Fits:
    used = (curve.pairs >= _FEWEST_FIT_PAIRS) & (curve.rmssd_ms > 0)
    used &= curve.rate_bpm >= np.quantile(curve.kept.rate_bpm, _SLOWEST_SHARE)
    rate_bpm, log_ms = curve.rate_bpm[used], np.log(curve.rmssd_ms[used])
    if len(rate_bpm) < _FEWEST_FIT_BINS:
        raise NotComputableError(
            f"{len(rate_bpm)} of the {_FEWEST_FIT_BINS} rates with {_FEWEST_FIT_PAIRS} pairs "
            "needed for a fit"
        )
    slope, level = np.polyfit(rate_bpm - REFERENCE_RATE_BPM, log_ms, 1)
    single = Exponentials(((float(level), -float(slope)),))
    double = _fit_two(rate_bpm, log_ms)

    def error(fit: Exponentials) -> float:
        return max(float(np.sqrt(np.mean((fit.log_ms(rate_bpm) - log_ms) ** 2))), 1e-6)

    def information_criterion(fit: Exponentials) -> float:
        bins = len(rate_bpm)
        return float(2 * bins * np.log(error(fit)) + 2 * len(fit.terms) * np.log(bins))

    def model_for(gains: Floats) -> FiringModel:
        return FiringModel(abs(float(gains[0])), abs(float(gains[1])), slow_bpm, fast_bpm)

    chosen = min(single, double, key=information_criterion)
    solution = optimize.least_squares(
        lambda gains: np.log(model_for(gains).rmssd_ms(rate_bpm) + 1e-9) - log_ms, _START_ALPHA_BETA
    )
    return Fits(
        rate_bpm,
        single,
        double,
        chosen,
        model_for(solution.x),
        100 * float(np.sqrt(np.mean(solution.fun**2))),
        _irregularity(log_ms, float(slope), error(chosen)),
    )


def _fit_two(rate_bpm: Floats, log_ms: Floats) -> Exponentials:
    def fit_for(values: Floats) -> Exponentials:
        terms = [(float(level), float(decay)) for level, decay in values.reshape(2, 2)]
        return Exponentials(tuple(sorted(terms, key=lambda term: -term[1])))

    middle, tail = float(np.median(log_ms)), float(log_ms[-1])
    solutions = [
        optimize.least_squares(
            lambda values: fit_for(values).log_ms(rate_bpm) - log_ms,
            (middle - 1, steep, tail - 0.5, 0.002),
            bounds=((-np.inf, 0, -np.inf, 0), (np.inf, 1, np.inf, 1)),
            x_scale=(1, 0.02, 1, 0.02),
            max_nfev=60,
        )
        for steep in (0.04, 0.12)
    ]
    return fit_for(min(solutions, key=lambda solution: solution.cost).x)


def _irregularity(log_ms: Floats, slope: float, error: float) -> str | None:
    smoothed = np.convolve(log_ms, np.ones(5) / 5, "valid")
    rise = float(np.exp(np.max(smoothed - np.minimum.accumulate(smoothed))))
    if slope >= 0:
        return "it does not fall as the rate rises"
    if rise > _LARGEST_REGULAR_RISE:
        return f"it rises again by {100 * (rise - 1):.0f} %"
    if error > _LARGEST_REGULAR_ERROR:
        return f"it strays from the exponential fit by {100 * error:.0f} %"
    return None
