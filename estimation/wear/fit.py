"""Fit a gamma process to readings, and choose how much structure it needs."""

import dataclasses
import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from estimation.arrays import Floats, Ints, NotIdentifiable, codes, finite, positive, require, same_length
from estimation.maximum import Maximum, maximise
from estimation.wear import likelihoods
from estimation.wear.likelihoods import Increments
from estimation.wear.process import GammaProcess

# The gain in log-likelihood that each addition must bring: measurement error, frailty and a power-law time scale.
_WORTH = {"noise": 3.5, "spread": 3.5, "power": 5.0}
_ENOUGH_TO_START = 1500  # increments, whose own maximum is then near that of them all
ENOUGH_TO_CHOOSE = 4000  # increments; what so many cannot show is too slight to matter
_NO_TREND = "the readings do not move steadily one way. Supply more, over a longer time, and none across a renewal."


@dataclass(frozen=True)
class WearFit:
    """Hold a fitted gamma process of degradation.

        mean wear by age t = process.shape_per_time * t ^ process.power / process.rate

    Attributes
    ----------
    process : GammaProcess
        The estimate, in the data's units of time and wear.
    standard_errors : dict of float
        Of each parameter that was estimated, in its own unit; NaN where the data leave it open.
    mean_error : float, no unit
        The relative standard error of the mean wear.
    log_likelihood : float
        At the maximum.
    increments, not_positive : int
        How many increments there were, and how many of them were zero or negative.
    falling : bool
        Whether the readings fall with wear, and so were fitted with their sign changed.

    References
    ----------
    van Noortwijk, J. M. (2009). A survey of the application of gamma processes in maintenance. Reliability Engineering
    and System Safety 94.

    Examples
    --------
    >>> from estimation import fit_gamma_process
    >>> fit = fit_gamma_process(unit=[1] * 6, time=[0, 10, 20, 30, 40, 50], value=[12.0, 11.4, 10.1, 9.6, 8.2, 7.0])
    >>> print(fit.falling, fit.increments, f"{fit.process.mean(50):.1f}")
    True 5 5.0
    """

    process: GammaProcess
    standard_errors: dict[str, float]
    mean_error: float
    log_likelihood: float
    increments: int
    not_positive: int
    falling: bool = False

    @property
    def additions(self) -> tuple[str, ...]:
        """Which of noise, spread and power the model has."""
        when_absent = {"noise": 0, "spread": 0, "power": 1}
        return tuple(name for name, absent in when_absent.items() if getattr(self.process, name) != absent)


def fit_gamma_process(unit: ArrayLike, time: ArrayLike, value: ArrayLike, *, choose: bool = False) -> WearFit:
    """Fit a gamma process to degradation readings, by maximum likelihood.

        value(t) - value(s) ~ Gamma(shape = shape_per_time * (t ^ power - s ^ power), rate)

    The process is stationary (power 1) unless `choose` is set. Normal measurement error is estimated if any increment
    is zero or negative, or if the readings show it.

    Parameters
    ----------
    unit : (readings,), labels
        The part that was read. No part's readings may span a renewal.
    time : (readings,), in any one unit of time
        When it was read.
    value : (readings,), in any one unit of wear
        The reading. Readings may rise or fall with wear.
    choose : bool
        Whether to add a power-law time scale, and a random effect on each unit's rate, where the data call for them.
        `time` must then be the age.

    Returns
    -------
    WearFit
        The process, in the units of `time` and `value`, and its standard errors.

    References
    ----------
    van Noortwijk, J. M. (2009). A survey of the application of gamma processes in maintenance. Reliability Engineering
    and System Safety 94.
    Lawless, J. and Crowder, M. (2004). Covariates and random effects in a gamma process model with application to
    degradation and failure. Lifetime Data Analysis 10.

    Examples
    --------
    >>> import numpy as np
    >>> from estimation import fit_gamma_process
    >>> rng = np.random.default_rng(0)
    >>> wear = np.cumsum(rng.gamma(2.0, 0.5, (20, 10)), axis=1)  # 1 mm in every 10 days, on average
    >>> fit = fit_gamma_process(np.repeat(np.arange(20), 10), np.tile(np.arange(10, 101, 10), 20), wear.ravel())
    >>> print(f"{fit.process.shape_per_time:.1f} {fit.process.mean(100):.0f}")
    0.2 10
    """
    number = codes(unit)
    age = positive("time", time, or_zero=True) if choose else finite("time", time)
    level = finite("value", value)
    same_length(unit=number, time=age, value=level)
    order = np.lexsort((level, age, number))
    repeated = np.zeros(len(age), dtype=bool)
    repeated[order[1:]] = (np.diff(number[order]) == 0) & (np.diff(age[order]) == 0)
    require(~repeated, "the unit has two readings at time {}. Keep one, or their mean.", age)

    origin = min(age.min(initial=0), 0)
    data = increments(number[order], number[order], age[order] - origin, level[order])
    falling = bool(data.rise.sum() < 0)
    if falling:
        data = dataclasses.replace(data, rise=-data.rise)
    additions = choose_additions(data, ("spread", "power") if choose else ())
    return dataclasses.replace(fit_increments(data, additions, exact_up_to=5000), falling=falling)


def increments(run: Ints, unit: Ints, age: Floats, level: Floats) -> Increments:
    """From readings in order of age within each `run`. No increment spans two runs."""
    joined = (np.diff(run) == 0) & (np.diff(age) > 0)
    follows = np.append(False, joined[:-1])[: len(joined)][joined]
    return Increments(
        start=age[:-1][joined],
        stop=age[1:][joined],
        rise=np.diff(level)[joined],
        follows=follows,
        unit=codes(unit[1:][joined]),
    )


def choose_additions(data: Increments, optional: tuple[str, ...] = ("spread", "power")) -> tuple[str, ...]:
    """Backward elimination: start from the fullest model, and drop what does not earn its place."""
    forced = ("noise",) if np.any(data.rise <= 0) else ()
    data = _rescaled(data.first_units(ENOUGH_TO_CHOOSE)).data
    enough = {"noise": data.follows.sum() >= 10, "spread": data.unit.max() >= 2, "power": len(data.rise) >= 10}
    kept = tuple(name for name in _WORTH if name in forced or (enough[name] and data.follows.any()))
    best = _fit_normal(data, kept)
    for name in [name for name in kept if name not in forced]:
        fewer = tuple(other for other in kept if other != name)
        trial = _fit_normal(data, fewer)
        if _is_slight(name, best.process, data) or best.log_likelihood - trial.log_likelihood < _WORTH[name]:
            kept, best = fewer, trial
    return tuple(name for name in kept if name == "noise" or name in optional)


def _is_slight(addition: str, process: GammaProcess, data: Increments) -> bool:
    """Whether it is too small to matter, however significant."""
    if addition == "power":  # slow units last longest, which alone can look like a slight slowing with age
        return 0.8 < process.power < 1.1
    if addition == "noise":
        increment_variance = process.shape_per_time * np.mean(data.span(process.power)) / process.rate**2
        return bool(2 * process.noise**2 < 0.15 * increment_variance)
    return False


def fit_increments(data: Increments, additions: tuple[str, ...], exact_up_to: int = 0) -> WearFit:
    """Fit by the exact likelihood where that is possible.

    With noise, the normal likelihood stands in for it beyond `exact_up_to` increments, or if there is a frailty too.
    """
    data, time, size = _rescaled(data)
    fit = _fit_normal(data, additions)
    if fit.mean_error > 0.5:
        raise NotIdentifiable(_NO_TREND)
    coarse = np.mean(data.rise == 0) > 0.02  # exact ties would drive a normal error, and so the fit, to zero
    if "noise" not in additions or ("spread" not in additions and len(data.rise) <= exact_up_to and not coarse):
        fit = _fit_exact(data, additions, fit)

    scaled = fit.process
    process = dataclasses.replace(
        scaled,
        shape_per_time=scaled.shape_per_time / time**scaled.power,
        rate=scaled.rate / size,
        noise=scaled.noise * size,
    )
    errors = {name: relative * getattr(process, name) for name, relative in fit.standard_errors.items()}
    if "power" in additions:  # its unit depends on the power, so its error alone would mislead
        errors["shape_per_time"] = np.nan
    log_likelihood = fit.log_likelihood - len(data.rise) * np.log(size)
    return dataclasses.replace(fit, process=process, standard_errors=errors, log_likelihood=float(log_likelihood))


def normal_log_likelihood(data: Increments, additions: tuple[str, ...]) -> float:
    data, _, size = _rescaled(data)
    return _fit_normal(data, additions).log_likelihood - len(data.rise) * np.log(size)


class _Rescaled(NamedTuple):
    """Increments in units of a typical age, and of the mean wear by that age."""

    data: Increments
    time_unit: float
    wear_unit: float


def _rescaled(data: Increments) -> _Rescaled:
    if len(data.rise) < 3:
        raise NotIdentifiable(
            f"there are {len(data.rise)} increments, and 3 are needed. Supply repeated readings of a unit."
        )
    time = float(np.median(data.stop))
    size = float(data.rise.sum() / np.sum(data.stop - data.start) * time)
    if not size > 0:
        raise NotIdentifiable(_NO_TREND)
    scaled = Increments(data.start / time, data.stop / time, data.rise / size, data.follows, data.unit)
    return _Rescaled(scaled, time, size)


def _normal_maximum(data: Increments, additions: tuple[str, ...]) -> tuple[Maximum, likelihoods.NormalProfile]:
    """The maximum over the logs of the additions, and the profile there."""
    whitened = functools.lru_cache(16)(functools.partial(likelihoods.Whitened.of, data))

    def profile(point: Floats) -> likelihoods.NormalProfile:
        values = dict(zip(additions, np.exp(point), strict=True))
        statistics = whitened(values.get("power", 1.0), values.get("noise", 0.0))
        return likelihoods.normal(statistics, values.get("spread", 0.0))

    first = {"noise": 0.5 * np.log(np.median(data.span(1))), "spread": 0.0, "power": 0.0}
    reach = [2.0 if name == "power" else 5.0 for name in additions]
    near = None
    subsample = data.first_units(len(data.rise) // 8)
    if _ENOUGH_TO_START < len(subsample.rise) < len(data.rise) / 2:
        near = _normal_maximum(subsample, additions)[0].point
    found = maximise(lambda point: profile(point).log_likelihood, [first[name] for name in additions], reach, near)
    return found, profile(found.point)


def _fit_normal(data: Increments, additions: tuple[str, ...]) -> WearFit:
    """Its standard errors are relative ones."""
    found, (_, process, mean_error) = _normal_maximum(data, additions)
    if process is None:
        raise NotIdentifiable(_NO_TREND)
    errors = dict(zip(additions, np.where(found.flat, np.nan, found.errors), strict=True))
    count = len(data.rise)
    kurtosis = 6 / (process.shape_per_time * np.mean(data.span(process.power)))
    variance = (2 + kurtosis) / count + np.nan_to_num(errors.get("noise", 0.0)) ** 2
    errors |= dict.fromkeys(("shape_per_time", "rate"), np.sqrt(variance + mean_error**2))
    return WearFit(process, errors, mean_error, found.value, count, int(np.sum(data.rise <= 0)))


def _fit_exact(data: Increments, additions: tuple[str, ...], guess: WearFit) -> WearFit:
    likelihood = likelihoods.noisy if "noise" in additions else likelihoods.exact
    if "noise" not in additions and guess.process.shape_per_time > 1e10:
        raise NotIdentifiable(
            "the wear is exactly proportional to time, so it has no randomness to fit. Supply real readings."
        )

    def unpack(point: Floats) -> GammaProcess:  # the shape and the mean are nearly independent; shape and rate are not
        shape, mean, *rest = np.exp(point)
        return GammaProcess(shape, shape / mean, **dict(zip(additions, rest, strict=True)))

    start = guess.process
    first = [start.shape_per_time, start.shape_per_time / start.rate, *(getattr(start, name) for name in additions)]
    found = maximise(lambda point: likelihood(data, unpack(point)), np.log(first), 6.0)
    if found.flat[:2].any():
        if "noise" in additions:
            return guess
        raise NotIdentifiable("the increments do not settle the process. Supply more readings.")
    covariance = found.covariance
    errors = np.where(found.flat, np.nan, found.errors)
    named = dict(zip(("shape_per_time", "rate", *additions), errors, strict=True))
    named["rate"] = np.sqrt(covariance[0, 0] + covariance[1, 1] - 2 * covariance[0, 1])
    return dataclasses.replace(
        guess, process=unpack(found.point), standard_errors=named, mean_error=errors[1], log_likelihood=found.value
    )
