"""Renewal at a set age, which is age replacement or periodic overhaul according to what a failure does."""

from typing import Any

import numpy as np

from estimation.arrays import Floats
from estimation.life.distributions import Life
from optimization.search import bisect
from pipelines.models.model import Fitted, Model
from pipelines.models.repair.virtual_age import AS_NEW
from pipelines.records.cohort import Cohort
from pipelines.records.costs import Costs
from pipelines.strategies import yearly
from pipelines.strategies.caps import Caps
from pipelines.strategies.offer import NEAR, Details, Offer, Strategy
from pipelines.strategies.recommendation import Recommendation
from pipelines.strategies.renewals import Renewals
from pipelines.wording import rounded, say, sentences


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


def _offers(cohort: Cohort, renewals: Renewals, caps: Caps, name: str) -> list[Offer]:
    model, costs = renewals.model, renewals.costs
    fitted, stakes, cap = model.fitted, costs.stakes, caps.oldest(model.fitted, cohort.horizon)
    if fitted is None or not stakes.known.any() or not (fitted.wears_out or np.isfinite(cap).any()):
        return []
    ratio = np.where(stakes.known, stakes.failure / stakes.preventive, 1.0)
    best, start, end = _windows(renewals, fitted, ratio, cap)
    capped, last = best > cap, cohort.positions.last_interval
    kept = (cohort.positions.last_strategy == name) & (last >= start) & (last <= end) & ~capped
    interval = np.where(kept, last, np.minimum(rounded(best), cap))
    usable = stakes.known & np.isfinite(interval)
    if not usable.any():
        return []
    interval = np.where(usable, interval, interval[usable][0])

    def rate(life: Life, rows: Any) -> Floats:
        money, running = costs.money, costs.wear * model.mean_wear(interval[rows])
        return renewals.cycle(life, interval[rows]).cost_rate(money.preventive[rows], money.failure[rows]) + running

    def details() -> Details:
        far = interval > yearly.FAR_BEYOND * model.history.oldest
        low, high = _confidence(renewals, fitted, ratio, best)
        rows = Recommendation(
            next_action=_verb(model),
            due_in=interval - model.history.age,
            pm_interval_low=np.fmin(low, interval),
            pm_interval_high=np.minimum(np.fmax(high, interval), cap),
            window_start=start,
            window_end=end,
            extrapolated=far,
            evidence=np.where(far, "weak", model.evidence),
            reason=sentences(lambda *row: _reason(cohort, model, *row), interval, capped, far),
        )
        moved = kept & (np.abs(interval / best - 1) > 0.005)
        note = moved, "The interval is kept from the last run, since it is still inside the window."
        return Details(rows | yearly.saving_range(renewals, rate), [note])

    wear = model.mean_wear(interval)
    # Ranked at tonight's best, so that holding last night's interval never changes which strategy wins.
    ranked = renewals.cycle(fitted.life_at(), np.where(usable, np.minimum(best, cap), interval))
    score = np.where(usable, ranked.cost_rate(stakes.preventive, stakes.failure) + costs.wear_stake * wear, np.nan)
    cycle = renewals.cycle(fitted.life_at(), interval)
    rates = yearly.Rates(cycle.planned / cycle.length, cycle.failures / cycle.length, wear=wear)
    return [Offer(score, yearly.priced(costs, rates) | Recommendation(pm_interval=interval), details)]


def _windows(renewals: Renewals, fitted: Fitted, ratio: Floats, cap: Floats) -> tuple[Floats, Floats, Floats]:
    """The best interval with no cap, and the ends of the window about the best that is allowed."""
    stretch = np.ones(len(cap)) if fitted.stretch is None else fitted.stretch
    _, rows, index = np.unique(np.column_stack([ratio, cap, stretch]), axis=0, return_index=True, return_inverse=True)
    life, ratio, cap, index = fitted.life_at(rows), ratio[rows], cap[rows], index.ravel()
    best = renewals.optimum(life, 1.0, ratio).interval if fitted.wears_out else np.full(len(ratio), np.inf)
    centre = np.nan_to_num(np.minimum(best, cap), posinf=1.0)

    def cost(age: Floats) -> Floats:
        return renewals.cycle(life, age).cost_rate(1.0, ratio)

    ceiling, outward = cost(centre) * (1 + NEAR), np.array([[1e-3], [1e3]])
    both = np.broadcast_to(centre, (2, len(centre)))
    start, end = bisect(lambda age: cost(age) > ceiling, both, centre * outward, 22)
    return best[index], start[index], np.minimum(np.where(end > centre * 999, np.inf, end), cap)[index]


def _confidence(renewals: Renewals, fitted: Fitted, ratio: Floats, best: Floats) -> tuple[Floats, Floats]:
    """The 90% interval of the best interval, over the equally plausible lives."""
    rows, spread = yearly.anchors(renewals.costs.stakes)
    optima = renewals.optimum(fitted.draws_at(rows), 1.0, ratio[rows]).interval
    ends = np.quantile(optima, yearly.ENDS, axis=0, method="nearest")
    with np.errstate(all="ignore"):
        low, high = (best * np.exp(spread(np.nan_to_num(np.log(end / best[rows]), nan=0.0))) for end in ends)
    return low, high


def _verb(model: Model) -> str:
    return "overhaul" if model.history.repaired else "replace"


def _reason(cohort: Cohort, model: Model, interval: float, capped: bool, far: bool) -> str:
    age, grounds, verb = f"{say(interval)} {cohort.unit}", yearly.grounds(model), _verb(model)
    if capped:
        reason = f"The site's cap sets the age to {verb} at, {age}; the records alone ({grounds}) would wait longer"
    else:
        aim = "gives the least downtime" if cohort.policy.objective == "availability" else "costs least"
        stays_old = model.history.repaired and (model.process is None or model.process.repair > AS_NEW)
        lead = "Repairs grow more frequent with age" if stays_old else "It wears out"
        reason = f"{lead} ({grounds}), and to {verb} it at {age} {aim}"
    if far:
        reason += f", which is an extrapolation beyond the oldest age seen, {say(model.history.oldest)}"
    return reason + "."
