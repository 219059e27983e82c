"""The plans that groups of positions share, and their rows of control_limits.csv and condition_plans.csv."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Bools, Floats, Ints, Texts, Values
from estimation.condition.chain import ConditionModel
from optimization.condition.plan import ConditionPlan, Parts

from ...audit.cohort import Outline
from ...facts import Fact, Verbatim
from ...fitting.condition.risk_score import RiskScore, Term
from ...rounding import rounded
from ...site.outputs.advice import LimitByAge, PlanStep
from ...site.rows import Rows
from ...site.vocabulary import Action

_MOST_NAMED = 500  # assets


@dataclass(frozen=True)
class RiskFormula(Fact):
    terms: tuple[Term, ...]


@dataclass(frozen=True)
class Group:
    """Positions that share a plan, with what is known of each now."""

    positions: Ints
    model: ConditionModel
    plan: ConditionPlan
    parts: Parts
    failure_factor: float

    @property
    def ages(self) -> Floats:
        return self.model.step * np.arange(len(self.plan.after.age))

    @property
    def lowest_replaced(self) -> Ints:
        """At each step, the state from which every worse one is replaced at once; one past the last if none is."""
        after = self.plan.after
        at_once = ~after.inspect & (after.age <= self.ages[:, None] * (1 + 1e-9))
        worst_in_a_row = np.logical_and.accumulate(at_once[:, ::-1], axis=1).sum(axis=1)
        return self.model.states - worst_in_a_row


def limit_as_read(risk: RiskScore, state: Ints, rest_of_score: Values) -> Floats:
    """The leading measure's reading beyond which a part is in `state` or worse."""
    lead = risk.terms[0]
    limit = lead.reading(risk.edges[state - 1] - rest_of_score)
    if risk.graded:  # "above 2" says it better than "above 2.5"
        return np.floor(limit + 1e-9) if lead.coefficient > 0 else np.ceil(limit - 1e-9)
    varies_little = abs(lead.centre) > 5 * (lead.high - lead.low)
    return rounded(limit, 6 if varies_little else 4)


def actions(inspect: Bools, age: Floats) -> Texts:
    return np.where(inspect, Action.INSPECT, np.where(np.isinf(age), Action.NONE, Action.REPLACE))


def assets_of_plan(cohort: Outline, positions: Ints | Bools) -> str:
    """For the column `assets`, where the cohort has several plans."""
    return " ".join(cohort.positions.asset_id[positions][:_MOST_NAMED])


def tables(cohort: Outline, risk: RiskScore, groups: list[Group], where: Bools) -> Iterator[Rows]:
    """The limit by age, and the whole plan by age and band: on the measure if there is one, else on the risk score."""
    states = len(risk.levels)
    on: Fact
    if len(risk.terms) == 1:
        on = Verbatim(risk.terms[0].name)
        edges = limit_as_read(risk, np.arange(1, states), 0.0)
        sign = 1 if risk.terms[0].coefficient > 0 else -1
    else:
        on, edges, sign = RiskFormula(risk.terms), risk.edges, 1
    bounds = np.r_[-sign * np.inf, edges, sign * np.inf]
    beyond = "above" if sign > 0 else "below"

    for group in groups:
        positions = group.positions[where[group.positions]]
        if not len(positions):
            continue
        assets = "all" if len(groups) == 1 and where.all() else assets_of_plan(cohort, positions)
        lowest, ages, after = group.lowest_replaced, group.ages, group.plan.after
        changes = np.flatnonzero(np.diff(lowest, prepend=-1))
        state = lowest[changes]
        yield LimitByAge(
            asset_class=cohort.asset_class,
            component=cohort.component,
            assets=assets,
            unit=cohort.unit,
            age_from=ages[changes],
            age_to=np.append(ages[changes[1:]], np.inf),
            replace_when=np.select([state == 0, state == states], ["always", "never"], beyond),
            control_limit=bounds[state],
            control_limit_on=on,
        )
        step, state = np.divmod(np.arange(after.age.size), states)
        yield PlanStep(
            asset_class=cohort.asset_class,
            component=cohort.component,
            assets=assets,
            unit=cohort.unit,
            age=ages[step],
            reading_from=np.minimum(bounds[state], bounds[state + 1]),
            reading_to=np.maximum(bounds[state], bounds[state + 1]),
            action=actions(after.inspect, after.age).ravel(),
            at_age=after.age.ravel(),
            control_limit_on=on,
        )
