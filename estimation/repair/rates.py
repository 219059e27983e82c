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
_FAILURES_PER_COVARIATE = 10  # for each covariate that is kept
_KEPT_AT = 2.5  # standard errors
_MOST_FRAILTY_SHAPE = 1e4  # a gamma shape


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

    @property
    def frailty_shape(self) -> float:
        """The same as `alike`."""
        return self.alike

    def log_factor(self, covariates: Mapping[str, ArrayLike]) -> Floats:
        return sum((value * np.asarray(covariates[name]) for name, value in self.coefficients.items()), np.zeros(()))

    def expected(self, start: ArrayLike, stop: ArrayLike, covariates: Mapping[str, ArrayLike]) -> Floats:
        """The failures between two ages, for an asset whose own record is not known."""
        first, last = ((np.asarray(age) / self.scale) ** self.shape for age in (start, stop))
        return (last - first) * np.exp(self.log_factor(covariates))

    def own_factor(self, failures: ArrayLike, expected: ArrayLike) -> Floats:
        """The posterior mean frailty of an asset that had `failures` where so many were `expected`."""
        return (self.frailty_shape + np.asarray(failures)) / (self.frailty_shape + np.asarray(expected))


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
    first = positive("start", start, or_zero=True)
    last = positive("stop", stop)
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
        z_values = {name: abs(value) / fit.coefficients_se[name] for name, value in fit.coefficients.items()}
        most = int(count.sum() // _FAILURES_PER_COVARIATE)
        strongest = sorted(z_values, key=lambda name: -z_values[name])[:most]
        significant = [name for name in strongest if z_values[name] > _KEPT_AT]
        fewer = {name: values for name, values in columns.items() if name in kept or name in significant}
        return fit if len(fewer) == len(columns) else _regress(first, last, count, fewer, fit)
    except (ValueError, np.linalg.LinAlgError, ArithmeticError):
        constant = fit_gamma_poisson(last - first, count)
        frailty_shape = min(constant.shape, _MOST_FRAILTY_SHAPE)
        return RateFit(1.0, 1 / constant.mean_rate, 0.0, frailty_shape, {}, {}, by_regression=False)


def _regress(start: Floats, stop: Floats, count: Floats, columns: dict[str, Floats], near: RateFit | None) -> RateFit:
    """The exposure depends on the shape, so each round fits a step in it along with the coefficients."""
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM

    unit = float(np.median(stop))
    start = start / unit
    stop = stop / unit
    values = np.column_stack([np.zeros((len(stop), 0)), *columns.values()])
    centre = values.mean(axis=0)
    is_indicator = np.isin(values, (0, 1)).all(axis=0)
    sd = np.where(is_indicator, 1, values.std(axis=0))

    # The terms are the intercept, the step in the shape and the covariates. All but the first get a prior row.
    prior_rows = np.eye(len(columns) + 2)[1:]
    response = np.r_[count, np.full(len(prior_rows), _PRIOR_FAILURES)]
    shape = near.shape if near else 1.0
    frailty_shape = near.frailty_shape if near else 1.0
    point = None
    for _ in range(_ROUNDS):
        exposure = stop**shape - start**shape
        by_shape = (special.xlogy(stop**shape, stop) - special.xlogy(start**shape, start)) / exposure
        asset_rows = np.column_stack([np.ones(len(stop)), by_shape, (values - centre) / sd])
        offset = np.r_[np.log(exposure), np.log(_PRIOR_FAILURES) + prior_rows[:, 1] * (shape - 1)]
        family = families.NegativeBinomial(alpha=1 / frailty_shape)
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            model = GLM(response, np.vstack([asset_rows, prior_rows]), family, offset)
            found = model.fit(point, maxiter=50, rtol=1e-7, wls_method="qr")
        if not (found.converged and np.isfinite(found.bse).all()):
            raise ArithmeticError("the regression did not settle")
        shape = float(np.clip(shape + found.params[1], *_SHAPES))
        point = np.array(found.params)
        point[1] = 0  # that step is now taken
        expected = found.mu[: len(count)]
        frailty_shape = min(fit_gamma_poisson(expected, count).shape, _MOST_FRAILTY_SHAPE)

    slopes = found.params[2:] / sd
    relative_expected = (stop**shape - start**shape) * np.exp(values @ slopes - centre @ slopes)
    level = np.sum(expected) / np.sum(relative_expected)
    return RateFit(
        shape=shape,
        scale=float(unit * np.exp((centre @ slopes - np.log(level)) / shape)),
        shape_se=float(found.bse[1]),
        alike=frailty_shape,
        coefficients=dict(zip(columns, slopes.tolist(), strict=True)),
        coefficients_se=dict(zip(columns, (found.bse[2:] / sd).tolist(), strict=True)),
    )
