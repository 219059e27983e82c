"""From the readings of one measure to a model of its wear."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from estimation.arrays import NotIdentifiable
from estimation.life.fits import log_interval
from estimation.wear.degradation_rates import DegradationRateFit
from estimation.wear.fit import WearFit
from estimation.wear.gauge import Gauge

from ...audit.cohort import Cohort
from ...audit.covariates import covariate_values
from ...facts import Fact
from .. import remarks
from ..estimates import Estimate, normal_estimate
from .hindsight import calibrate, nearly_finished, past_paths
from .model import MODEL, Paths, Wear
from .paths import Cycles, WearReadings, cleaned, wear_readings
from .present import spots_now
from .process import (
    ANY_ADDITION,
    STEADY_ADDITIONS,
    best_gauge,
    failed_paths,
    fit_paths,
    new_level_of,
    rates_by_covariates,
    refit_with_failures,
)
from .restoration import with_restoration

FEWEST_INCREMENTS = 6
_MANY_UNEXPLAINED = 10  # failures that came before the level was near


@dataclasses.dataclass(frozen=True, kw_only=True)
class _Usable:
    cycles: Cycles
    readings: WearReadings
    sign: float  # 1 if wear raises the reading, and -1 if it lowers it
    notes: tuple[Fact, ...]  # of what had to be cleaned


def wear_of(cohort: Cohort, measure: int) -> Wear:
    """Raises NotIdentifiable, with the reason, where the readings give no model."""
    name = cohort.measures[measure]
    level = cohort.failure_levels[measure]
    usable = _usable_readings(cohort, measure)
    cycles = usable.cycles
    readings = usable.readings
    sign = usable.sign
    notes = list(usable.notes)

    optional: tuple[str, ...] = ANY_ADDITION
    fitted = fit_paths(cycles, readings, sign, optional)
    gauge = best_gauge(fitted, readings, sign)
    # Wear that slows is often only bedding in, so the slowing is not believed beyond what has been seen.
    may_be_bedding_in = fitted.fit.process.power < 1 and not nearly_finished(readings, sign, level)
    if gauge.power != 1 or may_be_bedding_in:
        optional = STEADY_ADDITIONS
        level = float(gauge.steady(level))
        readings = dataclasses.replace(readings, value=gauge.steady(readings.value))
        fitted = fit_paths(cycles, readings, sign, optional)

    rates = rates_by_covariates(cohort, cycles, readings, sign, fitted.fit.process.power)
    if rates:
        relative_rate = rates.relative_rate(covariate_values(cohort, cycles.position_id))
        cycles = dataclasses.replace(cycles, relative_rate=relative_rate)
        readings = dataclasses.replace(readings, relative_rate=relative_rate[readings.cycle])
        fitted = fit_paths(cycles, readings, sign, optional)
        columns = {covariate.partition("=")[0] for covariate in rates.coefficients}
        notes.append(remarks.WearDependsOn(tuple(sorted(columns))))

    fit = fitted.fit
    failed = failed_paths(fit.process, cycles, readings, sign, level)
    worn_out = failed.last_reading[failed.explained]
    unexplained = int(np.sum(~failed.explained))
    if unexplained >= _MANY_UNEXPLAINED and unexplained > len(worn_out):
        raise NotIdentifiable("most failures come before it is near its failure level")
    if len(worn_out):  # the increment that ends in failure wore fastest; leaving it out would understate the rate
        fit = refit_with_failures(fitted, cycles, readings, worn_out, sign, level)

    new = new_level_of(fit.process, cycles, readings, sign)
    stated = cohort.stated(cohort.beliefs.new_level, name)
    new_level = new.level if stated is None else float(gauge.steady(stated))
    new_reading = float(gauge.reading(new_level))
    if not sign * (level - new_level) > 0:
        raise NotIdentifiable(f"a new part reads {new_reading:g}, which is not short of its failure level")
    if new.guessed and stated is None:
        notes.append(remarks.NewLevelGuessed(new_reading))

    other_failures = _rate_per_position(unexplained, cycles[np.unique(readings.cycle)])
    estimates = list(_estimates(fit, gauge, new_reading, other_failures))
    if rates:
        estimates += _rate_estimates(rates)
    paths = Paths(
        measure=name,
        gauge=gauge,
        new_level=new_level,
        level=level,
        fit=fit,
        cycles=cycles,
        readings=readings,
        other_failures=other_failures,
        notes=tuple(notes),
        estimates=tuple(estimates),
    )
    paths = with_restoration(paths, cohort)
    spots, states = spots_now(cohort, paths, fitted.units)
    past = past_paths(paths, worn_out)
    return Wear(
        **vars(paths),
        rows=np.arange(cohort.size),
        spots=spots,
        states=states,
        calibration=calibrate(paths, past),
        reach=past.reach,
    )


def _usable_readings(cohort: Cohort, measure: int) -> _Usable:
    name = cohort.measures[measure]
    level = cohort.failure_levels[measure]
    cycles, readings = wear_readings(cohort, measure)
    if not len(readings):
        raise NotIdentifiable("it has no readings within the records")
    sign = float(np.sign(level - np.median(readings.value[readings.opens])))
    readings, outliers, falls = cleaned(readings, sign, level)

    same_track = np.diff(cycles.track[readings.cycle]) == 0
    new_part = same_track & (np.diff(readings.cycle) > 0)
    fell_back = sign * np.diff(readings.value) < -0.2 * np.ptp(readings.value)
    names_no_component = cohort.readings.shared[cohort.readings.measure == measure].all()
    if names_no_component and falls > max(2, np.sum(new_part & fell_back)):
        raise NotIdentifiable("it falls back when this component is not renewed, so it belongs to another")
    if np.sum(~readings.opens) < FEWEST_INCREMENTS:
        raise NotIdentifiable(f"it needs {FEWEST_INCREMENTS} repeated readings")

    notes: list[Fact] = []
    if outliers:
        notes.append(remarks.OutliersSkipped(name, outliers))
    if falls:
        notes.append(remarks.UnexplainedFalls(name, falls))
    return _Usable(cycles=cycles, readings=readings, sign=sign, notes=tuple(notes))


def _rate_per_position(failures: int, cycles: Cycles) -> float:
    """Each measuring point has its own copy of the cycles, so their exposure counts a position several times."""
    per_track = failures / float(np.sum(cycles.stop))
    return per_track * len(np.unique(cycles.track)) / len(np.unique(cycles.position_id))


def _rate_estimates(fit: DegradationRateFit) -> Iterator[Estimate]:
    for name, value in fit.coefficients.items():
        yield normal_estimate(MODEL, f"log_pace:{name}", value, fit.coefficients_se[name])


def _estimates(fit: WearFit, gauge: Gauge, new_level: float, other_failures: float) -> Iterator[Estimate]:
    for name in ("shape_per_time", "rate", *fit.additions):
        value = getattr(fit.process, name)
        error = fit.standard_errors[name]
        low, high = log_interval(value, error) if np.isfinite(error) else (np.nan, np.nan)
        yield Estimate(MODEL, name, value, low, high)
    if gauge.power != 1:
        yield Estimate(MODEL, "box_cox_power", gauge.power)
    elif fit.process.power == 1:
        mean = float(fit.process.mean(1.0))
        yield Estimate(MODEL, "mean_rate", mean, *log_interval(mean, mean * fit.mean_error))
    yield Estimate(MODEL, "new_level", new_level)
    yield Estimate(MODEL, "increments_not_positive", fit.not_positive)
    yield Estimate(MODEL, "other_failure_rate", other_failures)
    yield Estimate(MODEL, "log_likelihood", fit.log_likelihood)
