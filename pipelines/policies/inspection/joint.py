"""Price inspection by simulation: for paired components, and where finds are often only repaired."""

from collections.abc import Sequence

import numpy as np

from estimation.arrays import Floats
from optimization import Hidden, Revealed, price_pair

from ...audit.cohort import Outline
from ...audit.costs import costs_of
from ...fitting.inspection.model import Inspected
from ...phrases import every, rounded
from ..caps import Caps
from ..offer import NEAR
from ..recommendation import Recommendation
from .intervals import NAME, Tariff

_PRECISION = 0.005  # the relative standard error of each simulated cost

Member = tuple[Outline, Inspected]


def price_together(members: Sequence[Member], guess: float, today: float, last: float) -> list[Recommendation] | None:
    """One interval near `guess` for all, at each cohort's median costs, from today's ages. A hidden one is first."""
    lead, policy = members[0][0], members[0][0].policy
    prices = [_prices(cohort, found) for cohort, found in members]
    prices[0]["inspections"] = costs_of(lead).inspection  # one visit serves both
    costs = {name: cost for own in prices for name, cost in own.items()}
    if policy.inspection_interval or not (np.isfinite(list(costs.values())).all() and costs["inspections"]):
        return None
    horizon = policy.planning_horizon or min(4 * max(float(m.life().age_at(1.0)) for _, m in members), 150 * guess)
    choices = horizon / np.unique(np.round(horizon / (guess * np.geomspace(0.3, 3, 13))).clip(1))
    hidden, revealed = (next((_part(m) for _, m in members if m.hidden == side), None) for side in (True, False))
    found = price_pair(hidden, revealed, horizon, np.append(choices, today), costs, _PRECISION)  # type: ignore[arg-type]
    caps = [Caps.of(cohort.policy) for cohort, _ in members]
    allowed = found.counts["hidden_downtime"][:-1] / horizon <= 1 - (policy.required_availability or 0)
    allowed &= choices <= min(min(cap.interval, cap.inspection_interval) for cap in caps)
    if not allowed.any() or any(np.isfinite(cap.failure_probability) for cap in caps):
        return None
    totals = np.where(allowed, found.total[:-1], np.inf)
    best, near = int(totals.argmin()), rounded(choices[totals <= totals.min() * (1 + NEAR)], 3)
    interval = last if near.min() <= last <= near.max() else float(rounded(choices, 3)[best])
    result = []
    for (cohort, own_model), own, (other, _) in zip(members, prices, members[::-1], strict=True):
        partner = "" if other is cohort else f", together with the {other.component}"
        terms = Recommendation(
            strategy=NAME,
            next_action="inspect",
            due_in=interval - own_model.unseen,
            inspection_interval=interval,
            window_start=near.min(),
            window_end=near.max(),
            cycle=interval,
            elapsed=own_model.unseen,
            reason=f"Inspect it {every(interval, cohort.unit)}{partner}. "
            "More often costs more than it finds, and less often lets too much go unseen.",
        )
        rates = {name: counts / horizon for name, counts in found.counts.items()}
        result.append(terms | _yearly(rates, best, own, own_model.hidden, cohort.yearly_use))
    return result


def _yearly(rates: dict[str, Floats], best: int, prices: dict[str, float], hidden: bool, use: Floats) -> Recommendation:
    """The last of each rate is at today's interval."""
    cost = np.sum([price * rates[name] for name, price in prices.items()], axis=0)
    kind = "hidden" if hidden else "failure"
    failures = rates[f"{kind}_repairs"] + rates[f"{kind}_replacements"]
    return Recommendation(
        cost_per_year=cost[best] * use,
        current_cost_per_year=cost[-1] * use,
        planned_rate=0.0 if hidden else (rates["defect_repairs"] + rates["defect_replacements"])[best],
        failure_rate=failures[best],
        current_failure_rate=failures[-1],
        availability=1 - rates["hidden_downtime"][best] if hidden else None,
    )


def _part(model: Inspected) -> Hidden | Revealed:
    fit, ages = model.fit, np.nan_to_num(model.age)
    if not model.hidden:
        return Revealed(fit.weibull("time_to_defect."), fit.weibull("delay."), model.repair, ages)
    return Hidden(
        fit.weibull(),
        model.repair,
        fit.values.get("defect_factor", 1) - 1,
        fit.values.get("failure_factor", 1) - 1,
        ages,
    )


def _prices(cohort: Outline, model: Inspected) -> dict[str, float]:
    """A repair costs what a replacement does, unless the site says less."""

    def usual(costs: Floats) -> float:
        return float(np.median(costs[np.isfinite(costs)])) if np.isfinite(costs).any() else np.nan

    costs, policy = costs_of(cohort), cohort.policy
    tariff = Tariff.of(cohort, costs, model.hidden)
    found, failure = usual(tariff.found), usual(tariff.failure)
    if model.hidden:
        extra = policy.opportunistic_inspection_cost
        prices = {"hidden_replacements": found, "hidden_repairs": policy.failure_repair_cost or found}
        return prices | {
            "hidden_downtime": usual(tariff.down),
            "opportunistic": costs.inspection if extra is None else extra,
        }
    prices = {"defect_replacements": found, "defect_repairs": policy.defect_repair_cost or found}
    return prices | {"failure_replacements": failure, "failure_repairs": policy.failure_repair_cost or failure}
