"""A forecast of the time left, as its quantiles at fixed normal scores: an array of (scores, parts)."""

import numpy as np
from scipy import special

from estimation.arrays import Bools, Floats
from estimation.calibration import ENDS

SCORES = np.linspace(-4, 4, 33)
CHANCES = special.ndtr(SCORES)
HAZARDS = -np.log1p(-CHANCES)
_TO_RANGES = np.array([np.interp(special.ndtri(ENDS), SCORES, each) for each in np.eye(len(SCORES))]).T


def ranges_of(forecast: Floats) -> Floats:
    """The 5%, 50% and 95% points."""
    return _TO_RANGES @ forecast


def from_hazards(hazard: Floats, step: float) -> Floats:
    """From rows of cumulative hazard at each step. Beyond the last, the rate stays as it was."""
    steps = hazard.shape[1]
    times = np.append(np.arange(steps), steps + 1e9)
    last_rates = np.maximum(hazard[:, -1] - hazard[:, -2], 1e-6)
    quantiles = [
        np.interp(HAZARDS, np.append(row, row[-1] + 1e9 * rate), times)
        for row, rate in zip(hazard, last_rates, strict=True)
    ]
    return step * np.array(quantiles).reshape(-1, len(SCORES)).T


def chance_within(forecast: Floats, time: Floats) -> Floats:
    """Of failure, where the last axis of `time` is over the parts."""
    parts = np.arange(forecast.shape[1])
    above = np.sum(forecast < time[..., None, :], axis=-2).clip(1, len(SCORES) - 1)
    low = forecast[above - 1, parts]
    high = forecast[above, parts]
    share = ((time - low) / np.maximum(high - low, 1e-12)).clip(0, 1)
    score = SCORES[above - 1] + (SCORES[1] - SCORES[0]) * share
    before_first_quantile = np.minimum(time / np.maximum(forecast[0], 1e-12), 1)
    return special.ndtr(score) * before_first_quantile


def log_score(forecast: Floats, left: Floats, failed: Bools, unit: float) -> Floats:
    """For telling in which span the end comes. The spans double from `unit`, since the near future decides."""
    edges = unit * np.array([0, 1, 2, 4, 8, 16])
    parts = np.arange(len(left))
    survival = np.vstack([1 - chance_within(forecast, edges[:, None] + 0 * left), 0 * left])
    span = (np.searchsorted(edges, left) - 1).clip(0)
    probability = survival[span, parts] - np.where(failed, survival[span + 1, parts], 0)
    return np.log(probability + 1e-3)
