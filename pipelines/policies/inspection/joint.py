"""Price inspection by simulation: for paired components, and where finds are often only repaired."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats
from optimization import Hidden, Revealed, price_pair

from ...facts import Fact
from ...fitting.inspection.model import Inspected
from ...rounding import rounded
from ...site.vocabulary import Action, Strategy
from ..case import Case
from ..rows import AdviceRows
from .tariff import Tariff

_PRECISION = 0.005  # the relative standard error of each simulated cost
_FACTORS = np.geomspace(0.3, 3, 13)  # of the first guess: the intervals that are tried
_LIVES_SIMULATED, _MOST_INSPECTIONS = 4, 150


@dataclass(frozen=True)
class InspectTogether(Fact):
    partner: str | None


@dataclass(frozen=True)
class Member:
    case: Case
    inspected: Inspected


def price_together(
    members: Sequence[Member], guess: float, today: float, previous: float, own: float | None = None
) -> list[AdviceRows] | None:
    """One interval for all, at each cohort's median costs, from today's ages. A hidden one is first.

    It is the best near `guess`, unless the user gives their `own`.
    """
    lead = members[0].case
    own_prices = [_prices(member) for member in members]
    own_prices[0]["inspections"] = lead.costs.inspection_cost  # one visit serves both
    prices = {event: price for own in own_prices for event, price in own.items()}
    is_priced = np.isfinite(list(prices.values())).all() and prices["inspections"] > 0
    limits = [member.case.limits for member in members]
    limits_risk = any(np.isfinite(each.failure_probability) or each.is_at_stake.any() for each in limits)
    if lead.settings.inspection_interval or not is_priced or limits_risk:
        return None

    horizon = lead.settings.planning_horizon or _horizon(members, guess)
    intervals = horizon / np.unique(np.round(horizon / (guess * _FACTORS)).clip(1))
    if own:
        intervals = np.array([own])
    hidden = next((_hidden(member.inspected) for member in members if member.inspected.hidden), None)
    revealed = next((_revealed(member.inspected) for member in members if not member.inspected.hidden), None)
    simulated = price_pair(hidden, revealed, horizon, np.append(intervals, today), prices, _PRECISION)  # type: ignore[arg-type]
    rates = {event: counts / horizon for event, counts in simulated.counts.items()}

    allowed = rates["hidden_downtime"][:-1] <= 1 - (lead.settings.required_availability or 0)
    allowed &= intervals <= min(min(each.one_interval, each.inspection_interval) for each in limits)
    if not (own or allowed.any()):
        return None
    totals = np.where(allowed | bool(own), simulated.total[:-1], np.inf)
    best = int(totals.argmin())
    window = rounded(intervals[totals <= totals.min() * (1 + lead.rules.window_tolerance)], 3)
    interval = own or (previous if window.min() <= previous <= window.max() else float(rounded(intervals, 3)[best]))

    advice = []
    for member, its_prices, other in zip(members, own_prices, members[::-1], strict=True):
        rows = AdviceRows(
            strategy=Strategy.INSPECTION,
            action=Action.INSPECT,
            due_in=interval - member.inspected.unseen,
            inspection_interval=interval,
            window_start=window.min(),
            window_end=window.max(),
            cycle=interval,
            elapsed=member.inspected.unseen,
            priced_jointly=True,
            reason=InspectTogether(None if other is member else other.case.cohort.component),
        )
        advice.append(rows | _yearly(member, rates, its_prices, best))
    return advice


def _horizon(members: Sequence[Member], guess: float) -> float:
    longest_life = max(float(member.inspected.life().age_at(1.0)) for member in members)
    return min(_LIVES_SIMULATED * longest_life, _MOST_INSPECTIONS * guess)


def _yearly(member: Member, rates: dict[str, Floats], prices: dict[str, float], best: int) -> AdviceRows:
    """The last of each rate is at today's interval."""
    cost_rate = np.sum([price * rates[event] for event, price in prices.items()], axis=0)
    yearly_use = member.case.costs.yearly_use
    rows = AdviceRows(cost_per_year=cost_rate[best] * yearly_use, current_cost_per_year=cost_rate[-1] * yearly_use)
    if member.inspected.hidden:
        failures = rates["hidden_repairs"] + rates["hidden_replacements"]
        rows |= AdviceRows(planned_rate=0.0, availability=1 - rates["hidden_downtime"][best])
    else:
        failures = rates["failure_repairs"] + rates["failure_replacements"]
        rows |= AdviceRows(planned_rate=(rates["defect_repairs"] + rates["defect_replacements"])[best])
    return rows | AdviceRows(failure_rate=failures[best], current_failure_rate=failures[-1])


def _hidden(inspected: Inspected) -> Hidden:
    values = inspected.fit.values
    rise_per_defect = values.get("defect_factor", 1) - 1
    rise_per_failure = values.get("failure_factor", 1) - 1
    ages = np.nan_to_num(inspected.age)
    return Hidden(inspected.fit.weibull(), inspected.repair, rise_per_defect, rise_per_failure, ages)


def _revealed(inspected: Inspected) -> Revealed:
    fit = inspected.fit
    return Revealed(
        fit.weibull("time_to_defect."), fit.weibull("delay."), inspected.repair, np.nan_to_num(inspected.age)
    )


def _prices(member: Member) -> dict[str, float]:
    """A repair costs what a replacement does, unless the site says less."""
    settings, tariff = member.case.settings, Tariff.of(member.case)
    found = _median(tariff.found)
    if member.inspected.hidden:
        unplanned = settings.opportunistic_inspection_cost
        return {
            "hidden_replacements": found,
            "hidden_repairs": settings.failure_repair_cost or found,
            "hidden_downtime": _median(tariff.down),
            "opportunistic": member.case.costs.inspection_cost if unplanned is None else unplanned,
        }
    failure = _median(tariff.failure)
    return {
        "defect_replacements": found,
        "defect_repairs": settings.defect_repair_cost or found,
        "failure_replacements": failure,
        "failure_repairs": settings.failure_repair_cost or failure,
    }


def _median(costs: Floats) -> float:
    known = costs[np.isfinite(costs)]
    return float(np.median(known)) if len(known) else np.nan
