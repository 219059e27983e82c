"""Correct a model's ranges of remaining life by how it did on lives whose outcome is known."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from estimation.arrays import Bools, Floats, Ints, codes, flags, positive, require, same_length
from estimation.life.fits import Z90

ENDS = np.array([0.05, 0.5, 0.95])  # a range is these three quantiles, along its first axis
_STAGES = np.array([0.15, 0.5, 0.85])  # shares of the expected life; a model errs differently at each
_BIASES = np.sinh(np.linspace(-3, 3, 31)) / 10  # close together near nil
_BIAS_SPACING = np.gradient(_BIASES)
# A model's ranges may be too wide by a factor, or right, or too narrow for an error that it knows nothing of.
_NARROWER = np.array([0.4, 0.55, 0.7, 0.85])
_WIDER = np.geomspace(0.01, 1, 13)
_SCALES = np.r_[_NARROWER, 1, np.ones_like(_WIDER)]
_EXTRAS = np.r_[np.zeros_like(_NARROWER), 0, _WIDER]
_OUTLIER_SHARE = 0.01  # the share of lives that end in a way of their own
_MOST_FORECASTS = 300  # of a stage
_TINY = 1e-9


class _Correction(NamedTuple):
    """For each forecast. The factors multiply the log distance from the median, on either side of it."""

    median: Floats
    bias: Floats
    early_factor: Floats
    late_factor: Floats


class _StageEstimate(NamedTuple):
    bias: float
    scale: float
    extra: float


@dataclass(frozen=True)
class Calibration:
    """Hold a recalibration of a model's prediction intervals for remaining useful life.

    With m the model's median and s its standard deviation of log time, `corrected` moves a quantile q by

        log(corrected / m) = bias + log(q / m) * sqrt(scale ^ 2 + (extra / s) ^ 2)

    Attributes
    ----------
    bias, scale, extra : (3,), no unit
        At 15%, 50% and 85% of the expected life, and interpolated between those.
    doubt : float, no unit
        A further standard deviation of log time. It is added in quadrature to `extra` on the early side of the median,
        and half of it on the late side. `model_uncertainty` is the same.
    lives : int
        The number of failed units behind the fit.
    held, holds : float
        The share of their forecasts whose 90% interval covered the failure, before and after the correction.

    References
    ----------
    Gneiting, T., Balabdaoui, F. and Raftery, A. E. (2007). Probabilistic forecasts, calibration and sharpness. Journal
    of the Royal Statistical Society, Series B 69.

    Examples
    --------
    >>> import numpy as np
    >>> from estimation import Calibration
    >>> halved = Calibration(bias=np.log([0.5, 0.5, 0.5]), scale=np.ones(3), extra=np.zeros(3))
    >>> halved.corrected(np.array([100.0]), np.array([[60.0], [100.0], [160.0]])).round().ravel().tolist()
    [30.0, 50.0, 80.0]
    """

    bias: Floats
    scale: Floats
    extra: Floats
    doubt: float = 0.0
    lives: int = 0
    held: float = np.nan
    holds: float = np.nan

    @property
    def model_uncertainty(self) -> float:
        """The same as `doubt`."""
        return self.doubt

    def corrected(self, age: Floats, ranges: Floats, times: Floats | None = None) -> Floats:
        """The model's `times`, which are its `ranges` unless others are given, as they should be."""
        median, bias, early_factor, late_factor = self._correction(age, ranges)
        with np.errstate(divide="ignore", over="ignore"):
            log_ratio = np.log((ranges if times is None else times) / median)
            return median * np.exp(bias + log_ratio * np.where(log_ratio < 0, early_factor, late_factor))

    def uncorrected(self, age: Floats, ranges: Floats, times: Floats) -> Floats:
        """The inverse, so that the model's own survival curve can be read at a true time."""
        median, bias, early_factor, late_factor = self._correction(age, ranges)
        with np.errstate(divide="ignore"):
            log_ratio = np.log(times / median) - bias
        return median * np.exp(log_ratio / np.where(log_ratio < 0, early_factor, late_factor))

    def _correction(self, age: Floats, ranges: Floats) -> _Correction:
        stage = _stage(age, ranges)
        bias = np.interp(stage, _STAGES, self.bias)
        scale = np.interp(stage, _STAGES, self.scale)
        extra = np.interp(stage, _STAGES, self.extra)
        extra_by_side = np.hypot(extra, self.model_uncertainty * np.array([[1], [0.5]]))
        early_factor, late_factor = np.hypot(scale, extra_by_side / _log_sds(ranges, _TINY))
        return _Correction(np.maximum(ranges[1], _TINY), bias, early_factor, late_factor)


def fit_calibration(
    unit: ArrayLike, age: ArrayLike, ranges: ArrayLike, left: ArrayLike, failed: ArrayLike, doubt: float = 0.0
) -> Calibration:
    """Fit a recalibration of remaining-useful-life forecasts to the outcomes of past ones.

    With m a forecast's median and s its standard deviation of log time, the model at each stage of life is

        log(left / m) ~ Normal(bias, variance = (scale * s) ^ 2 + extra ^ 2)

    The estimates are posterior means on a grid. The prior gives even odds that the forecasts are right as they are, and
    all forecasts of one unit together count as one.

    Parameters
    ----------
    unit : (forecasts,), labels
        The life for which each forecast was made.
    age : (forecasts,), in any one unit of age
        The age at which it was made.
    ranges : (3, forecasts), in the unit of `age`
        Its 5%, 50% and 95% quantiles of the remaining life.
    left : (forecasts,), in the unit of `age`
        How much longer the unit was then seen to run.
    failed : (forecasts,), 0 or 1
        1 if it failed at that point, and 0 if the life is censored.
    doubt : float, no unit
        A further standard deviation of log remaining life, which is added whatever the outcomes show, as when the model
        is used beyond the wear that has been seen.

    Returns
    -------
    Calibration
        Whose `corrected` applies it to new forecasts.

    References
    ----------
    Gneiting, T., Balabdaoui, F. and Raftery, A. E. (2007). Probabilistic forecasts, calibration and sharpness. Journal
    of the Royal Statistical Society, Series B 69.

    Examples
    --------
    >>> import numpy as np
    >>> from estimation import fit_calibration
    >>> rng = np.random.default_rng(0)
    >>> age = rng.uniform(10, 190, 300)
    >>> ranges = (200 - age) * np.array([[0.72], [1.0], [1.39]])
    >>> left = 0.7 * ranges[1] * rng.lognormal(0, 0.2, 300)  # the forecasts are too hopeful
    >>> fit = fit_calibration(np.arange(300), age, ranges, left, failed=np.ones(300))
    >>> round(fit.held, 1), round(fit.holds, 1)
    (0.5, 0.9)
    """
    number = codes(unit)
    ages = positive("age", age, or_zero=True)
    ended = flags("failed", failed)
    lasted = positive("left", left, or_zero=True)
    quantiles = positive("ranges", ranges, or_zero=True)
    positive("doubt", doubt, or_zero=True)
    require(quantiles.shape == (3, len(ages)), "ranges needs three rows, with a value for each forecast.")
    same_length(unit=number, age=ages, left=lasted, failed=ended)

    # A day or two's error at the very end of a life is a large ratio, and no matter.
    median = quantiles[1]
    floor = 0.02 * float(np.median(ages + median)) + _TINY if len(ages) else 1.0
    log_error = np.log((lasted + floor) / (median + floor))
    log_sds = _log_sds(quantiles, floor)

    nearest_stage = np.abs(_stage(ages, quantiles)[:, None] - _STAGES).argmin(axis=1)
    order = np.lexsort((log_error, ages, number))  # so that the sample of a large stage is always the same
    estimates = []
    for stage in range(len(_STAGES)):
        rows = order[nearest_stage[order] == stage]
        estimates.append(_posterior_means(number[rows], log_error[rows], log_sds[:, rows], ended[rows]))
    bias, scale, extra = np.array(estimates).T
    calibration = Calibration(bias, scale, extra, doubt)
    if not ended.any():
        return calibration

    def coverage(forecasts: Floats) -> float:
        low, _, high = forecasts
        covered = (lasted >= low - floor / 4) & (lasted <= high + floor / 4)
        return float(np.mean(covered[ended]))

    return replace(
        calibration,
        lives=len(np.unique(number[ended])),
        held=coverage(quantiles),
        holds=coverage(calibration.corrected(ages, quantiles)),
    )


def _stage(age: Floats, ranges: Floats) -> Floats:
    """The share of its expected life that a part has lived."""
    return np.nan_to_num(age / np.maximum(age + ranges[1], _TINY))


def _log_sds(ranges: Floats, floor: float) -> Floats:
    """The model's own standard deviation of the log, on the early side and on the late."""
    return np.maximum(np.diff(np.log(ranges + floor), axis=0) / Z90, 1e-3)


def _posterior_means(unit: Ints, log_error: Floats, log_sds: Floats, failed: Bools) -> _StageEstimate:
    """Over a grid of biases (rows) and widths (columns). At even odds the model is simply right."""
    bias_prior = _BIAS_SPACING * (1 + (_BIASES / 0.1) ** 2 / 3) ** -2  # Student's t, with 3 degrees of freedom
    width_prior = _SCALES**2 / (1 + (_EXTRAS / 0.15) ** 3)
    prior = np.outer(bias_prior, width_prior)
    no_correction = len(_BIASES) // 2, len(_NARROWER)
    prior[no_correction] = prior.sum()

    log_likelihood = _log_likelihood(unit, log_error, log_sds, failed)
    weight = prior * np.exp(log_likelihood - log_likelihood.max())
    weight /= weight.sum()
    by_bias = weight.sum(axis=1)
    by_width = weight.sum(axis=0)

    bias = float(by_bias @ _BIASES)
    scale = float(np.sqrt(by_width @ _SCALES**2))
    extra = float(np.sqrt(by_bias @ (_BIASES - bias) ** 2 + by_width @ _EXTRAS**2))  # with the bias's own uncertainty
    return _StageEstimate(bias, scale, extra)


def _log_likelihood(unit: Ints, log_error: Floats, log_sds: Floats, failed: Bools) -> Floats:
    """As (biases, widths), scaled so that a unit counts once. Single precision is enough, and quicker."""
    kept = slice(None, None, len(unit) // _MOST_FORECASTS + 1)
    failed = failed[kept]
    residual = (log_error[kept] - _BIASES[:, None, None]).astype(np.float32)

    early_variance, late_variance = log_sds[:, kept].astype(np.float32) ** 2
    model_variance = np.where(residual < 0, early_variance, late_variance) * _SCALES[:, None].astype(np.float32) ** 2
    added_variance = _EXTRAS**2 + _BIAS_SPACING[:, None] ** 2 / 12
    sd = np.sqrt(model_variance + added_variance[..., None].astype(np.float32))

    score = residual / sd
    likelihood = np.exp(-0.5 * np.minimum(score**2, 100)) / sd
    likelihood[..., ~failed] = special.ndtr(-score[..., ~failed])
    units_per_forecast = min(len(np.unique(unit)) / max(len(failed), 1), 1)
    return np.log(likelihood + _OUTLIER_SHARE).sum(axis=-1, dtype=float) * units_per_forecast
