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
    """At each stage of life, the log of the time left is off by `bias`. Its standard deviation is `scale` times the
    model's, with `extra` added in quadrature.

    `held` is the share of the `lives` that fell inside their 90% range before this correction, and `holds` after it.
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
    """From forecasts made at `age`, whose `ranges` are rows of the 5%, 50% and 95% points of the time left.

    Each unit then lasted `left`, and `failed` or went on. `doubt` is how much less the log of the time left may
    be whatever these show, as when the model is used beyond the wear that has been seen.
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
