"""From readings of the measures that have a failure level to a model of the cohort's wear."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from estimation.arrays import Bools, Ints, NotIdentifiable
from estimation.life.fits import log_interval
from estimation.wear import fit as gamma_process
from estimation.wear.fit import WearFit
from estimation.wear.likelihoods import Increments
from estimation.wear.process import GammaProcess, Restoration, fit_restoration, stays_below
from estimation.wear.remaining import wear_states
from optimization.wear.inspection import mean_wear
from pipelines.analysis.belief import Belief, Estimate, apparent_shape
from pipelines.analysis.case import Notes, Study
from pipelines.analysis.cohort import Cohort
from pipelines.analysis.columns import REMAINING_LIFE
from pipelines.analysis.wear_readings import Cycles, WearReadings, cleaned, wear_readings
from pipelines.analysis.wearing import Gauge, Wearing
from pipelines.analysis.wording import plural

MODEL = "gamma-process"
FEWEST_INCREMENTS = 6


def study_wear(cohort: Cohort, belief: Belief) -> Study | None:
    """Model the measure that reaches its level soonest. Any others are held to the same share of the way."""
    found, notes = [], []
    for measure in cohort.failure_levels if len(cohort.spells) else ():
        try:
            found.append(_wearing(cohort, measure))
        except NotIdentifiable as reason:
            notes.append(f"{cohort.measures[measure]} gives no wear limit: {reason.why}.")
    if not found:
        return Study(notes=[(True, note) for note in notes]) if notes else None
    first, *others = sorted(found, key=lambda wearing: float(wearing.fit.process.age_at_mean(wearing.distance)))
    wearing = dataclasses.replace(first, others=tuple(others))
    fit, process = wearing.fit, wearing.fit.process
    worth = min((process.power / (apparent_shape(wearing.life) * fit.mean_error)) ** 2, fit.increments)
    strong = fit.increments >= 30 and fit.mean_error < 0.1
    fitted = dataclasses.replace(
        belief.rebased(MODEL, wearing.life, max(worth, 2), strong),
        wears_out=True,
        basis=f"from {plural(len(wearing.readings), 'reading')} of {wearing.measure}",
    )
    lives = np.min([each.time_to(np.array([[0.05], [0.5], [0.95]])) for each in found], axis=0)
    risk = np.max([1 - each.survival(cohort.horizon) for each in found], axis=0).clip(0, 1)
    columns = dict(zip(REMAINING_LIFE, lives, strict=True)) | {"failure_probability": risk, "age": wearing.age}
    said: Notes = [(True, note) for note in (*notes, *wearing.notes)]
    said += [(each.worn >= 1, f"The last reading of {each.measure} is past its failure level.") for each in found]
    read = np.isfinite(wearing.reading)
    deadline = (
        np.where(np.any([each.worn >= 1 for each in found], axis=0), 0, np.where(read, lives[1], np.inf)),
        lives[0],
    )
    share = mean_wear(process, wearing.distance, wearing.ages)[1]
    watched = np.sum(wearing.cycles.stop[np.unique(wearing.readings.cycle)])
    visits = min(len(wearing.readings) / float(watched), 1 / wearing.gap)
    return Study(wearing, fitted, visits, wearing.estimates, said, columns, (wearing.ages, share), deadline=deadline)


def _wearing(cohort: Cohort, measure: int) -> Wearing:
    name, level = cohort.measures[measure], cohort.failure_levels[measure]
    cycles, readings = wear_readings(cohort, measure)
    if not len(readings):
        raise NotIdentifiable("it has no readings within the records")
    sign = float(np.sign(level - np.median(readings.value[readings.opens])))
    readings, slips, falls = cleaned(readings, sign, level)
    same_position = np.diff(cycles.position_id[readings.cycle]) == 0
    reset = (
        same_position & (np.diff(readings.cycle) > 0) & (sign * np.diff(readings.value) < -0.2 * np.ptp(readings.value))
    )
    if cohort.readings.shared[cohort.readings.measure == measure].all() and falls > max(2, reset.sum()):
        raise NotIdentifiable("it falls back when this component is not renewed, so it belongs to another")
    if np.sum(~readings.opens) < FEWEST_INCREMENTS:
        raise NotIdentifiable(f"it needs {FEWEST_INCREMENTS} repeated readings")
    fit, units = _fit(cycles, readings, sign)
    gauge = _gauge(fit, units, readings, sign)
    if gauge.power != 1:
        level, readings = float(gauge.steady(level)), dataclasses.replace(readings, value=gauge.steady(readings.value))
        fit, units = _fit(cycles, readings, sign, ("spread",))
    ends, explained = _failures(fit.process, cycles, readings, sign, level)
    unexplained = int(np.sum(~explained))
    if unexplained >= 10 and unexplained > explained.sum():
        raise NotIdentifiable("most failures come before it is near its failure level")
    if explained.any():  # the stretch that ends in failure wore fastest; leaving it out would understate the rate
        fit = _refit(fit, units, cycles, readings, ends[explained], sign, level)
    process = fit.process
    new_level, guessed = _new_level(process, cycles, readings, sign)
    if (stated := cohort.stated(cohort.policy.new_level, name)) is not None:
        new_level, guessed = float(gauge.steady(stated)), False
    new_reading = float(gauge.reading(new_level))
    if not sign * (level - new_level) > 0:
        raise NotIdentifiable(f"a new part reads {new_reading:g}, which is not short of its failure level")
    notes = [f"{plural(slips, 'reading')} of {name} leapt out and back, and were skipped."] * bool(slips)
    notes += [f"{name} fell back {plural(falls, 'time')} with no order on record."] * bool(falls)
    notes += [f"A new part is taken to read {new_reading:.4g}; set new_level if it does not."] * guessed

    present = cohort.at_positions(cycles.position_id, np.arange(len(cycles)), -1)
    last = np.searchsorted(readings.cycle, present, "right") - 1
    seen = (readings.cycle[last] == present) & (readings.maintenances[last] == cycles.maintenances[present])
    restoration, maintenance_level, restored = _restoration(
        cohort, name, gauge, process, cycles, readings, level, new_level
    )
    count = cycles.maintenances[present]
    start = np.where(count > 0, -np.expm1(-restoration.decay * count) * maintenance_level, 0) if restoration else 0
    # With no reading since the last work, a part starts from what that work usually leaves.
    stands = seen | ((readings.cycle[last] == present) & (restoration is None))
    since = np.where(stands, readings.age[last], cycles.maintained_at[present] * (restoration is not None))
    room = np.where(stands, sign * (level - readings.value[last]), abs(level - new_level) - start)
    data = _increments(units, readings, sign)
    joined = ~readings.opens & (np.diff(readings.age, prepend=0) > 0)
    known_units = np.unique(units[readings.cycle][joined])
    unit = np.searchsorted(known_units, units[present]).clip(max=len(known_units) - 1)
    unit = np.where(known_units[unit] == units[present], unit, -1)
    states = wear_states(fit, data, unit, np.where(stands & joined[last], np.cumsum(joined)[last] - 1, -1), since, room)
    rate = unexplained / float(np.sum(cycles.stop[np.unique(readings.cycle)]))
    estimates = (*_estimates(fit, gauge, new_reading, rate), *restored)
    reading = np.where(stands, readings.value[last], np.nan)
    return Wearing(
        name,
        gauge,
        new_level,
        level,
        fit,
        cycles,
        readings,
        present,
        reading,
        states,
        rate,
        tuple(notes),
        estimates,
        restoration,
        maintenance_level,
    )


def _increments(units: Ints, readings: WearReadings, sign: float) -> Increments:
    return gamma_process.increments(readings.run, units[readings.cycle], readings.age, sign * readings.value)


def _fit(
    cycles: Cycles, readings: WearReadings, sign: float, optional: tuple[str, ...] = ("spread", "power")
) -> tuple[WearFit, Ints]:
    """The fit, and each cycle's unit: a rate belongs to the part, or to the position if that explains more."""
    units = np.arange(len(cycles))
    additions = gamma_process.choose_additions(_increments(units, readings, sign), optional)
    if "spread" in additions:
        choices = (units, cycles.position_id)
        values = [gamma_process.normal_log_likelihood(_increments(each, readings, sign), additions) for each in choices]
        units = choices[int(values[1] > values[0] + 1)]
    return gamma_process.fit_increments(_increments(units, readings, sign), additions, exact_up_to=200), units


def _gauge(fit: WearFit, units: Ints, readings: WearReadings, sign: float) -> Gauge:
    """Wear that speeds up may do so with its own size, as a crack does, rather than with age."""
    if sign < 0 or fit.process.power <= 1 or readings.value.min() <= 0:
        return Gauge()
    steady = tuple(name for name in fit.additions if name != "power")
    log_size = np.log(readings.value[~readings.opens & (np.diff(readings.age, prepend=0) > 0)]).sum()

    def likelihood(power: float) -> float:
        data = _increments(units, dataclasses.replace(readings, value=Gauge(power).steady(readings.value)), sign)
        value = gamma_process.normal_log_likelihood(data, fit.additions if power == 1 else steady)
        return value + (power - 1) * log_size

    return Gauge(max((1.0, 0.5, 0.0, -0.5, -1.0, -1.5, -2.0, -3.0), key=likelihood))


def _failures(
    process: GammaProcess, cycles: Cycles, readings: WearReadings, sign: float, level: float
) -> tuple[Ints, Bools]:
    """The last reading of each cycle that failed, and whether the wear could have reached its level by then."""
    ends = np.flatnonzero(np.diff(readings.cycle, append=-1) != 0)
    ends = ends[
        cycles.failed[readings.cycle[ends]] & (readings.maintenances[ends] == cycles.maintenances[readings.cycle[ends]])
    ]
    shape = process.shape(cycles.stop[readings.cycle[ends]]) - process.shape(readings.age[ends])
    room = sign * (level - readings.value[ends]) - 3 * process.noise - 0.05 * np.ptp(readings.value)
    return ends, stays_below(shape, room, *process.rate_prior) < 0.998


def _refit(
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
    return gamma_process.fit_increments(_increments(units, longer, sign), fit.additions, exact_up_to=200)


def _new_level(process: GammaProcess, cycles: Cycles, readings: WearReadings, sign: float) -> tuple[float, bool]:
    """What a new part reads, and whether that is a guess: from first readings worked back to age zero."""
    first = readings[(np.diff(readings.cycle, prepend=-1) != 0) & (readings.maintenances == 0)]
    first = first if len(first) else readings[readings.opens]
    mean = process.mean(first.age)
    back, known = first.value - sign * mean, cycles.known[first.cycle]
    if not known.any():
        return float(sign * np.quantile(sign * back, 0.1)), True
    doubt = mean / process.rate + (process.spread * mean) ** 2 + process.noise**2 + 1e-12 * np.ptp(readings.value) ** 2
    weights = 1 / (doubt + np.quantile(doubt, 0.2))  # the median, so that one misplaced reading cannot move it
    return float(np.quantile(back[known], 0.5, weights=weights[known], method="inverted_cdf")), False


def _restoration(
    cohort: Cohort,
    name: str,
    gauge: Gauge,
    process: GammaProcess,
    cycles: Cycles,
    readings: WearReadings,
    top: float,
    new_level: float,
) -> tuple[Restoration | None, float, list[Estimate]]:
    """From the first reading after each maintenance, worked back to it.

    The level is the wear usually found before one.
    """
    sign = np.sign(top - new_level)
    policy, wear = cohort.policy, sign * (readings.value - new_level)
    previous = np.roll(np.arange(len(readings)), 1)
    same = np.diff(readings.cycle, prepend=-1) == 0
    after = (readings.maintenances > np.where(same, readings.maintenances[previous], 0)) & cycles.known[readings.cycle]
    at = process.mean(readings.maintained_at)
    found = (wear[previous] + at - process.mean(readings.age[previous]))[after & same]
    stated = cohort.stated(policy.maintenance_level, name)
    level = (
        float(sign * (gauge.steady(stated) - new_level))
        if stated is not None
        else float(np.median(found))
        if len(found)
        else np.nan
    )
    if not 0 < level < abs(top - new_level):
        return None, np.nan, []
    if policy.restore_decay is not None:
        return Restoration(policy.restore_decay, policy.restore_sd), level, []
    since = process.mean(readings.age) - at
    left = wear - since
    if np.sum(after & same) < 5 or np.median(found - left[after & same]) < 0.05 * level:
        return None, np.nan, []  # too few, or servicing does nothing for this measure
    error = np.sqrt(since[after] / process.rate + process.noise**2) / level
    restoration, decay_se = fit_restoration(readings.maintenances[after].astype(float), left[after] / level, error)
    return (
        restoration,
        level,
        [
            Estimate(MODEL, "restore_decay", restoration.decay, *log_interval(restoration.decay, decay_se)),
            Estimate(MODEL, "restore_sd", restoration.sd),
            Estimate(MODEL, "maintenance_level", float(gauge.reading(new_level + sign * level))),
        ],
    )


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
