"""Fit one account: its posterior mode by the method of scoring, and its evidence by Laplace's approximation.

Each row's score is a martingale difference, so the sum of their outer products estimates the information (Berndt, Hall,
Hall and Hausman, 1974). A step then needs only one evaluation for each parameter, and all are made in one call.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from estimation.arrays import Floats
from estimation.averaging.mode_search import Mode
from estimation.averaging.posterior import Posterior
from estimation.booking.accounts import Account, Parameters, Priors, Records, life_names, priors_of
from estimation.booking.like_parts import MOST_FOLLOWED, FewParts, ManyParts, outside_gap
from estimation.booking.likelihood import Likelihood
from estimation.life.distributions import Weibull
from estimation.quasi_random import kronecker_points

_DIFFERENCE = 1e-4
_TOLERANCE, _TOLERANCE_IF_BEHIND = 0.02, 0.08  # in log density
_BEHIND = 2.5  # an account that has no more than this over what it needs will carry little weight
_MOST_STEPS = 40
_OPTIMISM = 3.0  # times the gain that the next step promises: a search is given up if even so much would not do
_FAR, _FAR_FOR_EACH_ORDER = 10.0, 0.1  # in log density
_DRAWS = 160
_WIDENING = 1.1  # of the draws, since the normal approximation has thin tails


@dataclass(frozen=True, kw_only=True)
class AccountFit:
    account: Account
    values: dict[str, float]
    covariance: Floats
    log_likelihood: float
    log_evidence: float
    is_settled: bool  # or else the search was given up

    @property
    def parameters(self) -> Parameters:
        return {name: np.array([value]) for name, value in self.values.items()}

    def weibull(self, records: Records) -> Weibull:
        """By the life's first two parameters."""
        shape = np.exp(self.values["life 1"])
        return Weibull(shape, records.pivot * np.exp(np.clip(-self.values["life 0"] / shape, -50, 50)))

    def posterior(self, records: Records) -> Posterior:
        """Of the life alone."""
        size = len(life_names(self.account))
        point = np.array(list(self.values.values()))[:size]
        covariance = self.covariance[:size, :size]
        half = special.ndtri(kronecker_points(_DRAWS // 2, size))
        half = half @ np.linalg.inv(np.linalg.cholesky(half.T @ half / len(half))).T
        points = point + _WIDENING * np.concatenate([half, -half]) @ np.linalg.cholesky(covariance).T
        model = self.account.life(records.counts)
        mode = Mode(point, self.log_likelihood, covariance)
        return Posterior(model, mode, self.log_likelihood, self.log_evidence, points, np.full(_DRAWS, 1 / _DRAWS))


def likelihood_of(account: Account, records: Records) -> Callable[[Parameters], Floats]:
    if account.quantity == 1:
        return Likelihood(account, records)
    return (FewParts if account.quantity <= MOST_FOLLOWED else ManyParts)(account, outside_gap(account, records)[0])


@dataclass(frozen=True)
class _Point:
    point: Floats
    log_likelihood: float
    log_density: float
    gradient: Floats
    information: Floats


def _evaluate(likelihood: Callable[[Parameters], Floats], priors: Priors, point: Floats) -> _Point | None:
    """None where the likelihood is not a number."""
    mean, sd = np.array(list(priors.values())).T
    points = point + _DIFFERENCE * np.eye(len(point) + 1, len(point), -1)
    with np.errstate(all="ignore"):
        rows = likelihood(dict(zip(priors, points.T, strict=True)))
    if not np.isfinite(rows).all():
        return None
    scores = (rows[:, 1:] - rows[:, :1]) / _DIFFERENCE
    gradient = scores.sum(axis=0)
    information = scores.T @ scores - np.outer(gradient, gradient) / len(scores)
    log_likelihood = float(rows[:, 0].sum())
    return _Point(
        point,
        log_likelihood,
        log_likelihood - 0.5 * float(np.sum(((point - mean) / sd) ** 2)),
        gradient - (point - mean) / sd**2,
        information + np.diag(sd**-2),
    )


def fit_account(
    account: Account, records: Records, start: Mapping[str, float], needed: float = -np.inf
) -> AccountFit | None:
    """The search is given up once the log evidence cannot reach what is `needed`. None if it cannot even begin."""
    priors = priors_of(account, records)
    likelihood = likelihood_of(account, records)
    prior_sd = np.array([sd for _, sd in priors.values()])
    here = _evaluate(likelihood, priors, np.array([start.get(name, mean) for name, (mean, _) in priors.items()]))
    if here is None:
        return None

    def log_evidence(at: _Point) -> float:
        return at.log_density - 0.5 * float(np.linalg.slogdet(at.information * np.outer(prior_sd, prior_sd))[1])

    curvature = here.information
    is_settled = True
    reach = 1.0
    for steps in range(_MOST_STEPS):
        step = np.linalg.solve(curvature, here.gradient)
        promised = float(step @ here.gradient) / 2
        shortfall = needed - log_evidence(here)
        if promised < (_TOLERANCE_IF_BEHIND if shortfall > -_BEHIND else _TOLERANCE) or reach < 0.01:
            break
        # Far from the mode, the scores promise much less than there is.
        is_near = promised < _FAR and shortfall < _FAR_FOR_EACH_ORDER * len(records.orders)
        if (is_near or steps >= 2) and _OPTIMISM * promised + 1 < shortfall:
            is_settled = False
            break
        step *= min(1, reach / np.abs(step).max())
        there = _evaluate(likelihood, priors, here.point + step)
        if there is None or there.log_density <= here.log_density:
            reach = float(np.abs(step).max()) / 3
            continue
        curvature = _corrected(there.information, step, here.gradient - there.gradient)
        here, reach = there, min(2 * reach, 1.5)
    return AccountFit(
        account=account,
        values=dict(zip(priors, here.point.tolist(), strict=True)),
        covariance=np.linalg.inv(here.information),
        log_likelihood=here.log_likelihood,
        log_evidence=log_evidence(here),
        is_settled=is_settled,
    )


def _corrected(information: Floats, step: Floats, fall_in_gradient: Floats) -> Floats:
    """With the curvature that the last step really met, by one damped BFGS update."""
    expected = information @ step
    along_step = step @ expected
    met = step @ fall_in_gradient
    if met < 0.25 * along_step:
        share = 0.75 * along_step / (along_step - met)
        fall_in_gradient = share * fall_in_gradient + (1 - share) * expected
        met = step @ fall_in_gradient
    return information - np.outer(expected, expected) / along_step + np.outer(fall_in_gradient, fall_in_gradient) / met
