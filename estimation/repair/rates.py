"""Failure rates of repaired assets, from their age and covariates, updated by each one's own record."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from estimation.arrays import Floats, NotIdentifiable, finite, positive, require, same_length
from estimation.life import fits
from estimation.repair.gamma_poisson import fit_gamma_poisson

_SHAPES = 0.3, 5.0
_PRIOR_FAILURES = 1.0  # each coefficient is drawn towards nil as by so many failures, which keeps it finite
_ROUNDS = 3
_FAILURES_EACH = 10  # for each covariate that is kept
_KEPT_AT = 2.5  # standard errors
_MOST_ALIKE = 1e4  # a gamma shape


@dataclass(frozen=True)
class RateFit:
    """Hold a fitted power-law process with covariates and a gamma frailty.

        expected failures by age t = frailty * (t / scale) ^ shape * exp(sum of coefficient * covariate)

    An asset's frailty has mean 1 before its record is seen. `own_factor` is its mean afterwards.

    Attributes
    ----------
    shape, shape_se : float, no unit
        The power of age, and its standard error.
    scale : float, in the data's unit of age
        The age by which an asset whose covariates are all zero expects one failure.
    alike : float, no unit
        The gamma shape of the frailty, which is 1 / its variance. `frailty_shape` is the same.
    coefficients, coefficients_se : dict of float
        The log rate ratio for one unit of each covariate that was kept, and its standard error.
    by_regression : bool
        False where the regression failed, and one constant rate stands in.

    References
    ----------
    Lawless, J. F. (1987). Regression methods for Poisson process data. Journal of the American Statistical Association
    82.

    Examples
    --------
    >>> from estimation import RateFit
    >>> fit = RateFit(shape=2.0, scale=10.0, shape_se=0.1, alike=3.0, coefficients={}, coefficients_se={})
    >>> expected = fit.expected(start=10, stop=20, covariates={})
    >>> print(f"{expected:.1f} {fit.own_factor(failures=9, expected=expected):.1f}")
    3.0 2.0
    """

    shape: float
    scale: float
    shape_se: float
    alike: float
    coefficients: dict[str, float]
    coefficients_se: dict[str, float]
    by_regression: bool = True

    def log_factor(self, covariates: Mapping[str, ArrayLike]) -> Floats:
        return sum((value * np.asarray(covariates[name]) for name, value in self.coefficients.items()), np.zeros(()))

    def expected(self, start: ArrayLike, stop: ArrayLike, covariates: Mapping[str, ArrayLike]) -> Floats:
        """The failures between two ages, for an asset whose own record is not known."""
        first, last = ((np.asarray(age) / self.scale) ** self.shape for age in (start, stop))
        return (last - first) * np.exp(self.log_factor(covariates))

    def own_factor(self, failures: ArrayLike, expected: ArrayLike) -> Floats:
        return (self.alike + np.asarray(failures)) / (self.alike + np.asarray(expected))


def fit_repair_rates(
    start: ArrayLike,
    stop: ArrayLike,
    failures: ArrayLike,
    covariates: Mapping[str, ArrayLike] | None = None,
    kept: tuple[str, ...] = (),
) -> RateFit:
    """Fit a negative binomial regression of failure counts on age and covariates.

        mean = ((stop / scale) ^ shape - (start / scale) ^ shape) * exp(sum of coefficient * covariate)
        failures ~ Poisson(frailty * mean), with a gamma frailty of mean 1

    A covariate is dropped unless its coefficient is 2.5 standard errors from zero. At most one stays for every ten
    failures.

    Parameters
    ----------
    start, stop : (assets,), in any one unit of age
        The ages between which each asset was observed.
    failures : (assets,), whole numbers
        How often it failed between them.
    covariates : mapping of name to (assets,), optional
        Fixed properties of the assets, each in a unit of its own.
    kept : tuple of str
        The names of covariates that stay whatever their effect.

    Returns
    -------
    RateFit
        With its scale in the unit of `stop`.

    References
    ----------
    Lawless, J. F. (1987). Regression methods for Poisson process data. Journal of the American Statistical Association
    82.

    Examples
    --------
    >>> import numpy as np
    >>> from estimation import fit_repair_rates
    >>> rng = np.random.default_rng(0)
    >>> start, iron = rng.uniform(0, 60, 500), np.arange(500) % 2
    >>> mean = (((start + 20) / 30) ** 2 - (start / 30) ** 2) * np.exp(0.7 * iron)
    >>> fit = fit_repair_rates(start, start + 20, rng.poisson(mean), {"iron": iron})
    >>> print(f"{fit.shape:.1f} {fit.coefficients['iron']:.1f}")
    2.1 0.8
    """
    first, last = positive("start", start, or_zero=True), positive("stop", stop)
    count = positive("failures", failures, or_zero=True)
    columns = {name: finite(name, values) for name, values in (covariates or {}).items()}
    same_length(start=first, stop=last, failures=count, **{f"covariate {name}": each for name, each in columns.items()})
    require(last > first, "stop is {}, which is not after start.", last)
    require(count % 1 == 0, "failures is {}. It must be a whole number.", count)
    if not count.any():
        raise NotIdentifiable(fits.NO_FAILURES)
    columns = {name: columns[name] for name in sorted(columns) if np.ptp(columns[name]) > 0}
    try:
        fit = _regress(first, last, count, columns, None)
        scores = {name: abs(value) / fit.coefficients_se[name] for name, value in fit.coefficients.items()}
        best = sorted(scores, key=lambda name: -scores[name])[: int(count.sum() // _FAILURES_EACH)]
        fewer = {
            name: each for name, each in columns.items() if name in kept or (name in best and scores[name] > _KEPT_AT)
        }
        return fit if len(fewer) == len(columns) else _regress(first, last, count, fewer, fit)
    except (ValueError, np.linalg.LinAlgError, ArithmeticError):
        flat = fit_gamma_poisson(last - first, count)
        return RateFit(1.0, 1 / flat.mean_rate, 0.0, min(flat.shape, _MOST_ALIKE), {}, {}, False)


def _regress(start: Floats, stop: Floats, count: Floats, columns: dict[str, Floats], near: RateFit | None) -> RateFit:
    """The exposure depends on the shape, so each round fits a step in it along with the coefficients."""
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM

    unit, values = float(np.median(stop)), np.column_stack([np.zeros((len(stop), 0)), *columns.values()])
    centre, size = values.mean(axis=0), np.where(np.isin(values, (0, 1)).all(axis=0), 1, values.std(axis=0))
    start, stop, priors = start / unit, stop / unit, np.eye(len(columns) + 2)[1:]
    shape, alike, point = (near.shape, near.alike, None) if near else (1.0, 1.0, None)
    for _ in range(_ROUNDS):
        exposure = stop**shape - start**shape
        by_shape = (special.xlogy(stop**shape, stop) - special.xlogy(start**shape, start)) / exposure
        terms = np.vstack([np.column_stack([np.ones(len(stop)), by_shape, (values - centre) / size]), priors])
        offset = np.r_[np.log(exposure), np.log(_PRIOR_FAILURES) + priors[:, 1] * (shape - 1)]
        family = families.NegativeBinomial(alpha=1 / alike)
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            model = GLM(np.r_[count, np.full(len(priors), _PRIOR_FAILURES)], terms, family, offset)
            found = model.fit(point, maxiter=50, rtol=1e-7, wls_method="qr")
        if not (found.converged and np.isfinite(found.bse).all()):
            raise ArithmeticError("the regression did not settle")
        point, shape = np.array(found.params), float(np.clip(shape + found.params[1], *_SHAPES))
        point[1], alike = 0, min(fit_gamma_poisson(found.mu[: len(count)], count).shape, _MOST_ALIKE)
    slopes = found.params[2:] / size
    level = np.sum(found.mu[: len(count)]) / np.sum(
        (stop**shape - start**shape) * np.exp(values @ slopes - centre @ slopes)
    )
    scale = unit * np.exp((centre @ slopes - np.log(level)) / shape)
    named = (dict(zip(columns, each.tolist(), strict=True)) for each in (slopes, found.bse[2:] / size))
    return RateFit(shape, float(scale), float(found.bse[1]), alike, next(named), next(named))
