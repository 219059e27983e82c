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
    """An asset expects (age / scale) ^ shape * exp(sum of coefficient * covariate) failures by an age.

    That is multiplied by a factor of its own, of mean 1, which is gamma distributed with shape `alike`.
    `by_regression` is false where that failed, and one constant rate stands in.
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
    """One row for each asset, which had `failures` between the ages `start` and `stop`.

    It is a negative binomial regression. Covariates that show no effect are dropped, unless they are to be `kept`.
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
