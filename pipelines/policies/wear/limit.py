"""Read the wear at an interval, and replace above a limit."""

from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Bools, Floats, Texts
from estimation.grouping import alike, firsts
from optimization.wear.inspection import limit_table, usual_intervals, watched_cycles

from ...audit.cohort import Cohort, Columns
from ...audit.costs import Costs
from ...fitting.condition.risk_score import STALE
from ...fitting.model import Model, Note
from ...fitting.wear.model import Wearing
from ...phrases import every, rounded, say, sentences
from .. import yearly
from ..caps import Caps
from ..offer import Details, Offer, Pricing, Strategy
from ..recommendation import Recommendation

_MOST_PACES = 5  # that are priced apart


def _offers(cohort: Cohort, model: Model, costs: Costs, caps: Caps) -> list[Offer]:
    wearing, stakes, policy = model.detail, costs.stakes, cohort.policy
    if not isinstance(wearing, Wearing) or not stakes.known.any():
        return []
    # Nothing shows that wear keeps its pace for longer than parts have been watched.
    longest = min(wearing.gap if model.failed_checks else wearing.watched, caps.inspection_interval)
    group, typical = alike(np.log(wearing.pace)[:, None], 0.15, _MOST_PACES)
    each = np.array([_best(cohort, wearing, costs, caps, pace, longest) for pace in wearing.pace[typical]])
    score, interval, share, planned, failures, inspections, wear = each[group, :, np.arange(cohort.size)].T
    rates, lost = yearly.Rates(planned, failures, inspections, wear), wearing.other_failures
    rows = yearly.priced(costs, rates) | Recommendation(inspection_interval=interval, steady=1)

    def details() -> Details:
        slips = np.clip(2 * (failures - lost) / (planned + failures), 0.005, 0.1)
        governing = _governing(wearing, share)
        due_in, notes = _next_reading(
            wearing, interval, None if policy.inspection_interval else slips, governing.at_limit
        )
        found = _actions(model, caps, governing, share, interval, due_in, cohort.unit)
        notes += [*found.notes, (bool(np.isnan(costs.inspection)), yearly.UNPRICED_READINGS)]
        notes.append(_monitoring_note(costs, wearing, rows.cost_per_year, policy.monitoring_cost_per_year))
        return Details(found.rows | yearly.rough_saving_range(model, costs, rates), notes)

    fixed = bool(policy.inspection_interval or costs.inspection_stake == 0)
    return [Offer(score, rows, details, pricing=Pricing(firm=fixed))]


def _best(cohort: Cohort, wearing: Wearing, costs: Costs, caps: Caps, pace: float, longest: float) -> Floats:
    """For each position, were it to wear at that pace: the score, the interval, the limit's share, and the rates."""
    process, lost = replace(wearing.process, rate=wearing.process.rate / pace), wearing.other_failures
    fixed = cohort.policy.inspection_interval or (wearing.gap if costs.inspection_stake == 0 else None)
    intervals = (
        np.array([fixed])
        if fixed
        else np.unique(rounded(usual_intervals(process, wearing.distance), 2).clip(max=longest))
    )
    # Readings closer than this are as good as continuous.
    priced = np.maximum(intervals, wearing.ages[-1] / pace / 1500)
    table = limit_table(process, wearing.distance, priced, 100, lost + costs.discount_rate, caps.interval)
    best, score, rates = yearly.cheapest(
        costs, yearly.Rates(table.planned, table.failures + lost, table.inspections, table.wear)
    )
    interval, share = intervals[best // len(table.limits)], table.limits[best % len(table.limits)] / wearing.distance
    score[(share >= 1) | (rates.inspections < 0.01 * (rates.planned + rates.failures))] = np.nan
    return np.array([score, interval, share, *vars(rates).values()])


WEAR_LIMIT = Strategy(name="wear_limit", offers=_offers, needs="repeated readings with a failure_level, and both costs")


def limit_in_units(wearing: Wearing, share: Floats | float) -> Floats:
    """As the gauge would read it, rounded to about a hundredth of the way to failure."""
    new, failed = wearing.gauge.reading(np.array([wearing.new_level, wearing.level]))
    limit = wearing.gauge.reading(wearing.new_level + wearing.sign * wearing.distance * np.asarray(share))
    return np.round(limit, 2 - int(np.floor(np.log10(abs(failed - new)))))


@dataclass(frozen=True)
class _Governing(Columns):
    """Of each position's points and measures, the one that is at its limit or will be first; as the gauge reads it."""

    measure: Texts
    name: Texts
    reading: Floats
    limit: Floats
    level: Floats
    at_limit: Bools
    urgency: Floats


def _governing(wearing: Wearing, share: Floats) -> _Governing:
    """Every measure is held to the same share of the way to its own failure level."""
    found, rows = [], []
    for each in (wearing, *wearing.others):
        spots, size = each.spots, len(each.spots)
        reading, limit = (
            rounded(each.gauge.reading(spots.reading), 10),
            limit_in_units(each, share[each.rows[spots.owner]]),
        )
        at_limit = each.sign * (reading - limit) >= 0
        urgency = np.where(at_limit, -each.share(spots.reading), np.where(np.isnan(reading), np.inf, each.reaches(1.0)))
        level = np.full(size, each.gauge.reading(each.level))
        spots_of = _Governing(np.full(size, each.measure, object), spots.name, reading, limit, level, at_limit, urgency)
        found.append(spots_of[each.first_of(urgency)])
        rows.append(each.rows)
    candidates, row = _Governing.joined(found), np.concatenate(rows)
    order = np.lexsort((np.nan_to_num(candidates.urgency, nan=-np.inf, posinf=np.inf), row))
    return candidates[order[firsts(row[order])]]


def _next_reading(
    wearing: Wearing, interval: Floats, slips: Floats | None, at_limit: Bools
) -> tuple[Floats, list[Note]]:
    """A part that wears faster than its cohort is read early, before its chance of failure passes `slips`."""
    due_in = interval - (wearing.age - wearing.read_at)
    if slips is None:
        return due_in, []
    spared = np.exp(-wearing.other_failures * due_in.clip(0))
    sooner = np.full(len(due_in), np.inf)
    for each in (wearing, *wearing.others):
        rows = each.rows
        chance = 1 - ((1 - slips[rows]) / each.lasted).clip(max=1) * spared[rows]
        sooner[rows] = np.minimum(sooner[rows], each.time_to(chance))
    early = ~at_limit & (sooner < due_in)
    return np.minimum(due_in, sooner), [
        (early, "Its own readings call for the next one sooner than the usual interval.")
    ]


def _actions(
    model: Model, caps: Caps, governing: _Governing, share: Floats, interval: Floats, due_in: Floats, unit: str
) -> Details:
    wearing, risk = model.detail, model.outlook.failure_probability
    assert isinstance(wearing, Wearing) and risk is not None
    over, age = risk > caps.failure_probability, wearing.age
    now = governing.at_limit | over
    far = share > yearly.FAR_BEYOND * max(each.share(each.readings.value).max() for each in (wearing, *wearing.others))
    told = governing.name, governing.reading, governing.limit, governing.level, interval, now, far
    rows = Recommendation(
        next_action=np.where(now | (caps.interval - age <= due_in), "replace", "inspect"),
        due_in=np.where(now, 0, np.minimum(due_in, caps.interval - age)),
        cycle=interval,
        elapsed=np.nan_to_num(age - wearing.read_at),
        control_limit=governing.limit,
        control_limit_on=governing.measure,
        extrapolated=far,
        evidence=np.where(far, "weak", model.evidence),
        reason=sentences(lambda *row: _reason(unit, *row), *told),
    )
    stale = np.isfinite(wearing.worn) & (age - wearing.read_at > STALE * wearing.gap)
    return Details(
        rows,
        [
            (over, "Its failure probability is over the site's cap."),
            (stale, "The last reading is stale; the wear since is estimated."),
        ],
    )


def _reason(
    unit: str, name: str, reading: float, limit: float, level: float, interval: float, now: bool, far: bool
) -> str:
    last = "has not been read on this part" if np.isnan(reading) else f"last read {reading:g}"
    rule = f"{'above' if level > limit else 'below'} {limit:g}"
    plan = (
        f"It is time to replace: the limit is {rule}" if now else f"Read it {every(interval, unit)}, and replace {rule}"
    )
    doubt = " That limit is an extrapolation beyond any wear seen." * far
    return f"{plan}. The {name} {last}, and it fails at {level:g}.{doubt}"


def _monitoring_note(costs: Costs, wearing: Wearing, cost_per_year: Floats, price: float | None) -> Note:
    """What a sensor would save by ending the inspections and letting each part run closer to its level."""
    limits = wearing.distance * (1 - np.geomspace(0.01, 0.6, 10))
    length, jumps, wear = (
        np.asarray(values)[:, None] for values in watched_cycles(wearing.fit.process, wearing.distance, limits)
    )
    watched = yearly.priced(
        costs, yearly.Rates((1 - jumps) / length, jumps / length + wearing.other_failures, wear=wear)
    )
    gain = rounded(np.maximum(cost_per_year - watched.cost_per_year.min(axis=0), 0), 2)

    def verdict(gain: float) -> str:
        if price is None:
            return f"Continuous monitoring would pay for itself below about {say(gain)} a year."
        pays = "would pay" if gain > price else "would not pay"
        return f"Continuous monitoring {pays} for itself: it saves about {say(gain)} a year and costs {say(price)}."

    return costs.money.known & np.isfinite(gain), sentences(verdict, gain)
