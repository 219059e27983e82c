"""Service a wearing part at a fixed interval, unseen, until it fails. Each service restores it less well."""

from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Floats, Ints, Values
from estimation.wear.process import GammaProcess
from optimization.wear.maintenance import Maintained, WearCycle

from ...facts import Fact
from ...fitting.wear.model import GammaProcessFit, Wear
from ...rounding import rounded
from ...site.vocabulary import Action, Strategy
from .. import yearly
from ..candidate import Candidate, Policy
from ..case import Case
from ..rows import AdviceRows

_SHARES = np.geomspace(0.05, 1.2, 30)  # of the life with no service: the intervals that are tried


@dataclass(frozen=True)
class ServiceUnseen(Fact):
    pass


@dataclass(frozen=True)
class CheapestCycle:
    """`cost_rates` is [cycle, position], and the rest is by position."""

    cost_rates: Floats
    cycle: Ints
    cost_rate: Floats
    rows: AdviceRows


@dataclass(frozen=True)
class Servicing:
    """What the policies of imperfect maintenance share. Their cycles all end in failure."""

    case: Case
    wear: Wear
    part: Maintained
    service_cost: float

    @classmethod
    def of(cls, case: Case) -> "Servicing | None":
        settings = case.settings
        service_cost = settings.maintenance_cost or case.terms.on_orders("service").cost
        is_priced = np.isfinite(service_cost) and case.costs.minimises_cost and not settings.discount_rate
        if not isinstance(case.fit, GammaProcessFit) or not is_priced:
            return None
        wear = case.fit.wear
        if wear.restoration is None:
            return None
        part = Maintained(_stationary(wear), wear.distance, wear.restoration, settings.give_up_fraction)
        return cls(case, wear, part, service_cost)

    def cheapest(self, cycles: list[WearCycle], standing_cost: Values = 0.0) -> CheapestCycle:
        """`standing_cost` is per unit of age."""
        costs, other_failures = self.case.costs, self.wear.other_failures
        length = np.array([cycle.length for cycle in cycles])
        services = np.array([cycle.maintenances for cycle in cycles])
        mean_wear = np.array([cycle.wear for cycle in cycles])

        ending = self.case.settings.refurbishment_cost or costs.money.usual_failure
        cost_rates = (ending + self.service_cost * services[:, None]) / length[:, None]
        cost_rates = cost_rates + other_failures * costs.money.usual_failure + costs.money.wear * mean_wear[:, None]
        cost_rates = cost_rates + standing_cost
        best = np.nan_to_num(cost_rates, nan=np.inf).argmin(axis=0)
        cost_rate = cost_rates[best, np.arange(self.case.size)]

        if_priced = 0 * cost_rate
        rows = AdviceRows(
            action=Action.SERVICE,
            cost_per_year=cost_rate * costs.yearly_use,
            planned_rate=if_priced,
            failure_rate=1 / length[best] + other_failures + if_priced,
            co2_per_year=yearly.co2_per_year(costs, mean_wear[best]) + if_priced,
        )
        return CheapestCycle(cost_rates, best, cost_rate, rows)


def _stationary(wear: Wear) -> GammaProcess:
    """The stationary process with the same mean and variance of life, since a restart forgets age and rate."""
    process, ages = wear.fit.process, wear.ages
    if process.power == 1 and not process.spread:
        return process
    survival = process.below(wear.distance, ages)
    mean = float(np.trapezoid(survival, ages))
    variance = max(2 * float(np.trapezoid(ages * survival, ages)) - mean**2, 1e-9 * mean**2)
    shape_at_failure = max(mean**2 / variance - 1, 0.5)
    return GammaProcess((shape_at_failure + 0.5) / mean, shape_at_failure / wear.distance)


def _candidates(case: Case) -> list[Candidate]:
    servicing = Servicing.of(case)
    if servicing is None:
        return []
    intervals = rounded(servicing.part.corrective().length * _SHARES, 3)
    candidate = serviced_at(servicing, intervals)
    never_pays = candidate.rows.pm_interval == intervals[-1]
    return [replace(candidate, objective=np.where(never_pays, np.nan, candidate.objective))]


def serviced_at(servicing: Servicing, intervals: Floats) -> Candidate:
    """At the cheapest of those intervals."""
    case, wear, part = servicing.case, servicing.wear, servicing.part
    best = servicing.cheapest([part.preventive(interval, wear.maintenance_level) for interval in intervals])

    interval = intervals[best.cycle]
    in_window = best.cost_rates <= best.cost_rate * (1 + case.rules.window_tolerance)
    window = np.where(in_window, intervals[:, None], np.nan)
    elapsed = wear.age - wear.cycles.maintained_at[wear.present]
    rows = best.rows | AdviceRows(
        pm_interval=interval,
        due_in=interval - elapsed,
        cycle=interval,
        elapsed=elapsed,
        window_start=np.fmin.reduce(window),
        window_end=np.fmax.reduce(window),
        reason=ServiceUnseen(),
    )
    return Candidate(objective=best.cost_rate, rows=rows, variant="service, unseen")


SERVICE_UNSEEN = Policy(strategy=Strategy.PERIODIC_OVERHAUL, candidates=_candidates)
