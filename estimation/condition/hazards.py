"""Weibull proportional hazards: h(t, z) = h0(t) * exp(coefficients . z), with z constant on each row.

With the scale profiled out, the log-likelihood is concave in the shape and the coefficients together.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from estimation.arrays import Bools, Floats, NotIdentifiable, finite, flags, positive, require, same_length
from estimation.life import fits
from estimation.life.distributions import Weibull

_MOST_LOG_SCALE = 690  # the log of the largest scale that a float can hold, with some room


@dataclass(frozen=True)
class HazardsFit(fits.ShapeAndScaleErrors):
    """Hold a fitted Weibull proportional hazards model.

        H(t | z) = (t / scale) ^ shape * exp(sum of coefficients[name] * (z[name] - reference[name]))

    Attributes
    ----------
    shape : float, no unit
        The Weibull shape, which all units share.
    scale : float, in the data's unit of age
        That of a unit whose covariates are at the reference.
    coefficients : dict of float
        The log hazard ratio for one unit of each covariate.
    covariance : (2 + covariates, 2 + covariates)
        Of log shape, log scale and the coefficients, in that order.
    log_likelihood : float
        At the maximum.
    failures : int
        The number of failures in the data.
    reference : dict of float, or None
        None means zero. Where the scale at zero would overflow, as for a calendar year, it is each covariate's mean.

    References
    ----------
    Lawless, J. F. (2003). Statistical Models and Methods for Lifetime Data, 2nd edition. Wiley.

    Examples
    --------
    >>> import numpy as np
    >>> from estimation import fit_hazards
    >>> stop, hot = [900, 1200, 1500, 400, 550, 800], [0, 0, 0, 1, 1, 1]
    >>> fit = fit_hazards(np.zeros(6), stop, np.ones(6), {"hot": hot})
    >>> fit.life({"hot": [0, 1]}).scale.round(-1).tolist()
    [1280.0, 660.0]
    """

    shape: float
    scale: float
    coefficients: dict[str, float]
    covariance: Floats
    log_likelihood: float
    failures: int
    reference: dict[str, float] | None = None

    @property
    def coefficients_se(self) -> dict[str, float]:
        return dict(zip(self.coefficients, np.sqrt(np.diag(self.covariance)[2:]).tolist(), strict=True))

    def life(self, covariates: Mapping[str, ArrayLike]) -> Weibull:
        """The life of a unit whose covariates stay at these values."""
        zero = self.reference or dict.fromkeys(self.coefficients, 0.0)
        score = sum(
            value * (np.asarray(covariates[name], dtype=float) - zero[name])
            for name, value in self.coefficients.items()
        )
        return Weibull(self.shape, self.scale * np.exp(-score / self.shape))


def fit_hazards(start: ArrayLike, stop: ArrayLike, event: ArrayLike, covariates: Mapping[str, ArrayLike]) -> HazardsFit:
    """Fit a Weibull proportional hazards model with time-varying covariates, by maximum likelihood.

        h(t | z) = shape / scale * (t / scale) ^ (shape - 1) * exp(coefficients . z)
        log L = sum of (event * log h(stop | z) - H(stop | z) + H(start | z))

    The data are in counting-process form: a life has a row for each span of age over which z is constant.

    Parameters
    ----------
    start, stop : (rows,), in any one unit of age
        The ages at which the row begins and ends.
    event : (rows,), 0 or 1
        1 if the row ends in a failure.
    covariates : mapping of name to (rows,)
        The values that were known at `start`, each in a unit of its own.

    Returns
    -------
    HazardsFit
        With the coefficients on the raw covariates.

    Raises
    ------
    NotIdentifiable
        If a covariate never varies, repeats others, or separates the failures from the rest.

    References
    ----------
    Lawless, J. F. (2003). Statistical Models and Methods for Lifetime Data, 2nd edition. Wiley.

    Examples
    --------
    >>> import numpy as np
    >>> from estimation import fit_hazards
    >>> rng = np.random.default_rng(0)
    >>> load = rng.uniform(0, 2, 500)
    >>> stop = 1000 * rng.weibull(2, 500) * np.exp(-0.8 * load / 2)
    >>> fit = fit_hazards(np.zeros(500), stop, np.ones(500), {"load": load})
    >>> print(f"{fit.shape:.1f} {fit.coefficients['load']:.1f}")
    2.0 0.8
    """
    begin = positive("start", start, or_zero=True)
    end = positive("stop", stop)
    failed = flags("event", event)
    columns = {name: finite(name, values) for name, values in covariates.items()}
    same_length(start=begin, stop=end, event=failed, **{f"covariate {name}": z for name, z in columns.items()})
    require(begin <= end, "start is {}, which is after stop. Both are ages, and start comes first.", begin)
    return HazardRows(begin, end, failed).fit(columns)


class _Moments(NamedTuple):
    """The log of the summed cumulative hazard, and its first and second derivatives, each divided by the sum."""

    log_total: float
    mean: Floats
    second: Floats


class _Maximum(NamedTuple):
    point: Floats
    value: float
    information: Floats
    mean: Floats  # these two are as in _Moments
    log_total: float


class HazardRows:
    """Checked rows, on which several sets of covariates can be tried."""

    def __init__(self, start: Floats, stop: Floats, event: Bools) -> None:
        self.event = event
        self.failures = int(event.sum())
        if not self.failures:
            raise NotIdentifiable(fits.NO_FAILURES)
        if not np.any(stop > start):
            raise NotIdentifiable(fits.NO_EXPOSURE)
        self.longest = float(stop.max())
        self.late = start > 0
        self.log_stop = np.log(stop / self.longest)
        self.log_start = np.log(np.where(self.late, start, self.longest) / self.longest)
        self.log_failure_ages = float(self.log_stop[event].sum())
        if self.log_failure_ages > -1e-12:
            raise NotIdentifiable(fits.ALL_AT_THE_END)

    def fit(self, covariates: Mapping[str, Floats], ridge: float = 0.0, near: HazardsFit | None = None) -> HazardsFit:
        """`ridge` is the precision of a normal prior on each coefficient per standard deviation of its covariate."""
        names = list(covariates)
        z = np.array(list(covariates.values()), dtype=float).reshape(len(names), len(self.event))
        centre = z.mean(axis=1)
        z -= centre[:, None]
        products = z @ z.T / z.shape[1]
        sd = np.sqrt(np.diag(products))
        _refuse_redundant(names, centre, products, check_pairs=not ridge)
        z /= sd[:, None]
        known = near.coefficients if near else {}
        start = np.append(near.shape if near else 1.5, [known.get(name, 0) for name in names] * sd)

        point, value, information, mean, log_total = self._maximise(z, ridge, names, start)
        shape = point[0]
        coefficients = point[1:] / sd
        log_scale = (log_total - np.log(self.failures) + coefficients @ centre) / shape
        reference = None
        if abs(log_scale) > _MOST_LOG_SCALE:  # as with a calendar year, whose zero is nowhere near the data
            reference = dict(zip(names, centre.tolist(), strict=True))
            centre = 0 * centre
            log_scale = (log_total - np.log(self.failures)) / shape

        # The delta method, from the shape and standard coefficients to the published parameters.
        jacobian = np.zeros((len(point) + 1, len(point)))
        jacobian[0, 0] = 1 / shape
        jacobian[1] = (mean + np.append(-log_scale, centre / sd)) / shape
        jacobian[2:, 1:] = np.diag(1 / sd)
        covariance = jacobian @ np.linalg.inv(information) @ jacobian.T
        covariance[1, 1] += 1 / (self.failures * shape**2)
        constant = self.failures * (np.log(self.failures / self.longest) - 1) - self.log_failure_ages
        return HazardsFit(
            shape=shape,
            scale=self.longest * np.exp(log_scale),
            coefficients=dict(zip(names, coefficients.tolist(), strict=True)),
            covariance=covariance,
            log_likelihood=value + constant,
            failures=self.failures,
            reference=reference,
        )

    def _maximise(self, z: Floats, ridge: float, names: list[str], point: Floats) -> _Maximum:
        """Newton's method with step halving, in the shape and the standardised coefficients."""
        observed = np.append(self.log_failure_ages, z @ self.event)
        penalty = np.append(0, np.full(len(z), ridge))
        step = np.zeros(len(z) + 1)
        best = -np.inf
        for _ in range(150):
            with np.errstate(all="ignore"):
                log_total, mean, second = self._moments(point, z)
                value = self.failures * (np.log(point[0]) - log_total) + observed @ point - penalty @ point**2 / 2
            if not (np.isfinite(value) and value >= best - 1e-9 * (1 + abs(best))):
                step /= 2
                point = point - step
                continue
            best = value
            gradient = observed - self.failures * mean - penalty * point
            information = self.failures * (second - np.outer(mean, mean)) + np.diag(penalty)
            gradient[0] += self.failures / point[0]
            information[0, 0] += self.failures / point[0] ** 2
            if np.linalg.eigvalsh(information)[0] < 1e-9 or not 1e-3 < point[0] < 1e4:
                break
            step = np.linalg.solve(information, gradient)
            if np.abs(step).max() < 1e-7:
                return _Maximum(point, float(value), information, mean, log_total)
            # No step takes off more than four fifths of the shape, or moves a coefficient by more than 3.
            step /= max(1, -step[0] / (0.8 * point[0]), np.abs(step[1:]).max(initial=0) / 3)
            point = point + step
        if not names or point[0] < 0.01 or np.abs(step[1:]).max() < 1e-3:
            raise NotIdentifiable(fits.NO_MAXIMUM)
        name = names[int(np.abs(point[1:]).argmax())]
        raise NotIdentifiable(
            f"{name} separates the failures from the rest, so its coefficient has no finite value. "
            "Leave it out, or supply failures at other values of it."
        )

    def _moments(self, point: Floats, z: Floats) -> _Moments:
        score = point[1:] @ z
        shift = float(score.max())
        score -= shift
        at_stop = np.exp(point[0] * self.log_stop + score)
        at_start = np.exp(point[0] * self.log_start + score)
        at_start *= self.late
        weight = at_stop - at_start
        at_stop *= self.log_stop
        at_start *= self.log_start
        slope = at_stop - at_start
        second = np.empty((len(point), len(point)))
        second[0, 0] = at_stop @ self.log_stop - at_start @ self.log_start
        second[0, 1:] = second[1:, 0] = z @ slope
        second[1:, 1:] = (z * weight) @ z.T
        total = weight.sum()
        first = np.append(slope.sum(), z @ weight)
        return _Moments(float(np.log(total)) + shift, first / total, second / total)


def _refuse_redundant(names: list[str], centre: Floats, products: Floats, check_pairs: bool) -> None:
    sd = np.sqrt(np.diag(products))
    for name, middle, width in zip(names, centre, sd, strict=True):
        if width <= 1e-12 * abs(middle):
            raise NotIdentifiable(f"{name} never varies, so its effect cannot be told from the scale. Leave it out.")
    if check_pairs and names:
        values, vectors = np.linalg.eigh(products / np.outer(sd, sd))
        if values[0] < 1e-10:
            tied = [name for name, weight in zip(names, vectors[:, 0], strict=True) if abs(weight) > 1e-3]
            raise NotIdentifiable(f"{' and '.join(tied)} are collinear. Leave one out.")
