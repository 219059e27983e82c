"""How degradation paths differ between parts: a random-effects fit, and a smoothed sample of paths from it.

A path has four parameters, in this order: its start, its end, the log of its time constant and the log of its length.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from estimation.arrays import Bools, Floats, Ints
from estimation.condition.health import Tracks
from estimation.condition.path_likelihood import Sums, effective_noise, rise, rows_of

_EM_ROUNDS = 12
_LEAST_COVARIANCE = np.diag([0.003, 0.003, 0.02, 0.003]) ** 2
# Part of the sample stands for paths unlike any seen: its share, its weight, and how much more its lengths vary.
_BROAD_SHARE = 0.25
_BROAD_WEIGHT = 0.03
_BROADER = 2.0


class FinishedPaths(NamedTuple):
    parameters: Floats  # (lives, 4): each life's posterior mean
    uncertainty: Floats  # (4, 4): the mean of their posterior covariances
    noise: float
    autocorrelation: float


class PathSample(NamedTuple):
    """Paths in order of length."""

    length: Floats
    weight: Floats
    taus: Floats
    tau: Ints  # an index into `taus`
    start: Floats
    end: Floats
    covariance: Floats  # of the start and the end about each path's


class _Conditional(NamedTuple):
    """How the start and the end move with log tau and log length, and their covariance given those."""

    slopes: Floats
    covariance: Floats


def _given_timing(covariance: Floats) -> _Conditional:
    slopes = np.linalg.solve(covariance[2:, 2:], covariance[2:, :2])
    return _Conditional(slopes, covariance[:2, :2] - covariance[:2, 2:] @ slopes)


def fit_finished_paths(tracks: Tracks, health: Floats, finished: Bools, taus: Floats) -> FinishedPaths:
    """By EM, since lives fitted one by one would seem to differ more than they do."""
    lives = np.flatnonzero(finished)
    sums = Sums.of(tracks.age, health, *rows_of(tracks.life, lives), taus)
    length = tracks.stop[lives]
    full_rise = rise(length[:, None], taus)
    timing = np.stack(np.broadcast_arrays(np.log(taus), np.log(length)[:, None]), axis=-1)  # (lives, taus, 2)

    rows = finished[tracks.life]
    life = np.searchsorted(lives, tracks.life[rows])
    age = tracks.age[rows]
    health = health[rows]
    follows = np.diff(life) == 0

    noise = max(float(np.median(np.abs(np.diff(health)[follows]))), 1e-3)
    autocorrelation = 0.0
    mean = np.array([0, 1, np.log(taus).mean(), np.log(length).mean()])
    covariance = np.diag([0.3, 0.3, 1.0, 1.0]) ** 2
    for turn in range(_EM_ROUNDS):
        # E step: each life's posterior over the time constants, with its start and end under each.
        conditional = _given_timing(covariance)
        precision = np.linalg.inv(conditional.covariance)
        deviation = timing - mean[2:]
        prior_start, prior_end = np.moveaxis(mean[:2] + deviation @ conditional.slopes, -1, 0)
        sd = effective_noise(noise, autocorrelation)
        log_likelihood, start, end = sums.under_paths(
            np.arange(len(taus)), full_rise, prior_start, prior_end, precision, sd
        )
        mahalanobis = np.sum(deviation @ np.linalg.inv(covariance[2:, 2:]) * deviation, axis=-1)
        weight = special.softmax(log_likelihood - 0.5 * mahalanobis, axis=1)
        under_each_tau = np.concatenate([np.stack([start, end], axis=-1), timing], axis=-1)
        parameters = np.einsum("lt,ltk->lk", weight, under_each_tau)

        # The posterior covariance: between the time constants, and of the start and the end under the best.
        scatter = (under_each_tau - parameters[:, None]) * np.sqrt(weight / len(lives))[..., None]
        uncertainty = scatter.reshape(-1, 4).T @ scatter.reshape(-1, 4)
        best_tau = weight.argmax(axis=1)
        best = np.arange(len(lives)), best_tau
        sum_u = sums.rise[best] / full_rise[best]
        sum_uu = sums.rise_squared[best] / full_rise[best] ** 2
        gram = np.array([[sums.count[:, 0] - 2 * sum_u + sum_uu, sum_u - sum_uu], [sum_u - sum_uu, sum_uu]]).T
        uncertainty[:2, :2] += np.linalg.inv(gram / sd**2 + precision).mean(axis=0)

        # M step.
        mean = parameters.mean(axis=0)
        covariance = np.cov(parameters.T) + uncertainty + _LEAST_COVARIANCE
        if turn in (0, _EM_ROUNDS - 1):
            share = rise(age, taus[best_tau][life]) / full_rise[best][life]
            residual = health - start[best][life] - (end - start)[best][life] * share
            noise, autocorrelation = _noise_and_autocorrelation(residual, follows, 2 * len(lives))
    return FinishedPaths(parameters, uncertainty, noise, autocorrelation)


def _noise_and_autocorrelation(residual: Floats, follows: Bools, fitted: int) -> tuple[float, float]:
    """Each is corrected for the number of parameters `fitted`."""
    degrees_of_freedom = max(len(residual) - fitted, len(residual) / 4)
    noise = max(float(np.sqrt(residual @ residual / degrees_of_freedom)), 1e-3)
    lag_one = np.mean((residual[1:] * residual[:-1])[follows]) / max(float(np.mean(residual**2)), 1e-12)
    return noise, float(np.clip(lag_one + fitted / len(residual), 0, 0.95))


def sample_paths(
    rng: np.random.Generator, parameters: Floats, uncertainty: Floats, taus: Floats, count: int
) -> PathSample:
    """A normal kernel about each life's parameters, shrunk towards their mean so that the whole keeps its variance."""
    lives = len(parameters)
    mean = parameters.mean(axis=0)
    bandwidth = lives ** (-1 / 8)
    covariance = np.cov(parameters.T) * (bandwidth**2 + 4 / lives) + uncertainty + _LEAST_COVARIANCE
    shrunk = mean + (parameters - mean) * np.sqrt(1 - bandwidth**2)
    centres = shrunk[np.resize(rng.permutation(lives), count)]

    latin_hypercube = (np.column_stack([rng.permutation(count) for _ in range(2)]) + 0.5) / count
    timing_shifts = special.ndtri(latin_hypercube) @ np.linalg.cholesky(covariance[2:, 2:]).T
    conditional = _given_timing(covariance)
    shifts = np.hstack([timing_shifts @ conditional.slopes, timing_shifts])
    start, end, log_tau, log_length = (centres + shifts).T

    broad = np.arange(count) < _BROAD_SHARE * count
    log_acceleration = broad * rng.normal(0, _BROADER * np.std(parameters[:, 3]) + 0.1, count)
    log_length = log_length + log_acceleration
    log_tau = log_tau + log_acceleration
    weight = np.where(broad, _BROAD_WEIGHT / broad.sum(), (1 - _BROAD_WEIGHT) / np.sum(~broad))

    order = np.argsort(log_length)
    nearest_tau = np.abs(log_tau[:, None] - np.log(taus)).argmin(axis=1)
    return PathSample(
        length=np.exp(log_length)[order],
        weight=weight[order],
        taus=taus,
        tau=nearest_tau[order],
        start=start[order],
        end=end[order],
        covariance=conditional.covariance,
    )
