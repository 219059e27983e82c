"""A change of practice carries the burden of proof."""

from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Bools, Floats, Texts, or_else
from estimation.life.within import posterior_within

from ...fitting.fits import AgeFit
from ...fitting.lifetime import StatedShape
from ...site.vocabulary import BY_AGE, Evidence, Strategy
from ..case import Case
from ..hysteresis import leeway, same_interval
from ..listed import beats_the_list, share_at_stake
from ..renewals import Renewals
from ..uncertainty import Anchors, RateUnder


def todays_interval(case: Case) -> Floats:
    """Each position's; NaN where there is none. Last night's advice counts once parts are being renewed by it."""
    usual, previous = case.practice.interval, case.previous.interval
    was_lengthened = np.isin(case.previous.strategy, BY_AGE) & np.isfinite(previous) & (previous > usual)
    is_followed = case.history.latest_planned_age >= (1 - case.rules.followed_within) * previous
    return np.where(was_lengthened & is_followed, previous, usual)


def longest_allowed(case: Case) -> Floats:
    """Planned work hides the wear that it prevents, so an interval grows one step at a time.

    That holds whatever ages seem to have been seen: a part that ran far past today's interval with no order more
    likely had an unbooked renewal, or stood still. And to say that a part wears out is never a reason to do less.
    """
    fit, step = case.fit, case.rules.max_step
    today = todays_interval(case)
    if not isinstance(fit, AgeFit):  # its readings show the wear
        longest = np.full(case.size, np.inf)
    elif fit.failed_checks or (fit.lifetime and fit.lifetime.basis == StatedShape(only_as_wear=True)):
        longest = today
    else:
        # A second step that was advised stands while the first is the practice, though the site file may lag behind.
        one_step_on = step * np.fmax(today, case.history.latest_planned_age) * (1 + case.rules.followed_within)
        was_advised = np.isin(case.previous.strategy, BY_AGE) & (case.previous.interval <= one_step_on)
        longest = np.where(was_advised, np.fmax(case.previous.interval, step * today), step * today)
        longest = _as_the_list_was_kept(case, longest)
    return np.where(np.isnan(today), np.inf, np.where(case.may_not_do_less, case.practice.interval, longest))


def _as_the_list_was_kept(case: Case, longest: Floats) -> Floats:
    """A task that was only just lengthened has had its step. One that is skipped may be listed as it is done."""
    tasks, listed = case.terms.inputs.tasks, case.terms.listed(inspects=False)
    if tasks is None or not np.isfinite(listed):
        return longest
    as_done = listed * np.where(np.isfinite(tasks.lateness), tasks.lateness, 1)
    return np.where(tasks.earlier_ratio < 1, listed, np.maximum(longest, as_done))


def may_stop(case: Case) -> Bools:
    """Whether running to failure is allowed: where there is no planned work, or little is left of it."""
    fit, prices = case.fit, case.costs.objective
    assert fit.lifetime is not None
    today = todays_interval(case)
    has_none = np.isnan(today)
    if not isinstance(fit, AgeFit):
        return has_none | ~case.may_not_do_less
    if case.history.repaired:
        return has_none

    failure_is_cheaper = prices.dearest_failure <= prices.preventive
    had_stopped = case.previous.strategy == Strategy.RUN_TO_FAILURE
    few = case.rules.few_reach_interval * np.where(had_stopped, 2, 1)
    few_reach_it = fit.lifetime.life_at().survival(np.nan_to_num(today)) < few
    return has_none | ((failure_is_cheaper | (few_reach_it & (not fit.failed_checks))) & ~case.may_not_do_less)


@dataclass(frozen=True)
class Risks:
    """Of some advice at each position, over the posterior draws. The first two are shares of today's cost."""

    gain: Floats
    loss: Floats
    far_off: Floats  # the chance that it is far off the best


def risks(renewals: Renewals, objective: RateUnder) -> Risks:
    case = renewals.case
    lifetime, prices = case.fit.lifetime, case.costs.objective
    assert lifetime is not None
    anchors = Anchors.of(prices, lifetime.latent_class, case.limits)
    some = anchors.positions
    draws = lifetime.draws_at(some)
    with np.errstate(all="ignore"):
        advised = objective(draws, some)
        today = renewals.current_rate(draws, prices, some)
        least = renewals.optimum(draws, or_else(prices.preventive[some], 1), or_else(prices.failure[some], 1)).cost_rate
        saving = np.nan_to_num((today - advised) / today.mean(axis=0))
        is_far_off = (advised > case.rules.far_off * least) & (least > 0)
        return Risks(
            gain=anchors.to_all(np.maximum(saving, 0).mean(axis=0)),
            loss=anchors.to_all(np.maximum(-saving, 0).mean(axis=0)),
            far_off=anchors.to_all(is_far_off.mean(axis=0)),
        )


def is_proven(case: Case, strategy: Strategy, interval: Floats, stepped: Bools, risks: Risks) -> Bools:
    """Whether the change is expected to gain enough times what it is expected to lose."""
    rules, previous = case.rules, case.previous.strategy
    was_advised = previous == strategy
    was_refused = np.isin(previous, (Strategy.KEEP_PRACTICE, Strategy.RUN_TO_FAILURE))
    odds = np.select(
        [was_advised, was_refused], [rules.odds_once_advised, rules.odds_once_refused], rules.odds_to_change
    )

    is_a_safe_step = stepped & (case.history.failures >= rules.failures_for_a_step)
    goes_into_the_unseen = (interval > case.practice.interval) & ~is_a_safe_step & ~was_advised
    return risks.gain >= odds * np.where(goes_into_the_unseen, rules.odds_to_lengthen, 1) * risks.loss


def is_proven_over_list(renewals: Renewals, interval: Floats, risks: Risks) -> Bools:
    """A longer interval must also pay by the ages up to the listed one alone, which no unbooked renewal can spoil."""
    case = renewals.case
    listed, previous, prices = case.practice.interval, case.previous, case.costs.objective
    was_advised = np.isin(previous.strategy, BY_AGE) & ~same_interval(previous.interval, listed, case.rules)
    assert case.fit.lifetime is not None
    life = case.fit.lifetime.life_at()
    on_jobs = renewals.rate_at(life, listed, replace(prices, failure=0 * prices.failure, wear=0.0, rise=None))
    at_stake = share_at_stake(on_jobs, renewals.rate_at(life, listed, prices))
    is_proven = beats_the_list(risks.gain / at_stake, risks.loss / at_stake, was_advised, case.rules)
    longer = np.flatnonzero(is_proven & (interval > listed))
    if len(longer) and not case.history.repaired:
        _, draws = posterior_within(case.history.ages.dated(), listed)
        today, advised = (renewals.rate_at(draws.column(), each, prices, longer) for each in (listed, interval[longer]))
        odds = np.where(was_advised[longer], case.rules.odds_once_advised, case.rules.odds_within_list)
        is_proven[longer] = (today - advised).clip(0).mean(axis=0) >= odds * (advised - today).clip(0).mean(axis=0)
    return is_proven


def evidence(case: Case, far_off: Floats) -> Texts:
    """Strong also needs the posterior draws to agree on the action."""
    of_fit = case.fit.evidence
    too_risky = far_off > case.rules.chance_far_off * leeway(case.previous.evidence, case.rules.evidence_hysteresis)
    return np.where(too_risky & (of_fit == Evidence.STRONG), Evidence.WEAK, of_fit)
