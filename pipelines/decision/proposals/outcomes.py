"""An accepted change's rows of pending_intervals.csv and outcomes.csv."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
from scipy import special

from estimation.arrays import Bools, Texts

from ...audit.days import day_number
from ...errors import Fault
from ...facts import Fact
from ...policies.rules import RULES, DecisionRules
from ...policies.services import ServiceAdvice
from ...site.outputs.proposals import Outcome, PendingInterval
from ...site.rows import Rows
from ...site.vocabulary import UNFINISHED, ProposalStatus
from ..cohorts import AllCohorts
from . import follow_up
from .follow_up import Seen
from .overrides import subject_of
from .register import Register
from .signed import Signed, Whereabouts
from .statements import Result, TooFewToJudge
from .terms import Kind, ProposalTerms, Subject, among

_FEW_LEFT = 0.25  # the share that may still be pending when a change is judged
_TELLING = 8.0  # how many times better one prediction must explain the failures
_UNLIKELY = 0.02
_ALIKE = 0.1  # on the log of the ratio of the two predictions


@dataclass(frozen=True)
class Followed:
    seen: Seen
    pending: Bools  # for each of the proposal's assets
    has_ended: bool
    is_partly_listed: bool = False

    @property
    def status(self) -> str:
        if self.has_ended:
            return "ended"
        if not self.pending.any():
            return "in place"
        return "partly in place" if self.seen.shown.any() or self.is_partly_listed else "pending"


def outcomes(
    register: Register,
    site: AllCohorts,
    services: Sequence[ServiceAdvice],
    as_of: date,
    is_listed: Callable[[ProposalTerms, ServiceAdvice | None], Bools] | None = None,
    rules: DecisionRules = RULES,
) -> Iterator[Rows]:
    """An acceptance ends on the day when later ones have taken its place at most of its assets.

    Where there is a list of tasks, `is_listed` says which assets have the change there, and so wait for nothing.
    """
    today, whereabouts = day_number(as_of), Whereabouts(site.outlines)
    by_subject = {subject_of(service): service for service in services}
    later: dict[Subject, dict[str, float]] = defaultdict(dict)  # by asset, the day of the acceptance that came next
    for signed in (each for each in register.signed if each.is_acceptance and not each.terms.is_plan):
        terms = signed.terms
        replaced_on = later[terms.subject]
        days = [replaced_on[asset] for asset in terms.assets if asset in replaced_on]
        end = max(days) if len(days) > len(terms.assets) / 2 else None
        followed = _follow(terms, end, today, site, by_subject.get(terms.subject), whereabouts, rules)
        followed = replace(followed, pending=followed.pending & ~among(terms.assets, replaced_on))
        planned = _as_planned(terms, site)
        if is_listed:
            listed = is_listed(planned, by_subject.get(terms.subject))
            followed = replace(followed, pending=followed.pending & ~listed, is_partly_listed=bool(listed.any()))
        yield from _rows(replace(signed, terms=planned), followed)
        replaced_on |= dict.fromkeys(terms.assets, terms.since)


def _as_planned(terms: ProposalTerms, site: AllCohorts) -> ProposalTerms:
    """The interval to load is not the one that was signed where it follows the readings, or a new limit."""
    place = site.places.get((terms.asset_class, terms.component))
    if terms.is_service or terms.kind == Kind.TASK or place is None:
        return terms
    rows = site.advice[place].rows
    is_own = (rows.proposal_id == terms.proposal_id) & (rows.proposal_status == ProposalStatus.ACCEPTED)
    tonight = dict(zip(rows.asset_id[is_own], rows.interval_to_load[is_own], strict=True))
    intervals = [tonight.get(asset, signed) for asset, signed in zip(terms.assets, terms.intervals, strict=True)]
    return replace(terms, intervals=np.array(intervals))


def _follow(
    terms: ProposalTerms,
    end: float | None,
    today: float,
    site: AllCohorts,
    service: ServiceAdvice | None,
    whereabouts: Whereabouts,
    rules: DecisionRules,
) -> Followed:
    is_of_positions = not terms.is_service and terms.kind != Kind.TASK
    place = site.places.get((terms.asset_class, terms.component)) if is_of_positions else None
    in_service: Texts
    if service is not None:
        spells = follow_up.of_service(service.fit.records)
        in_service = service.assets
        if end is None and terms.kind == Kind.TRIAL and service.progress.status not in UNFINISHED:
            end = today
    elif place is not None:
        fit = site.fits[place]
        assert not isinstance(fit, Fault)
        spells = follow_up.of_cohort(site.cohorts[place], fit, terms.kind)
        in_service = site.outlines[place].positions.asset_id
    else:  # nothing tonight can show it, so it waits
        spells = None
        in_service = terms.assets[whereabouts.in_service(terms)]

    seen = follow_up.Seen(np.zeros(len(terms.assets), bool), 0, 0, 0)
    if spells is not None:
        seen = follow_up.seen_since(terms, spells, today if end is None else end, rules)
    has_ended = end is not None or not len(in_service)
    return Followed(seen, ~seen.shown & among(terms.assets, in_service) & (not has_ended), has_ended)


def _rows(signed: Signed, followed: Followed) -> tuple[PendingInterval, Outcome]:
    terms, seen, pending = signed.terms, followed.seen, followed.pending
    pending_rows = PendingInterval(
        proposal_id=terms.proposal_id,
        asset_id=terms.assets[pending],
        component=terms.component,
        asset_class=terms.asset_class,
        kind=terms.kind,
        service=terms.service or None,
        interval=terms.intervals[pending],
        unit=terms.unit,
        previous_interval=terms.previous_interval,
        change=terms.change,
        accepted_on=terms.decided_on,
    )

    with_it, without_it = terms.failures_with * seen.years, terms.failures_without * seen.years
    verdict: Fact = TooFewToJudge(int(seen.shown.sum()), len(pending))
    if pending.mean() <= _FEW_LEFT and seen.shown.any():
        verdict = _result(seen.failures, with_it, without_it)
    on_jobs = seen.jobs * terms.job_cost if seen.jobs else 0.0
    outcome = Outcome(
        proposal_id=terms.proposal_id,
        asset_class=terms.asset_class,
        component=terms.component,
        change=terms.change,
        accepted_on=terms.decided_on,
        decided_by=signed.decision.decided_by,
        reason=signed.decision.reason,
        status=followed.status,
        positions=len(terms.assets),
        positions_pending=pending.sum(),
        position_years=seen.years,
        failures=seen.failures,
        predicted_failures_with=with_it,
        predicted_failures_without=without_it,
        cost=seen.failures * terms.failure_cost + on_jobs + np.nan_to_num(terms.running_cost) * seen.years,
        predicted_cost_with=terms.cost_with * seen.years,
        predicted_cost_without=terms.cost_without * seen.years,
        verdict=verdict,
    )
    return pending_rows, outcome


def _result(failures: float, with_it: float, without_it: float) -> Result:
    """The failures are taken as a Poisson count about each prediction."""
    if not (with_it > 0 and without_it > 0):
        return Result.NO_PREDICTION
    if failures > 0 and special.gammainc(failures, max(with_it, without_it)) < _UNLIKELY:
        return Result.WORSE_THAN_BOTH
    if abs(np.log(with_it / without_it)) < _ALIKE:
        return Result.NO_CHANGE_EXPECTED
    log_odds = failures * np.log(with_it / without_it) - with_it + without_it
    if abs(log_odds) < np.log(_TELLING):
        return Result.TOO_EARLY
    return Result.AS_WITH_THE_CHANGE if log_odds > 0 else Result.AS_WITHOUT_IT
