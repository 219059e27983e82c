"""The plans that groups of positions share, and their rows of control_limits.csv and condition_plans.csv."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Bools, Floats, Ints, Texts
from estimation.condition.chain import ConditionModel
from optimization.condition.plan import ConditionPlan, Parts

from ...audit.cohort import Cohort
from ...fitting.condition.risk_score import RiskScore
from ...phrases import rounded
from ...site.rows import Number, Rows, Text


@dataclass(frozen=True)
class Group:
    """Positions that share a plan, with what is known of each now."""

    rows: Ints
    model: ConditionModel
    plan: ConditionPlan
    parts: Parts

    @property
    def ages(self) -> Floats:
        return self.model.step * np.arange(len(self.plan.after.age))

    @property
    def lowest_replaced(self) -> Ints:
        """At each step, the state from which every worse one is replaced at once; one past the last if
        there is none.
        """
        at_once = ~self.plan.after.inspect & (self.plan.after.age <= self.ages[:, None] * (1 + 1e-9))
        return self.model.states - np.logical_and.accumulate(at_once[:, ::-1], axis=1).sum(axis=1)


@dataclass(frozen=True, kw_only=True)
class _OfPlan(Rows):
    asset_class: Text
    component: Text
    assets: Text
    unit: Text


@dataclass(frozen=True, kw_only=True)
class LimitByAge(_OfPlan):
    age_from: Number
    age_to: Number
    replace_when: Text
    control_limit: Number
    control_limit_on: Text


@dataclass(frozen=True, kw_only=True)
class PlanStep(_OfPlan):
    age: Number
    reading_from: Number
    reading_to: Number
    action: Text
    at_age: Number
    control_limit_on: Text


def in_units(risk: RiskScore, state: Ints, others: Floats | float) -> Floats:
    """The leading measure's reading beyond which a part is in `state` or worse, given the rest of its score."""
    lead = risk.terms[0]
    limit = lead.reading(risk.edges[state - 1] - others)
    if risk.graded:  # "above 2" says it better than "above 2.5"
        return np.floor(limit + 1e-9) if lead.coefficient > 0 else np.ceil(limit - 1e-9)
    return rounded(limit, 6 if abs(lead.centre) > 5 * (lead.high - lead.low) else 4)


def actions(inspect: Bools, age: Floats) -> Texts:
    return np.where(inspect, "inspect", np.where(np.isinf(age), "none", "replace"))


def tables(cohort: Cohort, risk: RiskScore, groups: list[Group]) -> Iterator[Rows]:
    """The limit by age, and the whole plan by age and band: on the measure if there is one, else on the risk score."""
    lead, single, states = risk.terms[0], len(risk.terms) == 1, len(risk.levels)
    edges = in_units(risk, np.arange(1, states), 0.0) if single else risk.edges
    sign = 1 if lead.coefficient > 0 or not single else -1
    bounds = np.r_[-sign * np.inf, edges, sign * np.inf]
    for each in groups:
        shared = {
            "asset_class": cohort.asset_class,
            "component": cohort.component,
            "assets": "all" if len(groups) == 1 else " ".join(cohort.positions.asset_id[each.rows][:500]),
            "unit": cohort.unit,
            "control_limit_on": lead.name if single else " + ".join(term.formula() for term in risk.terms),
        }
        lowest, ages, after = each.lowest_replaced, each.ages, each.plan.after
        first = np.flatnonzero(np.diff(lowest, prepend=-1))
        state, beyond = lowest[first], "above" if sign > 0 else "below"
        yield LimitByAge(
            **shared,
            age_from=ages[first],
            age_to=np.append(ages[first[1:]], np.inf),
            replace_when=np.where(state == 0, "always", np.where(state == states, "never", beyond)),
            control_limit=bounds[state],
        )
        step, state = np.divmod(np.arange(after.age.size), states)
        yield PlanStep(
            **shared,
            age=ages[step],
            reading_from=np.minimum(bounds[state], bounds[state + 1]),
            reading_to=np.maximum(bounds[state], bounds[state + 1]),
            action=actions(after.inspect, after.age).ravel(),
            at_age=after.age.ravel(),
        )
