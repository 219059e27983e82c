"""Inspect sooner as a score gets worse, and renew at a limit."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from estimation.arrays import Bools, Floats, Ints
from optimization.condition.grade_limit import RISKS, grade_table, waits

from ...facts import Fact, facts
from ...fitting.grades.model import GradeFit, Scored
from ...rounding import rounded
from ...site.vocabulary import Action, Evidence, Strategy
from .. import readings, yearly
from ..candidate import Candidate, Details, Policy
from ..case import Case
from ..rows import AdviceRows


@dataclass(frozen=True, kw_only=True)
class ScoreToLimit(Fact):
    measure: str
    level: float
    rises: bool  # as it gets worse
    needs_costs: bool
    score: float
    limit: float
    at_limit: bool
    believed: bool  # or else that score is out of line with the earlier ones


@dataclass(frozen=True)
class RenewWhateverScore(Fact):
    pass


@dataclass(frozen=True)
class _Plan:
    objective: Floats
    rates: yearly.Rates
    rows: AdviceRows


def _candidates(case: Case) -> list[Candidate]:
    """With several scores, the one that costs most is priced, and the one that is due first is acted on."""
    if not isinstance(case.fit, GradeFit) or not case.costs.objective.known.any():
        return []
    plans = [_plan(case, scored) for scored in case.fit.measures]
    dearest = max(plans, key=lambda plan: np.nanmean(plan.objective))
    next_job = _within_limits(case, _first_due([plan.rows for plan in plans]))
    next_job |= AdviceRows(evidence=Evidence.STRONG if case.fit.strong else Evidence.WEAK)

    rows = yearly.priced(case.costs, dearest.rates)
    rows |= AdviceRows(inspection_interval=next_job.inspection_interval, by_condition=True)
    return [
        Candidate(
            objective=dearest.objective,
            rows=rows,
            details=partial(Details, next_job, [readings.unpriced_note(case)]),
            variant="scores",
            greatest_age=case.limits.interval,
            watches_risk=True,
        )
    ]


def _without_costs(case: Case) -> AdviceRows:
    """There is then no limit short of the failure level, but inspections go on as today."""
    if not isinstance(case.fit, GradeFit):
        return AdviceRows()
    each = [
        _next_job(scored, np.full(case.size, scored.level), np.full(case.size, scored.gap), scored.failed, True)
        for scored in case.fit.measures
    ]
    return _first_due(each) | AdviceRows(strategy=Strategy.NEEDS_COSTS, evidence=Evidence.WEAK)


GRADE_LIMIT = Policy(strategy=Strategy.WEAR_LIMIT, candidates=_candidates, fallback=_without_costs)


def _plan(case: Case, scored: Scored) -> _Plan:
    chain = scored.chain
    shortest, longest = _gaps(case, scored)
    fewest_steps, most_steps = (max(round(gap / chain.step), 1) for gap in (shortest, longest))
    table = grade_table(chain, fewest_steps, most_steps, case.costs.discount_rate)
    best = yearly.cheapest(case.costs, yearly.Rates(table.planned, table.failures, table.inspections))
    risk, last_band_kept = np.divmod(best.plan, chain.sound)

    steps = waits(chain, scored.belief, RISKS[risk], fewest_steps, most_steps)
    wait = np.clip(steps * chain.step, shortest, longest)
    chance_better = np.cumsum(scored.belief, axis=1)[np.arange(case.size), np.maximum(last_band_kept - 1, 0)]
    believed = (1 - chance_better > case.rules.score_is_believed) | scored.failed
    return _Plan(best.objective, best.rates, _next_job(scored, _limit(scored, last_band_kept), wait, believed))


def _gaps(case: Case, scored: Scored) -> tuple[float, float]:
    """The shortest and the longest that may be chosen."""
    shortest = case.rules.soonest_score * scored.gap
    longest = scored.gap if case.fit.failed_checks else case.rules.latest_score * scored.gap
    if fixed := readings.fixed_interval(case, scored.gap):
        shortest = longest = fixed
    return min(shortest, case.longest_inspection_interval), min(longest, case.longest_inspection_interval)


def _limit(scored: Scored, last_band_kept: Ints) -> Floats:
    """The first score that is renewed: the next whole grade, or else the edge between two bands."""
    centres = scored.chain.centres
    width = float(abs(centres[1] - centres[0]))
    if width == 1:
        return centres[last_band_kept + 1]
    edge = (centres[last_band_kept] + centres[last_band_kept + 1]) / 2
    return np.round(edge, 1 - int(np.floor(np.log10(width))))


def _next_job(scored: Scored, limit: Floats, wait: Floats, believed: Bools, needs_costs: bool = False) -> AdviceRows:
    at_limit = scored.sign * (scored.score - limit) >= 0
    wait = rounded(wait, 3)
    reason = partial(
        ScoreToLimit, measure=scored.measure, level=scored.level, rises=scored.sign > 0, needs_costs=needs_costs
    )
    return AdviceRows(
        action=np.where(at_limit & believed, Action.REPLACE, Action.INSPECT),
        due_in=np.where(at_limit | np.isnan(scored.since), 0, wait - scored.since),
        inspection_interval=wait,
        cycle=wait,
        elapsed=np.nan_to_num(scored.since),
        control_limit=limit,
        control_limit_on=scored.measure,
        reason=facts(reason, score=scored.score, limit=limit, at_limit=at_limit, believed=believed),
    )


def _first_due(each: list[AdviceRows]) -> AdviceRows:
    def urgency(rows: AdviceRows) -> Floats:
        return np.where(rows.action == Action.REPLACE, -np.inf, rows.due_in)

    first = each[0]
    for other in each[1:]:
        first = first.where(urgency(other) < urgency(first), other)
    return first


def _within_limits(case: Case, rows: AdviceRows) -> AdviceRows:
    assert case.risk_by_condition is not None
    too_risky = case.risk_by_condition > case.limits.failure_probability
    until_age_limit = case.limits.interval - case.history.age
    renewal = AdviceRows(
        action=Action.REPLACE, due_in=np.where(too_risky, 0, until_age_limit), reason=RenewWhateverScore()
    )
    return rows.where(too_risky | (until_age_limit <= rows.due_in), renewal)
