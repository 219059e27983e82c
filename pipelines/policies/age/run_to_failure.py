"""Plan nothing, and put it right when it fails."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from estimation.arrays import Floats
from estimation.life.distributions import Life

from ...facts import Fact, Note, facts
from ...fitting.checks.tests import PlannedRenewalsFollowInterval
from ...fitting.fits import LifetimeFit
from ...fitting.lifetime import Lifetime, Positions
from ...site.vocabulary import Action, Evidence, Strategy
from .. import uncertainty, yearly
from ..candidate import Candidate, Details, Policy
from ..case import Case
from ..costs import Prices
from ..grounds import Grounds
from ..renewals import Renewals
from ..rows import AdviceRows
from . import burden

_RARER = 0.8  # the most that the later failure rate may be, as a share of the earlier


@dataclass(frozen=True, kw_only=True)
class LetItRun(Fact):
    grounds: Grounds
    wears_out: bool
    grows_rarer: bool
    grows_dearer: bool
    undecided: bool
    repaired: bool
    failure_is_cheaper: bool
    tie_tolerance: float


@dataclass(frozen=True)
class EndsPlannedRenewals(Fact):
    oldest: float
    unit: str


@dataclass(frozen=True)
class EndsOccasionalRenewals(Fact):
    pass


@dataclass(frozen=True)
class KeepsOccasionalRenewals(Fact):
    look_caught: bool


def occasional_renewals_go_on(case: Case) -> Note:
    """A failure cost that is only a lower bound cannot end them. Nor can a fit that takes catches for plans."""
    look_caught = any(isinstance(check, PlannedRenewalsFollowInterval) for check in case.fit.failed_checks)
    return Note(KeepsOccasionalRenewals(look_caught), case.may_not_do_less | look_caught)


def _candidates(case: Case) -> list[Candidate]:
    lifetime, prices = case.fit.lifetime, case.costs.objective
    if lifetime is None:
        return []
    renewals = Renewals(case)
    failure_rate = renewals.unplanned_failure_rate(lifetime.life_at())
    wear = case.fit.mean_wear(np.inf)
    factor = renewals.unplanned_factor(lifetime.life_at(), case.costs.money)
    objective = prices.failure * (factor if prices.rise else 1.0) * failure_rate + prices.wear * wear

    usable = burden.may_stop(case) & (case.fit.routines.services is None)
    if case.worsens_with_age:
        usable &= prices.known
    else:  # the answer is the same at any cost, so it needs none
        objective = np.where(np.isnan(objective), 0.0, objective)
    return [
        Candidate(
            objective=np.where(usable, objective, np.nan),
            rows=yearly.priced(
                case.costs, yearly.Rates(0 * failure_rate, failure_rate, wear=wear, failure_factor=factor)
            ),
            details=partial(_details, renewals, lifetime),
            variant="for one more cycle" if case.history.repaired and case.worsens_with_age else "",
        )
    ]


RUN_TO_FAILURE = Policy(strategy=Strategy.RUN_TO_FAILURE, candidates=_candidates)


def _grows_rarer(case: Case, lifetime: Lifetime) -> bool:
    """Whether nearly every posterior draw has a lower failure rate late in the ages seen than early.

    One Weibull shape would not do: assets that differ give one below 1, though none of them improves with age.
    """
    if not (case.history.failures and case.history.reach):
        return False
    early, late = np.array([[0.0, 0.25], [0.25, 1.0]]) * case.history.reach
    draws = lifetime.draws.column()
    early_rate, late_rate = (np.diff(draws.cumulative_hazard(ages)) / np.diff(ages) for ages in (early, late))
    return bool(np.mean(late_rate < _RARER * early_rate) > 0.9)


def _details(renewals: Renewals, lifetime: Lifetime) -> Details:
    case = renewals.case
    history, prices = case.history, case.costs.objective

    def rate(prices: Prices, life: Life, positions: Positions) -> Floats:
        return renewals.unplanned_cost_rate(life, prices, positions) + prices.wear * case.fit.mean_wear(np.inf)

    reason = partial(
        LetItRun,
        grounds=Grounds.of(case.fit),
        wears_out=lifetime.wears_out,
        grows_rarer=not lifetime.wears_out and _grows_rarer(case, lifetime),
        grows_dearer=case.failures_grow_dearer,
        undecided=lifetime.undecided,
        repaired=history.repaired,
        tie_tolerance=case.rules.tie_tolerance,
    )
    failure_is_cheaper = (prices.dearest_failure <= prices.preventive) & (not history.repaired)
    rows = AdviceRows(action=Action.NONE, reason=facts(reason, failure_is_cheaper=failure_is_cheaper))
    rows |= uncertainty.saving_range(renewals, partial(rate, case.costs.money))
    is_planned_today = bool(np.isfinite(case.practice.interval))
    notes = [Note(EndsPlannedRenewals(history.oldest, case.cohort.unit), is_planned_today)]
    if isinstance(case.fit, LifetimeFit) and case.fit.evidence == Evidence.STRONG:
        risks = burden.risks(renewals, partial(rate, prices))
        # Whoever renewed a part now and then had a reason, and the records do not hold it.
        has_unknown_reasons = not is_planned_today and case.cohort.beliefs.planned_renewals == "auto"
        rests_on_them = has_unknown_reasons & prices.known & (risks.gain > case.rules.saving_from_occasional_work)
        far_off = np.where(prices.known, np.maximum(risks.far_off, rests_on_them), lifetime.undecided)
        rows |= AdviceRows(evidence=burden.evidence(case, far_off))
        notes.append(Note(EndsOccasionalRenewals(), rests_on_them & ~case.may_not_do_less))
    return Details(rows, notes)
