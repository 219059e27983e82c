"""Where tonight's advice differs from today's practice, for a cohort's positions together."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from estimation.arrays import Bools, Floats, Texts, or_else

from ...audit.cohort import DAYS_PER_YEAR, Outline
from ...audit.inputs import DecisionInputs
from ...facts import Fact
from ...fitting.inspection.pairs import partners
from ...policies.rows import AdviceRows, median_row
from ...policies.rules import DecisionRules
from ...policies.services import ServiceAdvice
from ...site.vocabulary import BY_LIMIT, UNPRICED, Action, Evidence, ServiceVerdict, Strategy
from . import statements
from .terms import Direction, Kind, ProposalTerms, among

_NO_NEW_INTERVAL = (Strategy.KEEP_PRACTICE, Strategy.SERVICE_INTERVAL)


@dataclass(frozen=True)
class Change:
    terms: ProposalTerms
    why: Fact
    positions: dict[int, Bools] = field(default_factory=dict)  # of a plan, by the place of their cohort


def cohort_changes(cohort: Outline, inputs: DecisionInputs, rows: AdviceRows, rules: DecisionRules) -> Iterator[Change]:
    """Positions that a plan has taken have no interval of their own, and are in the plan's proposal."""
    by_limit = np.isin(rows.strategy, BY_LIMIT)
    new = rows.interval_to_load
    old = np.where(rows.inspects | by_limit, rows.current_inspection_interval, rows.current_interval)
    longest = np.where(
        rows.inspects,
        inputs.each(lambda settings: settings.max_inspection_interval or np.inf),
        or_else(inputs.statements.number("max_interval"), np.inf),
    )
    differs = ~_is_near(new, old, rules) | (old > (1 + rules.timekeeping) * longest)
    saving, today = rows.saving_per_year, rows.current_cost_per_year
    is_worth_signing = ~(np.abs(saving) <= rules.least_saving_to_sign * today)

    is_left_to_run = (rows.strategy == Strategy.RUN_TO_FAILURE) | rows.services_only
    is_worth_stopping = (is_left_to_run & (saving > rules.least_saving_to_sign * today)).any()
    stops = is_left_to_run & (np.isfinite(rows.current_interval) | (is_worth_stopping & (saving > 0)))
    by_interval = ~by_limit & ~np.isin(rows.strategy, _NO_NEW_INTERVAL) & np.isfinite(new)
    renews = by_interval & ~rows.inspects
    inspects = by_interval & rows.inspects & ~np.isin(rows.strategy, UNPRICED)
    inspects |= by_limit & ~is_worth_signing & np.isfinite(new)
    groups = [
        (Kind.RENEWAL, Direction.STOP, stops),
        (Kind.LIMIT, Direction.START, by_limit & is_worth_signing & np.isfinite(saving)),
        (Kind.RENEWAL, Direction.KEEP, renews & ~differs & (saving > rules.least_saving_from_timekeeping * today)),
    ]
    for kind, changes in ((Kind.RENEWAL, renews & differs), (Kind.INSPECTION, inspects & differs)):
        groups.append((kind, Direction.START, changes & np.isnan(old)))
        groups.append((kind, Direction.SHORTEN, changes & (new < old)))
        groups.append((kind, Direction.LENGTHEN, changes & (new > old)))
    for kind, direction, positions in groups:
        if positions.any():
            group = _Group(kind, direction, rows[positions], cohort.yearly_part_use[positions], mean(old[positions]))
            yield _change(cohort, group, rules)


def _is_near(one: Floats | float, other: Floats | float, rules: DecisionRules) -> Bools:
    return np.abs(np.log(np.divide(one, other))) < np.log(rules.least_change)


@dataclass(frozen=True)
class _Group:
    """The positions of a cohort that change in one way."""

    kind: Kind
    direction: Direction
    rows: AdviceRows
    yearly_use: Floats
    previous_interval: float

    @property
    def typical(self) -> int:
        """The one whose new interval is the median."""
        return median_row(self.rows.interval_to_load)


def _change(cohort: Outline, group: _Group, rules: DecisionRules) -> Change:
    rows, yearly_use = group.rows, group.yearly_use
    of_events = or_else(rows.preventive_cost * rows.planned_rate) + rows.mean_failure_cost * rows.failure_rate
    terms = ProposalTerms(
        asset_class=cohort.asset_class,
        component=cohort.component,
        kind=group.kind,
        direction=group.direction,
        change=_statement(group, cohort.unit),
        unit=cohort.unit,
        interval=float(rows.interval_to_load[group.typical]),
        previous_interval=group.previous_interval,
        saving=total(rows.saving_per_year),
        evidence=commonest(rows.evidence),
        cost_with=mean(rows.cost_per_year),
        cost_without=mean(rows.current_cost_per_year),
        failures_with=mean(rows.failure_rate * yearly_use),
        failures_without=mean(rows.current_failure_rate * yearly_use),
        job_cost=mean(rows.preventive_cost),
        failure_cost=mean(rows.mean_failure_cost),
        running_cost=mean((rows.cost_per_year - of_events * yearly_use).clip(0)),
        assets=rows.asset_id,
        intervals=rows.interval_to_load,
    )
    return Change(terms, _why(group, cohort.unit, rules))


def commonest(evidence: Texts) -> Evidence:
    """Strong must be commoner than any other."""
    return max((Evidence.WEAK, Evidence.NONE, Evidence.STRONG), key=lambda word: np.sum(evidence == word))


def _statement(group: _Group, unit: str) -> Fact:
    rows, typical = group.rows, group.typical
    interval = float(rows.interval_to_load[typical])
    if group.kind == Kind.LIMIT:
        return statements.ActAtLimit(rows.control_limit_on[typical], interval, unit)

    if rows.action[typical] == Action.SERVICE:
        action = Action.SERVICE
    elif group.kind == Kind.INSPECTION:
        action = Action.INSPECT
    elif rows.strategy[typical] == Strategy.PERIODIC_OVERHAUL:
        action = Action.OVERHAUL
    else:
        action = Action.REPLACE
    return statements.ChangeInterval(
        kind=group.kind,
        direction=group.direction,
        action=action,
        interval=interval,
        previous_interval=group.previous_interval,
        unit=unit,
        positions_differ=bool(np.ptp(rows.interval_to_load) > 0),
    )


def _why(group: _Group, unit: str, rules: DecisionRules) -> Fact:
    rows, typical = group.rows, group.typical
    if rows.strategy[typical] in BY_LIMIT:
        return statements.GivesWarning(rows.control_limit_on[typical])
    moves_renewals = group.kind == Kind.RENEWAL and group.direction != Direction.KEEP
    if moves_renewals and _is_near(rows.pm_interval[typical], group.previous_interval, rules):
        return statements.OntoACycle()
    return statements.AsForPosition(rows.reason[typical], float(rows.interval_to_load[typical]), unit)


def service_changes(service: ServiceAdvice) -> Iterator[Change]:
    if service.verdict == ServiceVerdict.KEEP:
        return
    records, terms, effect = service.fit.records, service.terms, service.fit.effect
    is_trial = service.verdict == ServiceVerdict.TRIAL
    assets = service.draw.asset_id[service.draw.stretched] if is_trial and service.draw else service.assets
    if service.interval > terms.current:
        assets = assets[~among(assets, service.assets[terms.is_at_stake])]

    intervals = np.array([terms.current, service.interval])
    failures = terms.failures(effect, intervals).mean(axis=0) if effect else np.full(2, np.nan)
    costs = DAYS_PER_YEAR * terms.cost / intervals + terms.failure_cost * failures
    old, new = (records.listed.in_own_unit(intervals) if records.listed else intervals).tolist()
    unit = records.listed.unit if records.listed else "days"
    proposal = ProposalTerms(
        asset_class=records.asset_class,
        component=records.component,
        kind=Kind.TRIAL if is_trial else Kind.SERVICE,
        service=records.service,
        direction=Direction.SHORTEN if service.verdict == ServiceVerdict.SHORTEN else Direction.LENGTHEN,
        change=statements.ChangeService(records.service, new, old, len(assets) if is_trial else None, unit),
        unit="days",
        interval=service.interval,
        previous_interval=terms.current,
        saving=service.saving.mean,
        evidence=service.evidence,
        cost_with=costs[1],
        cost_without=costs[0],
        failures_with=failures[1],
        failures_without=failures[0],
        job_cost=terms.cost,
        failure_cost=terms.failure_cost,
        running_cost=0.0,
        assets=assets,
        intervals=np.full(len(assets), service.interval),
    )
    yield Change(proposal, statements.AsForService(service.reason))


def with_pairs_joined(changes: Sequence[Change], cohorts: Sequence[Outline]) -> list[Change]:
    """Components that are inspected together change together, and are signed once, under the partner's name."""
    kept = dict(enumerate(changes))
    of_inspection = {
        (change.terms.asset_class, change.terms.component): number
        for number, change in kept.items()
        if change.terms.kind == Kind.INSPECTION
    }
    for place, partner in partners(cohorts):
        if partner is None:
            continue
        rider = of_inspection.get((cohorts[place].asset_class, cohorts[place].component), -1)
        lead = of_inspection.get((cohorts[partner].asset_class, cohorts[partner].component), -1)
        if rider in kept and lead in kept and kept[rider].terms.interval == kept[lead].terms.interval:
            kept[lead] = _joined(kept[lead], kept.pop(rider))
    return list(kept.values())


def _joined(lead: Change, rider: Change) -> Change:
    more = float(or_else(rider.terms.saving))
    statement = statements.OnTheSameVisit(lead.terms.change, rider.terms.component)
    terms = replace(lead.terms, change=statement, saving=lead.terms.saving + more)
    return Change(terms, lead.why)


def total(values: Floats) -> float:
    """Of those that are known."""
    return float(np.nansum(values)) if np.isfinite(values).any() else np.nan


def mean(values: Floats) -> float:
    return total(values) / max(np.isfinite(values).sum(), 1)
