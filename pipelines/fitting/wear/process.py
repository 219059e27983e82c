"""Fit a gamma process to one measure's paths."""

import dataclasses
from typing import NamedTuple

import numpy as np

from estimation.arrays import Bools, Ints
from estimation.grouping import firsts, lasts
from estimation.wear import fit as gamma_process
from estimation.wear.degradation_rates import DegradationRateFit, fit_degradation_rates
from estimation.wear.fit import WearFit
from estimation.wear.gauge import Gauge
from estimation.wear.levels import choose_gauge, initial_level
from estimation.wear.likelihoods import Increments
from estimation.wear.process import GammaProcess, stays_below

from ...audit.cohort import Cohort
from ...audit.covariates import covariate_values
from .paths import Cycles, WearReadings

_FEWEST_POSITIONS = 30  # to tell whether a rate belongs to them
_EXACT_UP_TO = 200  # increments; with more, the normal approximation serves
ANY_ADDITION = ("spread", "power")  # to the plain process: a frailty in its rate, and a power of age
STEADY_ADDITIONS = ("spread",)


class PathFit(NamedTuple):
    fit: WearFit
    units: Ints  # of each cycle: what its degradation rate belongs to


class FailedPaths(NamedTuple):
    last_reading: Ints  # of each cycle that failed
    explained: Bools  # the wear could have reached its level by then


class NewLevel(NamedTuple):
    level: float
    guessed: bool


def increments_of(units: Ints, readings: WearReadings, sign: float) -> Increments:
    level = sign * readings.value / readings.relative_rate
    return gamma_process.increments(readings.run, units[readings.cycle], readings.age, level)


def fit_paths(cycles: Cycles, readings: WearReadings, sign: float, optional: tuple[str, ...]) -> PathFit:
    """With those of the `optional` additions that the readings call for."""
    units = np.arange(len(cycles))
    additions = gamma_process.choose_additions(increments_of(units, readings, sign), optional)
    if "spread" in additions and _rate_belongs_to_position(cycles, readings, sign, additions):
        units = cycles.track
    fit = gamma_process.fit_increments(increments_of(units, readings, sign), additions, exact_up_to=_EXACT_UP_TO)
    return PathFit(fit=fit, units=units)


def _rate_belongs_to_position(cycles: Cycles, readings: WearReadings, sign: float, additions: tuple[str, ...]) -> bool:
    """Whether a rate for each position explains more than one for each part. The first positions decide."""
    position = cycles.track[readings.cycle]
    for_enough_readings = position[: gamma_process.ENOUGH_TO_CHOOSE][-1]
    for_enough_positions = np.unique(position)[:_FEWEST_POSITIONS][-1]
    sample = readings[position <= max(for_enough_readings, for_enough_positions)]
    by_part = gamma_process.normal_log_likelihood(increments_of(np.arange(len(cycles)), sample, sign), additions)
    by_position = gamma_process.normal_log_likelihood(increments_of(cycles.track, sample, sign), additions)
    return by_position > by_part + 1


def best_gauge(fitted: PathFit, readings: WearReadings, sign: float) -> Gauge:
    """Only readings that are positive, and rise ever faster, may need another scale."""
    if sign < 0 or fitted.fit.process.power <= 1 or readings.value.min() <= 0:
        return Gauge()
    return choose_gauge(
        run=readings.run,
        unit=fitted.units[readings.cycle],
        age=readings.age,
        reading=readings.value,
        additions=fitted.fit.additions,
    )


def rates_by_covariates(
    cohort: Cohort, cycles: Cycles, readings: WearReadings, sign: float, power: float
) -> DegradationRateFit | None:
    """The covariates that change the degradation rate; None if none does."""
    if not len(cohort.covariates):
        return None
    data = increments_of(cycles.position_id, readings, sign)
    is_increment = ~readings.opens[1:] & (np.diff(readings.age) > 0)
    positions = np.unique(cycles.position_id[readings.cycle[1:][is_increment]])
    rise = data.by_unit(data.rise)
    span = data.by_unit(data.span(power))
    fit = fit_degradation_rates(rise, span, covariate_values(cohort, positions))
    return fit if fit.coefficients else None


def failed_paths(
    process: GammaProcess, cycles: Cycles, readings: WearReadings, sign: float, level: float
) -> FailedPaths:
    """Only those with no maintenance between their last reading and the failure."""
    last = np.flatnonzero(lasts(readings.cycle))
    cycle = readings.cycle[last]
    last = last[cycles.failed[cycle] & (readings.maintenances[last] == cycles.maintenances[cycle])]

    shape = process.shape(cycles.stop[readings.cycle[last]]) - process.shape(readings.age[last])
    least_room = sign * (level - readings.value[last]) - 3 * process.noise - 0.05 * np.ptp(readings.value)
    falls_short = stays_below(shape, least_room / readings.relative_rate[last], *process.rate_prior)
    return FailedPaths(last_reading=last, explained=falls_short < 0.998)


def refit_with_failures(
    fitted: PathFit, cycles: Cycles, readings: WearReadings, ends: Ints, sign: float, level: float
) -> WearFit:
    """Add a reading after each of `ends`: the level, and the mean overshoot of the jump that passed it."""
    fit = fitted.fit
    is_short_of_level = sign * (level - readings.value[ends]) > 0
    ends = ends[is_short_of_level | ("noise" in fit.additions)]
    rows = np.sort(np.append(np.arange(len(readings)), ends))
    added = np.diff(rows, prepend=-1) == 0
    longer = readings[rows]
    longer = dataclasses.replace(
        longer,
        age=np.where(added, cycles.stop[longer.cycle], longer.age),
        value=np.where(added, level + sign * 0.5 / fit.process.rate, longer.value),
    )
    data = increments_of(fitted.units, longer, sign)
    return gamma_process.fit_increments(data, fit.additions, exact_up_to=_EXACT_UP_TO)


def new_level_of(process: GammaProcess, cycles: Cycles, readings: WearReadings, sign: float) -> NewLevel:
    """What a new part reads. It is a guess if no part's age is known."""
    first = readings[firsts(readings.cycle) & (readings.maintenances == 0)]
    if not len(first):
        first = readings[readings.opens]
    age_known = cycles.known[first.cycle]
    level = initial_level(
        process,
        reading=first.value,
        expected_wear=process.mean(first.age) * first.relative_rate,
        age_known=age_known,
        sign=sign,
        span=float(np.ptp(readings.value)),
    )
    return NewLevel(level=level, guessed=not age_known.any())
