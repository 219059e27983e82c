"""Replace when the health index reaches its limit, or is due to before the next reading."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from estimation.arrays import Floats
from estimation.condition.forecasts import chance_within
from optimization.condition.index_limit import index_table, time_to_limit

from ...facts import Fact, Note, Verbatim, facts
from ...fitting.condition.matching import HealthIndexFit, Matching
from ...fitting.condition.risk_score import STALE
from ...rounding import rounded
from ...site.outputs.advice import LimitByAge, PlanStep
from ...site.rows import Rows
from ...site.vocabulary import Action, Strategy
from .. import readings, uncertainty, yearly
from ..candidate import Candidate, Details, Policy, Rounding
from ..case import Case
from ..grounds import ReadingNote
from ..rows import AdviceRows
from .plans import assets_of_plan

_BANDS = 5  # of readings from which the limit comes before the next, in the published plan
_MOST_AGES = 60
_USUAL_RANGE = (-0.5, 1.5)  # of an index that is 0 when new and 1 at failure


@dataclass(frozen=True, kw_only=True)
class ActOnIndex(Fact):
    measures: tuple[str, ...]
    rises: bool
    failures: int
    reading: float
    limit: float
    at_limit: bool
    replaces: bool
    now: bool


@dataclass(frozen=True)
class IndexFormula(Fact):
    terms: tuple[tuple[float, str, float], ...]  # each a weight, a measure, and what it reads when new


@dataclass(frozen=True)
class _Plans:
    """By position."""

    interval: Floats
    limit: Floats
    objective: Floats
    rates: yearly.Rates


def _candidates(case: Case) -> list[Candidate]:
    prices = case.costs.objective
    if not isinstance(case.fit, HealthIndexFit) or not prices.known.any():
        return []
    matching = case.fit.matching
    fixed = readings.fixed_interval(case, matching.spacing)
    intervals = np.array([fixed]) if fixed else _intervals(case, matching)
    intervals = np.unique(np.minimum(intervals, case.longest_inspection_interval))

    table = index_table(matching.paths, intervals, case.costs.discount_rate, case.limits.one_interval)
    best = yearly.cheapest(case.costs, yearly.Rates(table.planned, table.failures, table.inspections))
    interval, limit = np.divmod(best.plan, len(table.limits))
    plans = _Plans(intervals[interval], table.limits[limit], best.objective, best.rates)
    rows = yearly.priced(case.costs, best.rates) | AdviceRows(inspection_interval=plans.interval, by_condition=True)
    return [
        Candidate(
            objective=np.where(prices.usual_failure > prices.preventive, best.objective, np.nan),
            rows=rows,
            details=partial(_details, case, matching, plans),
            rounding=Rounding(firm=bool(fixed)),
            greatest_age=case.limits.interval,
            watches_risk=True,
        )
    ]


INDEX_LIMIT = Policy(strategy=Strategy.CONTROL_LIMIT, candidates=_candidates)


def _intervals(case: Case, matching: Matching) -> Floats:
    """Readings closer than they have been taken may share their errors, so the records cannot price them."""
    shortest = matching.spacing / 2
    longest = max(float(np.median(matching.paths.length)) / 3, matching.spacing)
    intervals = rounded(np.geomspace(shortest, longest, 9), 2)
    return np.minimum(intervals, matching.spacing) if case.fit.failed_checks else intervals


def _as_read(matching: Matching, index: Floats) -> Floats:
    """To about a hundredth of the way to failure."""
    span = float(np.ptp(matching.shown(np.array([0.0, 1.0]))))
    return np.round(matching.shown(index), 2 - int(np.floor(np.log10(span))))


def _details(case: Case, matching: Matching, plans: _Plans) -> Details:
    assert case.risk_by_condition is not None
    index = np.where(matching.read, matching.visits.values[matching.last, 0], np.nan)
    since_reading = matching.age - np.where(matching.read, matching.visits.age[matching.last], 0)
    next_reading = np.maximum(plans.interval - since_reading, 0)
    too_risky = case.risk_by_condition > case.limits.failure_probability

    to_limit = np.nan_to_num(time_to_limit(matching.paths, index, plans.limit), nan=np.inf)
    by_limit = np.where(to_limit < plans.interval, to_limit - since_reading, np.inf)
    by_age = case.limits.interval - case.history.age
    is_fresh = matching.read & (since_reading <= plans.interval)
    by_path = np.where(is_fresh, _best_wait(case, matching, plans, next_reading), np.inf)
    replace_in = np.where(too_risky, 0, np.minimum(np.minimum(by_limit, by_age), by_path))
    replaces = (replace_in <= next_reading) | np.isfinite(by_path)
    due_in = np.where(replaces, replace_in, next_reading)

    limit = _as_read(matching, plans.limit)
    rises = len(matching.names) > 1 or bool(matching.paths.index.weights[0] > 0)
    rows = AdviceRows(
        action=np.where(replaces, Action.REPLACE, Action.INSPECT),
        due_in=due_in,
        cycle=plans.interval,
        elapsed=since_reading,
        control_limit=limit,
        control_limit_on=matching.on,
        reason=facts(
            partial(ActOnIndex, measures=matching.names, rises=rises, failures=matching.paths.lives),
            reading=_as_read(matching, index),
            limit=limit,
            at_limit=index >= plans.limit,
            replaces=replaces,
            now=due_in <= 0,
        ),
    )
    notes = [
        Note(ReadingNote.CONDITION_IS_STALE, matching.read & (since_reading > STALE * matching.spacing)),
        Note(ReadingNote.UNUSUAL, (index < _USUAL_RANGE[0]) | (index > _USUAL_RANGE[1])),
        Note(ReadingNote.OVER_RISK_LIMIT, too_risky),
        readings.unpriced_note(case),
    ]
    return Details(
        rows | uncertainty.rough_saving_range(case, plans.rates), notes, list(_tables(case, matching, plans))
    )


def _best_wait(case: Case, matching: Matching, plans: _Plans, next_reading: Floats) -> Floats:
    """The whole path may show an end that one reading does not. Waiting then costs more in risk than it gains in life.

    It is inf where the next reading is worth waiting for.
    """
    prices = case.costs.objective
    waits = np.linspace(0, 1, 11)[:, None] * np.maximum(next_reading, plans.interval / 4)
    risked = (prices.usual_failure - prices.preventive) * chance_within(matching.forecast, waits)
    net_cost = risked - plans.objective * waits
    best = waits[np.nan_to_num(net_cost).argmin(axis=0), np.arange(case.size)]
    return np.where(net_cost[-1] > 0, best, np.inf)


def _tables(case: Case, matching: Matching, plans: _Plans) -> Iterator[Rows]:
    """In the same form as a hazards model's plan, although this one is the same at every age."""
    priced = case.costs.objective.known & case.terms.where
    distinct = np.unique(np.column_stack([plans.interval, plans.limit])[priced], axis=0)
    for interval, limit in distinct:
        positions = priced & (plans.interval == interval) & (plans.limit == limit)
        only_plan = len(distinct) == 1 and case.terms.where.all()
        assets = "all" if only_plan else assets_of_plan(case.cohort, positions)
        yield from _table(case, matching, interval, limit, assets)


def _table(case: Case, matching: Matching, interval: float, limit: float, assets: str) -> Iterator[Rows]:
    cohort, index, age_limit = case.cohort, matching.paths.index, case.limits.one_interval
    on: Fact = Verbatim(matching.on)
    if len(matching.names) > 1:
        on = IndexFormula(tuple(zip(index.weights.tolist(), matching.names, index.new.tolist(), strict=True)))

    levels, life_left = matching.paths.usual_path()
    waits = interval * np.linspace(1, 0, _BANDS + 1)
    left_at_limit = np.interp(limit, levels, life_left)
    edges = matching.shown(np.r_[-np.inf, np.interp(-left_at_limit - waits, -life_left, levels), np.inf])
    yield LimitByAge(
        asset_class=cohort.asset_class,
        component=cohort.component,
        assets=assets,
        unit=cohort.unit,
        age_from=np.zeros(1),
        age_to=age_limit,
        replace_when="above" if edges[-1] > 0 else "below",
        control_limit=float(_as_read(matching, np.array(limit))),
        control_limit_on=on,
    )

    oldest = 2 * life_left[0]
    step = interval * np.ceil(oldest / interval / _MOST_AGES)
    steps, band = np.divmod(np.arange((int(oldest / step) + 2) * (_BANDS + 2)), _BANDS + 2)
    age = step * steps
    wait_by_band = np.r_[interval, (waits[:-1] + waits[1:]) / 2, 0]
    at_age = np.minimum(age + wait_by_band[band], np.maximum(age_limit, age))
    yield PlanStep(
        asset_class=cohort.asset_class,
        component=cohort.component,
        assets=assets,
        unit=cohort.unit,
        age=age,
        reading_from=np.minimum(edges[band], edges[band + 1]),
        reading_to=np.maximum(edges[band], edges[band + 1]),
        action=np.where((band == 0) & (at_age < age_limit), Action.INSPECT, Action.REPLACE),
        at_age=at_age,
        control_limit_on=on,
    )
