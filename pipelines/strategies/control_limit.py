"""Replace when age and condition readings together say that the risk is no longer worth running."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from estimation.arrays import Bools, Floats, Ints
from estimation.condition.chain import ConditionModel
from optimization.condition.plan import ConditionPlan, Parts, Rules, as_function, best_plan
from optimization.condition.steps import tabulate
from pipelines.analysis.case import Case, Notes, Offer, Study
from pipelines.analysis.columns import REMAINING_LIFE, Table, fill
from pipelines.analysis.grouping import alike
from pipelines.analysis.monitoring import Monitoring, carried, study_condition
from pipelines.analysis.risk_score import STALE
from pipelines.analysis.visits import current_visit
from pipelines.analysis.wording import plural, rounded, say, sentences
from pipelines.strategies import terms

NAME = "control_limit"
NEEDS = "readings that predict failure well enough to pay for"
PRECEDENCE = 2


def study(case: Case) -> Study | None:
    return study_condition(case.cohort, case.belief)


@dataclass(frozen=True)
class _Group:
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


def offer(case: Case) -> Offer | None:
    monitoring, stakes = case.study.model, case.stakes
    usable = np.flatnonzero(stakes.known & (stakes.failure > stakes.preventive))
    if not isinstance(monitoring, Monitoring) or not len(usable):
        return None
    visit = current_visit(case.cohort, monitoring.lives, monitoring.visits)
    features = np.column_stack([np.log(stakes.failure), np.log(stakes.preventive), monitoring.offset])[usable]
    group, typical = alike(features, 0.1)
    groups = [_plan(case, monitoring, usable[group == g], usable[row], visit) for g, row in enumerate(typical)]
    planned, failures, inspections = np.full((3, case.size), np.nan)
    for each in groups:
        plan = each.plan
        failures[each.rows], inspections[each.rows] = plan.failures / plan.length, plan.inspections / plan.length
        planned[each.rows] = (1 - plan.failures) / plan.length - case.discount_rate
    score = stakes.preventive * planned + stakes.failure * failures + case.inspection_stake * inspections
    score[inspections == 0] = np.nan  # a plan that never looks is age replacement
    columns = terms.priced(case, planned, failures, inspections)

    def details() -> Offer:
        return _details(case, monitoring, groups, visit, terms.rough_saving_range(case, planned, failures, inspections))

    return Offer(score, columns, details=details)


def _plan(case: Case, monitoring: Monitoring, rows: Ints, typical: int, visit: Ints) -> _Group:
    policy, model = case.cohort.policy, monitoring.model_at(monitoring.offset[typical])
    preventive, failure = case.stakes.preventive[typical], case.stakes.failure[typical]
    steps = tabulate(model, as_function(failure - preventive), monitoring.steps, 4, case.discount_rate)
    fixed = policy.inspection_interval or case.inspection_stake == 0  # what costs nothing goes on as it does today
    too_risky = None
    if case.capped and policy.max_failure_probability:
        at = np.repeat(np.arange(steps.count), model.states)
        horizon = np.full(len(at), np.nanmedian(case.cohort.horizon))
        risk = _outlook(model, at, np.tile(np.eye(model.states), (steps.count, 1)), horizon, 0)["failure_probability"]
        too_risky = risk.reshape(steps.count, -1) > policy.max_failure_probability
    rules = Rules(
        max(round(monitoring.least_spacing / model.step), 1),
        max(round(monitoring.spacing / model.step), 1) if fixed else None,
        policy.max_interval if case.capped and policy.max_interval else np.inf,
        too_risky,
    )
    seen, now, state = carried(monitoring, model, visit[rows], case.belief.age[rows])
    parts = Parts(now, state, seen)
    return _Group(rows, model, best_plan(steps, preventive, case.inspection_stake, rules, parts), parts)


def _outlook(model: ConditionModel, now: Ints, state: Floats, horizon: Floats, steps: int) -> dict[str, Floats]:
    """The chance of failure within `horizon`, and the remaining life if it shows within `steps`."""
    reach = min(int(np.nan_to_num(horizon).max() / model.step) + 2, 2000)
    hazard, _ = model.carry(now, state, max(steps, reach))
    ahead = model.step * np.arange(hazard.shape[1])
    lives = np.array([np.interp(-np.log([0.95, 0.5, 0.05]), row, ahead, right=np.nan) for row in hazard]).T
    within = np.array([np.interp(time, ahead, row) for time, row in zip(horizon, hazard, strict=True)])
    return dict(zip(REMAINING_LIFE, lives, strict=True)) | {"failure_probability": -np.expm1(-within)}


def _details(case: Case, monitoring: Monitoring, groups: list[_Group], visit: Ints, saving: dict[str, Any]) -> Offer:
    cohort, risk, age = case.cohort, monitoring.risk, case.belief.age
    lead, seen = risk.terms[0], visit >= 0
    values = np.where(seen[:, None], monitoring.visits.values[visit], np.nan)
    others = risk.of(values) - lead.score(values[:, 0])
    columns: Table = {"asset_id": cohort.positions.asset_id}
    fill(columns, True, saving | {"control_limit_on": lead.name})
    for each in groups:
        rows, asked, step = each.rows, each.plan.asked, each.model.step
        lowest = each.lowest_replaced
        applies = np.flatnonzero((lowest < each.model.states) & (lowest > 0))
        limit, from_age = np.full((2, len(rows)), np.nan)
        if len(applies):  # the limit at this age, or else the next that there is
            at = applies[np.searchsorted(applies, each.parts.step).clip(max=len(applies) - 1)]
            limit = _in_units(monitoring, lowest[at], others[rows])
            from_age = np.where(at == each.parts.step, np.nan, at * step)
        now = asked.age <= each.parts.step * step * (1 + 1e-9)
        wait = np.where(asked.inspect, asked.age - each.parts.seen * step, np.nan)
        since = np.where(seen[rows], monitoring.visits.age[visit[rows]], 0)
        own = {
            "next_action": np.where(asked.inspect, "inspect", np.where(np.isinf(asked.age), "none", "replace")),
            "due_in": np.where(now, 0, np.where(asked.inspect, since + wait, asked.age) - age[rows]),
            "inspection_interval": np.where(asked.inspect, wait, each.plan.length / max(each.plan.inspections, 1)),
            "control_limit": limit,
            "from_age": from_age,
        }
        own |= _outlook(each.model, each.parts.step, each.parts.state, cohort.horizon[rows], 2 * monitoring.steps)
        fill(columns, rows, own)
    if cohort.policy.max_failure_probability:
        over = columns["failure_probability"] > cohort.policy.max_failure_probability
        fill(columns, over, {"next_action": "replace", "due_in": 0})
    columns["reason"] = sentences(
        lambda *row: _reason(case, monitoring, *row),
        columns["next_action"],
        columns["due_in"] <= 0,
        values[:, 0],
        columns["control_limit"],
        columns.pop("from_age"),
    )
    return Offer(np.empty(0), columns, _notes(case, monitoring, visit, values), _tables(case, monitoring, groups))


def _in_units(monitoring: Monitoring, state: Ints, others: Floats | float) -> Floats:
    """The leading measure's reading beyond which a part is in `state` or worse, given the rest of its score."""
    risk, lead = monitoring.risk, monitoring.risk.terms[0]
    limit = lead.reading(risk.edges[state - 1] - others)
    if risk.graded:  # "above 2" says it better than "above 2.5"
        return np.floor(limit + 1e-9) if lead.coefficient > 0 else np.ceil(limit - 1e-9)
    return rounded(limit, 6 if abs(lead.centre) > 5 * (lead.high - lead.low) else 4)


def _reason(
    case: Case, monitoring: Monitoring, action: str, now: bool, reading: float, limit: float, from_age: float
) -> str:
    risk, lead = monitoring.risk, monitoring.risk.terms[0]
    found = f"{lead.name} predicts failure ({plural(risk.selection.fit.failures, 'failure')})"
    last = "has not been read in this life" if np.isnan(reading) else f"last read {reading:g}"
    when = "at this age" if np.isnan(from_age) else f"at an age of {say(from_age)} {case.cohort.unit}"
    rule = (
        ""
        if np.isnan(limit)
        else f"; the limit is {lead.name} {'above' if lead.coefficient > 0 else 'below'} {limit:g} {when}"
    )
    short = bool(np.isnan(from_age) and (reading - limit) * lead.coefficient < 0)
    step = {
        "replace": "it is time to replace" + ", as it may well have worsened since" * short
        if now
        else "replace on the date with no further reading",
        "inspect": "take a reading now" if now else "read it again on the date",
        "none": "let it run",
    }.get(action, "")
    return f"The measure {found} and {last}, so {step}{rule}."


def _notes(case: Case, monitoring: Monitoring, visit: Ints, values: Floats) -> Notes:
    risk = monitoring.risk
    since = case.belief.age - monitoring.visits.age[visit]
    odd: Bools = np.any([(values[:, i] < t.low) | (values[:, i] > t.high) for i, t in enumerate(risk.terms)], axis=0)
    rest = ", ".join(term.name for term in risk.terms[1:])
    return [
        (
            (visit >= 0) & (since > STALE * monitoring.visits.usual_gap()),
            "The last reading is stale; the condition since is estimated.",
        ),
        (odd, "The last reading is far outside the usual range; confirm it."),
        (bool(rest), f"The limit holds with {rest} as last read; control_limits.csv has it for the whole risk score."),
        (
            bool(np.isnan(case.costs.inspection)),
            terms.UNPRICED_READINGS,
        ),
    ]


def _tables(case: Case, monitoring: Monitoring, groups: list[_Group]) -> dict[str, list[Table]]:
    """The limit by age, and the whole plan by age and band: on the measure if there is one, else on the risk score."""
    risk, lead = monitoring.risk, monitoring.risk.terms[0]
    single = len(risk.terms) == 1
    edges = _in_units(monitoring, np.arange(1, len(risk.levels)), 0.0) if single else risk.edges
    sign = 1 if lead.coefficient > 0 or not single else -1
    bounds = np.r_[-sign * np.inf, edges, sign * np.inf]
    limits, plans = [], []
    for each in groups:
        names = case.cohort.positions.asset_id[each.rows]
        shared = {
            "assets": "all" if len(groups) == 1 else " ".join(names[:500]),
            "control_limit_on": lead.name if single else " + ".join(term.formula() for term in risk.terms),
        }
        lowest, ages, after = each.lowest_replaced, each.ages, each.plan.after
        first = np.flatnonzero(np.diff(lowest, prepend=-1))
        state = lowest[first]
        rule = np.where(
            state == 0, "always", np.where(state == len(risk.levels), "never", "above" if sign > 0 else "below")
        )
        spans = {"age_from": ages[first], "age_to": np.append(ages[first[1:]], np.inf)}
        limits.append(spans | shared | {"replace_when": rule, "control_limit": bounds[state]})
        step, state = np.divmod(np.arange(after.age.size), len(risk.levels))
        band = {
            "reading_from": np.minimum(bounds[state], bounds[state + 1]),
            "reading_to": np.maximum(bounds[state], bounds[state + 1]),
        }
        action = np.where(after.inspect, "inspect", np.where(np.isinf(after.age), "none", "replace"))
        plans.append({"age": ages[step], **shared, **band, "action": action.ravel(), "at_age": after.age.ravel()})
    return {"control_limits": limits, "condition_plans": plans}  # type: ignore[dict-item]
