"""Gamma and lognormal lives by maximum likelihood, for many groups at once."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from estimation.arrays import Bools, Floats, Ints
from estimation.life import fits, weibull
from estimation.life.distributions import Gamma, Life, Lognormal
from estimation.life.fits import LifeFit, LifeFits
from estimation.life.lives import Lives

_STEP = 1e-4  # of the difference quotient in log shape


def fit_gamma(
    time: ArrayLike, event: ArrayLike, entry: ArrayLike | None = None, count: ArrayLike | None = None
) -> LifeFit:
    """Fit a gamma distribution to right-censored, left-truncated lives, by maximum likelihood.

    With f the density of `Gamma` and R its survival function,

        log L = sum of count * (event * log f(time) + (1 - event) * log R(time) - log R(entry))

    Parameters
    ----------
    time : (lives,), in any one unit of age
        The age at failure, or the age at which observation ended.
    event : (lives,), 0 or 1
        1 for a failure, and 0 for a right-censored life.
    entry : (lives,), in the unit of `time`, optional
        The age from which the life was observed (left truncation). By default 0.
    count : (lives,), optional
        How many lives the row stands for. By default 1.

    Returns
    -------
    LifeFit
        The life, with its scale in the unit of `time`, and the standard errors.

    References
    ----------
    Lawless, J. F. (2003). Statistical Models and Methods for Lifetime Data, 2nd edition. Wiley.

    Examples
    --------
    >>> from estimation import fit_gamma
    >>> fit = fit_gamma(time=[310, 420, 505, 580, 640, 700], event=[1, 1, 1, 1, 0, 1])
    >>> print(f"{fit.shape:.1f} {fit.life.mean_life():.0f}")
    11.1 546
    """
    return fit_groups(Gamma, Lives.of(time, event, entry, count))[0]


def fit_lognormal(
    time: ArrayLike, event: ArrayLike, entry: ArrayLike | None = None, count: ArrayLike | None = None
) -> LifeFit:
    """Fit a lognormal distribution to right-censored, left-truncated lives, by maximum likelihood.

    With f the density of `Lognormal` and R its survival function,

        log L = sum of count * (event * log f(time) + (1 - event) * log R(time) - log R(entry))

    Parameters
    ----------
    time : (lives,), in any one unit of age
        The age at failure, or the age at which observation ended.
    event : (lives,), 0 or 1
        1 for a failure, and 0 for a right-censored life.
    entry : (lives,), in the unit of `time`, optional
        The age from which the life was observed (left truncation). By default 0.
    count : (lives,), optional
        How many lives the row stands for. By default 1.

    Returns
    -------
    LifeFit
        The life, with its median as `scale` in the unit of `time`, and the standard errors.

    References
    ----------
    Meeker, W. Q. and Escobar, L. A. (1998). Statistical Methods for Reliability Data. Wiley.

    Examples
    --------
    >>> from estimation import fit_lognormal
    >>> fit = fit_lognormal(time=[310, 420, 505, 580, 640, 700], event=[1, 1, 1, 1, 0, 1])
    >>> print(f"{fit.shape:.2f} {fit.scale:.0f}")
    0.32 524
    """
    return fit_groups(Lognormal, Lives.of(time, event, entry, count))[0]


class _Rows(NamedTuple):
    group: Ints
    age: Floats
    weight: Floats


class _Likelihood:
    """Failures add log f, other stops add log R, and entries take log R away. Equal ages are evaluated once."""

    def __init__(self, family: type[Life], lives: Lives) -> None:
        self.family = family
        self.groups = lives.groups
        censored = ~lives.event
        late = lives.start > 0
        self.failed = _sufficient_pairs(family, lives.take(lives.event))
        self.survived = _merged(
            np.concatenate([lives.group[censored], lives.group[late]]),
            np.concatenate([lives.stop[censored], lives.start[late]]),
            np.concatenate([lives.weight[censored], -lives.weight[late]]),
        )

    def __call__(self, point: Floats, active: Bools) -> Floats:
        """The log-likelihood at `point` = (log shape, log scale), and its first two derivatives in log scale."""
        shape, scale = np.exp(point)
        result = np.zeros((3, self.groups))
        for rows, failed in ((self.failed, True), (self.survived, False)):
            kept = active[rows.group]
            group, age, weight = rows if kept.all() else _Rows(rows.group[kept], rows.age[kept], rows.weight[kept])
            life = self.family(shape[group], scale[group])
            log_density = life.log_density(age)
            first, second = _log_density_derivatives(life, age)
            if failed:
                terms = (log_density, first, second)
            else:
                cumulative = life.cumulative_hazard(age)
                age_times_hazard = age * np.exp(log_density + cumulative)
                terms = (-cumulative, age_times_hazard, age_times_hazard * (first - age_times_hazard))
            result += [np.bincount(group, weight * term, self.groups) for term in terms]
        return result


def _log_density_derivatives(life: Life, age: Floats) -> tuple[Floats, Floats]:
    """The first two derivatives of log f in log scale."""
    x = age / life.scale
    if isinstance(life, Gamma):
        return x - life.shape, -x
    precision = 1 / np.square(life.shape)
    return np.log(x) * precision, -precision * np.ones_like(x)


def _sufficient_pairs(family: type[Life], failed: Lives) -> _Rows:
    """Two ages for each group, with the same sufficient statistics as its failures, and so the same likelihood."""
    count = failed.failures
    log_ages = np.log(failed.stop)
    with np.errstate(all="ignore"):
        mean_log = failed.total(log_ages) / count
        deviation = log_ages - mean_log[failed.group]
        if family is Gamma:  # the mean of the ages is the geometric mean times cosh(half_gap)
            excess = np.maximum(failed.total(np.expm1(deviation) - deviation) / count, 0)
            half_gap = np.log1p(excess + np.sqrt(excess * (excess + 2)))
        else:
            half_gap = np.sqrt(failed.total(deviation**2) / count)
    group = np.flatnonzero(count > 0).repeat(2)
    side = np.resize([-1, 1], len(group))
    return _Rows(group, np.exp(mean_log[group] + side * half_gap[group]), count[group] / 2)


def _merged(group: Ints, age: Floats, weight: Floats) -> _Rows:
    """One row for each distinct age of each group."""
    order = np.lexsort((age, group))
    group = group[order]
    age = age[order]
    first = np.ones(len(age), dtype=bool)
    first[1:] = (group[1:] != group[:-1]) | (age[1:] != age[:-1])
    total = np.bincount(np.cumsum(first) - 1, weight[order], int(first.sum()))
    return _Rows(group[first], age[first], total.astype(float))


def _starting_point(family: type[Life], lives: Lives, guide: LifeFits) -> Floats:
    """The member of `family` that is nearest to the Weibull fit at the ages where the failures are."""
    typical = np.exp(lives.total(lives.event * np.log(lives.stop)) / guide.failures)
    hazard = np.clip((typical / guide.scale) ** guide.shape, 1e-12, 30)
    score = -special.ndtri_exp(-hazard)
    inverse_sigma = hazard * guide.shape * np.exp(0.5 * score**2 - hazard) * np.sqrt(2 * np.pi)
    shape = 1 / inverse_sigma if family is Lognormal else np.maximum(guide.shape, inverse_sigma**2)
    return np.log([shape, typical / family(shape, 1.0).age_at(hazard)])


def fit_groups(family: type[Life], lives: Lives, guide: LifeFits | None = None) -> LifeFits:
    """Damped Newton steps from the Weibull fit `guide`. Data with no Weibull maximum have none here either."""
    guide = weibull.fit_groups(lives) if guide is None else guide
    likelihood = _Likelihood(family, lives)
    active = np.isfinite(guide.shape) & (lives.failures > 0)  # the guide may have groups that `lives` leaves empty
    converged = np.zeros_like(active)
    covariance = np.full((lives.groups, 2, 2), np.nan)
    with np.errstate(all="ignore"):
        point = _starting_point(family, lives, guide)
        here = likelihood(point, active)
        for _ in range(100):
            gradient, information = _score_and_information(likelihood, point, here, active)
            active &= np.isfinite(information).all(axis=(1, 2)) & (np.abs(point[0]) < 25)
            curvatures, axes = np.linalg.eigh(np.where(active[:, None, None], information, np.eye(2)))
            inverse = (axes / np.maximum(np.abs(curvatures), 1e-12)[:, None, :]) @ axes.transpose(0, 2, 1)
            step = np.einsum("gij,gj->ig", inverse, gradient)
            gain = np.einsum("ig,gi->g", step, gradient)

            done = active & (gain < 1e-8) & (np.abs(step).max(axis=0) < 1e-3) & (curvatures[:, 0] > 0)
            covariance[done] = inverse[done]
            point[:, done] += step[:, done]
            converged |= done
            active &= ~done
            if not active.any():
                break
            step /= np.maximum(1, np.abs(step).max(axis=0))
            active &= ~_halve_until_better(likelihood, point, here, step, active)
        shape, scale = np.where(converged, np.exp(point), np.nan)

    problem = tuple(
        "" if ok else reason or fits.NO_MAXIMUM for ok, reason in zip(converged, guide.problem, strict=True)
    )
    return LifeFits(family, shape, scale, covariance, np.where(converged, here[0], np.nan), guide.failures, problem)


def _score_and_information(
    likelihood: _Likelihood, point: Floats, here: Floats, active: Bools
) -> tuple[Floats, Floats]:
    """For each group. Derivatives in log scale are exact, and those in log shape are central differences."""
    shift = np.array([[_STEP], [0.0]])
    value, by_scale, by_scale_twice = here
    above = likelihood(point + shift, active)
    below = likelihood(point - shift, active)
    by_shape = (above[0] - below[0]) / (2 * _STEP)
    by_shape_twice = (above[0] - 2 * value + below[0]) / _STEP**2
    by_both = (above[1] - below[1]) / (2 * _STEP)
    return np.stack([by_shape, by_scale], axis=1), -fits.symmetric(by_shape_twice, by_both, by_scale_twice)


def _halve_until_better(likelihood: _Likelihood, point: Floats, here: Floats, step: Floats, active: Bools) -> Bools:
    """Backtrack along `step`, updating `point` and `here` in place. Gives the groups that found nothing better."""
    pending = active.copy()
    for _ in range(30):
        trial = likelihood(point + step, pending)
        better = pending & (trial[0] >= here[0] - 1e-9)
        point[:, better] += step[:, better]
        here[:, better] = trial[:, better]
        pending &= ~better
        if not pending.any():
            break
        step /= 2
    return pending
