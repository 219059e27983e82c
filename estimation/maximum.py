"""Maximise a smooth log-likelihood of a few parameters, and check that the result is a maximum."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from estimation.arrays import Bools, Floats

_Slopes = tuple[float, Floats, Floats]  # a value, its gradient and its Hessian


@dataclass(frozen=True)
class Maximum:
    """`flat` marks parameters that the data leave open: at a bound, or along a ridge."""

    point: Floats
    value: float
    covariance: Floats
    flat: Bools

    @property
    def errors(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))


def maximise(
    log_likelihood: Callable[[Floats], float], start: ArrayLike, reach: ArrayLike = 12.0, near: Floats | None = None
) -> Maximum:
    """Search within `reach` of `start`. From a point that is already `near`, Newton's steps are tried first.

    Parameters should be on scales, such as logarithms, where 1 is a large change.
    """
    start = np.asarray(start, dtype=float)
    if not len(start):
        return Maximum(start, log_likelihood(start), np.zeros((0, 0)), np.zeros(0, dtype=bool))

    def safe(point: Floats) -> float:
        with np.errstate(all="ignore"):
            value = log_likelihood(point)
        return float(value) if np.isfinite(value) else -1e30

    low, high = start - reach, start + reach
    point, (value, gradient, hessian) = _by_newton(safe, near, low, high) or _by_search(safe, start, low, high)
    inside = (point > low + 1e-6) & (point < high - 1e-6)
    values, vectors = np.linalg.eigh(-hessian * np.outer(inside, inside) + np.diag(1e-12 * ~inside))
    covariance = (vectors / np.maximum(values, 1e-8)) @ vectors.T
    flat = ~inside | (np.diag(covariance) > 100)
    polished = point + np.where(flat, 0, (vectors / np.maximum(values, 0.1)) @ vectors.T @ (gradient * ~flat))
    if (better := safe(polished)) > value:
        point, value = polished, better
    return Maximum(point, value, covariance, flat)


def _by_newton(
    function: Callable[[Floats], float], point: Floats | None, low: Floats, high: Floats
) -> tuple[Floats, _Slopes] | None:
    for _ in range(4):
        if point is None or np.any((point <= low) | (point >= high)):
            break
        _, gradient, hessian = slopes = _derivatives(function, point)
        if not np.linalg.eigvalsh(-hessian)[0] > 1:
            break
        step = np.linalg.solve(-hessian, gradient)
        if np.abs(step).max() < 0.01:  # the polishing step then leaves about its square
            return point, slopes
        point = point + step if np.abs(step).max() < 0.5 else None
    return None


def _by_search(function: Callable[[Floats], float], start: Floats, low: Floats, high: Floats) -> tuple[Floats, _Slopes]:
    # Scale each axis by its curvature, so that the first step is of a sensible size whatever the amount of data.
    origin, nudges = function(start), 0.01 * np.eye(len(start))
    bend = np.array([abs(2 * origin - function(start + nudge) - function(start - nudge)) for nudge in nudges]) * 1e4
    unit = 1 / np.sqrt(np.clip(bend, 1, 1e12))
    bounds = optimize.Bounds((low - start) / unit, (high - start) / unit)
    options = {"eps": 1e-5, "gtol": 1e-3, "ftol": 1e-11, "maxiter": 200}
    found = optimize.minimize(
        lambda x: origin - function(start + x * unit), 0 * start, method="L-BFGS-B", bounds=bounds, options=options
    )
    point = start + found.x * unit
    return point, _derivatives(function, point)


def _derivatives(function: Callable[[Floats], float], point: Floats, step: float = 1e-3) -> _Slopes:
    nudges, value = step * np.eye(len(point)), function(point)
    up, down = (np.array([function(point + sign * nudge) for nudge in nudges]) for sign in (1, -1))
    bend = up + down - 2 * value
    hessian = np.diag(bend)
    for i, j in zip(*np.triu_indices(len(point), 1), strict=True):
        both = function(point + nudges[i] + nudges[j]) + function(point - nudges[i] - nudges[j]) - 2 * value
        hessian[i, j] = hessian[j, i] = (both - bend[i] - bend[j]) / 2
    return value, (up - down) / (2 * step), hessian / step**2
