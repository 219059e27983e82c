"""Renewal at a set age, which is age replacement or periodic overhaul according to what a failure does."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from estimation.arrays import Bools, Floats

from ...facts import Fact, Facts, Note, facts
from ...fitting.fits import AgeFit, LifetimeFit
from ...fitting.lifetime import Lifetime
from ...fitting.repair.virtual_age import AS_NEW
from ...rounding import rounded, rounded_down
from ...site.vocabulary import Action, Evidence, Strategy
from .. import uncertainty, yearly
from ..candidate import Candidate, Details, IntervalPrices, Policy, Rounding
from ..case import Case
from ..grounds import Grounds
from ..hysteresis import same_interval
from ..renewals import Renewals
from ..rows import AdviceRows
from . import burden
from .best_interval import Window, credible_interval, window

_SHOWN_AS_MOVED = 0.005  # a kept interval that is closer than this to tonight's best needs no note


@dataclass(frozen=True, kw_only=True)
class RenewAtAge(Fact):
    action: Action
    grounds: Grounds
    wears_out: bool
    repairs_leave_age: bool
    in_money: bool  # or else `cost_ratio` is one of downtimes
    oldest: float
    grows_dearer: bool
    capped: bool
    kept_for_safety: bool  # today's interval is the cap
    stepped: bool
    waits_for_cost: bool
    as_today: bool
    is_listed: bool
    extrapolated: bool
    cost_ratio: float  # of a failure to a planned renewal; 0 if it is not known


@dataclass(frozen=True)
class IntervalKept(Fact):
    pass


@dataclass(frozen=True, kw_only=True)
class _Choice:
    """Each position's interval, and what decided it."""

    interval: Floats
    usable: Bools
    window: Window
    longest: Floats
    capped: Bools  # by the site's limits
    stepped: Bools  # it is a step towards a longer one
    waits_for_cost: Bools  # it is today's, and would be longer if the cost of a failure were all that it seems
    kept: Bools  # from last night
    far_off: Floats  # the chance of that


def _replacements(case: Case) -> list[Candidate]:
    return [] if case.history.repaired else _candidates(case, Strategy.AGE_REPLACEMENT)


def _overhauls(case: Case) -> list[Candidate]:
    if not case.history.repaired or _is_left_to_services(case):
        return []
    return _candidates(case, Strategy.PERIODIC_OVERHAUL)


def _is_left_to_services(case: Case) -> bool:
    """No overhaul is begun where a service makes the part as new for less. Its interval is priced instead."""
    process = case.fit.process
    if process is None or process.service > AS_NEW:
        return False
    if np.isfinite(case.practice.interval) or np.isfinite(case.greatest_age).any():
        return False
    service_cost = case.settings.maintenance_cost or case.terms.on_orders("service").cost
    return bool(np.all(service_cost < case.costs.money.preventive))


AGE_REPLACEMENT = Policy(strategy=Strategy.AGE_REPLACEMENT, candidates=_replacements)
PERIODIC_OVERHAUL = Policy(strategy=Strategy.PERIODIC_OVERHAUL, candidates=_overhauls)


def _candidates(case: Case, strategy: Strategy) -> list[Candidate]:
    lifetime = case.fit.lifetime
    if lifetime is None:
        return []
    has_a_use = case.worsens_with_age or np.isfinite(case.greatest_age).any()
    if not _is_exploring(case, lifetime) and not (has_a_use and case.costs.objective.known.any()):
        return []

    renewals = Renewals(case)
    choice = _choose(renewals, lifetime, strategy)
    if not choice.usable.any():
        return []
    stand_in = choice.interval[choice.usable][0]  # so that no arithmetic meets an infinite interval
    choice = replace(choice, interval=np.where(choice.usable, choice.interval, stand_in))
    if isinstance(case.fit, AgeFit):
        choice = _held_against_today(renewals, choice, strategy)
    return [_priced(renewals, lifetime, choice)]


def _is_exploring(case: Case, lifetime: Lifetime) -> bool:
    """Parts are renewed today though they show no wear by then, so a longer interval is tried whatever the costs."""
    return lifetime.flat and bool(np.isfinite(case.practice.interval))


def _choose(renewals: Renewals, lifetime: Lifetime, strategy: Strategy) -> _Choice:
    case = renewals.case
    by_limits, by_records = case.greatest_age, burden.longest_allowed(case)
    longest = np.minimum(by_limits, by_records)
    found = window(renewals, lifetime, longest)

    is_held_back = found.best > longest
    capped = is_held_back & (by_limits <= by_records)
    waits_for_cost = is_held_back & ~capped & case.may_not_do_less
    stepped = is_held_back & ~capped & ~waits_for_cost
    previous = case.previous.interval
    is_in_window = (previous >= found.start) & (previous <= found.end)
    kept = (case.previous.strategy == strategy) & is_in_window & ~is_held_back
    interval = np.select(
        [capped, stepped, waits_for_cost, kept],
        [by_limits, np.minimum(rounded_down(by_records, 3), by_limits), _no_longer_than_today(case), previous],
        np.minimum(rounded(found.best), longest),
    )

    exploring = _is_exploring(case, lifetime)
    is_priced = case.costs.objective.known | (exploring & (stepped | waits_for_cost))
    steps_on_a_bad_fit = stepped & bool(case.fit.failed_checks)
    is_worthwhile = (case.worsens_with_age or exploring) & ~steps_on_a_bad_fit & ~renewals.too_far_off(interval)
    return _Choice(
        interval=interval,
        usable=is_priced & np.isfinite(interval) & (capped | is_worthwhile),
        window=found,
        longest=longest,
        capped=capped,
        stepped=stepped,
        waits_for_cost=waits_for_cost,
        kept=kept,
        far_off=np.zeros(case.size),
    )


def _no_longer_than_today(case: Case) -> Floats:
    today, previous = case.practice.interval, case.previous.interval
    still_holds = same_interval(previous, today, case.rules) & (previous <= today)
    return np.where(still_holds, previous, rounded_down(today, 4))


def _held_against_today(renewals: Renewals, choice: _Choice, strategy: Strategy) -> _Choice:
    """Today's interval stays where a change would gain little. Elsewhere the change must be proven, or required."""
    case, rules = renewals.case, renewals.case.rules
    prices, practice = case.costs.objective, case.practice

    def risks_at(interval: Floats) -> burden.Risks:
        return burden.risks(renewals, lambda life, some: renewals.rate_at(life, interval[some], prices, some))

    risks = risks_at(choice.interval)
    proven = burden.is_proven(case, strategy, choice.interval, choice.stepped, risks)
    if_caught = case.fit.if_caught if isinstance(case.fit, LifetimeFit) else None
    if if_caught is not None:
        proven &= _pays_if_caught(renewals, if_caught, choice.interval)

    gains_little = risks.gain - risks.loss < np.where(proven, rules.least_proven_gain, rules.least_unproven_gain)
    is_decided = choice.capped | choice.stepped | choice.waits_for_cost | (choice.kept & proven)
    today_will_do = (practice.interval <= case.greatest_age) & (practice.at_one_age and if_caught is None)
    stays = gains_little & today_will_do & ~is_decided

    previous = case.previous.interval
    today = np.where(same_interval(previous, practice.interval, rules), previous, rounded(practice.interval))
    today = np.where(case.may_not_do_less, _no_longer_than_today(case), today)
    if np.isfinite(case.terms.listed(inspects=False)):
        today = np.full(case.size, practice.interval)
        is_unproven = ~(proven & burden.is_proven_over_list(renewals, choice.interval, risks)) & ~choice.waits_for_cost
        stays = (today <= case.greatest_age) & (is_unproven | (stays & ~choice.capped))
        choice = replace(choice, stepped=choice.stepped & ~stays, kept=choice.kept & ~stays)
    interval = np.where(stays, np.minimum(today, case.greatest_age), choice.interval)
    return replace(
        choice,
        interval=interval,
        usable=choice.usable & (proven | stays | choice.waits_for_cost | np.isfinite(case.greatest_age)),
        far_off=(risks_at(interval) if stays.any() else risks).far_off,
    )


def _pays_if_caught(renewals: Renewals, if_caught: Lifetime, interval: Floats) -> Bools:
    """Where planned renewals may be parts caught just in time, a change must be no worse on that view either."""
    case, prices = renewals.case, renewals.case.costs.objective
    planned_rate, failure_rate = case.history.recorded_rates
    today = prices.preventive * planned_rate + prices.usual_failure * failure_rate
    return renewals.rate_at(if_caught.life_at(), interval, prices) < today * (1 - case.rules.tie_tolerance)


def _priced(renewals: Renewals, lifetime: Lifetime, choice: _Choice) -> Candidate:
    case, costs = renewals.case, renewals.case.costs
    life, interval = lifetime.life_at(), choice.interval
    cycle = renewals.cycle(life, interval)
    wear, factor = case.fit.mean_wear(interval), renewals.failure_factor(life, interval, costs.money)
    rates = yearly.Rates(cycle.planned / cycle.length, cycle.failures / cycle.length, wear=wear, failure_factor=factor)

    # It is ranked at tonight's best, so that holding last night's interval never changes which policy is chosen.
    ranked_at = np.where(choice.usable & choice.kept, np.minimum(choice.window.best, case.greatest_age), interval)
    ranked = renewals.priced_cycle(life, ranked_at, costs.objective)
    of_renewals = ranked.cost_rate(costs.objective.preventive, costs.objective.failure)
    objective = np.nan_to_num(of_renewals + costs.objective.wear * wear)

    def prices(intervals: Floats) -> IntervalPrices:
        cost_rate = renewals.rate_at(life, intervals, costs.money)
        objective = cost_rate if costs.objective is costs.money else renewals.rate_at(life, intervals, costs.objective)
        return IntervalPrices(objective, cost_rate * costs.yearly_use)

    return Candidate(
        objective=np.where(choice.usable, objective, np.nan),
        rows=yearly.priced(costs, rates) | AdviceRows(pm_interval=interval),
        details=partial(_details, renewals, lifetime, choice),
        rounding=Rounding(longest=choice.longest, prices=prices, rates=partial(_rates_at, renewals, lifetime)),
        greatest_age=interval,
    )


def _rates_at(renewals: Renewals, lifetime: Lifetime, interval: Floats) -> AdviceRows:
    life = lifetime.life_at()
    cycle = renewals.cycle(life, interval)
    return AdviceRows(
        planned_rate=cycle.planned / cycle.length,
        failure_rate=cycle.failures / cycle.length,
        failure_factor=renewals.failure_factor(life, interval, renewals.case.costs.money),
    )


def _details(renewals: Renewals, lifetime: Lifetime, choice: _Choice) -> Details:
    case, interval = renewals.case, choice.interval
    history = case.history
    extrapolated = interval > case.rules.extrapolation * history.oldest
    low, high = interval, interval
    if case.rules.with_interval_ranges:
        low, high = credible_interval(renewals, lifetime, choice.window.best)
    evidence = burden.evidence(case, choice.far_off * ~choice.capped)
    action = Action.OVERHAUL if history.repaired else Action.REPLACE
    rows = AdviceRows(
        action=action,
        due_in=interval - history.age,
        cycle=interval,
        elapsed=history.age,
        pm_interval_low=np.fmin(low, interval),
        pm_interval_high=np.minimum(np.fmax(high, interval), case.greatest_age),
        window_start=np.minimum(choice.window.start, interval),
        window_end=np.maximum(choice.window.end, interval),  # a step may be rounded up past the window
        extrapolated=extrapolated,
        evidence=np.where(extrapolated | choice.stepped, Evidence.WEAK, evidence),
        reason=_reasons(case, lifetime, choice, action, extrapolated),
    )
    rows |= uncertainty.saving_range(
        renewals, lambda life, some: renewals.rate_at(life, interval[some], case.costs.money, some)
    )
    has_moved = np.abs(interval / choice.window.best - 1) > _SHOWN_AS_MOVED
    return Details(rows, [Note(IntervalKept(), choice.kept & has_moved, about_interval=True)])


def _reasons(case: Case, lifetime: Lifetime, choice: _Choice, action: Action, extrapolated: Bools) -> Facts:
    process, prices = case.fit.process, case.costs.objective
    reason = partial(
        RenewAtAge,
        action=action,
        grounds=Grounds.of(case.fit),
        wears_out=lifetime.wears_out,
        grows_dearer=case.failures_grow_dearer,
        repairs_leave_age=case.history.repaired and (process is None or process.repair > AS_NEW),
        in_money=case.costs.minimises_cost,
        oldest=case.history.oldest,
        is_listed=bool(np.isfinite(case.terms.listed(inspects=False))),
    )
    return facts(
        reason,
        capped=choice.capped,
        kept_for_safety=case.limits.is_todays & (choice.interval >= case.limits.interval),
        stepped=choice.stepped,
        waits_for_cost=choice.waits_for_cost,
        as_today=same_interval(choice.interval, case.practice.interval, case.rules),
        extrapolated=extrapolated,
        cost_ratio=np.nan_to_num(rounded(prices.usual_failure / prices.preventive, 2)),
    )
