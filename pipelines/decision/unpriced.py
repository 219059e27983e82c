"""What to advise where no candidate can be used."""

from dataclasses import dataclass

import numpy as np

from ..facts import Fact, facts
from ..fitting.inspection.model import UnsettledFit
from ..policies.age.break_even import break_even_ratio
from ..policies.case import Case
from ..policies.grounds import Grounds
from ..policies.rows import AdviceRows
from ..site.vocabulary import Action, Evidence, Strategy


@dataclass(frozen=True, kw_only=True)
class NeedsCosts(Fact):
    lacks_preventive: bool
    lacks_failure: bool
    in_money: bool  # or else it is downtimes that are lacking
    wears_out: bool
    repaired: bool
    grounds: Grounds
    break_even_ratio: float
    greatest_age: float


@dataclass(frozen=True)
class NoMeterReadings(Fact):
    pass


@dataclass(frozen=True, kw_only=True)
class TooFewFailures(Fact):
    failures: int
    at_known_age: int
    shape_is_stated: bool
    greatest_age: float


def unpriced(case: Case) -> AdviceRows:
    """A limit still holds."""
    fit, prices, greatest_age = case.fit, case.costs.objective, case.greatest_age
    is_limited = np.isfinite(greatest_age)
    interval = np.where(is_limited, greatest_age, np.nan)
    needs_costs = np.zeros(case.size, bool)
    if fit.lifetime is not None:
        needs_costs = ~prices.known & (case.worsens_with_age | is_limited)
    break_even = np.nan if prices.known.all() or fit.hidden else break_even_ratio(case)

    def reason(needs_costs: bool, lacks_preventive: bool, lacks_failure: bool, greatest_age: float) -> Fact:
        if needs_costs and fit.lifetime:
            return NeedsCosts(
                lacks_preventive=lacks_preventive,
                lacks_failure=lacks_failure,
                in_money=case.costs.minimises_cost,
                wears_out=fit.lifetime.wears_out,
                repaired=fit.history.repaired,
                grounds=Grounds.of(fit),
                break_even_ratio=break_even,
                greatest_age=greatest_age,
            )
        return _lacking_records(case, greatest_age)

    rows = AdviceRows(
        strategy=np.where(needs_costs, Strategy.NEEDS_COSTS, Strategy.NOT_ENOUGH_DATA),
        action=np.select([is_limited, needs_costs], [Action.REPLACE, Action.ENTER_COSTS], Action.NONE),
        evidence=np.where(needs_costs, fit.evidence, Evidence.NONE),
        pm_interval=interval,
        due_in=interval - fit.history.age,
        cycle=interval,
        elapsed=fit.history.age,
        break_even_ratio=np.where(prices.known, np.nan, break_even),
        reason=facts(
            reason,
            needs_costs=needs_costs,
            lacks_preventive=np.isnan(prices.preventive),
            lacks_failure=np.isnan(prices.failure),
            greatest_age=greatest_age,
        ),
    )
    return rows | AdviceRows(action=Action.NONE, reason=fit.problem) if isinstance(fit, UnsettledFit) else rows


def _lacking_records(case: Case, greatest_age: float) -> Fact:
    if np.isnan(case.cohort.positions.daily_use).all():
        return NoMeterReadings()
    return TooFewFailures(
        failures=case.history.failures,
        at_known_age=int(case.history.lives.event.sum()),
        shape_is_stated=case.cohort.beliefs.shape is not None,
        greatest_age=greatest_age,
    )
