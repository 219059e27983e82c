"""Fit a gamma process to one measure's paths."""

import dataclasses

import numpy as np

from estimation.arrays import Bools, Floats, Ints
from estimation.grouping import firsts, lasts
from estimation.wear import fit as gamma_process
from estimation.wear.degradation_rates import DegradationRateFit, fit_degradation_rates
from estimation.wear.fit import WearFit
from estimation.wear.gauge import Gauge
from estimation.wear.likelihoods import Increments
from estimation.wear.process import GammaProcess, stays_below

from ...audit.cohort import Cohort
from ...audit.covariates import covariate_values
from .paths import Cycles, WearReadings

_FEWEST_POSITIONS = 30  # to tell whether a rate belongs to them


def increments_of(units: Ints, readings: WearReadings, sign: float) -> Increments:
    return gamma_process.increments(
        readings.run, units[readings.cycle], readings.age, sign * readings.value / readings.pace
    )


def fit_paths(
    cycles: Cycles, readings: WearReadings, sign: float, optional: tuple[str, ...] = ("spread", "power")
) -> tuple[WearFit, Ints]:
    """The fit, and each cycle's unit: a rate belongs to the part, or to the position if that explains more."""
    units = np.arange(len(cycles))
    additions = gamma_process.choose_additions(increments_of(units, readings, sign), optional)
    if "spread" in additions:
        choices, position = (units, cycles.track), cycles.track[readings.cycle]
        last = max(position[: gamma_process.ENOUGH_TO_CHOOSE][-1], np.unique(position)[:_FEWEST_POSITIONS][-1])
        some = readings[position <= last]
        values = [gamma_process.normal_log_likelihood(increments_of(each, some, sign), additions) for each in choices]
        units = choices[int(values[1] > values[0] + 1)]
    return gamma_process.fit_increments(increments_of(units, readings, sign), additions, exact_up_to=200), units


def best_gauge(fit: WearFit, units: Ints, readings: WearReadings, sign: float) -> Gauge:
    """Wear that speeds up may do so with its own size, as a crack does, rather than with age."""
    if sign < 0 or fit.process.power <= 1 or readings.value.min() <= 0:
        return Gauge()
    steady = tuple(name for name in fit.additions if name != "power")
    log_size = np.log(readings.value[~readings.opens & (np.diff(readings.age, prepend=0) > 0)]).sum()

    def likelihood(power: float) -> float:
        data = increments_of(units, dataclasses.replace(readings, value=Gauge(power).steady(readings.value)), sign)
        value = gamma_process.normal_log_likelihood(data, fit.additions if power == 1 else steady)
        return value + (power - 1) * log_size

    return Gauge(max((1.0, 0.5, 0.0, -0.5, -1.0, -1.5, -2.0, -3.0), key=likelihood))


def paces_of(
    cohort: Cohort, cycles: Cycles, readings: WearReadings, sign: float, power: float
) -> tuple[DegradationRateFit, Floats] | None:
    """The covariates that change the rate of wear, and each cycle's pace by them; None if none does."""
    if not len(cohort.covariates):
        return None
    data = increments_of(cycles.position_id, readings, sign)
    read = np.unique(cycles.position_id[readings.cycle[1:][~readings.opens[1:] & (np.diff(readings.age) > 0)]])
    fit = fit_degradation_rates(data.by_unit(data.rise), data.by_unit(data.span(power)), covariate_values(cohort, read))
    return (fit, fit.relative_rate(covariate_values(cohort, cycles.position_id))) if fit.coefficients else None


def failed_paths(
    process: GammaProcess, cycles: Cycles, readings: WearReadings, sign: float, level: float
) -> tuple[Ints, Bools]:
    """The last reading of each cycle that failed, and whether the wear could have reached its level by then."""
    ends = np.flatnonzero(lasts(readings.cycle))
    ends = ends[
        cycles.failed[readings.cycle[ends]] & (readings.maintenances[ends] == cycles.maintenances[readings.cycle[ends]])
    ]
    shape = process.shape(cycles.stop[readings.cycle[ends]]) - process.shape(readings.age[ends])
    room = sign * (level - readings.value[ends]) - 3 * process.noise - 0.05 * np.ptp(readings.value)
    return ends, stays_below(shape, room / readings.pace[ends], *process.rate_prior) < 0.998


def refit_with_failures(
    fit: WearFit, units: Ints, cycles: Cycles, readings: WearReadings, ends: Ints, sign: float, level: float
) -> WearFit:
    """Add a reading at each failure: the level, and the mean overshoot of the jump that passed it."""
    ends = ends[(sign * (level - readings.value[ends]) > 0) | ("noise" in fit.additions)]
    rows = np.sort(np.append(np.arange(len(readings)), ends))
    added, longer = np.diff(rows, prepend=-1) == 0, readings[rows]
    age = np.where(added, cycles.stop[longer.cycle], longer.age)
    longer = dataclasses.replace(
        longer, age=age, value=np.where(added, level + sign * 0.5 / fit.process.rate, longer.value)
    )
    return gamma_process.fit_increments(increments_of(units, longer, sign), fit.additions, exact_up_to=200)


def new_level_of(process: GammaProcess, cycles: Cycles, readings: WearReadings, sign: float) -> tuple[float, bool]:
    """What a new part reads, and whether that is a guess: from first readings worked back to age zero."""
    first = readings[firsts(readings.cycle) & (readings.maintenances == 0)]
    first = first if len(first) else readings[readings.opens]
    mean = process.mean(first.age) * first.pace
    back, known = first.value - sign * mean, cycles.known[first.cycle]
    if not known.any():
        return float(sign * np.quantile(sign * back, 0.1)), True
    doubt = mean / process.rate + (process.spread * mean) ** 2 + process.noise**2 + 1e-12 * np.ptp(readings.value) ** 2
    weights = 1 / (doubt + np.quantile(doubt, 0.2))  # the median, so that one misplaced reading cannot move it
    return float(np.quantile(back[known], 0.5, weights=weights[known], method="inverted_cdf")), False
