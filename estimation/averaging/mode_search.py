"""Find a candidate model's posterior mode, by Newton's method from several starting points."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats, or_else
from estimation.averaging.shapes import CandidateModel
from estimation.derivatives import central_differences

_SAME_PEAK = 0.01  # searches that end this close in log density found one mode, and the first stands
_STEP_SIZES = np.array([2.0, 1.0, 0.5, 0.2, 0.05, 0.01])  # multiples of Newton's step, which are all tried at once
_LEVEL_SHIFTS = (0, 0.7, 1.5, -0.7, 3)  # of each starting point's first parameter


@dataclass(frozen=True)
class Mode:
    """The most probable parameters, the log density there, and the inverse of its curvature."""

    point: Floats
    value: float
    covariance: Floats


def columns(points: Floats) -> Floats:
    """Turn (points, parameters) into (parameters, points, 1), as a candidate model takes them."""
    return np.atleast_2d(points).T[..., None]


def log_likelihood(model: CandidateModel, points: Floats) -> Floats:
    """At (points, parameters), with ages in the data's own unit."""
    with np.errstate(all="ignore"):
        change_of_unit = model.counts.failures * np.log(model.counts.pivot)
        values = model.log_likelihood(points.T[..., None]) - change_of_unit
    return np.where(np.isfinite(values), values, -1e30)


def find_mode(
    model: CandidateModel,
    log_shape: float,
    prior_weight: Floats | float = 1.0,
    tolerance: float = 1e-3,
    searches: int = 1,
) -> Mode:
    """`prior_weight` scales each parameter's prior precision; near 0, the mode is the maximum likelihood.

    There are `searches` from the best of the model's usual starts, and as many from those that the records suggest.
    """
    prior_mean, prior_sd = np.array(model.prior).T
    precision = prior_weight / prior_sd**2

    def log_density(points: Floats) -> Floats:
        return log_likelihood(model, points) - 0.5 * (points - prior_mean) ** 2 @ precision

    modes = []
    for starts in (_usual_starts(model, log_shape), model.starts_from_records()):
        if len(starts):
            best_first = np.argsort(-log_density(starts), kind="stable")
            for start in starts[best_first[:searches]]:
                modes.append(_newton(log_density, start, precision.min(), tolerance))

    highest = max(mode.value for mode in modes)
    best = next(mode for mode in modes if mode.value >= highest - _SAME_PEAK)
    relabelled = model.in_order(best.point)
    if np.array_equal(relabelled, best.point):
        return best
    return _newton(log_density, relabelled, precision.min(), tolerance)


def _usual_starts(model: CandidateModel, log_shape: float) -> Floats:
    """The model's own starts, each at the level that expects the failures seen and at several levels around it."""
    starts = model.starts(log_shape)
    with np.errstate(all="ignore"):
        expected = model.curve(columns(starts), model.counts.ages).cumulative @ model.counts.watched
        starts[:, 0] += or_else(np.log(model.counts.failures / expected)).clip(-15, 15)
    level_axis = np.eye(starts.shape[1])[0]
    return np.concatenate([starts + level_axis * shift for shift in _LEVEL_SHIFTS])


def _newton(log_density: Callable[[Floats], Floats], point: Floats, least_curvature: float, tolerance: float) -> Mode:
    """Where the surface is not concave, the size of its curvature still sets the step."""
    for _ in range(200):
        _, value, gradient, hessian = central_differences(log_density, point)
        curvatures, axes = np.linalg.eigh(-hessian)
        covariance = (axes / np.maximum(np.abs(curvatures), least_curvature)) @ axes.T
        step = covariance @ gradient
        if step @ gradient < tolerance:
            break
        trials = point + _STEP_SIZES[:, None] * step / max(1, np.abs(step).max())
        gains = log_density(trials) - value
        if gains.max() <= 0:
            break
        point = trials[gains.argmax()]
    return Mode(point, value, covariance)
