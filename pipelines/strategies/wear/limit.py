"""Read the wear at an interval, and replace above a limit."""

import numpy as np

from estimation.arrays import Bools, Floats
from optimization.wear.inspection import limit_table, usual_intervals, watched_cycles
from pipelines.models.condition.risk_score import STALE
from pipelines.models.model import Model, Note
from pipelines.models.wear.model import Wearing
from pipelines.records.cohort import Cohort
from pipelines.records.costs import Costs
from pipelines.strategies import yearly
from pipelines.strategies.caps import Caps
from pipelines.strategies.offer import Details, Offer, Strategy
from pipelines.strategies.recommendation import Recommendation
from pipelines.wording import rounded, say, sentences


def _offers(cohort: Cohort, model: Model, costs: Costs, caps: Caps) -> list[Offer]:
    wearing, stakes, policy = model.detail, costs.stakes, cohort.policy
    if not isinstance(wearing, Wearing) or not stakes.known.any():
        return []
    process, lost = wearing.fit.process, wearing.other_failures
    fixed = policy.inspection_interval or (wearing.gap if costs.inspection_stake == 0 else None)
    intervals = np.array([fixed]) if fixed else rounded(usual_intervals(process, wearing.distance), 2)
    priced = np.maximum(intervals, wearing.ages[-1] / 1500)  # readings closer than this are as good as continuous
    table = limit_table(process, wearing.distance, priced, 100, lost + costs.discount_rate, caps.interval)
    streams = np.stack([table.planned, table.failures + lost, table.inspections, table.wear]).reshape(4, -1)
    prices = np.column_stack(
        np.broadcast_arrays(stakes.preventive, stakes.failure, costs.inspection_stake, costs.wear_stake)
    )
    distinct, index = np.unique(np.nan_to_num(prices), axis=0, return_inverse=True)
    best = np.concatenate(
        [(part @ streams).argmin(axis=1) for part in np.array_split(distinct, len(distinct) // 2000 + 1)]
    )[index.ravel()]
    planned, failures, inspections, wear = streams[:, best]
    score = np.sum(prices * streams[:, best].T, axis=1)
    interval, share = intervals[best // len(table.limits)], table.limits[best % len(table.limits)] / wearing.distance
    score[(share >= 1) | (inspections < 0.01 * (planned + failures))] = np.nan
    rates = yearly.Rates(planned, failures, inspections, wear)
    rows = yearly.priced(costs, rates) | Recommendation(inspection_interval=interval, steady=1)

    def details() -> Details:
        slips = np.clip(2 * (failures - lost) / (planned + failures), 0.005, 0.1)
        due_in, notes = _next_reading(wearing, interval, None if policy.inspection_interval else slips, share)
        found = _actions(model, caps, share, interval, due_in, cohort.unit)
        notes += [*found.notes, (bool(np.isnan(costs.inspection)), yearly.UNPRICED_READINGS)]
        notes.append(_monitoring_note(costs, wearing, rows.cost_per_year, policy.monitoring_cost_per_year))
        return Details(found.rows | yearly.rough_saving_range(model, costs, rates), notes)

    return [Offer(score, rows, details)]


WEAR_LIMIT = Strategy(name="wear_limit", offers=_offers, needs="repeated readings with a failure_level, and both costs")


def limit_in_units(wearing: Wearing, share: Floats | float) -> Floats:
    """As the gauge would read it, rounded to about a hundredth of the way to failure."""
    new, failed = wearing.gauge.reading(np.array([wearing.new_level, wearing.level]))
    limit = wearing.gauge.reading(wearing.new_level + wearing.sign * wearing.distance * np.asarray(share))
    return np.round(limit, 2 - int(np.floor(np.log10(abs(failed - new)))))


def _last_reading(wearing: Wearing, share: Floats) -> tuple[Floats, Bools]:
    """As the gauge read it, and whether it is at the limit."""
    reading = rounded(wearing.gauge.reading(wearing.reading), 10)
    return reading, wearing.sign * (reading - limit_in_units(wearing, share)) >= 0


def _next_reading(wearing: Wearing, interval: Floats, slips: Floats | None, share: Floats) -> tuple[Floats, list[Note]]:
    """A part that wears faster than its cohort is read early, before its chance of failure passes `slips`."""
    due_in = interval - (wearing.age - wearing.states.age)
    if slips is None:
        return due_in, []
    lasts = (1 - slips) / np.maximum(wearing.states.survival(wearing.age), 1e-200)
    sooner = wearing.time_to(1 - lasts.clip(max=1) * np.exp(-wearing.other_failures * due_in.clip(0)))
    early = ~_last_reading(wearing, share)[1] & (sooner < due_in)
    return np.minimum(due_in, sooner), [
        (early, "Its own readings call for the next one sooner than the usual interval.")
    ]


def _actions(model: Model, caps: Caps, share: Floats, interval: Floats, due_in: Floats, unit: str) -> Details:
    wearing, risk = model.detail, model.outlook.failure_probability
    assert isinstance(wearing, Wearing) and risk is not None
    (reading, now), limit, age = _last_reading(wearing, share), limit_in_units(wearing, share), wearing.age
    causes = [
        (other.worn >= share, f"{other.measure} has gone as far towards its own failure level as the limit allows.")
        for other in wearing.others
    ]
    causes.append((risk > caps.failure_probability, "Its failure probability is over the site's cap."))
    now = now | np.any([where for where, _ in causes], axis=0)
    far = share * wearing.distance > yearly.FAR_BEYOND * np.abs(wearing.readings.value - wearing.new_level).max()
    rows = Recommendation(
        next_action=np.where(now | (caps.interval - age <= due_in), "replace", "inspect"),
        due_in=np.where(now, 0, np.minimum(due_in, caps.interval - age)),
        control_limit=limit,
        control_limit_on=wearing.measure,
        extrapolated=far,
        evidence=np.where(far, "weak", model.evidence),
        reason=sentences(lambda *row: _reason(unit, wearing, *row), reading, limit, interval, now, far),
    )
    stale = np.isfinite(wearing.reading) & (age - wearing.states.age > STALE * wearing.gap)
    return Details(rows, [*causes, (stale, "The last reading is stale; the wear since is estimated.")])


def _reason(unit: str, wearing: Wearing, reading: float, limit: float, interval: float, now: bool, far: bool) -> str:
    last = "has not been read on this part" if np.isnan(reading) else f"last read {reading:g}"
    rule = f"{'above' if wearing.sign > 0 else 'below'} {limit:g}"
    plan = (
        f"it is time to replace, the limit being {rule}"
        if now
        else f"read it every {say(interval)} {unit} and replace {rule}"
    )
    doubt = ", which is an extrapolation beyond any wear seen" if far else ""
    return (
        f"The measure {wearing.measure} {last} and fails at {wearing.gauge.reading(wearing.level):g}, so {plan}{doubt}."
    )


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
