"""Renewal at a set age, which is age replacement or periodic overhaul according to what a failure does."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from estimation.arrays import Bools, Floats
from estimation.life.distributions import Life
from optimization.search import first_past

from ...audit.cohort import Cohort
from ...audit.costs import Costs
from ...fitting.model import Fitted, Model
from ...fitting.repair.virtual_age import AS_NEW
from ...phrases import every, in_words, rounded, say, sentences
from .. import yearly
from ..caps import Caps
from ..offer import NEAR, Details, Offer, Pricing, Strategy, same_interval
from ..recommendation import Recommendation
from ..renewals import Renewals
from . import burden

_NEVER = 200.0  # the log of an interval that stands for running to failure
_NOT_WORTH_CHANGING, _AS_GOOD = 0.004, 0.03  # shares of the cost: the least worth a change, and the most left unproven


def _replacements(cohort: Cohort, model: Model, costs: Costs, caps: Caps) -> list[Offer]:
    return [] if model.history.repaired else _offers(cohort, Renewals(model, costs), caps, AGE_REPLACEMENT.name)


def _overhauls(cohort: Cohort, model: Model, costs: Costs, caps: Caps) -> list[Offer]:
    return _offers(cohort, Renewals(model, costs), caps, PERIODIC_OVERHAUL.name) if model.history.repaired else []


AGE_REPLACEMENT = Strategy(
    name="age_replacement",
    offers=_replacements,
    needs="evidence of wear-out in a part that failure renews, and both costs",
)
PERIODIC_OVERHAUL = Strategy(
    name="periodic_overhaul",
    offers=_overhauls,
    needs="evidence of wear-out in an asset that is only repaired, and both costs",
)


@dataclass(frozen=True)
class _Choice:
    """Each position's interval, and what decided it."""

    interval: Floats
    best: Floats  # with no cap, and no regard for the ages seen
    start: Floats
    end: Floats
    limit: Floats
    capped: Bools
    stepped: Bools  # it is a step towards a longer one
    kept: Bools  # from last night


def _choose(cohort: Cohort, renewals: Renewals, fitted: Fitted, cap: Floats, name: str) -> _Choice:
    positions, stakes, model = cohort.positions, renewals.costs.stakes, renewals.model
    longest = burden.longest_allowed(positions, model)
    limit = np.minimum(cap, longest)
    best, start, end = _windows(
        renewals, fitted, np.where(stakes.known, stakes.failure / stakes.preventive, 1.0), limit
    )
    held, last = best > limit, positions.last_interval
    interval = np.where(held, np.where(cap <= longest, cap, rounded(longest, 3)), np.minimum(rounded(best), cap))
    kept = (positions.last_strategy == name) & (last >= start) & (last <= end) & ~held
    return _Choice(
        np.where(kept, last, interval), best, start, end, limit, held & (cap <= longest), held & (cap > longest), kept
    )


def _offers(cohort: Cohort, renewals: Renewals, caps: Caps, name: str) -> list[Offer]:
    model, costs = renewals.model, renewals.costs
    fitted, stakes, cap = model.fitted, costs.stakes, caps.oldest(model.fitted, cohort.horizon)
    exploring = fitted is not None and fitted.flat and np.isfinite(model.history.practice.interval)
    if fitted is None or not (exploring or (stakes.known.any() and (fitted.wears_out or np.isfinite(cap).any()))):
        return []
    choice = _choose(cohort, renewals, fitted, cap, name)
    usable = (stakes.known | (exploring & choice.stepped)) & np.isfinite(choice.interval)
    usable &= choice.capped | ((fitted.wears_out or exploring) & ~(choice.stepped & bool(model.failed_checks)))
    usable &= choice.capped | ~renewals.too_far_off(choice.interval)
    if not usable.any():
        return []
    interval = np.where(usable, choice.interval, choice.interval[usable][0])

    far_off: Floats = np.zeros(cohort.size)
    if model.detail is None:
        interval, allowed, far_off = _weighed_against_today(
            cohort, renewals, replace(choice, interval=interval), cap, name
        )
        usable &= allowed

    def rate(life: Life, rows: Any) -> Floats:
        money, running = costs.money, costs.wear * model.mean_wear(interval[rows])
        return renewals.cycle(life, interval[rows]).cost_rate(money.preventive[rows], money.failure[rows]) + running

    def details() -> Details:
        far = interval > yearly.FAR_BEYOND * model.history.oldest
        low, high = _confidence(renewals, fitted, choice.best)
        ratio = np.nan_to_num(rounded(stakes.failure / stakes.preventive, 2))
        rows = Recommendation(
            next_action=_verb(model),
            due_in=interval - model.history.age,
            pm_interval_low=np.fmin(low, interval),
            pm_interval_high=np.minimum(np.fmax(high, interval), cap),
            window_start=np.minimum(choice.start, interval),
            window_end=np.maximum(choice.end, interval),  # a step may be rounded up past its limit
            extrapolated=far,
            evidence=np.where(
                far | choice.stepped, "weak", burden.evidence(cohort.positions, model, far_off * ~choice.capped)
            ),
            cycle=interval,
            elapsed=model.history.age,
            reason=sentences(
                partial(_reason, cohort, model, yearly.grounds(model)),
                interval,
                choice.capped,
                choice.stepped,
                same_interval(interval, model.history.practice.interval),
                far,
                ratio,
            ),
        )
        moved = choice.kept & (np.abs(interval / choice.best - 1) > 0.005)
        note = moved, "The interval is kept from the last run, since it is still inside the window."
        return Details(rows | yearly.saving_range(renewals, rate), [note])

    # Ranked at tonight's best, so that holding last night's interval never changes which strategy wins.
    ranked, wear = (
        renewals.cycle(fitted.life_at(), np.where(usable & choice.kept, np.minimum(choice.best, cap), interval)),
        model.mean_wear(interval),
    )
    score = np.nan_to_num(ranked.cost_rate(stakes.preventive, stakes.failure) + costs.wear_stake * wear)
    cycle = renewals.cycle(fitted.life_at(), interval)
    rates = yearly.Rates(cycle.planned / cycle.length, cycle.failures / cycle.length, wear=wear)

    def at(intervals: Floats) -> tuple[Floats, Floats]:
        cycles, worn = renewals.cycle(fitted.life_at(), intervals), model.mean_wear(intervals)
        cost = cycles.cost_rate(costs.money.preventive, costs.money.failure) + costs.wear * worn
        return cycles.cost_rate(stakes.preventive, stakes.failure) + costs.wear_stake * worn, cost * costs.yearly_use

    rows = yearly.priced(costs, rates) | Recommendation(pm_interval=interval)
    return [Offer(np.where(usable, score, np.nan), rows, details, pricing=Pricing(choice.limit, at))]


def _weighed_against_today(
    cohort: Cohort, renewals: Renewals, choice: _Choice, cap: Floats, name: str
) -> tuple[Floats, Bools, Floats]:
    """The interval, which is today's where a change would gain little; whether it may be advised; and its risk."""
    stakes, practice = renewals.costs.stakes, renewals.model.history.practice

    def risks(interval: Floats) -> burden.Risks:
        return burden.risks(
            renewals,
            lambda life, rows: renewals.cycle(life, interval[rows]).cost_rate(
                stakes.preventive[rows], stakes.failure[rows]
            ),
        )

    found = risks(choice.interval)
    unseen = burden.into_the_unseen(renewals.model, choice.interval, choice.stepped)
    proven = burden.proven(cohort.positions, name, found, unseen)
    proven &= _pays_if_caught(renewals, choice.interval)
    slight = found.gain - found.loss < np.where(proven, _NOT_WORTH_CHANGING, _AS_GOOD)
    stays = slight & ~(choice.capped | choice.stepped | (choice.kept & proven)) & (practice.interval <= cap)
    stays &= practice.at_one_age and renewals.model.if_caught is None
    last = cohort.positions.last_interval
    today = np.where(same_interval(last, practice.interval), last, rounded(np.array(practice.interval)))
    interval = np.where(stays, today, choice.interval)
    return interval, proven | stays | np.isfinite(cap), (risks(interval) if stays.any() else found).far_off


def _pays_if_caught(renewals: Renewals, interval: Floats) -> Bools:
    """Where planned renewals may be parts caught just in time, a change must be no worse on that view either."""
    view, stakes, history = renewals.model.if_caught, renewals.costs.stakes, renewals.model.history
    if view is None:
        return np.ones(len(interval), dtype=bool)
    planned, failures = history.recorded_rates
    cost = renewals.cycle(view.life_at(), interval).cost_rate(stakes.preventive, stakes.failure)
    return cost < (stakes.preventive * planned + stakes.failure * failures) * (1 - NEAR)


def _windows(renewals: Renewals, fitted: Fitted, ratio: Floats, cap: Floats) -> tuple[Floats, Floats, Floats]:
    """The best interval with no cap, and the ends of the window about the best that is allowed."""
    acceleration_factor = np.ones(len(cap)) if fitted.acceleration_factor is None else fitted.acceleration_factor
    kind = 0 * acceleration_factor if fitted.kind is None else fitted.kind
    _, rows, index = np.unique(
        np.column_stack([ratio, cap, acceleration_factor, kind]), axis=0, return_index=True, return_inverse=True
    )
    life, ratio, cap, index = fitted.life_at(rows), ratio[rows], cap[rows], index.ravel()
    best = renewals.optimum(life, 1.0, ratio).interval if fitted.wears_out else np.full(len(ratio), np.inf)
    centre = np.nan_to_num(np.minimum(best, cap), posinf=1.0)

    def cost(age: Floats) -> Floats:
        return renewals.cycle(life, age).cost_rate(1.0, ratio)

    ceiling, outward = cost(centre) * (1 + NEAR), np.array([[1e-3], [1e3]])
    both = np.broadcast_to(centre, (2, len(centre)))
    start, end = first_past(lambda age: cost(age) > ceiling, both, centre * outward, 24)
    return best[index], start[index], np.minimum(np.where(end > centre * 999, np.inf, end), cap)[index]


def _confidence(renewals: Renewals, fitted: Fitted, best: Floats) -> tuple[Floats, Floats]:
    """The 90% interval of the best interval, over the equally plausible lives."""
    stakes = renewals.costs.stakes
    rows, spread = yearly.anchors(stakes, fitted.kind)
    optima = renewals.optimum(
        fitted.draws_at(rows), 1.0, np.nan_to_num(stakes.failure / stakes.preventive, nan=1)[rows]
    ).interval
    with np.errstate(all="ignore"):
        ends = np.log(np.quantile(optima, yearly.ENDS, axis=0, method="nearest")).clip(max=_NEVER)
        centre = np.log(best) if np.isfinite(best).all() else np.zeros(len(best))
        low, high = (centre + spread(end - centre[rows]) for end in ends)
    return np.where(low > _NEVER / 2, np.nan, np.exp(low)), np.where(high > _NEVER / 2, np.inf, np.exp(high))


def _verb(model: Model) -> str:
    return "overhaul" if model.history.repaired else "replace"


def _reason(
    cohort: Cohort,
    model: Model,
    grounds: str,
    interval: float,
    capped: bool,
    stepped: bool,
    as_today: bool,
    far: bool,
    ratio: float,
) -> str:
    repaired = model.history.repaired
    if capped:
        why = f"The site's cap sets that; the records alone ({grounds}) would wait longer"
    elif stepped:
        shown = "lasts well beyond" if model.fitted and model.fitted.wears_out else "shows no wear up to"
        why = f"It {shown} today's interval ({grounds}), so lengthen that in steps, of which this is the first"
    elif as_today:
        why = f"It wears out ({grounds}), and today's interval is as good as any"
    else:
        stays_old = repaired and (model.process is None or model.process.repair > AS_NEW)
        lead = "Repairs grow more frequent after that" if stays_old else "Failures climb after that"
        why = f"{lead}, and {_weighed(ratio, repaired, cohort.policy.objective == 'cost')} ({grounds})"
    beyond = f" That is an extrapolation: the oldest seen was {say(model.history.oldest)} {cohort.unit}." if far else ""
    return f"{_verb(model).capitalize()} {every(interval, cohort.unit)}. {why}.{beyond}"


def _weighed(ratio: float, repaired: bool, in_money: bool) -> str:
    """A failure against the planned job."""
    job, (one, several) = (
        "overhaul" if repaired else "planned change",
        ("costs", "cost") if in_money else ("takes as long as", "take as long as"),
    )
    if ratio >= 1.75:
        return f"each {one} {in_words(ratio)} {job}s"
    if 0 < ratio <= 1 / 1.75:
        return f"{in_words(1 / ratio)} of them {several} one {job}"
    how = "more than" if ratio > 1.1 else "nearly as much as" if ratio < 0.9 else "as much as"
    return f"each {'costs' if in_money else 'takes'} {how} one {job}"
