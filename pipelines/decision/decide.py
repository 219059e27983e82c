"""From a cohort's fit and inputs to its advice. `choice.py` picks the policy; this fills in the rest."""

from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Bools, Floats, Ints

from ..audit.cohort import Outline
from ..audit.inputs import DecisionInputs
from ..errors import Fault, guarded
from ..facts import Fact, Note, facts
from ..fitting.fits import Deadline, Fit
from ..policies.age.run_to_failure import occasional_renewals_go_on
from ..policies.candidate import Candidate, Rounding, require_whole
from ..policies.case import Case, Cases
from ..policies.hysteresis import held_evidence, same_interval
from ..policies.rows import AdviceRows, costing_as_today
from ..policies.rules import RULES, DecisionRules
from ..site.vocabulary import BY_AGE, Action, Evidence, Strategy
from . import choice
from .advice import Advice, Priced, with_dates
from .bad_actors import FailsMoreOften, bad_actors
from .cycles import cost_of_rounding, on_cycles
from .doubts import with_doubts
from .findings import finding_rows
from .gate import held
from .standing import expected_failures, standing
from .unpriced import unpriced
from .warnings import notes_of_fit, warnings


@dataclass(frozen=True)
class NotAnalysed(Fact):
    pass


@dataclass(frozen=True)
class ReplaceByReadings(Fact):
    decided_by: Fact
    has_failed: bool


def advise(cohort: Outline, fit: Fit | Fault, inputs: DecisionInputs, rules: DecisionRules = RULES) -> Advice:
    """Never raises: one cohort's trouble must not stop the others."""
    no_advice = AdviceRows(asset_id=cohort.positions.asset_id)
    if isinstance(fit, Fault):
        found: Advice | Fault = fit
    elif not cohort.size:
        return Advice(rows=no_advice.filled(), estimates=fit.estimates)
    else:
        found = guarded(cohort.name, lambda: decide(Cases.of(cohort, fit, inputs, rules)))
    if isinstance(found, Advice):
        return found
    no_advice |= AdviceRows(
        strategy=Strategy.NOT_ANALYSED, action=Action.NONE, evidence=Evidence.NONE, reason=NotAnalysed()
    )
    return Advice(rows=no_advice.filled(), fault=found.message)


def decide(cases: Cases) -> Advice:
    fit = cases.fit
    advice = _decide(cases.usual)
    for case in cases.each[1:]:
        advice = advice.beside(_decide(case), case.terms.where)

    notes = [*notes_of_fit(fit), *advice.notes]
    tables = [*advice.tables, *finding_rows(cases, advice.rows)]
    if (actors := bad_actors(cases.cohort, fit, advice.rows.failure_cost)) is not None:
        tables.append(actors)
        notes.append(Note(FailsMoreOften(), actors.bad_actor))
    for case in cases.each:
        notes += [note.only(case.terms.where) for note in warnings(case, advice.rows)]
    advice = Advice(
        rows=advice.rows,
        tables=tuple(tables),
        prices=advice.prices,
        choices=advice.choices,
        model=fit.name,
        failures=fit.history.failures,
        estimates=fit.estimates,
        models_used=fit.models_used,
        has_failed_check=bool(fit.failed_checks),
    ).with_notes(notes)
    advice = with_doubts(advice, cases)
    fit.forget()
    return advice


def _decide(case: Case) -> Advice:
    candidates = choice.candidates_for(case)
    chosen = choice.choose(candidates, case)

    fallback = _fallback(case)
    prices = tuple(_priced(case, candidate, chosen == index) for index, candidate in enumerate(candidates))
    advice = Advice(rows=fallback, prices=prices)
    for index in np.unique(chosen[case.terms.where]):
        positions = (chosen == index) & case.terms.where
        candidate = None if index == choice.NO_POLICY else candidates[index]
        advice = advice.beside(_worked_out(case, fallback, candidate, positions), positions)

    rows = advice.rows
    if case.limits:
        rows |= AdviceRows(cap_cost_per_year=np.where(case.limits.apply, _price_of_limits(case, rows, chosen), np.nan))
    rows |= AdviceRows(
        expected_failures=expected_failures(case, rows.failure_probability),
        evidence=held_evidence(rows.evidence, case),
    )
    rows = _unchanged_saves_nothing(rows, case)
    advice = _with_occasional_renewals(advice.with_rows(rows), case)
    rows = advice.rows
    if deadline := case.fit.outlook.deadline:
        rows = heeding_readings(rows, deadline)
    rows = _with_missed_readings_due(rows, case.cohort)
    return replace(advice, rows=with_dates(rows, case.cohort))


def _fallback(case: Case) -> AdviceRows:
    """The rows where no candidate is chosen. One that is replaces only the columns that it gives."""
    rows = AdviceRows(asset_id=case.cohort.positions.asset_id) | unpriced(case) | standing(case)
    for policy in choice.policies_for(case):
        if policy.fallback:
            rows |= policy.fallback(case)
    return rows.filled()


def _worked_out(case: Case, fallback: AdviceRows, candidate: Candidate | None, positions: Bools) -> Advice:
    """The candidate in full, with its interval rounded at the positions for which it was chosen."""
    if candidate is None:
        advice, rounding = Advice(rows=fallback), Rounding(longest=fallback.cycle)
    else:
        details = candidate.details()
        require_whole(candidate.rows | details.rows)
        no_job = AdviceRows(evidence=case.fit.evidence, pm_interval=np.nan, due_in=np.nan, cycle=np.nan)
        rows = held((fallback | no_job | candidate.rows | details.rows).filled(), case)
        advice, rounding = (
            Advice(rows=rows, notes=tuple(details.notes), tables=tuple(details.tables)),
            candidate.rounding,
        )

    own_cycles = AdviceRows(cycle=np.where(positions, advice.rows.cycle, np.nan))
    rounded = on_cycles(advice.rows | own_cycles, case, rounding)
    return replace(advice, rows=rounded.rows, choices=rounded.choices).with_notes(rounded.notes)


def _price_of_limits(case: Case, rows: AdviceRows, chosen: Ints) -> Floats:
    """How much more a year the advice costs than it would with no limits."""
    unlimited = case.without_limits()
    candidates = choice.candidates_for(unlimited)
    best = choice.choose(candidates, unlimited)
    cost = np.full(case.size, np.nan)
    for index, candidate in enumerate(candidates):
        cost = np.where(best == index, candidate.rows.cost_per_year, cost)
    return np.where(
        chosen == choice.NO_POLICY, np.nan, np.maximum(rows.cost_per_year - cost_of_rounding(rows) - cost, 0)
    )


def _unchanged_saves_nothing(rows: AdviceRows, case: Case) -> AdviceRows:
    """Today's interval, kept to the day, would differ a little from today's looser timekeeping. That is no saving."""
    is_todays = np.isin(rows.strategy, BY_AGE) & same_interval(rows.pm_interval, rows.current_interval, case.rules)
    with np.errstate(divide="ignore", invalid="ignore"):
        costs_the_same = np.abs(rows.cost_per_year / rows.current_cost_per_year - 1) < case.rules.tie_tolerance / 2
    no_saving = AdviceRows(current_cost_per_year=rows.cost_per_year, saving_low=0.0, saving_high=0.0)
    return rows.where(is_todays & costs_the_same, no_saving)


def _with_occasional_renewals(advice: Advice, case: Case) -> Advice:
    """It comes after the choice: what may replace running to failure must beat that, and not those few renewals."""
    rows, note = advice.rows, occasional_renewals_go_on(case)
    is_renewed_now_and_then = (rows.current_planned_rate > 0) & np.isnan(rows.current_interval)
    goes_on = (rows.strategy == Strategy.RUN_TO_FAILURE) & is_renewed_now_and_then & note.where
    if not goes_on.any():
        return advice
    rows = rows.where(goes_on, costing_as_today(rows) | AdviceRows(at_todays_cost=True))
    return advice.with_rows(rows).with_notes([replace(note, where=goes_on)])


def heeding_readings(rows: AdviceRows, deadline: Deadline) -> AdviceRows:
    """No policy leaves a part past its failure level, or gives it a date that it is unlikely to reach."""
    has_failed = deadline.likely == 0
    is_told_so = (rows.action == Action.REPLACE) & (rows.due_in <= 0) & np.isfinite(rows.control_limit)
    will_not_last = np.isin(rows.strategy, BY_AGE) & (rows.due_in > deadline.likely)
    positions = np.flatnonzero((has_failed & ~is_told_so) | will_not_last)

    decided_by = np.broadcast_to(np.asarray(deadline.decided_by), len(rows))
    sooner = AdviceRows(
        action=Action.REPLACE,
        due_in=np.minimum(deadline.safe, deadline.likely)[positions],
        reason=facts(ReplaceByReadings, decided_by=decided_by[positions], has_failed=has_failed[positions]),
    )
    return rows.where(positions, sooner)


def _with_missed_readings_due(rows: AdviceRows, cohort: Outline) -> AdviceRows:
    """A placeholder is a reading that was missed."""
    was_missed = cohort.positions.unread != ""
    return rows.where(was_missed & (rows.action == Action.INSPECT), AdviceRows(due_in=0.0))


def _priced(case: Case, candidate: Candidate, is_chosen: Bools) -> Priced:
    rows = candidate.rows
    return Priced(
        rows=AdviceRows(
            strategy=rows.strategy,
            pm_interval=rows.pm_interval,
            inspection_interval=rows.inspection_interval,
            cost_per_year=rows.cost_per_year,
        ),
        variant=candidate.variant,
        usable=np.isfinite(candidate.objective) & case.terms.where,
        chosen=is_chosen & case.terms.where,
    )
