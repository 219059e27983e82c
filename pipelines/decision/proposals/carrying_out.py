"""Make the advice and the services follow what was decided, so that every later step has one plan to go by."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from estimation.arrays import Bools, Floats, or_else

from ...audit.days import date_of
from ...errors import Fault, guarded
from ...facts import Note, facts
from ...fitting.fits import AgeFit
from ...policies.case import Case
from ...policies.rows import AdviceRows, costing_as_today
from ...policies.services import ServiceAdvice
from ...policies.services.advice import at_own_intervals
from ...policies.services.reasons import Cause
from ...rounding import rounded, rounded_down
from ...site.vocabulary import BY_LIMIT, Action, ProposalStatus
from .. import own_interval
from ..advice import Advice, with_dates
from ..cohorts import AllCohorts
from ..gate import held
from . import statements
from .overrides import Overrides, Positions, inspects, service_limit_passed
from .rulings import Ruling
from .terms import Direction, Kind, ProposalTerms, Subject, among

_IN_TURN = (ProposalStatus.PROPOSED, ProposalStatus.REJECTED, ProposalStatus.ACCEPTED)


def carry_out(
    rulings: Sequence[tuple[Ruling, Positions]], site: AllCohorts, services: Sequence[ServiceAdvice]
) -> tuple[list[Advice], list[ServiceAdvice], list[Fault]]:
    """What is undecided stays as advised."""
    advice = list(site.advice)
    overrides = Overrides(replace(site, advice=advice), services)
    on_service: dict[Subject, list[Ruling]] = defaultdict(list)
    faults = []
    for ruling, positions in sorted(rulings, key=lambda each: _IN_TURN.index(each[0].status)):
        if ruling.terms.is_service:
            on_service[ruling.terms.subject].append(ruling)
            continue
        if ruling.terms.kind == Kind.TASK:  # it changes no position's advice
            continue
        decided = guarded(ruling.proposal_id, _decided, ruling, positions, overrides)
        if isinstance(decided, Fault):
            faults.append(decided)
            continue
        marks = AdviceRows(proposal_id=ruling.proposal_id, proposal_status=ruling.status)
        for place, own in positions.items():
            amended = decided.get(place, advice[place])
            advice[place] = amended.with_rows(amended.rows.where(own, marks)).with_notes(_notes(ruling, own))
    services = [_service(service, on_service[subject]) for subject, service in overrides.services.items()]
    return advice, services, faults


def _notes(ruling: Ruling, positions: Bools) -> list[Note]:
    terms, signed = ruling.terms, ruling.signed
    if ruling.status == ProposalStatus.REJECTED and signed:
        return [Note(statements.WasRejected(date_of(signed.decision.day), ruling.proposal_id, terms.change), positions)]
    if signed and signed.is_override:
        decision = signed.decision
        return [
            Note(statements.WasOverridden(date_of(decision.day), decision.decided_by, terms.proposal_id), positions)
        ]
    return [Note(statements.SavesByTimekeeping(), positions)] if terms.direction == Direction.KEEP else []


def _decided(ruling: Ruling, positions: Positions, overrides: Overrides) -> dict[int, Advice]:
    if ruling.status == ProposalStatus.PROPOSED or ruling.terms.is_plan:
        return {}
    if ruling.status == ProposalStatus.ACCEPTED:
        return _as_signed(ruling.terms, positions, overrides)
    advice = {place: overrides.site.advice[place] for place in positions}
    for place, case, where in overrides.cases(positions):
        advice[place] = _as_today(advice[place], case, where, ruling.terms)
    return advice


def _as_signed(terms: ProposalTerms, positions: Positions, overrides: Overrides) -> dict[int, Advice]:
    """An accepted interval holds though the best drifts, unless a limit has since come to forbid it."""
    if not positions:
        return {}
    site, is_override = overrides.site, terms.own_interval > 0
    lead = next(reversed(positions))
    rows = site.advice[lead].rows
    signed = _signed_intervals(terms, rows)
    is_so_already = (rows.cycle == signed) & (rows.interval_to_load == signed) & (rows.inspects == inspects(terms))
    is_so_already |= np.isinf(signed) & ((rows.action == Action.NONE) | rows.services_only)
    follows_readings = np.isin(rows.strategy, BY_LIMIT) | (terms.kind == Kind.LIMIT)  # and so has no one interval
    moves = positions[lead] & (signed > 0) & ~is_so_already & (is_override | ~follows_readings)
    for _, case, where in overrides.cases({lead: moves}):
        if own_interval.limit_passed(case, where, signed, inspects(terms)):
            moves = moves & ~where
    if not moves.any():
        return {}

    advice = {place: site.advice[place] for place in positions}
    if inspects(terms):
        for interval in np.unique(signed[moves]).tolist():
            assets = rows.asset_id[moves & (signed == interval)]
            amended = Overrides(replace(site, advice=[advice.get(i, each) for i, each in enumerate(site.advice)]), ())
            advice |= amended.planned(amended.positions(terms, assets), interval, inspecting=True)
        return advice
    for place, case, where in overrides.cases({lead: moves}):
        advice[place] = own_interval.renewed_at(advice[place], case, where, signed)

    # The advice's own reason still serves for an interval that is nearly its own.
    is_near = np.abs(np.log(signed / rows.interval_to_load)) < np.log(site.cases(lead).usual.rules.least_change)
    keeps_reason = moves & is_near & (advice[lead].rows.action == rows.action) & (not is_override)
    return {lead: advice[lead].with_rows(advice[lead].rows.where(keeps_reason, AdviceRows(reason=rows.reason)))}


def _signed_intervals(terms: ProposalTerms, rows: AdviceRows) -> Floats:
    """By position. It is inf where planned work was to stop, and NaN at an asset that the signer did not see."""
    if terms.own_interval > 0:
        return np.full(len(rows), terms.own_interval)
    stops = terms.direction == Direction.STOP
    signed = dict(zip(terms.assets, np.full(len(terms.assets), np.inf) if stops else terms.intervals, strict=True))
    return np.array([signed.get(asset, np.nan) for asset in rows.asset_id])


def _as_today(advice: Advice, case: Case, positions: Bools, terms: ProposalTerms) -> Advice:
    """Within the limits. A part that its readings show to be worn is still replaced."""
    rows, limits = advice.rows, case.limits
    is_renewed_by_age = np.isfinite(case.practice.interval) and case.practice.at_one_age
    is_inspected = np.isfinite(rows.current_inspection_interval[positions]).any()
    goes_by_inspections = terms.kind == Kind.INSPECTION or (terms.kind == Kind.LIMIT and not is_renewed_by_age)
    inspecting = is_inspected and (goes_by_inspections or limits.keeps_inspecting)
    if inspecting:
        today = rounded(rows.current_inspection_interval, 3)
        longest = np.full(
            case.size, min(limits.inspection_interval, limits.one_interval if case.fit.hidden else np.inf)
        )
        action, elapsed = Action.INSPECT, or_else(rows.elapsed)
    else:
        today = rounded(rows.current_interval, 3)
        longest = case.greatest_age
        action, elapsed = Action.OVERHAUL if case.history.repaired else Action.REPLACE, case.history.age

    is_todays = limits.inspections_are_todays if inspecting else limits.is_todays  # but for its rounding
    todays_limit = limits.inspection_interval if inspecting else limits.interval
    today = np.where(is_todays & np.isfinite(today), np.minimum(today, todays_limit), today)
    is_too_long = positions & (or_else(today, np.inf) > longest)
    if inspecting and own_interval.limit_passed(case, positions, today, True) and not is_too_long.any():
        return advice.with_notes([Note(statements.CannotStayAsToday(), positions)])
    is_worn = (rows.action == Action.REPLACE) & (rows.due_in <= 0) & (not isinstance(case.fit, AgeFit))
    action_by_position = np.where(np.isfinite(today), action, Action.NONE)
    reverted = rows | costing_as_today(rows)
    reverted |= AdviceRows(
        action=action_by_position,
        due_in=today - elapsed,
        cycle=today,
        elapsed=elapsed,
        planned_interval=today,
        interval_to_load=today,
        rounding_cost_per_year=np.nan,
        inspection_interval=or_else(rows.inspection_interval, today) if inspecting else np.nan,
        reason=facts(statements.AsToday, action=action_by_position),
        services_only=rows.services_only & np.isnan(today),
        at_todays_cost=True,
    )
    reverted = held(reverted.filled(), case)
    reverted = reverted.where(is_worn, AdviceRows(action=rows.action, due_in=rows.due_in, reason=rows.reason))
    advice = advice.without_interval_notes(positions)
    advice = advice.with_rows(with_dates(rows.where(positions & ~is_too_long, reverted), case.cohort))
    if not is_too_long.any():
        return advice
    if inspecting:
        advice = own_interval.inspected_at(advice, case, is_too_long, float(longest[0]))
    else:
        advice = own_interval.renewed_at(advice, case, is_too_long, rounded_down(longest, 3))
    as_decided = is_too_long & (advice.rows.reason == own_interval.AtOwnInterval(action))
    advice = advice.with_rows(advice.rows.where(as_decided, AdviceRows(reason=statements.AtTheLimit(action))))
    return advice.with_notes([Note(statements.CannotStayAsToday(), is_too_long)])


def _service(service: ServiceAdvice, rulings: Sequence[Ruling]) -> ServiceAdvice:
    assets, terms = service.assets, service.terms
    own = np.full(len(assets), np.nan)
    for ruling in rulings:
        signed = ruling.terms
        if ruling.status == ProposalStatus.REJECTED:
            own[among(assets, ruling.assets) | (signed.kind == Kind.TRIAL)] = min(terms.current, terms.limit)
        elif ruling.status == ProposalStatus.ACCEPTED and signed.kind == Kind.SERVICE:
            # Safety is kept asset by asset, below.
            is_allowed = not service_limit_passed(service, signed.interval, assets[:0])
            own[among(assets, ruling.assets)] = signed.interval if is_allowed else np.nan
    return at_own_intervals(service, own, Cause.DECIDED) if rulings else service
