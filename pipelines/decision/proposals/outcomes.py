"""An accepted change's rows of pending_intervals.csv and outcomes.csv."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from estimation.arrays import Bools

from ...facts import Fact
from ...site.outputs.proposals import Outcome, PendingInterval
from .follow_up import Seen
from .signed import Signed
from .statements import Result, TooFewToJudge

_FEW_LEFT = 0.25  # the share that may still be pending when a change is judged
_TELLING = 8.0  # how many times better one prediction must explain the failures
_UNLIKELY = 0.02
_ALIKE = 0.1  # on the log of the ratio of the two predictions


@dataclass(frozen=True)
class Followed:
    seen: Seen
    pending: Bools  # for each of the proposal's assets
    has_ended: bool

    @property
    def status(self) -> str:
        if self.has_ended:
            return "ended"
        if not self.pending.any():
            return "in place"
        return "partly in place" if self.seen.shown.any() else "pending"


def outcome_rows(signed: Signed, followed: Followed) -> tuple[PendingInterval, Outcome]:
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
