"""Fixed covariates on the rate of wear."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from estimation.arrays import Floats, finite, positive, require, same_length

_FALSE_ALARM = 0.01  # the chance that any of a set of useless covariates is taken
_ONCE_ONE_MATTERS = 0.05
_UNITS_EACH = 4


@dataclass(frozen=True)
class DegradationRateFit:
    """Hold a fitted log-linear model of the degradation rate.

        a unit's rate = rate * exp(sum of coefficient * covariate)

    `relative_rate` gives the exponential factor.

    Attributes
    ----------
    rate : float, wear per unit of time
        That of a unit whose covariates are all zero.
    coefficients, coefficients_se : dict of float
        The log rate ratio for one unit of each covariate that was kept, and its standard error.
    extremes : (float, float)
        The least and the greatest sum in the data. The model is not extrapolated beyond them.

    References
    ----------
    McCullagh, P. and Nelder, J. A. (1989). Generalized Linear Models, 2nd edition. Chapman and Hall.

    Examples
    --------
    >>> from estimation import DegradationRateFit
    >>> fit = DegradationRateFit(0.1, {"abrasive": 0.7}, {"abrasive": 0.05}, extremes=(0.0, 0.7))
    >>> fit.relative_rate({"abrasive": [0, 1, 5]}).round(1).tolist()
    [1.0, 2.0, 2.0]
    """

    rate: float
    coefficients: dict[str, float]
    coefficients_se: dict[str, float]
    extremes: tuple[float, float]

    def relative_rate(self, covariates: Mapping[str, Floats]) -> Floats:
        score = sum((value * np.asarray(covariates[name]) for name, value in self.coefficients.items()), np.zeros(()))
        return np.exp(np.clip(score, *self.extremes))

    pace = relative_rate  # an earlier name


def fit_degradation_rates(wear: ArrayLike, time: ArrayLike, covariates: Mapping[str, ArrayLike]) -> DegradationRateFit:
    """Fit a gamma regression with a log link of the units' degradation rates on fixed covariates.

        mean of wear / time = rate * exp(sum of coefficient * covariate)

    Covariates enter by forward selection, at most one for every four units. The standard errors come from the units'
    own scatter about the regression.

    Parameters
    ----------
    wear : (units,), in any one unit of wear
        Each unit's whole wear while it was observed.
    time : (units,), in any one unit of time
        How long it was observed.
    covariates : mapping of name to (units,)
        Fixed properties of the units, each in a unit of its own.

    Returns
    -------
    DegradationRateFit
        With only the covariates that have a significant effect.

    References
    ----------
    McCullagh, P. and Nelder, J. A. (1989). Generalized Linear Models, 2nd edition. Chapman and Hall.

    Examples
    --------
    >>> from estimation import fit_degradation_rates
    >>> wear = [9, 10, 11, 10, 19, 22, 20, 19]
    >>> fit = fit_degradation_rates(wear, [100] * 8, {"abrasive": [0, 0, 0, 0, 1, 1, 1, 1], "north": [0, 1] * 4})
    >>> round(fit.rate, 2), {name: round(value, 2) for name, value in fit.coefficients.items()}
    (0.1, {'abrasive': 0.69})
    """
    worn, span = finite("wear", wear), positive("time", time)
    columns = {name: finite(name, values) for name, values in covariates.items()}
    same_length(wear=worn, time=span, **{f"covariate {name}": values for name, values in columns.items()})
    require(worn.sum() > 0, "the wear must add up to more than zero. Change its sign if readings fall.")
    rates, weight = worn / span, span / (span + np.median(span))
    chosen: dict[str, Floats] = {}
    best = _regress(rates, weight, chosen)
    while len(chosen) < len(rates) // _UNITS_EACH:
        trials = {
            name: _regress(rates, weight, chosen | {name: columns[name]})
            for name in sorted(columns.keys() - chosen.keys())
        }
        scores = {
            name: round(abs(fit.coefficients[name]) / fit.coefficients_se[name], 6) for name, fit in trials.items()
        }
        level = (_ONCE_ONE_MATTERS if chosen else _FALSE_ALARM) / max(len(trials), 1)
        name = max(scores, key=lambda name: scores[name], default=None)
        if name is None or not 2 * special.stdtr(len(rates) - len(chosen) - 2, -scores[name]) < level:
            break
        chosen[name], best = columns[name], trials[name]
    return best


def _regress(rates: Floats, weight: Floats, covariates: dict[str, Floats]) -> DegradationRateFit:
    values = np.column_stack([np.zeros((len(rates), 0)), *covariates.values()])
    centre, size = values.mean(axis=0), np.maximum(values.std(axis=0), 1e-300)
    terms = np.column_stack([np.ones(len(rates)), (values - centre) / size])
    inverse = np.linalg.inv(terms.T @ (weight[:, None] * terms) + 1e-9 * np.eye(terms.shape[1]))
    point = np.append(np.log(max(np.average(rates, weights=weight), 1e-3 * np.abs(rates).mean())), 0 * centre)
    for _ in range(30):
        error = rates / np.exp(terms @ point) - 1
        point = point + (inverse @ terms.T @ (weight * error)).clip(-0.5, 0.5)
    variance = max(weight @ error**2 / max(len(rates) - len(point), 1), 1e-12)
    slopes, errors = point[1:] / size, np.sqrt(variance * np.diag(inverse))[1:] / size
    named = (dict(zip(covariates, each.tolist(), strict=True)) for each in (slopes, errors))
    score = values @ slopes
    return DegradationRateFit(
        float(np.exp(point[0] - centre @ slopes)), next(named), next(named), (float(score.min()), float(score.max()))
    )


# Earlier names, which released code may use.
PaceFit = DegradationRateFit
fit_wear_paces = fit_degradation_rates
