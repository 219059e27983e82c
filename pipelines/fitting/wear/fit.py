"""From the measures that have a failure level to the cohort's fit of wear."""

import dataclasses

import numpy as np

from estimation.arrays import NotIdentifiable
from estimation.life.distributions import apparent_shape
from estimation.wear.hindcast import ENOUGH_PATHS
from optimization.wear.inspection import mean_wear

from ...audit.cohort import Cohort
from ...facts import Facts, Note, facts
from .. import ranges, remarks
from ..fits import AgeFit, Deadline, Declined, Outlook
from ..grades import is_score
from ..lifetime import Lifetime, MeasuredWear
from .hindsight import NEARLY_THERE, gain_over_age
from .measure import wear_of
from .model import MODEL, GammaProcessFit, Wear

_STRONG_INCREMENTS = 30
_STRONG_ERROR = 0.1  # the relative standard error of the mean degradation rate


def fit_wear(cohort: Cohort, plain: AgeFit) -> GammaProcessFit | Declined | None:
    """Model the measure that reaches its level soonest. Any others are held to the same share of the way."""
    measures, notes = _each_measure(cohort)
    if not measures:
        return Declined(notes=tuple(notes)) if notes else None
    soonest, *others = sorted(measures, key=_typical_life)
    covers_cohort = len(soonest.rows) == cohort.size
    lead = soonest if covers_cohort else wear_of(cohort, cohort.measures.index(soonest.measure))
    wear = dataclasses.replace(lead, others=tuple(others))
    measures = [wear if each is soonest else each for each in measures]  # so that what is worked out stays with the fit

    lifetime = _implied_lifetime(wear, plain)
    notes += [Note(note) for note in wear.notes]
    notes += _past_their_levels(measures, cohort.size)
    late_wear_seen = wear.reach >= NEARLY_THERE and wear.calibration.lives >= ENOUGH_PATHS
    watched = float(np.sum(wear.cycles.stop[np.unique(wear.readings.cycle)]))
    return GammaProcessFit(
        **plain.inherited(lifetime),
        wear=wear,
        inspection_rate=min(len(wear.readings) / watched, 1 / wear.gap),
        estimates=(*wear.estimates, *ranges.range_estimates(MODEL, wear.calibration)),
        checks=(ranges.range_check(wear.calibration),) if late_wear_seen else (),
        caveats=plain.caveats if late_wear_seen else (*plain.caveats, remarks.Caveat.LATE_WEAR_UNSEEN),
        notes=tuple(notes),
        mean_wear_by_age=mean_wear(wear.process, wear.distance, wear.ages)[1],
        gain=gain_over_age(wear, plain.lifetime),
        outlook=_outlook(wear, measures, cohort.size),
    )


def _typical_life(wear: Wear) -> float:
    return float(wear.fit.process.age_at_mean(wear.distance))


def _implied_lifetime(wear: Wear, plain: AgeFit) -> Lifetime:
    fit = wear.fit
    power = fit.process.power
    # So many failures would settle a Weibull's scale as well as the readings do.
    equivalent_failures = min((power / (apparent_shape(wear.life) * fit.mean_error)) ** 2, fit.increments)
    rates_differ = np.ptp(np.append(wear.relative_rate, 1)) > 1e-9
    lifetime = plain.implied(
        MODEL,
        wear.life,
        failures=max(equivalent_failures, 2),
        strong=fit.increments >= _STRONG_INCREMENTS and fit.mean_error < _STRONG_ERROR,
        acceleration_factor=wear.relative_rate ** (-1 / power) if rates_differ else None,
    )
    return dataclasses.replace(lifetime, wears_out=True, basis=MeasuredWear(len(wear.readings), wear.measure))


def _each_measure(cohort: Cohort) -> tuple[list[Wear], list[Note]]:
    """The wear of each gauge with a failure level, and why any has none. The scarce ones share a note."""
    if not len(cohort.spells):
        return [], []
    found = []
    notes = []
    scarce_reasons = []
    for measure in cohort.failure_levels:
        name = cohort.measures[measure]
        is_scarce = measure >= cohort.common_measures
        try:
            if is_scarce:
                found += _wear_of_scarce(cohort, measure)
            elif not is_score(cohort, measure):
                found.append(wear_of(cohort, measure))
        except NotIdentifiable as reason:
            if is_scarce:
                scarce_reasons.append((name, reason.why))
            else:
                notes.append(Note(remarks.NoWearLimit(name, reason.why)))
    if scarce_reasons:
        names, whys = zip(*scarce_reasons, strict=True)
        notes.append(Note(remarks.NoWearLimits(names, whys[0])))
    return found, notes


def _wear_of_scarce(cohort: Cohort, measure: int) -> list[Wear]:
    """The wear of a scarce measure, at the positions that have it; none if they are all out of service."""
    own = cohort.with_only(measure)
    if not own.size or not len(own.spells):
        return []
    rows = np.searchsorted(cohort.positions.position_id, own.positions.position_id)
    return [dataclasses.replace(wear_of(own, 0), rows=rows)]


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
    remaining_life = np.full((3, size), np.inf)
    failed = np.zeros(size, bool)
    was_read = np.zeros(size, bool)
    soonest = np.full(size, np.inf)
    spot = np.full(size, None)
    for each in measures:
        rows = each.rows
        remaining_life[:, rows] = np.minimum(remaining_life[:, rows], each.ranges)
        failed[rows] |= each.worn >= 1
        was_read[rows] |= np.isfinite(each.worn)
        left = np.nan_to_num(each.ranges[1])
        sooner = left < soonest[rows]
        soonest[rows[sooner]] = left[sooner]
        spot[rows[sooner]] = each.spots.spot[each.lead][sooner]
    low, median, _ = remaining_life
    deadline = Deadline(
        likely=np.select([failed, was_read], [0, median], np.inf),
        safe=low,
        decided_by=facts(remarks.LastReading, spot=spot),
    )
    return Outlook(age=lead.age, remaining_life=remaining_life, deadline=deadline)
