"""A rival's most probable parameters, its evidence, and equally plausible points.

Newton's method finds the mode. Importance sampling about it, on fixed quasi-random points, corrects the normal
approximation, so the results need no seed.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special

from estimation.arrays import Floats, or_else
from estimation.averaging.shapes import CandidateModel

_SAMPLES, _MOST_ROUNDS = 192, 4
_WIDENING = 1.25  # of the proposal, so that it covers a skewed tail
_NUDGE = 1e-3
_SAME_PEAK = 0.01  # searches that end this close in log density found one mode, and the first stands
_STEP_SIZES = np.array([2.0, 1.0, 0.5, 0.2, 0.05, 0.01])


def evenly(count: int, dimensions: int) -> Floats:
    """Points spread over the unit cube, by Kronecker's sequence."""
    roots = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19, 23, 29][:dimensions])
    return (np.arange(1, count + 1)[:, None] * roots % 1).clip(1e-3, 1 - 1e-3)


def columns(points: Floats) -> Floats:
    """(points, parameters) as a rival takes them."""
    return np.atleast_2d(points).T[..., None]


@dataclass(frozen=True)
class Mode:
    point: Floats
    value: float
    covariance: Floats


@dataclass(frozen=True)
class Posterior:
    rival: CandidateModel
    mode: Mode
    log_likelihood: float  # at the mode
    log_evidence: float
    points: Floats
    weights: Floats

    def draws(self, count: int) -> Floats:
        """Equally plausible points, in the columns that a rival takes."""
        order = np.argsort(self.points[:, min(1, self.points.shape[1] - 1)])
        picked = np.searchsorted(np.cumsum(self.weights[order]), (np.arange(count) + 0.5) / max(count, 1))
        return columns(self.points[order[picked.clip(max=len(order) - 1)]])


def log_likelihood(rival: CandidateModel, points: Floats) -> Floats:
    """With ages in their own units."""
    with np.errstate(all="ignore"):
        values = rival.log_likelihood(points.T[..., None]) - rival.counts.failures * np.log(rival.counts.pivot)
    return np.where(np.isfinite(values), values, -1e30)


def find_mode(
    rival: CandidateModel,
    log_shape: float,
    prior_weight: Floats | float = 1.0,
    tolerance: float = 1e-3,
    climbs: int = 1,
) -> Mode:
    """`prior_weight` scales each parameter's prior precision; near 0, the mode is the maximum likelihood.

    The search sets out from the `climbs` best of the rival's usual starts, and as many of those from the records.
    """
    centre, spread = np.array(rival.prior).T
    precision = prior_weight / spread**2

    def objective(points: Floats) -> Floats:
        return log_likelihood(rival, points) - 0.5 * (points - centre) ** 2 @ precision

    starts = rival.starts(log_shape)
    with np.errstate(all="ignore"):
        expected = rival.curve(columns(starts), rival.counts.ages)[0] @ rival.counts.watched
        starts[:, 0] += or_else(np.log(rival.counts.failures / expected)).clip(-15, 15)
    starts = np.concatenate([starts + np.eye(starts.shape[1])[0] * rise for rise in (0, 0.7, 1.5, -0.7, 3)])
    modes = [
        _climb(objective, point, precision.min(), tolerance)
        for points in (starts, rival.starts_from_records())
        if len(points)
        for point in points[np.argsort(-objective(points), kind="stable")[:climbs]]
    ]
    highest = max(mode.value for mode in modes)
    best = next(mode for mode in modes if mode.value >= highest - _SAME_PEAK)
    ordered = rival.in_order(best.point)
    return best if np.array_equal(ordered, best.point) else _climb(objective, ordered, precision.min(), tolerance)


@cache
def _stencil(size: int) -> tuple[Floats, tuple[np.ndarray, ...]]:
    pairs, axes = np.triu_indices(size, 1), np.eye(size)
    both = axes[pairs[0]] + axes[pairs[1]]
    return _NUDGE * np.concatenate([np.zeros((1, size)), axes, -axes, both, -both]), pairs


def _climb(objective: Callable[[Floats], Floats], point: Floats, least: float, tolerance: float) -> Mode:
    """Where the surface is not concave, the size of its curvature still sets the step."""
    size = len(point)
    stencil, (first, second) = _stencil(size)
    for _ in range(200):
        values = objective(point + stencil)
        rises = values[1:] - values[0]
        up, down, pairs = rises[:size], rises[size : 2 * size], rises[2 * size :].reshape(2, -1).sum(axis=0)
        bend = np.diag(up + down)
        bend[second, first] = (pairs - (up + down)[first] - (up + down)[second]) / 2
        curvatures, axes = np.linalg.eigh(-bend / _NUDGE**2)
        covariance = (axes / np.maximum(np.abs(curvatures), least)) @ axes.T
        gradient = (up - down) / (2 * _NUDGE)
        step = covariance @ gradient
        if step @ gradient < tolerance:
            break
        trials = point + _STEP_SIZES[:, None] * step / max(1, np.abs(step).max())
        if (gains := objective(trials) - values[0]).max() <= 0:
            break
        point = trials[gains.argmax()]
    return Mode(point, float(values[0]), covariance)


@cache
def _noise(size: int) -> Floats:
    half = special.ndtri(evenly(_SAMPLES // 2, size))
    half = half @ np.linalg.inv(np.linalg.cholesky(half.T @ half / len(half))).T
    return np.concatenate([half, -half])


def posterior(rival: CandidateModel, mode: Mode) -> Posterior:
    """Where few points carry the weight, it samples again about those. All rounds count, as parts of one mixture."""
    centre, covariance, noise = mode.point, mode.covariance, _noise(len(mode.point))
    proposals, points, targets = [], np.empty((0, len(centre))), np.empty(0)
    for attempt in range(_MOST_ROUNDS):
        root = _WIDENING * np.linalg.cholesky(covariance + 1e-12 * np.eye(len(centre)))
        fresh = centre + (-1) ** attempt * np.roll(noise, attempt, axis=1) @ root.T
        proposals.append((centre, np.linalg.inv(root), np.sum(np.log(np.diag(root) * np.sqrt(2 * np.pi)))))
        points = np.concatenate([points, fresh])
        targets = np.append(targets, log_likelihood(rival, fresh) + rival.log_prior(fresh))
        densities = [-0.5 * np.sum(((points - at) @ inverse.T) ** 2, axis=1) - size for at, inverse, size in proposals]
        log_weights = targets - np.logaddexp.reduce(densities) + np.log(len(proposals))
        weights = np.exp(log_weights - log_weights.max())
        evidence, weights = float(log_weights.max() + np.log(weights.mean())), weights / weights.sum()
        probe = rival.loose if attempt == 0 else None
        if 1 / np.sum(weights**2) > _SAMPLES / 3 and probe is None:
            break
        centre = weights @ points
        covariance = 0.7 * (points - centre).T * weights @ (points - centre) + 0.3 * covariance
        if probe is not None:  # the curvature at the mode says nothing of a plateau beside it
            covariance[probe, probe] += 0.5 * rival.prior[probe][1] ** 2
    return Posterior(rival, mode, float(log_likelihood(rival, mode.point[None])[0]), evidence, points, weights)


def rough_evidence(rival: CandidateModel, mode: Mode) -> float:
    """Laplace's approximation, to tell whether a rival is worth sampling."""
    volume = 0.5 * np.linalg.slogdet(2 * np.pi * mode.covariance)[1]
    return float(log_likelihood(rival, mode.point[None])[0] + rival.log_prior(mode.point[None])[0] + volume)
