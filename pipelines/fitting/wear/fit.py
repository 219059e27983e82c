"""From readings of the measures that have a failure level to a model of the cohort's wear."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from estimation.arrays import NotIdentifiable
from estimation.grouping import lasts
from estimation.life.distributions import apparent_shape
from estimation.life.fits import log_interval
from estimation.wear.degradation_rates import DegradationRateFit
from estimation.wear.fit import WearFit
from estimation.wear.gauge import Gauge
from estimation.wear.process import stays_below
from optimization.wear.inspection import mean_wear

from ...audit.cohort import Cohort
from ...facts import Fact, Facts, Note, facts
from .. import ranges, remarks
from ..estimates import Estimate, normal_estimate
from ..fits import AgeFit, Deadline, Declined, Outlook
from ..grades import is_score
from ..lifetime import (
    Lifetime,
    MeasuredWear,
)
from .hindsight import ENOUGH_PATHS, NEARLY_THERE, calibrate, nearly_finished
from .model import MODEL, GammaProcessFit, Paths, Wear
from .paths import Cycles, WearReadings, cleaned, wear_readings
from .present import spots_now
from .process import (
    best_gauge,
    failed_paths,
    fit_paths,
    new_level_of,
    paces_of,
    refit_with_failures,
)
from .restoration import with_restoration

FEWEST_INCREMENTS = 6


def fit_wear(cohort: Cohort, plain: AgeFit) -> GammaProcessFit | Declined | None:
    """Model the measure that reaches its level soonest. Any others are held to the same share of the way."""
    found, notes = _each_measure(cohort)
    if not found:
        return Declined(notes=tuple(notes)) if notes else None
    first, *others = sorted(found, key=lambda wear: float(wear.fit.process.age_at_mean(wear.distance)))
    lead = first if len(first.rows) == cohort.size else _wear_of(cohort, cohort.measures.index(first.measure))
    wear = dataclasses.replace(lead, others=tuple(others))
    found = [wear if each is first else each for each in found]  # so that what is worked out stays with the model
    fit, process = wear.fit, wear.fit.process
    worth = min((process.power / (apparent_shape(wear.life) * fit.mean_error)) ** 2, fit.increments)
    acceleration_factor = wear.pace ** (-1 / process.power) if np.ptp(np.append(wear.pace, 1)) > 1e-9 else None
    lifetime = dataclasses.replace(
        plain.implied(
            MODEL, wear.life, max(worth, 2), fit.increments >= 30 and fit.mean_error < 0.1, acceleration_factor
        ),
        wears_out=True,
        basis=MeasuredWear(len(wear.readings), wear.measure),
    )
    notes += [Note(note) for note in wear.notes]
    notes += _past_their_levels(found, cohort.size)
    seen = wear.reach >= NEARLY_THERE and wear.calibration.lives >= ENOUGH_PATHS
    watched = np.sum(wear.cycles.stop[np.unique(wear.readings.cycle)])
    return GammaProcessFit(
        **plain.inherited(lifetime),
        wear=wear,
        inspection_rate=min(len(wear.readings) / float(watched), 1 / wear.gap),
        estimates=(*wear.estimates, *ranges.range_estimates(MODEL, wear.calibration)),
        checks=(ranges.range_check(wear.calibration),) if seen else (),
        caveats=plain.caveats if seen else (*plain.caveats, remarks.Caveat.LATE_WEAR_UNSEEN),
        notes=tuple(notes),
        mean_wear_by_age=mean_wear(wear.process, wear.distance, wear.ages)[1],
        gain=_gain(wear, plain.lifetime),
        outlook=_outlook(wear, found, cohort.size),
    )


def _each_measure(cohort: Cohort) -> tuple[list[Wear], list[Note]]:
    """The wear of each gauge with a failure level, and why any has none. The scarce ones share a note."""
    found, notes, scarce = [], list[Note](), []
    for measure in cohort.failure_levels if len(cohort.spells) else ():
        name = cohort.measures[measure]
        try:
            if measure >= cohort.common_measures:
                found += _wear_of_scarce(cohort, measure)
            elif not is_score(cohort, measure):
                found.append(_wear_of(cohort, measure))
        except NotIdentifiable as reason:
            if measure >= cohort.common_measures:
                scarce.append((name, reason.why))
            else:
                notes.append(Note(remarks.NoWearLimit(name, reason.why)))
    if scarce:
        names, whys = zip(*scarce, strict=True)
        notes.append(Note(remarks.NoWearLimits(names, whys[0])))
    return found, notes


def _wear_of_scarce(cohort: Cohort, measure: int) -> list[Wear]:
    """The wear of a scarce measure, at the positions that have it; none if they are all out of service."""
    own = cohort.with_only(measure)
    if not own.size or not len(own.spells):
        return []
    rows = np.searchsorted(cohort.positions.position_id, own.positions.position_id)
    return [dataclasses.replace(_wear_of(own, 0), rows=rows)]


def _past_their_levels(measures: list[Wear], size: int) -> list[Note]:
    """The first note has each position's first such measure, and so on. So thousands of tags make few notes."""
    layers: list[Facts] = []
    noted = np.zeros(size, int)
    for each in measures:
        past = each.worn >= 1
        for row, spot in zip(each.rows[past], each.spots.spot[each.lead][past], strict=True):
            if noted[row] == len(layers):
                layers.append(np.full(size, None))
            layers[noted[row]][row] = remarks.PastFailureLevel(spot)
            noted[row] += 1
    return [Note(layer, noted > number) for number, layer in enumerate(layers)]


def _outlook(lead: Wear, measures: list[Wear], size: int) -> Outlook:
    """Each position's is that of its worst measure."""
    lives = np.full((3, size), np.inf)
    failed, read = np.zeros(size, bool), np.zeros(size, bool)
    soonest, spot = np.full(size, np.inf), np.full(size, None)
    for each in measures:
        rows = each.rows
        lives[:, rows] = np.minimum(lives[:, rows], each.ranges)
        failed[rows] |= each.worn >= 1
        read[rows] |= np.isfinite(each.worn)
        left = np.nan_to_num(each.ranges[1])
        sooner = left < soonest[rows]
        soonest[rows[sooner]] = left[sooner]
        spot[rows[sooner]] = each.spots.spot[each.lead][sooner]
    deadline = Deadline(
        likely=np.where(failed, 0, np.where(read, lives[1], np.inf)),
        safe=lives[0],
        decided_by=facts(remarks.LastReading, spot=spot),
    )
    return Outlook(age=lead.age, remaining_life=lives, deadline=deadline)


def _gain(wear: Wear, by_age: Lifetime | None) -> float:
    """How much better than age each reading foretold whether the part would fail before the next was due."""
    readings, cycles, process = wear.readings, wear.cycles, wear.fit.process
    last = lasts(readings.cycle)
    end = np.where(last, cycles.stop[readings.cycle], np.roll(readings.age, -1))
    failed = last & cycles.failed[readings.cycle]
    if by_age is None or not failed.any():
        return 0.0
    end = np.where(failed, np.maximum(end, readings.age + wear.gap), end)
    room = np.maximum(wear.sign * (wear.level - readings.value), 2 * process.noise) / readings.pace
    holds = stays_below(process.shape(end) - process.shape(readings.age) + 1e-9, room, *process.rate_prior)
    by_wear = 1 - holds * np.exp(-wear.other_failures * (end - readings.age))
    chances = np.clip([by_wear, by_age.life.failure_probability(readings.age, end - readings.age)], 1e-3, 1 - 1e-3)
    return float(np.subtract(*np.log(np.where(failed, chances, 1 - chances)).sum(axis=1)))


def _paths(cohort: Cohort, measure: int) -> tuple[Cycles, WearReadings, float, list[Fact]]:
    """The cleaned readings, the way that they wear, and what had to be cleaned."""
    name, level = cohort.measures[measure], cohort.failure_levels[measure]
    cycles, readings = wear_readings(cohort, measure)
    if not len(readings):
        raise NotIdentifiable("it has no readings within the records")
    sign = float(np.sign(level - np.median(readings.value[readings.opens])))
    readings, slips, falls = cleaned(readings, sign, level)
    same_position = np.diff(cycles.track[readings.cycle]) == 0
    reset = (
        same_position & (np.diff(readings.cycle) > 0) & (sign * np.diff(readings.value) < -0.2 * np.ptp(readings.value))
    )
    if cohort.readings.shared[cohort.readings.measure == measure].all() and falls > max(2, reset.sum()):
        raise NotIdentifiable("it falls back when this component is not renewed, so it belongs to another")
    if np.sum(~readings.opens) < FEWEST_INCREMENTS:
        raise NotIdentifiable(f"it needs {FEWEST_INCREMENTS} repeated readings")
    notes: list[Fact] = []
    if slips:
        notes.append(remarks.OutliersSkipped(name, slips))
    if falls:
        notes.append(remarks.UnexplainedFalls(name, falls))
    return cycles, readings, sign, notes


def _wear_of(cohort: Cohort, measure: int) -> Wear:
    name, level = cohort.measures[measure], cohort.failure_levels[measure]
    cycles, readings, sign, notes = _paths(cohort, measure)
    fit, units = fit_paths(cycles, readings, sign)
    gauge = best_gauge(fit, units, readings, sign)
    optional: tuple[str, ...] = ("spread", "power")
    # Wear that slows is often only bedding in, so the slowing is not believed beyond what has been seen.
    if gauge.power != 1 or (fit.process.power < 1 and not nearly_finished(readings, sign, level)):
        level, readings = float(gauge.steady(level)), dataclasses.replace(readings, value=gauge.steady(readings.value))
        fit, units = fit_paths(cycles, readings, sign, optional := optional[:1])
    if paces := paces_of(cohort, cycles, readings, sign, fit.process.power):
        cycles, readings = (
            dataclasses.replace(cycles, pace=paces[1]),
            dataclasses.replace(readings, pace=paces[1][readings.cycle]),
        )
        fit, units = fit_paths(cycles, readings, sign, optional)
        causes = sorted({name.partition("=")[0] for name in paces[0].coefficients})
        notes.append(remarks.WearDependsOn(tuple(causes)))
    ends, explained = failed_paths(fit.process, cycles, readings, sign, level)
    unexplained = int(np.sum(~explained))
    if unexplained >= 10 and unexplained > explained.sum():
        raise NotIdentifiable("most failures come before it is near its failure level")
    if explained.any():  # the stretch that ends in failure wore fastest; leaving it out would understate the rate
        fit = refit_with_failures(fit, units, cycles, readings, ends[explained], sign, level)
    process = fit.process
    new_level, guessed = new_level_of(process, cycles, readings, sign)
    if (stated := cohort.stated(cohort.beliefs.new_level, name)) is not None:
        new_level, guessed = float(gauge.steady(stated)), False
    new_reading = float(gauge.reading(new_level))
    if not sign * (level - new_level) > 0:
        raise NotIdentifiable(f"a new part reads {new_reading:g}, which is not short of its failure level")
    if guessed:
        notes.append(remarks.NewLevelGuessed(new_reading))
    read = cycles[np.unique(readings.cycle)]
    rate = unexplained / float(np.sum(read.stop)) * len(np.unique(read.track)) / len(np.unique(read.position_id))
    paths = Paths(
        measure=name,
        gauge=gauge,
        new_level=new_level,
        level=level,
        fit=fit,
        cycles=cycles,
        readings=readings,
        other_failures=rate,
        notes=tuple(notes),
        estimates=(*_estimates(fit, gauge, new_reading, rate), *(_pace_estimates(paces[0]) if paces else ())),
    )
    paths = with_restoration(paths, cohort)
    (spots, states), (calibration, reach) = spots_now(cohort, paths, units), calibrate(paths, ends[explained])
    rows = np.arange(cohort.size)
    return Wear(**vars(paths), rows=rows, spots=spots, states=states, calibration=calibration, reach=reach)


def _pace_estimates(fit: DegradationRateFit) -> Iterator[Estimate]:
    for name, value in fit.coefficients.items():
        yield normal_estimate(MODEL, f"log_pace:{name}", value, fit.coefficients_se[name])


def _estimates(fit: WearFit, gauge: Gauge, new_level: float, other_failures: float) -> Iterator[Estimate]:
    for name in ("shape_per_time", "rate", *fit.additions):
        value, error = getattr(fit.process, name), fit.standard_errors[name]
        yield Estimate(MODEL, name, value, *(log_interval(value, error) if np.isfinite(error) else ()))
    if gauge.power != 1:
        yield Estimate(MODEL, "box_cox_power", gauge.power)
    elif fit.process.power == 1:
        mean = float(fit.process.mean(1.0))
        yield Estimate(MODEL, "mean_rate", mean, *log_interval(mean, mean * fit.mean_error))
    yield Estimate(MODEL, "new_level", new_level)
    yield Estimate(MODEL, "increments_not_positive", fit.not_positive)
    yield Estimate(MODEL, "other_failure_rate", other_failures)
    yield Estimate(MODEL, "log_likelihood", fit.log_likelihood)
