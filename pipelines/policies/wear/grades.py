"""Inspect sooner as a score gets worse, and renew at a limit."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats
from optimization.condition.grade_limit import RISKS, grade_table, waits

from ...audit.cohort import Cohort
from ...audit.costs import Costs
from ...fitting.grades.model import MODEL, Graded, Scored
from ...fitting.model import Model
from ...phrases import every, rounded, sentences
from .. import yearly
from ..caps import Caps
from ..offer import Details, Offer, Strategy
from ..recommendation import Recommendation

_SOONEST, _LATEST = 0.5, 2.0  # times today's gap: the records show nothing of what happens far outside it
_DOUBTFUL = 0.5  # the chance of truly being at the limit, below which a bad score is confirmed before it is acted on


@dataclass(frozen=True)
class _Plan:
    score: Floats
    rates: yearly.Rates
    rows: Recommendation


def _offers(cohort: Cohort, model: Model, costs: Costs, caps: Caps) -> list[Offer]:
    """With several scores, the one that costs most is priced, and the one that is due first is acted on."""
    if not isinstance(graded := model.detail, Graded) or not costs.stakes.known.any():
        return []
    plans = [_plan(cohort, each, costs, caps, 1.0 if model.failed_checks else _LATEST) for each in graded.measures]
    dearest, risk = max(plans, key=lambda plan: np.nanmean(plan.score)), model.outlook.failure_probability
    assert risk is not None
    rows = _first_due([plan.rows for plan in plans])
    aged = caps.interval - model.history.age
    capped = (risk > caps.failure_probability) | (aged <= rows.due_in)
    forced = Recommendation(
        next_action="replace",
        reason="The site's cap calls for its renewal, whatever its score.",
        due_in=np.where(risk > caps.failure_probability, 0, aged),
    )
    rows = rows.where(capped, forced) | Recommendation(evidence="strong" if graded.strong else "weak")
    notes = [
        (bool(np.isnan(costs.inspection)), yearly.UNPRICED_READINGS),
    ]
    terms = yearly.priced(costs, dearest.rates) | Recommendation(inspection_interval=rows.inspection_interval, steady=1)
    return [Offer(dearest.score, terms, lambda: Details(rows, notes), variant="scores")]


def _unpriced(cohort: Cohort, model: Model, costs: Costs) -> Recommendation:
    """With no costs there is no limit, but inspections go on as today."""
    if not isinstance(model.detail, Graded):
        return Recommendation()
    each = [
        _rows(cohort, scored, np.full(cohort.size, scored.level), np.full(cohort.size, scored.gap), scored.failed)
        for scored in model.detail.measures
    ]
    rows = _first_due(each)
    reason = rows.reason + " Set preventive_cost and failure_cost in wearplan.toml to have a limit chosen."
    return rows | Recommendation(strategy="needs_costs", evidence="weak", reason=reason, model=MODEL)


GRADE_LIMIT = Strategy(name="wear_limit", offers=_offers, unpriced=_unpriced)


def _plan(cohort: Cohort, scored: Scored, costs: Costs, caps: Caps, latest: float) -> _Plan:
    chain, fixed = (
        scored.chain,
        cohort.policy.inspection_interval or (scored.gap if costs.inspection_stake == 0 else None),
    )
    gaps = np.minimum([fixed] * 2 if fixed else [_SOONEST * scored.gap, latest * scored.gap], caps.inspection_interval)
    least, most = np.maximum(np.round(gaps / chain.step), 1).astype(int).tolist()
    table = grade_table(chain, least, most, costs.discount_rate)
    best, score, rates = yearly.cheapest(costs, yearly.Rates(table.planned, table.failures, table.inspections))
    risk, last_kept = np.divmod(best, chain.sound)
    limit = _limit(scored, last_kept)
    wait = np.clip(waits(chain, scored.belief, RISKS[risk], least, most) * chain.step, *gaps)
    truly = 1 - np.cumsum(scored.belief, axis=1)[np.arange(cohort.size), np.maximum(last_kept - 1, 0)]
    return _Plan(score, rates, _rows(cohort, scored, limit, wait, (truly > _DOUBTFUL) | scored.failed))


def _limit(scored: Scored, last_kept: np.ndarray) -> Floats:
    """The first score that is renewed: the next whole grade, or else the edge between two bands."""
    centres, width = scored.chain.centres, float(np.abs(np.diff(scored.chain.centres)[0]))
    if width == 1:
        return centres[last_kept + 1]
    return np.round((centres[last_kept] + centres[last_kept + 1]) / 2, 1 - int(np.floor(np.log10(width))))


def _rows(cohort: Cohort, scored: Scored, limit: Floats, wait: Floats, believed: np.ndarray) -> Recommendation:
    bad, wait = scored.sign * (scored.score - limit) >= 0, rounded(wait, 3)

    def reason(score: float, limit: float, wait: float, bad: bool, believed: bool) -> str:
        rule = f"{limit:g} or {'more' if scored.sign > 0 else 'less'}"
        last = "has not been scored" if np.isnan(score) else f"was last {score:g}"
        step = f"Inspect it {every(wait, cohort.unit)} for now, and renew it at {rule}"
        if bad and believed:
            step = f"It is time to renew it: the limit is {rule}"
        elif bad:
            step = "Inspect it again now: its last score is out of line with the earlier ones"
        return f"{step}. Its {scored.measure} {last}, and it fails at {scored.level:g}."

    return Recommendation(
        next_action=np.where(bad & believed, "replace", "inspect"),
        due_in=np.where(bad | np.isnan(scored.since), 0, wait - scored.since),
        inspection_interval=wait,
        cycle=wait,
        elapsed=np.nan_to_num(scored.since),
        control_limit=limit,
        control_limit_on=scored.measure,
        reason=sentences(reason, scored.score, limit, wait, bad, believed),
    )


def _first_due(each: list[Recommendation]) -> Recommendation:
    rows = each[0]
    for other in each[1:]:
        ours, theirs = (np.where(one.next_action == "replace", -np.inf, one.due_in) for one in (rows, other))
        rows = rows.where(theirs < ours, other)
    return rows
