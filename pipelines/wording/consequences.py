"""What a failure means: safety, and costs that rise."""

import math

from ..decision.consequences import SafetyStanding
from ..decision.own_interval import KeptForSafety
from ..decision.ranks import RanksQuestion
from ..decision.redundancy import GroupNotPriced, Lack
from ..fitting.checks.cost_trend import FailuresGrowDearer
from ..phrases import plural, say, some_of
from ..policies.limits import Risk
from ..policies.rising_costs import BandsNotPriced, CostRises
from .dispatch import sentence
from .findings import Told, told


@sentence.register
def _safety_standing(fact: SafetyStanding) -> str:
    matter = f"Its failure is a matter of {'safety' if fact.consequence == 'safety' else 'the environment'}"
    event = "being down unseen or failing" if fact.hidden else "failure"
    tolerated = f"the tolerated {100 * fact.tolerated:.3g}% chance of {event} in {plural(fact.horizon_days, 'day')}"
    match fact.risk:
        case Risk.NOT_STATED:
            return (
                f"{matter}, so no planned work is lengthened or stopped. State max_failure_probability, to learn "
                "whether the plan is enough."
            )
        case Risk.NOT_SHOWN:
            return f"{matter}. The records cannot show that it keeps within {tolerated}, so no work is lessened."
        case Risk.HELD:
            return f"{matter}, and this keeps it within {tolerated}."
    return f"Redesign it, or guard against its failure. {matter}, and no task keeps it within {tolerated}."


@sentence.register
def _kept_for_safety(fact: KeptForSafety) -> str:
    kept = "today's inspections must go on"
    if math.isfinite(fact.longest):
        kept = f"today's {say(fact.longest)} {fact.unit} may not be lengthened"
    return f"its consequence is safety or the environment, so {kept}"


@sentence.register
def _cost_rises(fact: CostRises) -> str:
    by = " and ".join(name for name, applies in (("age", fact.by_age), ("condition", fact.by_state)) if applies)
    return f"The cost of a failure goes with the part's {by}, as {'its orders show' if fact.from_orders else 'stated'}."


@sentence.register
def _bands_not_priced(_: BandsNotPriced) -> str:
    return "failure_cost_factor_by_band is not used, since no model of its failures goes by that measure's bands."


@told.register
def _failures_grow_dearer(found: FailuresGrowDearer) -> Told:
    trend, rises = found.trend, []
    if math.isfinite(trend.age_ratio):
        rises.append(f"{trend.age_ratio:.1f} times as much in an old part as in a young one")
    if math.isfinite(trend.state_ratio):
        rises.append(f"{trend.state_ratio:.1f} times as much after the worst {found.measure} as after the best")
    key = "failure_cost_factor_by_age" if math.isfinite(trend.age_ratio) else "failure_cost_factor_by_band"
    return Told(
        f"On the orders, a failure costs {', and '.join(rises)} ({plural(trend.failures, 'failure')}).",
        f"The advice allows for it where the cost comes from the orders. Beside a stated failure_cost, state {key}.",
    )


@sentence.register
def _ranks_question(fact: RanksQuestion) -> str:
    column = fact.column
    ranks = some_of([f"{rank or 'empty'} on {plural(parts, 'part')}" for rank, parts in column.ranks], 6)
    example = next(rank for rank, _ in column.ranks if rank)
    rule = f'a [[cohort]] with where = {{ "{column.name}" = "{example}" }} and its failure_cost or consequence'
    if column.said_to_matter:
        return f'Does "{column.name}" still matter? No rule goes by it yet. Write {rule}, and the like for each rank.'
    return (
        f'The asset list has a column "{column.name}" ({ranks}), but no rule goes by it. Does a failure matter more '
        f"on some of these? If so, write {rule}."
    )


@sentence.register
def _group_not_priced(fact: GroupNotPriced) -> str:
    groups = some_of(fact.groups) if fact.groups else ""
    return {
        Lack.GROUP: "units_needed is set, but no asset has a redundancy_group",
        Lack.UNITS_NEEDED: f"{groups}: units_needed is not set",
        Lack.ONE_NUMBER: f"{groups}: its assets differ in units_needed, and the greatest is used",
        Lack.UNITS: f"{groups}: units_needed is more than the assets in service",
        Lack.PRICE: f"{groups}: downtime_cost_per_hour is not set",
    }[fact.lacking]
