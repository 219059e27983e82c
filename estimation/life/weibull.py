"""The Weibull likelihood, solved for many groups at once.

A row adds event * log h(stop) - (H(stop) - H(start)). With d failures and S(k) = sum(stop^k - start^k), the best
scale for shape k is (S / d)^(1 / k). What is left, d log(k / S) + k * sum(log failure ages), is concave in k,
so a bracketed Newton step finds the one maximum or shows that there is none.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from estimation.arrays import Bools, Floats
from estimation.life import fits
from estimation.life.distributions import Weibull
from estimation.life.fits import LifeFit, LifeFits
from estimation.life.lives import GroupSum, Lives

_LEAST_SHAPE = 1e-3
_MOST_SHAPE = 1e7
_LEAST_GUIDE = 0.1  # a search from a lower shape starts where the likelihood is flat
_ROWS_AT_ONCE = 60_000  # more would not fit in the cache, and would all wait for the slowest group
_CACHED = 1000  # rows, at a hundred shapes
_PROBLEMS = ("", fits.NO_FAILURES, fits.NO_EXPOSURE, fits.ALL_AT_THE_END, fits.NO_MAXIMUM)
_FITTED, _NO_FAILURES, _NO_EXPOSURE, _ALL_AT_THE_END, _NO_MAXIMUM = range(len(_PROBLEMS))


def fit_weibull(
    time: ArrayLike, event: ArrayLike, entry: ArrayLike | None = None, count: ArrayLike | None = None
) -> LifeFit:
    """Fit a Weibull distribution to right-censored, left-truncated lives, by maximum likelihood.

        H(t) = (t / scale) ^ shape
        log L = sum of count * (event * log h(time) - H(time) + H(entry))

    H is the cumulative hazard, and h is the hazard, its derivative.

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

    Raises
    ------
    NotIdentifiable
        If the likelihood has no maximum, as when there is no failure.

    References
    ----------
    Meeker, W. Q. and Escobar, L. A. (1998). Statistical Methods for Reliability Data. Wiley.

    Examples
    --------
    >>> from estimation import fit_weibull
    >>> fit = fit_weibull(time=[310, 420, 505, 580, 640, 700], event=[1, 1, 1, 1, 0, 1])
    >>> print(f"{fit.shape:.2f} {fit.scale:.0f}")
    4.13 596
    """
    return fit_groups(Lives.of(time, event, entry, count))[0]


def fit_weibull_groups(
    group: ArrayLike, time: ArrayLike, event: ArrayLike, entry: ArrayLike | None = None, count: ArrayLike | None = None
) -> LifeFits:
    """Fit a Weibull distribution to each group of lives, by maximum likelihood.

    It equals `fit_weibull` on each group, and is much quicker than a loop. Within a group,

        H(t) = (t / scale) ^ shape
        log L = sum of count * (event * log h(time) - H(time) + H(entry))

    Parameters
    ----------
    group : (lives,), labels
        The group to which each life belongs.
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
    LifeFits
        A fit for each label, in sorted order. A group that cannot be fitted stops no other.

    References
    ----------
    Meeker, W. Q. and Escobar, L. A. (1998). Statistical Methods for Reliability Data. Wiley.

    Examples
    --------
    >>> from estimation import fit_weibull_groups
    >>> group = ["pump", "pump", "pump", "fan", "fan", "fan"]
    >>> fits = fit_weibull_groups(group, time=[310, 420, 505, 90, 640, 1700], event=[1, 1, 1, 1, 1, 1])
    >>> fits.shape.round(1).tolist()  # the fans, and then the pumps
    [1.0, 6.1]
    """
    return fit_groups(Lives.of(time, event, entry, count, group))


class _PowerSums:
    """S(k) and its first two derivatives, on ages divided by each group's longest so that nothing overflows."""

    def __init__(self, lives: Lives) -> None:
        rows = GroupSum(lives.group, lives.groups)
        self.longest = rows.reduce(np.maximum, lives.stop, 1.0)
        unit = rows.to_rows(self.longest)
        log_stop = np.log(lives.stop / unit)
        failed = lives.weight * lives.event
        self.failures = rows(failed)
        self.log_failure_ages = rows(failed * log_stop)
        self.exposure = rows(lives.weight * (lives.stop - lives.start))
        self._terms = [(rows, log_stop, lives.weight)]
        late = (lives.start > 0).nonzero()[0]
        if len(late):
            entries = GroupSum(lives.group[late], lives.groups)
            self._terms.append((entries, np.log(lives.start[late] / unit[late]), -lives.weight[late]))

    def __call__(self, shape: Floats) -> Floats:
        sums = np.zeros((3, len(shape)))
        for rows, log_age, weight in self._terms:
            term = rows.to_rows(shape)
            term *= log_age
            np.exp(term, out=term)
            term *= weight
            sums[0] += rows(term)
            for order in (1, 2):
                term *= log_age
                sums[order] += rows(term)
        return sums

    def at_many(self, shapes: Floats) -> Floats:
        """S alone, at (groups, points)."""
        sums = np.zeros(shapes.shape)
        for rows, log_age, weight in self._terms:
            for group, own in rows.slices():
                for start in range(own.start, own.stop, _CACHED):
                    part = slice(start, min(start + _CACHED, own.stop))
                    sums[group] += np.exp(shapes[group, :, None] * log_age[part]) @ weight[part]
        return sums


class _ShapeSearch(NamedTuple):
    """Where the search ended for each group, with the terms of the profile likelihood there."""

    shape: Floats
    step: Floats  # the Newton step in log shape that was not taken
    total: Floats  # S
    mean: Floats  # the first derivative of log S
    variance: Floats  # and its second
    curvature: Floats  # of the profile log-likelihood, for one failure
    unfinished: Bools


def _search_shape(sums: _PowerSums, mean_log_age: Floats, active: Bools, near: float, last_step: float) -> _ShapeSearch:
    """Newton's method in log shape. A step that would leave the bracket on the root halves the bracket instead."""
    shape = np.full(len(active), near if 0.1 < near < 20 else 1.5)
    low = np.zeros(len(active))
    high = np.full(len(active), np.inf)
    for _ in range(200):
        total, first, second = sums(shape)
        mean = first / total
        score = mean_log_age + 1 / shape - mean
        curvature = 1 / shape**2 + second / total - mean**2
        step = score / (curvature * shape)

        converged = np.abs(step) < last_step
        can_move = (shape > _LEAST_SHAPE) & (shape < _MOST_SHAPE) & (high > low * (1 + 1e-9))
        active = active & ~converged & can_move
        if not active.any():
            break

        too_low = score > 0
        low = np.where(too_low, shape, low)
        high = np.where(too_low, high, shape)
        proposal = shape * np.exp(np.minimum(np.maximum(step, -1.5), 1.5))
        outside = active & ~((proposal > low) & (proposal < high))
        if outside.any():
            bisected = np.where(low == 0, shape / 4, np.where(np.isinf(high), shape * 4, np.sqrt(low * high)))
            proposal = np.where(outside, bisected, proposal)
        shape = np.where(active, proposal, shape)
    return _ShapeSearch(shape, step, total, mean, second / total - mean**2, curvature, active)


def fit_groups(lives: Lives, near: float = 1.5, last_step: float = 1e-6) -> LifeFits:
    """The maximum-likelihood Weibull of every group. A shape that is `near` saves steps.

    A step in log shape below `last_step` is taken without another pass over the rows, and leaves about its square.
    """
    if len(lives.stop) > _ROWS_AT_ONCE and lives.groups > 1:
        middle = lives.groups // 2
        first_half = fit_groups(lives.only(0, middle), near, last_step)
        second_half = fit_groups(lives.only(middle, lives.groups), near, last_step)
        return LifeFits.joined([first_half, second_half])

    sums = _PowerSums(lives)
    failures = sums.failures
    with np.errstate(all="ignore"):
        mean_log_age = sums.log_failure_ages / failures
        problem = np.where(mean_log_age > -1e-12, _ALL_AT_THE_END, _FITTED)
        problem[sums.exposure <= 0] = _NO_EXPOSURE
        problem[failures == 0] = _NO_FAILURES
        found = _search_shape(sums, mean_log_age, problem == _FITTED, near, last_step)

        # The last step, by a Taylor series of log S.
        move = np.where(np.abs(found.step) < last_step, found.shape * found.step, 0)
        shape = found.shape + move
        total = found.total * np.exp(move * (found.mean + found.variance * move / 2))
        mean = found.mean + found.variance * move
        log_scale = np.log(total / failures) / shape
        scale = sums.longest * np.exp(log_scale)

        is_maximum = ~found.unfinished & (shape > _LEAST_SHAPE) & (found.curvature > 0)
        is_maximum &= (scale > 0) & np.isfinite(scale)
        problem[(problem == _FITTED) & (shape >= _MOST_SHAPE)] = _ALL_AT_THE_END
        problem[(problem == _FITTED) & ~is_maximum] = _NO_MAXIMUM

        log_likelihood = failures * (np.log(shape * failures / total / sums.longest) - 1 + (shape - 1) * mean_log_age)
        shape_variance = 1 / (failures * found.curvature * shape**2)
        slope = mean - log_scale  # of the best log scale in log shape
        scale_variance = slope**2 * shape_variance + 1 / (failures * shape**2)
        covariance = fits.symmetric(shape_variance, slope * shape_variance, scale_variance)

    one_or_nan = np.where(problem == _FITTED, 1.0, np.nan)
    return LifeFits(
        family=Weibull,
        shape=shape * one_or_nan,
        scale=scale * one_or_nan,
        covariance=covariance * one_or_nan[:, None, None],
        log_likelihood=log_likelihood * one_or_nan,
        failures=failures,
        problem=tuple(_PROBLEMS[code] for code in problem.tolist()),
    )


def guiding_shape(lives: Lives, near: float = 1.5) -> float:
    """The Weibull shape of one group, from which to search for a richer model.

    With late entry, early failures can drive it to nothing although the richer model has a maximum.
    """
    found = fit_groups(lives, near)
    return _LEAST_GUIDE if found.problem[0] == fits.NO_MAXIMUM else max(found[0].shape, _LEAST_GUIDE)


class Profile(NamedTuple):
    log_likelihood: Floats
    log_scale: Floats  # of the best scale


def profile(lives: Lives, shapes: Floats) -> Profile:
    """The profile likelihood at each of `shapes`, an array of (groups, points)."""
    sums = _PowerSums(lives)
    total = sums.at_many(shapes)
    failures = sums.failures[:, None]
    longest = sums.longest[:, None]
    with np.errstate(all="ignore"):
        level = failures * (np.log(shapes * failures / total / longest) - 1)
        log_scale = np.log(longest) + np.log(total / failures) / shapes
    return Profile(level + (shapes - 1) * sums.log_failure_ages[:, None], log_scale)


def fit_exponential_groups(lives: Lives) -> LifeFits:
    """The constant failure rate of every group, as a Weibull of shape 1."""
    failures, exposure = lives.failures, lives.exposure
    problem = tuple(
        fits.NO_FAILURES if count == 0 else fits.NO_EXPOSURE if time <= 0 else ""
        for count, time in zip(failures, exposure, strict=True)
    )
    count = np.where((failures > 0) & (exposure > 0), failures, np.nan)
    scale = exposure / count
    covariance = fits.symmetric(0 * count, 0 * count, 1 / count)
    return LifeFits(Weibull, count / count, scale, covariance, -count * (np.log(scale) + 1), failures, problem)
