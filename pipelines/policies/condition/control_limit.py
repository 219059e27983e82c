"""Replace when age and condition readings together say that the risk is no longer worth running."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from estimation.arrays import Bools, Floats, Ints
from estimation.calibration import ENDS, Calibration
from estimation.condition.chain import ConditionModel
from estimation.condition.forecasts import from_hazards, ranges_of
from estimation.grouping import cluster_rows
from optimization.condition.plan import ConditionPlan, Parts, Rules, as_function, best_plan
from optimization.condition.steps import ExcessCost, tabulate

from ...facts import Fact, Note, facts
from ...fitting.condition.model import Monitoring, ProportionalHazardsFit, carried
from ...fitting.condition.risk_score import STALE, RiskScore
from ...fitting.condition.visits import current_visit
from ...site.vocabulary import Action, Strategy
from .. import readings, uncertainty, yearly
from ..candidate import Candidate, Details, Policy
from ..case import Case
from ..costs import Prices
from ..grounds import ReadingNote
from ..rows import AdviceRows, remaining_life
from .plans import Group, actions, limit_as_read, tables

_ALIKE = 0.2  # on the log of the costs; a plan for costs a tenth off is itself off by about 0.1%
_MOST_STEPS_AHEAD = 2000


@dataclass(frozen=True, kw_only=True)
class ActOnReading(Fact):
    measure: str
    rises: bool  # as the risk does
    failures: int
    action: str
    now: bool
    reading: float
    limit: float
    from_age: float  # at which that limit begins to hold; NaN if it does now


@dataclass(frozen=True)
class LimitHoldsWith(Fact):
    other_measures: tuple[str, ...]


def _candidates(case: Case) -> list[Candidate]:
    prices = case.costs.objective
    can_pay = prices.known & (prices.dearest_failure > prices.preventive)
    if not isinstance(case.fit, ProportionalHazardsFit) or not can_pay.any():
        return []
    groups = _plan_groups(case, case.fit.monitoring, np.flatnonzero(can_pay))

    planned, failures, inspections, factor = np.full((4, case.size), np.nan)
    for group in groups:
        plan = group.plan
        planned[group.positions] = (1 - plan.failures) / plan.length - case.costs.discount_rate
        failures[group.positions] = plan.failures / plan.length
        inspections[group.positions] = plan.inspections / plan.length
        factor[group.positions] = group.failure_factor
    rates = yearly.Rates(planned, failures, inspections, failure_factor=factor if prices.rise else None)
    objective = prices.preventive * planned + prices.failure * factor * failures + prices.inspection * inspections
    return [
        Candidate(
            objective=np.where(inspections == 0, np.nan, objective),  # a plan that never inspects is age replacement
            rows=yearly.priced(case.costs, rates) | AdviceRows(by_condition=True),
            details=partial(_details, case, case.fit.monitoring, groups, rates),
            greatest_age=case.limits.interval,
            watches_risk=True,
        )
    ]


CONTROL_LIMIT = Policy(strategy=Strategy.CONTROL_LIMIT, candidates=_candidates)


def _plan_groups(case: Case, monitoring: Monitoring, positions: Ints) -> list[Group]:
    """One plan for each group of positions with about the same costs and covariates."""
    prices = case.costs.objective
    visit = current_visit(case.cohort, monitoring.lives, monitoring.visits)
    features = np.column_stack([np.log(prices.failure), np.log(prices.preventive), monitoring.offset])
    group_of, typical = cluster_rows(features[positions], _ALIKE)

    groups = []
    last_plans: dict[float, ConditionPlan] = {}  # by offset; the next group's costs are only a little different
    for number, row in enumerate(positions[typical]):
        members = positions[group_of == number]
        offset, preventive, failure = monitoring.offset[row], prices.preventive[row], prices.failure[row]
        model = monitoring.model_at(offset)
        steps = tabulate(model, _excess(prices, row), monitoring.steps, 4, case.costs.discount_rate)
        seen, now, state = carried(monitoring, model, visit[members], case.history.age[members])
        parts = Parts(now, state, seen)

        first_guess = None
        if last := last_plans.get(offset):
            of_renewals = preventive * (1 - last.failures) + failure * prices.usual_factor * last.failures
            first_guess = (of_renewals + prices.inspection * last.inspections) / last.length
        plan = best_plan(steps, preventive, prices.inspection, _rules(case, monitoring, model), parts, first_guess)
        last_plans[offset] = plan
        groups.append(Group(members, model, plan, parts, _failure_factor(plan, prices, row)))
    return groups


def _excess(prices: Prices, row: int) -> ExcessCost:
    """K(t, z): what a failure costs beyond a planned replacement."""
    rise, preventive, failure = prices.rise, prices.preventive[row], prices.failure[row]
    if rise is None:
        return as_function(failure - preventive)
    return lambda ages: failure * rise.at(ages) - preventive


def _failure_factor(plan: ConditionPlan, prices: Prices, row: int) -> float:
    """The mean over the failures that slip through the plan, from what they cost in a cycle."""
    if prices.rise is None or not plan.failures > 1e-9:
        return prices.usual_factor
    on_the_rest = prices.preventive[row] * (1 - plan.failures) + prices.inspection * plan.inspections
    return float((plan.cost_rate * plan.length - on_the_rest) / (plan.failures * prices.failure[row]))


def _rules(case: Case, monitoring: Monitoring, model: ConditionModel) -> Rules:
    """Readings go on as today where they are free, or where the fit is in doubt."""
    fixed = readings.fixed_interval(case, monitoring.spacing)
    is_fixed = bool(fixed or case.fit.failed_checks)
    fewest_steps = max(round(monitoring.least_spacing / model.step), 1)
    usual_steps = max(round((case.settings.inspection_interval or monitoring.spacing) / model.step), 1)
    most_steps = None
    if np.isfinite(case.longest_inspection_interval):
        most_steps = max(int(case.longest_inspection_interval / model.step + 1e-9), 1)
        fewest_steps, usual_steps = min(fewest_steps, most_steps), min(usual_steps, most_steps)
    return Rules(
        least_spacing=fewest_steps,
        fixed_spacing=usual_steps if is_fixed else None,
        most_spacing=most_steps,
        latest_age=case.limits.one_interval,
        must_replace=_too_risky(case, monitoring, model),
    )


def _too_risky(case: Case, monitoring: Monitoring, model: ConditionModel) -> Bools | None:
    """As [step, state]."""
    if np.isinf(case.limits.failure_probability):
        return None
    step = np.repeat(np.arange(monitoring.steps), model.states)
    state = np.tile(np.eye(model.states), (monitoring.steps, 1))
    horizon = np.full(len(step), np.nanmedian(case.terms.horizon))
    risk = _outlook(model, step, state, horizon, 0).failure_probability
    return risk.reshape(monitoring.steps, -1) > case.limits.failure_probability


def _outlook(
    model: ConditionModel, now: Ints, state: Floats, horizon: Floats, steps: int, calibration: Calibration | None = None
) -> AdviceRows:
    """The chance of failure within `horizon`, and the remaining life if it shows within `steps`."""
    steps_in_horizon = min(int(np.nan_to_num(horizon).max() / model.step) + 2, _MOST_STEPS_AHEAD)
    hazards, _ = model.carry(now, state, max(steps, steps_in_horizon))
    ahead = model.step * np.arange(hazards.shape[1])
    lives = np.array([np.interp(-np.log1p(-ENDS), hazard, ahead, right=np.nan) for hazard in hazards]).T
    if calibration:
        lives = calibration.corrected(now * model.step, ranges_of(from_hazards(hazards, model.step)), lives)
    within = np.array([np.interp(time, ahead, hazard) for time, hazard in zip(horizon, hazards, strict=True)])
    return remaining_life(lives) | AdviceRows(failure_probability=-np.expm1(-within))


def _details(case: Case, monitoring: Monitoring, groups: list[Group], rates: yearly.Rates) -> Details:
    risk, lead, age = monitoring.risk, monitoring.risk.terms[0], case.history.age
    visit = current_visit(case.cohort, monitoring.lives, monitoring.visits)
    is_read = visit >= 0
    values = np.where(is_read[:, None], monitoring.visits.values[visit], np.nan)
    read_at = np.where(is_read, monitoring.visits.age[visit], 0)
    rest_of_score = risk.of(values) - lead.score(values[:, 0])

    rows = AdviceRows(control_limit=np.full(case.size, np.nan), control_limit_on=lead.name)
    from_age = np.full(case.size, np.nan)
    for group in groups:
        own, parts = group.positions, group.parts
        limit, from_age[own] = _next_limit(risk, group, rest_of_score[own])
        horizon = case.terms.horizon[own]
        outlook = _outlook(group.model, parts.step, parts.state, horizon, 2 * monitoring.steps, monitoring.calibration)
        rows = rows.where(own, _next_job(group, age[own], read_at[own]) | outlook | AdviceRows(control_limit=limit))
    too_risky = rows.failure_probability > case.limits.failure_probability
    is_past_limit = np.isnan(from_age) & (np.sign(lead.coefficient) * (values[:, 0] - rows.control_limit) > 0)
    rows = rows.where(too_risky | is_past_limit, AdviceRows(action=Action.REPLACE, due_in=0))

    reason = partial(ActOnReading, measure=lead.name, rises=lead.coefficient > 0, failures=risk.selection.fit.failures)
    reasons = facts(
        reason,
        action=rows.action,
        now=rows.due_in <= 0,
        reading=values[:, 0],
        limit=rows.control_limit,
        from_age=from_age,
    )
    is_unusual = (values < [term.low for term in risk.terms]) | (values > [term.high for term in risk.terms])
    other_measures = tuple(term.name for term in risk.terms[1:])
    notes = [
        Note(ReadingNote.CONDITION_IS_STALE, is_read & (age - read_at > STALE * monitoring.visits.usual_gap())),
        Note(ReadingNote.UNUSUAL, np.asarray(is_unusual.any(axis=1))),
        Note(LimitHoldsWith(other_measures), bool(other_measures)),
        readings.unpriced_note(case),
    ]
    rows |= AdviceRows(reason=reasons) | uncertainty.rough_saving_range(case, rates)
    return Details(rows, notes, list(tables(case.cohort, risk, groups, case.terms.where)))


def _next_limit(risk: RiskScore, group: Group, rest_of_score: Floats) -> tuple[Floats, Floats]:
    """The limit at each part's age, or else the next that there is; and in that case the age from which it holds."""
    lowest, now = group.lowest_replaced, group.parts.step
    with_a_limit = np.flatnonzero((lowest > 0) & (lowest < group.model.states))
    if not len(with_a_limit):
        return np.full(len(now), np.nan), np.full(len(now), np.nan)
    step = with_a_limit[np.searchsorted(with_a_limit, now).clip(max=len(with_a_limit) - 1)]
    return limit_as_read(risk, lowest[step], rest_of_score), np.where(step == now, np.nan, step * group.model.step)


def _next_job(group: Group, age: Floats, read_at: Floats) -> AdviceRows:
    """The plan counts in whole steps, so a wait is counted again from the reading's true age."""
    plan, parts, step = group.plan, group.parts, group.model.step
    asked = plan.asked
    is_due = asked.age <= parts.step * step * (1 + 1e-9)
    wait = np.where(asked.inspect, asked.age - parts.seen * step, np.nan)
    due_at = np.where(asked.inspect, read_at + wait, asked.age)
    return AdviceRows(
        action=actions(asked.inspect, asked.age),
        due_in=np.where(is_due, 0, due_at - age),
        elapsed=age - read_at,
        inspection_interval=np.where(asked.inspect, wait, plan.length / max(plan.inspections, 1)),
    )
