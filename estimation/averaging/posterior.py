"""A candidate model's marginal likelihood (its evidence) and posterior draws, by adaptive importance sampling.

The proposals are normal, starting from the Laplace approximation at the mode. Their points are quasi-random, so the
results need no seed.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from estimation.arrays import Floats
from estimation.averaging.mode_search import Mode, columns, log_likelihood
from estimation.averaging.shapes import CandidateModel
from estimation.quasi_random import kronecker_points

_SAMPLES = 192  # in each round
_MOST_ROUNDS = 4
_WIDENING = 1.25  # of the proposal, so that it covers a skewed tail


@dataclass(frozen=True)
class Posterior:
    """A weighted sample of a model's parameters. `points` is (points, parameters)."""

    model: CandidateModel
    mode: Mode
    log_likelihood: float  # at the mode
    log_evidence: float
    points: Floats
    weights: Floats

    def draws(self, count: int) -> Floats:
        """Equally weighted draws by systematic resampling, in the columns that the model takes."""
        sort_by = min(1, self.points.shape[1] - 1)  # the shape, where there is one
        order = np.argsort(self.points[:, sort_by])
        probabilities = (np.arange(count) + 0.5) / max(count, 1)
        picked = np.searchsorted(np.cumsum(self.weights[order]), probabilities).clip(max=len(order) - 1)
        return columns(self.points[order[picked]])


class _Proposal(NamedTuple):
    """A multivariate normal distribution."""

    mean: Floats
    inverse_root: Floats  # of the covariance's Cholesky factor
    log_normaliser: float

    def log_density(self, points: Floats) -> Floats:
        standardised = (points - self.mean) @ self.inverse_root.T
        return -0.5 * np.sum(standardised**2, axis=1) - self.log_normaliser


@cache
def _standard_normal_points(size: int) -> Floats:
    """Antithetic points, as (samples, size), whose mean is exactly 0 and whose covariance is exactly the identity."""
    half = special.ndtri(kronecker_points(_SAMPLES // 2, size))
    root = np.linalg.cholesky(half.T @ half / len(half))
    half = half @ np.linalg.inv(root).T
    return np.concatenate([half, -half])


def posterior(model: CandidateModel, mode: Mode) -> Posterior:
    """Where few points carry the weight, it samples again about those. All rounds count, as parts of one mixture."""
    size = len(mode.point)
    mean = mode.point
    covariance = mode.covariance
    proposals: list[_Proposal] = []
    points = np.empty((0, size))
    log_targets = np.empty(0)
    for attempt in range(_MOST_ROUNDS):
        root = _WIDENING * np.linalg.cholesky(covariance + 1e-12 * np.eye(size))
        standard = (-1) ** attempt * np.roll(_standard_normal_points(size), attempt, axis=1)  # unlike the last round's
        fresh = mean + standard @ root.T
        log_normaliser = np.sum(np.log(np.diag(root) * np.sqrt(2 * np.pi)))
        proposals.append(_Proposal(mean, np.linalg.inv(root), log_normaliser))
        points = np.concatenate([points, fresh])
        log_targets = np.append(log_targets, log_likelihood(model, fresh) + model.log_prior(fresh))

        log_mixture = np.logaddexp.reduce([proposal.log_density(points) for proposal in proposals])
        log_weights = log_targets - log_mixture + np.log(len(proposals))
        weights = np.exp(log_weights - log_weights.max())
        log_evidence = float(log_weights.max() + np.log(weights.mean()))
        weights = weights / weights.sum()

        effective_sample_size = 1 / np.sum(weights**2)
        to_widen = model.weakly_identified if attempt == 0 else None
        if effective_sample_size > _SAMPLES / 3 and to_widen is None:
            break
        mean = weights @ points
        deviations = points - mean
        covariance = 0.7 * deviations.T * weights @ deviations + 0.3 * covariance
        if to_widen is not None:  # the curvature at the mode says nothing of a plateau beside it
            _, prior_sd = model.prior[to_widen]
            covariance[to_widen, to_widen] += 0.5 * prior_sd**2

    at_mode = float(log_likelihood(model, mode.point[None])[0])
    return Posterior(model, mode, at_mode, log_evidence, points, weights)


def laplace_log_evidence(model: CandidateModel, mode: Mode) -> float:
    """Laplace's approximation, to tell whether a model is worth sampling."""
    point = mode.point[None]
    log_volume = 0.5 * np.linalg.slogdet(2 * np.pi * mode.covariance).logabsdet
    return float(log_likelihood(model, point)[0] + model.log_prior(point)[0] + log_volume)
