"""Fixed covariates on the degradation rate."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from estimation.arrays import Floats, finite, positive, require, same_length

_FALSE_ALARM = 0.01  # the chance that any of a set of useless covariates is taken
_ONCE_ONE_MATTERS = 0.05
_UNITS_PER_COVARIATE = 4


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
    worn = finite("wear", wear)
    span = positive("time", time)
    columns = {name: finite(name, values) for name, values in covariates.items()}
    same_length(wear=worn, time=span, **{f"covariate {name}": values for name, values in columns.items()})
    require(worn.sum() > 0, "the wear must add up to more than zero. Change its sign if readings fall.")
    rates = worn / span
    weight = span / (span + np.median(span))  # a rate over a short time is less sure

    chosen: dict[str, Floats] = {}
    best = _regress(rates, weight, chosen)
    while len(chosen) < min(len(rates) // _UNITS_PER_COVARIATE, len(columns)):
        left_out = sorted(columns.keys() - chosen.keys())
        trials = {name: _regress(rates, weight, chosen | {name: columns[name]}) for name in left_out}
        t_values = {
            name: round(abs(fit.coefficients[name]) / fit.coefficients_se[name], 6) for name, fit in trials.items()
        }
        name = max(t_values, key=lambda name: t_values[name])
        p_value = 2 * special.stdtr(len(rates) - len(chosen) - 2, -t_values[name])
        level = (_ONCE_ONE_MATTERS if chosen else _FALSE_ALARM) / len(trials)  # Bonferroni's correction
        if not p_value < level:
            break
        chosen[name] = columns[name]
        best = trials[name]
    return best


def _regress(rates: Floats, weight: Floats, covariates: dict[str, Floats]) -> DegradationRateFit:
    """Fisher scoring. With a log link the gamma's information does not depend on the coefficients."""
    values = np.column_stack([np.zeros((len(rates), 0)), *covariates.values()])
    centre = values.mean(axis=0)
    sd = np.maximum(values.std(axis=0), 1e-300)
    design = np.column_stack([np.ones(len(rates)), (values - centre) / sd])
    inverse = np.linalg.inv(design.T @ (weight[:, None] * design) + 1e-9 * np.eye(design.shape[1]))

    mean_rate = max(np.average(rates, weights=weight), 1e-3 * np.abs(rates).mean())
    point = np.append(np.log(mean_rate), 0 * centre)
    for _ in range(30):
        residual = rates / np.exp(design @ point) - 1
        point = point + (inverse @ design.T @ (weight * residual)).clip(-0.5, 0.5)

    dispersion = max(weight @ residual**2 / max(len(rates) - len(point), 1), 1e-12)
    slopes = point[1:] / sd
    errors = np.sqrt(dispersion * np.diag(inverse))[1:] / sd
    score = values @ slopes
    return DegradationRateFit(
        rate=float(np.exp(point[0] - centre @ slopes)),
        coefficients=dict(zip(covariates, slopes.tolist(), strict=True)),
        coefficients_se=dict(zip(covariates, errors.tolist(), strict=True)),
        extremes=(float(score.min()), float(score.max())),
    )


# Earlier names, which released code may use.
PaceFit = DegradationRateFit
fit_wear_paces = fit_degradation_rates
