"""Replace when age and condition readings together say that the risk is no longer worth running."""

import numpy as np

from estimation.arrays import Bools, Floats, Ints
from estimation.calibration import ENDS, Calibration
from estimation.condition.chain import ConditionModel
from estimation.condition.forecasts import from_hazards, ranges_of
from estimation.grouping import alike
from optimization.condition.plan import ConditionPlan, Parts, Rules, as_function, best_plan
from optimization.condition.steps import tabulate

from ...audit.cohort import Cohort
from ...audit.costs import Costs
from ...fitting.condition.model import Monitoring, carried
from ...fitting.condition.risk_score import STALE, RiskScore
from ...fitting.condition.visits import current_visit
from ...fitting.model import Model, Note
from ...phrases import plural, roughly, sentences, spoken
from .. import yearly
from ..caps import Caps
from ..offer import Details, Offer, Strategy
from ..recommendation import Recommendation, remaining
from .plans import Group, actions, in_units, tables


def _offers(cohort: Cohort, model: Model, costs: Costs, caps: Caps) -> list[Offer]:
    monitoring, stakes = model.detail, costs.stakes
    usable = np.flatnonzero(stakes.known & (stakes.failure > stakes.preventive))
    if not isinstance(monitoring, Monitoring) or not len(usable):
        return []
    visit = current_visit(cohort, monitoring.lives, monitoring.visits)
    features = np.column_stack([np.log(stakes.failure), np.log(stakes.preventive), monitoring.offset])[usable]
    group, typical = alike(features, 0.2)  # a plan for costs a tenth off is itself off by about 0.1%
    groups, (planned, failures, inspections) = [], np.full((3, cohort.size), np.nan)
    # Readings go on as today where they are free, or where the model is in doubt.
    fixed = bool(cohort.policy.inspection_interval or costs.inspection_stake == 0 or model.failed_checks)
    latest: dict[float, ConditionPlan] = {}  # by offset; the next group's costs are only a little different
    for number, row in enumerate(usable[typical]):
        rows, chain = usable[group == number], monitoring.model_at(monitoring.offset[row])
        excess = as_function(stakes.failure[row] - stakes.preventive[row])
        steps = tabulate(chain, excess, monitoring.steps, 4, costs.discount_rate)
        rules = _rules(monitoring, chain, caps, fixed, cohort.horizon)
        seen, now, state = carried(monitoring, chain, visit[rows], model.history.age[rows])
        parts = Parts(now, state, seen)
        near = None
        if last := latest.get(monitoring.offset[row]):
            spent = stakes.preventive[row] * (1 - last.failures) + stakes.failure[row] * last.failures
            near = (spent + costs.inspection_stake * last.inspections) / last.length
        plan = best_plan(steps, stakes.preventive[row], costs.inspection_stake, rules, parts, near)
        latest[monitoring.offset[row]] = plan
        groups.append(Group(rows, chain, plan, parts))
        failures[rows], inspections[rows] = plan.failures / plan.length, plan.inspections / plan.length
        planned[rows] = (1 - plan.failures) / plan.length - costs.discount_rate
    score = stakes.preventive * planned + stakes.failure * failures + costs.inspection_stake * inspections
    score[inspections == 0] = np.nan  # a plan that never looks is age replacement
    rates = yearly.Rates(planned, failures, inspections)

    def details() -> Details:
        found = _details(cohort, monitoring, groups, model.history.age, caps)
        unpriced = bool(np.isnan(costs.inspection)), yearly.UNPRICED_READINGS
        return Details(
            found.rows | yearly.rough_saving_range(model, costs, rates), [*found.notes, unpriced], found.tables
        )

    return [Offer(score, yearly.priced(costs, rates) | Recommendation(steady=1), details)]


CONTROL_LIMIT = Strategy(
    name="control_limit", offers=_offers, needs="readings that predict failure well enough to pay for"
)


def _rules(monitoring: Monitoring, chain: ConditionModel, caps: Caps, fixed: bool, horizon: Floats) -> Rules:
    too_risky, count = None, monitoring.steps
    if np.isfinite(caps.failure_probability):
        at, states = np.repeat(np.arange(count), chain.states), np.tile(np.eye(chain.states), (count, 1))
        risk = _outlook(chain, at, states, np.full(len(at), np.nanmedian(horizon)), 0).failure_probability
        too_risky = risk.reshape(count, -1) > caps.failure_probability
    least, usual = (max(round(gap / chain.step), 1) for gap in (monitoring.least_spacing, monitoring.spacing))
    return Rules(least, usual if fixed else None, caps.interval, too_risky)


def _outlook(
    model: ConditionModel, now: Ints, state: Floats, horizon: Floats, steps: int, calibration: Calibration | None = None
) -> Recommendation:
    """The chance of failure within `horizon`, and the remaining life if it shows within `steps`."""
    reach = min(int(np.nan_to_num(horizon).max() / model.step) + 2, 2000)
    hazard, _ = model.carry(now, state, max(steps, reach))
    ahead = model.step * np.arange(hazard.shape[1])
    lives = np.array([np.interp(-np.log1p(-ENDS), row, ahead, right=np.nan) for row in hazard]).T
    if calibration:
        ranges = ranges_of(from_hazards(hazard, model.step))
        lives = calibration.corrected(now * model.step, ranges, lives)
    within = np.array([np.interp(time, ahead, row) for time, row in zip(horizon, hazard, strict=True)])
    return remaining(lives) | Recommendation(failure_probability=-np.expm1(-within))


def _details(cohort: Cohort, monitoring: Monitoring, groups: list[Group], age: Floats, caps: Caps) -> Details:
    risk, visit = monitoring.risk, current_visit(cohort, monitoring.lives, monitoring.visits)
    lead, seen = risk.terms[0], visit >= 0
    values = np.where(seen[:, None], monitoring.visits.values[visit], np.nan)
    others, read_at = risk.of(values) - lead.score(values[:, 0]), np.where(seen, monitoring.visits.age[visit], 0)
    found, from_age = Recommendation(asset_id=cohort.positions.asset_id, control_limit_on=lead.name), age * np.nan
    for each in groups:
        rows, asked, step, lowest = each.rows, each.plan.asked, each.model.step, each.lowest_replaced
        applies, limit = np.flatnonzero((lowest < each.model.states) & (lowest > 0)), np.full(len(rows), np.nan)
        if len(applies):  # the limit at this age, or else the next that there is
            at = applies[np.searchsorted(applies, each.parts.step).clip(max=len(applies) - 1)]
            limit = in_units(risk, lowest[at], others[rows])
            from_age[rows] = np.where(at == each.parts.step, np.nan, at * step)
        now = asked.age <= each.parts.step * step * (1 + 1e-9)
        wait = np.where(asked.inspect, asked.age - each.parts.seen * step, np.nan)
        own = Recommendation(
            next_action=actions(asked.inspect, asked.age),
            due_in=np.where(now, 0, np.where(asked.inspect, read_at[rows] + wait, asked.age) - age[rows]),
            inspection_interval=np.where(asked.inspect, wait, each.plan.length / max(each.plan.inspections, 1)),
            control_limit=limit,
        )
        ahead = _outlook(
            each.model,
            each.parts.step,
            each.parts.state,
            cohort.horizon[rows],
            2 * monitoring.steps,
            monitoring.calibration,
        )
        found = found.where(rows, own | ahead)
    over = found.failure_probability > caps.failure_probability
    found = found.where(over, Recommendation(next_action="replace", due_in=0))
    told = found.next_action, found.due_in <= 0, values[:, 0], found.control_limit, from_age
    return Details(
        found | Recommendation(reason=sentences(lambda *row: _reason(risk, cohort.unit, *row), *told)),
        _notes(risk, values, seen & (age - read_at > STALE * monitoring.visits.usual_gap())),
        list(tables(cohort, risk, groups)),
    )


def _reason(risk: RiskScore, unit: str, action: str, now: bool, reading: float, limit: float, from_age: float) -> str:
    lead = risk.terms[0]
    last = "has not been read in this life" if np.isnan(reading) else f"last read {reading:g}"
    when = "at this age" if np.isnan(from_age) else f"from an age of {spoken(roughly(from_age, unit), unit)}"
    rule = "" if np.isnan(limit) else f"; replace {'above' if lead.coefficient > 0 else 'below'} {limit:g} {when}"
    short = bool(np.isnan(from_age) and (reading - limit) * lead.coefficient < 0)
    step = {
        "replace": "It is time to replace" + ", as it may well have worsened since it was read" * short
        if now
        else "Replace it on the date, with no further reading",
        "inspect": "Take a reading now" if now else "Read it again on the date",
    }.get(action, "Let it run")
    seen = plural(risk.selection.fit.failures, "failure")
    return f"{step}. The {lead.name} {last}{rule}. That reading predicts failure ({seen})."


def _notes(risk: RiskScore, values: Floats, stale: Bools) -> list[Note]:
    odd: Bools = np.any([(values[:, i] < t.low) | (values[:, i] > t.high) for i, t in enumerate(risk.terms)], axis=0)
    rest = ", ".join(term.name for term in risk.terms[1:])
    return [
        (stale, "The last reading is stale; the condition since is estimated."),
        (odd, "The last reading is far outside the usual range; confirm it."),
        (bool(rest), f"The limit holds with {rest} as last read; control_limits.csv has it for the whole risk score."),
    ]
