"""Correct a model's ranges of remaining life by how it did on lives whose outcome is known."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from estimation.arrays import Floats, Ints, codes, flags, positive, require, same_length
from estimation.life.fits import Z90

ENDS = np.array([0.05, 0.5, 0.95])  # a range is these three quantiles, along its first axis
_STAGES = np.array([0.15, 0.5, 0.85])  # shares of the expected life; a model errs differently at each
_BIASES = np.sinh(np.linspace(-3, 3, 31)) / 10  # close together near nil
_APART = np.gradient(_BIASES)
# A model's ranges may be too wide by a factor, or right, or too narrow for an error that it knows nothing of.
_NARROWER, _WIDER = np.array([0.4, 0.55, 0.7, 0.85]), np.geomspace(0.01, 1, 13)
_SCALES, _EXTRAS = np.r_[_NARROWER, 1, 1 + 0 * _WIDER], np.r_[0 * _NARROWER, 0, _WIDER]
_STRAYS = 0.01  # the share of lives that end in a way of their own
_MOST_FORECASTS = 300  # of a stage
_TINY = 1e-9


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
        and half of it on the late side.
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
    doubt: float = 0.0  # added to the early side, and half of it to the late
    lives: int = 0
    held: float = np.nan
    holds: float = np.nan

    def corrected(self, age: Floats, ranges: Floats, times: Floats | None = None) -> Floats:
        """The model's `times`, which are its `ranges` unless others are given, as they should be."""
        middle, bias, early, late = self._terms(age, ranges)
        with np.errstate(divide="ignore", over="ignore"):
            away = np.log((ranges if times is None else times) / middle)
            return middle * np.exp(bias + away * np.where(away < 0, early, late))

    def uncorrected(self, age: Floats, ranges: Floats, times: Floats) -> Floats:
        """The inverse, so that the model's own survival curve can be read at a true time."""
        middle, bias, early, late = self._terms(age, ranges)
        with np.errstate(divide="ignore"):
            away = np.log(times / middle) - bias
        return middle * np.exp(away / np.where(away < 0, early, late))

    def _terms(self, age: Floats, ranges: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        middle, stage = np.maximum(ranges[1], _TINY), _stage(age, ranges)
        extra = np.hypot(np.interp(stage, _STAGES, self.extra), self.doubt * np.array([[1], [0.5]]))
        early, late = np.hypot(np.interp(stage, _STAGES, self.scale), extra / _widths(ranges, _TINY))
        return middle, np.interp(stage, _STAGES, self.bias), early, late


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
    number, at, ended = codes(unit), positive("age", age, or_zero=True), flags("failed", failed)
    lasted, bounds = positive("left", left, or_zero=True), positive("ranges", ranges, or_zero=True)
    require(bounds.shape == (3, len(at)), "ranges needs three rows, with a value for each forecast.")
    same_length(unit=number, age=at, left=lasted, failed=ended)
    # A day or two's error at the very end of a life is a large ratio, and no matter.
    floor = 0.02 * float(np.median(at + bounds[1])) + _TINY if len(at) else 1.0
    error, widths = np.log((lasted + floor) / (bounds[1] + floor)), _widths(bounds, floor)
    nearest = np.abs(_stage(at, bounds)[:, None] - _STAGES).argmin(axis=1)
    groups = (nearest == stage for stage in range(len(_STAGES)))
    bias, scale, extra = np.array([_posterior(number[g], error[g], widths[:, g], ended[g]) for g in groups]).T
    found = Calibration(bias, scale, extra, doubt)
    if not ended.any():
        return found
    held, holds = (
        float(np.mean(((lasted >= low - floor / 4) & (lasted <= high + floor / 4))[ended]))
        for low, _, high in (bounds, found.corrected(at, bounds))
    )
    return replace(found, lives=len(np.unique(number[ended])), held=held, holds=holds)


def _stage(age: Floats, ranges: Floats) -> Floats:
    return np.nan_to_num(age / np.maximum(age + ranges[1], _TINY))


def _widths(ranges: Floats, floor: float) -> Floats:
    """The model's own standard deviation of the log, on the early side and on the late."""
    return np.maximum(np.diff(np.log(ranges + floor), axis=0) / Z90, 1e-3)


def _posterior(unit: Ints, error: Floats, widths: Floats, failed: np.ndarray) -> tuple[float, float, float]:
    """The mean bias, and the spread left about it. At even odds the model is simply right. A unit counts once."""
    kept = slice(None, None, len(unit) // _MOST_FORECASTS + 1)
    off, failed = (error[kept] - _BIASES[:, None, None]).astype(np.float32), failed[kept]
    own = np.where(off < 0, *widths[:, kept].astype(np.float32) ** 2) * _SCALES[:, None].astype(np.float32) ** 2
    spread = np.sqrt(own + (_EXTRAS**2 + _APART[:, None] ** 2 / 12)[..., None].astype(np.float32))
    score = off / spread
    fit = np.exp(-0.5 * np.minimum(score**2, 100)) / spread
    fit[..., ~failed] = special.ndtr(-score[..., ~failed])
    value = np.log(fit + _STRAYS).sum(axis=-1, dtype=float) * min(len(np.unique(unit)) / max(len(failed), 1), 1)
    prior = np.outer(_APART * (1 + (_BIASES / 0.1) ** 2 / 3) ** -2, _SCALES**2 / (1 + (_EXTRAS / 0.15) ** 3))
    prior[len(_BIASES) // 2, len(_NARROWER)] = prior.sum()
    weight = prior * np.exp(value - value.max())
    weight /= weight.sum()
    bias = float(weight.sum(axis=1) @ _BIASES)
    extra = np.sqrt(weight.sum(axis=1) @ (_BIASES - bias) ** 2 + weight.sum(axis=0) @ _EXTRAS**2)
    return bias, float(np.sqrt(weight.sum(axis=0) @ _SCALES**2)), float(extra)
