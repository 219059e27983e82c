"""The parameters that a fit reports in models.csv."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from estimation.condition.hazards import HazardsFit
from estimation.life.fits import Z90, LifeFit, log_interval

from .lifetime import Lifetime


class Estimate(NamedTuple):
    """A parameter, with its 90% interval."""

    model: str
    parameter: str
    estimate: float
    low: float = np.nan
    high: float = np.nan


def normal_estimate(model: str, parameter: str, value: float, standard_error: float) -> Estimate:
    margin = Z90 * standard_error
    return Estimate(model, parameter, value, value - margin, value + margin)


def positive_estimate(model: str, parameter: str, value: float, standard_error: float) -> Estimate:
    """With an interval that is symmetric on the log scale, or none if there is no standard error."""
    if not standard_error > 0:
        return Estimate(model, parameter, value)
    low, high = log_interval(value, standard_error)
    return Estimate(model, parameter, value, low, high)


def shape_and_scale(model: str, fit: LifeFit | HazardsFit) -> Iterator[Estimate]:
    yield Estimate(model, "shape", fit.shape, *log_interval(fit.shape, fit.shape_se))
    yield Estimate(model, "scale", fit.scale, *log_interval(fit.scale, fit.scale_se))


def hazard_estimates(model: str, fit: HazardsFit) -> Iterator[Estimate]:
    yield from shape_and_scale(model, fit)
    for name, value in fit.coefficients.items():
        yield normal_estimate(model, name, value, fit.coefficients_se[name])


def b10_life(lifetime: Lifetime | None) -> Iterator[Estimate]:
    """The age by which one part in ten has failed. Where assets differ, it is that of a typical one."""
    if lifetime is not None:
        hazard = -np.log(0.9)
        typical = float(np.median(lifetime.life.age_at(hazard)))
        low, high = np.quantile(lifetime.draws.age_at(hazard), [0.05, 0.95])
        yield Estimate(lifetime.name, "b10_life", typical, min(low, typical), max(high, typical))
