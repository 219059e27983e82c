"""Read the wear at an interval, and replace above a limit."""

import numpy as np

from estimation.arrays import Floats
from optimization.wear.inspection import limit_table, usual_intervals, watched_cycles
from pipelines.analysis.case import Case, Notes, Offer, Study
from pipelines.analysis.risk_score import STALE
from pipelines.analysis.wear_study import study_wear
from pipelines.analysis.wearing import Wearing
from pipelines.analysis.wording import rounded, say, sentences
from pipelines.strategies import terms

NAME = "wear_limit"
NEEDS = "repeated readings with a failure_level, and both costs"
PRECEDENCE = 1


def study(case: Case) -> Study | None:
    return study_wear(case.cohort, case.belief)


def offer(case: Case) -> Offer | None:
    wearing, stakes, policy = case.study.model, case.stakes, case.cohort.policy
    if not isinstance(wearing, Wearing) or not stakes.known.any():
        return None
    process, lost = wearing.fit.process, wearing.other_failures
    fixed = policy.inspection_interval or (wearing.gap if case.inspection_stake == 0 else None)
    intervals = np.array([fixed]) if fixed else rounded(usual_intervals(process, wearing.distance), 2)
    priced = np.maximum(intervals, wearing.ages[-1] / 1500)  # readings closer than this are as good as continuous
    cap = policy.max_interval if case.capped and policy.max_interval else np.inf
    table = limit_table(process, wearing.distance, priced, 100, lost + case.discount_rate, cap)
    streams = np.stack([table.planned, table.failures + lost, table.inspections, table.wear]).reshape(4, -1)
    prices = np.column_stack(
        np.broadcast_arrays(stakes.preventive, stakes.failure, case.inspection_stake, case.wear_stake)
    )
    distinct, index = np.unique(np.nan_to_num(prices), axis=0, return_inverse=True)
    best = np.concatenate(
        [(part @ streams).argmin(axis=1) for part in np.array_split(distinct, len(distinct) // 2000 + 1)]
    )[index.ravel()]
    planned, failures, inspections, wear = streams[:, best]
    score = np.sum(prices * streams[:, best].T, axis=1)
    interval, share = intervals[best // len(table.limits)], table.limits[best % len(table.limits)] / wearing.distance
    score[(share >= 1) | (inspections < 0.01 * (planned + failures))] = np.nan
    columns = terms.priced(case, planned, failures, inspections, wear) | {"inspection_interval": interval}

    def details() -> Offer:
        slips = np.clip(2 * (failures - lost) / (planned + failures), 0.005, 0.1)
        more = _actions(case, wearing, share, interval, None if policy.inspection_interval else slips, cap)
        more.columns.update(terms.rough_saving_range(case, planned, failures, inspections, wear))
        more.notes.extend(_monitoring_notes(case, wearing, columns["cost_per_year"]))
        return more

    return Offer(score, columns, details=details)


def limit_in_units(wearing: Wearing, share: Floats | float) -> Floats:
    """As the gauge would read it, rounded to about a hundredth of the way to failure."""
    new, failed = wearing.gauge.reading(np.array([wearing.new_level, wearing.level]))
    limit = wearing.gauge.reading(wearing.new_level + wearing.sign * wearing.distance * np.asarray(share))
    return np.round(limit, 2 - int(np.floor(np.log10(abs(failed - new)))))


def _actions(case: Case, wearing: Wearing, share: Floats, interval: Floats, slips: Floats | None, cap: float) -> Offer:
    """A part that wears faster than its cohort is read early, before its chance of failure passes `slips`."""
    limit, age, since = limit_in_units(wearing, share), wearing.age, wearing.age - wearing.states.age
    reading = rounded(wearing.gauge.reading(wearing.reading), 10)
    over = wearing.sign * (reading - limit) >= 0
    due_in, notes = interval - since, Notes()
    if slips is not None:
        lasts = (1 - slips) / np.maximum(wearing.states.survival(age), 1e-200)
        sooner = wearing.time_to(1 - lasts.clip(max=1) * np.exp(-wearing.other_failures * due_in.clip(0)))
        notes.append(
            (~over & (sooner < due_in), "Its own readings call for the next one sooner than the usual interval.")
        )
        due_in = np.minimum(due_in, sooner)
    also = np.zeros(case.size, dtype=bool)
    for other in wearing.others:
        also |= other.worn >= share
        notes.append(
            (other.worn >= share, f"{other.measure} has gone as far towards its own failure level as the limit allows.")
        )
    most = case.cohort.policy.max_failure_probability
    risky = case.study.columns["failure_probability"] > (most or 1)
    now, capped = over | also | risky, cap - age <= due_in
    reach = np.abs(wearing.readings.value - wearing.new_level).max()
    far = share * wearing.distance > terms.FAR_BEYOND * reach
    columns = {
        "next_action": np.where(now | capped, "replace", "inspect"),
        "due_in": np.where(now, 0, np.minimum(due_in, cap - age)),
        "control_limit": limit,
        "control_limit_on": wearing.measure,
        "extrapolated": far,
        "evidence": np.where(far, "weak", case.belief.evidence),
        "reason": sentences(lambda *row: _reason(case, wearing, *row), reading, limit, interval, now, far),
    }
    notes += [
        (risky, "Its failure probability is over the site's cap."),
        (
            np.isfinite(wearing.reading) & (since > STALE * wearing.gap),
            "The last reading is stale; the wear since is estimated.",
        ),
        (bool(np.isnan(case.costs.inspection)), terms.UNPRICED_READINGS),
    ]
    return Offer(np.empty(0), columns, notes)


def _reason(case: Case, wearing: Wearing, reading: float, limit: float, interval: float, now: bool, far: bool) -> str:
    last = "has not been read on this part" if np.isnan(reading) else f"last read {reading:g}"
    rule = f"{'above' if wearing.sign > 0 else 'below'} {limit:g}"
    plan = (
        f"it is time to replace, the limit being {rule}"
        if now
        else f"read it every {say(interval)} {case.cohort.unit} and replace {rule}"
    )
    doubt = ", which is an extrapolation beyond any wear seen" if far else ""
    return (
        f"The measure {wearing.measure} {last} and fails at {wearing.gauge.reading(wearing.level):g}, so {plan}{doubt}."
    )


def _monitoring_notes(case: Case, wearing: Wearing, cost_per_year: Floats) -> Notes:
    """What a sensor would save by ending the inspections and letting each part run closer to its level."""
    money, price = case.costs.money, case.cohort.policy.monitoring_cost_per_year
    limits = wearing.distance * (1 - np.geomspace(0.01, 0.6, 10))
    length, jumps, wear = (
        np.asarray(values)[:, None] for values in watched_cycles(wearing.fit.process, wearing.distance, limits)
    )
    watched = terms.priced(case, (1 - jumps) / length, jumps / length + wearing.other_failures, 0.0, wear)[
        "cost_per_year"
    ]
    gain = rounded(np.maximum(cost_per_year - watched.min(axis=0), 0), 2)

    def verdict(gain: float) -> str:
        if price is None:
            return f"Continuous monitoring would pay for itself below about {say(gain)} a year."
        pays = "would pay" if gain > price else "would not pay"
        return f"Continuous monitoring {pays} for itself: it saves about {say(gain)} a year and costs {say(price)}."

    return [(money.known & np.isfinite(gain), sentences(verdict, gain))]
