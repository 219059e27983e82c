"""Maximise a smooth log-likelihood of a few parameters, and check that the result is a maximum."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from estimation.arrays import Bools, Floats
from estimation.derivatives import Derivatives, central_differences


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

    low = start - reach
    high = start + reach
    found = _by_newton(safe, near, low, high) or _by_search(safe, start, low, high)

    inside = (found.point > low + 1e-6) & (found.point < high - 1e-6)
    information = -found.hessian * np.outer(inside, inside) + np.diag(1e-12 * ~inside)
    curvatures, axes = np.linalg.eigh(information)
    covariance = (axes / np.maximum(curvatures, 1e-8)) @ axes.T
    flat = ~inside | (np.diag(covariance) > 100)

    # One last Newton step, in the parameters that the data settle.
    damped_inverse = (axes / np.maximum(curvatures, 0.1)) @ axes.T
    polished = found.point + np.where(flat, 0, damped_inverse @ (found.gradient * ~flat))
    polished_value = safe(polished)
    if polished_value > found.value:
        return Maximum(polished, polished_value, covariance, flat)
    return Maximum(found.point, found.value, covariance, flat)


def _by_newton(
    function: Callable[[Floats], float], point: Floats | None, low: Floats, high: Floats
) -> Derivatives | None:
    """None unless a few short steps, on a clearly concave surface, reach the maximum."""
    if point is None:
        return None
    for _ in range(4):
        if np.any((point <= low) | (point >= high)):
            return None
        here = _derivatives(function, point)
        if not np.linalg.eigvalsh(-here.hessian)[0] > 1:
            return None
        step = np.linalg.solve(-here.hessian, here.gradient)
        length = np.abs(step).max()
        if length < 0.01:  # the polishing step then leaves about its square
            return here
        if not length < 0.5:
            return None
        point = point + step
    return None


def _by_search(function: Callable[[Floats], float], start: Floats, low: Floats, high: Floats) -> Derivatives:
    # Scale each axis by its curvature, so that the first step is of a sensible size whatever the amount of data.
    at_start = function(start)
    shifts = 0.01 * np.eye(len(start))
    second_differences = [2 * at_start - function(start + shift) - function(start - shift) for shift in shifts]
    curvature = np.abs(second_differences) * 1e4
    unit = 1 / np.sqrt(np.clip(curvature, 1, 1e12))

    found = optimize.minimize(
        lambda scaled: at_start - function(start + scaled * unit),
        0 * start,
        method="L-BFGS-B",
        bounds=optimize.Bounds((low - start) / unit, (high - start) / unit),
        options={"eps": 1e-5, "gtol": 1e-3, "ftol": 1e-11, "maxiter": 200},
    )
    return _derivatives(function, start + found.x * unit)


def _derivatives(function: Callable[[Floats], float], point: Floats) -> Derivatives:
    """For a function that takes one point at a time."""
    return central_differences(lambda points: np.array([function(each) for each in points]), point)
