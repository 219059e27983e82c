"""Renewal at a set age, which is age replacement or periodic overhaul according to what a failure does."""

from typing import Any

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.life.distributions import Life
from optimization.search import bisect
from pipelines.analysis.belief import Fitted
from pipelines.analysis.case import NEAR, Case, Notes, Offer
from pipelines.analysis.recurrence import AS_NEW
from pipelines.analysis.wording import rounded, say, sentences
from pipelines.strategies import terms


def offer(case: Case, name: str, verb: str) -> Offer | None:
    fitted, stakes, cap = case.belief.fitted, case.stakes, case.age_cap
    if fitted is None or not stakes.known.any() or not (fitted.wears_out or np.isfinite(cap).any()):
        return None
    ratio = np.where(stakes.known, stakes.failure / stakes.preventive, 1.0)
    stretch = np.ones(case.size) if fitted.stretch is None else fitted.stretch
    _, rows, index = np.unique(np.column_stack([ratio, cap, stretch]), axis=0, return_index=True, return_inverse=True)
    best, start, end = (column[index.ravel()] for column in _windows(case, fitted, rows, ratio[rows], cap[rows]))
    capped = best > cap
    interval = np.minimum(rounded(best), cap)
    last = case.cohort.positions.last_interval
    kept = (case.cohort.positions.last_strategy == name) & (last >= start) & (last <= end) & ~capped
    interval = np.where(kept, last, interval)
    usable = stakes.known & np.isfinite(interval)
    if not usable.any():
        return None
    interval = np.where(usable, interval, interval[usable][0])

    def rate(life: Life, rows: Any) -> Floats:
        money, running = case.costs.money, case.wear_cost * case.mean_wear(interval[rows])
        return case.cycle(life, interval[rows]).cost_rate(money.preventive[rows], money.failure[rows]) + running

    def details() -> Offer:
        far = interval > terms.FAR_BEYOND * case.belief.oldest
        low, high = _confidence(case, fitted, ratio, best)
        columns = {
            "next_action": verb,
            "due_in": interval - case.belief.age,
            "pm_interval_low": np.fmin(low, interval),
            "pm_interval_high": np.minimum(np.fmax(high, interval), cap),
            "window_start": start,
            "window_end": end,
            "extrapolated": far,
            "evidence": np.where(far, "weak", case.belief.evidence),
            "reason": sentences(lambda *row: _reason(case, fitted, verb, *row), interval, capped, far),
        }
        moved = kept & (np.abs(interval / best - 1) > 0.005)
        notes: Notes = [(moved, "The interval is kept from the last run, since it is still inside the window.")]
        return Offer(score, columns | terms.saving_range(case, fitted, rate), notes)

    wear = case.mean_wear(interval)
    # Ranked at tonight's best, so that holding last night's interval never changes which strategy wins.
    ranked = case.cycle(fitted.life_at(), np.where(usable, np.minimum(best, cap), interval))
    score = np.where(usable, ranked.cost_rate(stakes.preventive, stakes.failure) + case.wear_stake * wear, np.nan)
    cycle = case.cycle(fitted.life_at(), interval)
    columns = terms.priced(case, cycle.planned / cycle.length, cycle.failures / cycle.length, wear=wear)
    return Offer(score, columns | {"pm_interval": interval}, details=details)


def _windows(case: Case, fitted: Fitted, rows: Ints, ratio: Floats, cap: Floats) -> tuple[Floats, Floats, Floats]:
    """The best interval with no cap, and the ends of the window about the best that is allowed."""
    life = fitted.life_at(rows)
    best = case.optimum(life, 1.0, ratio).interval if fitted.wears_out else np.full(len(ratio), np.inf)
    centre = np.nan_to_num(np.minimum(best, cap), posinf=1.0)

    def cost(age: Floats) -> Floats:
        return case.cycle(life, age).cost_rate(1.0, ratio)

    ceiling, outward = cost(centre) * (1 + NEAR), np.array([[1e-3], [1e3]])
    both = np.broadcast_to(centre, (2, len(centre)))
    start, end = bisect(lambda age: cost(age) > ceiling, both, centre * outward, 22)
    return best, start, np.minimum(np.where(end > centre * 999, np.inf, end), cap)


def _confidence(case: Case, fitted: Fitted, ratio: Floats, best: Floats) -> tuple[Floats, Floats]:
    """The 90% interval of the best interval, over the equally plausible lives."""
    rows, spread = terms.anchors(case.stakes)
    optima = case.optimum(fitted.draws_at(rows), 1.0, ratio[rows]).interval
    ends = np.quantile(optima, terms.ENDS, axis=0, method="nearest")
    with np.errstate(all="ignore"):
        low, high = (best * np.exp(spread(np.nan_to_num(np.log(end / best[rows]), nan=0.0))) for end in ends)
    return low, high


def _reason(case: Case, fitted: Fitted, verb: str, interval: float, capped: bool, far: bool) -> str:
    age, evidence = f"{say(interval)} {case.cohort.unit}", terms.evidence(case, fitted)
    if capped:
        reason = f"The site's cap sets the age to {verb} at, {age}; the records alone ({evidence}) would wait longer"
    else:
        aim = "gives the least downtime" if case.cohort.policy.objective == "availability" else "costs least"
        stays_old = case.belief.repaired and (case.belief.process is None or case.belief.process.repair > AS_NEW)
        lead = "Repairs grow more frequent with age" if stays_old else "It wears out"
        reason = f"{lead} ({evidence}), and to {verb} it at {age} {aim}"
    if far:
        reason += f", which is an extrapolation beyond the oldest age seen, {say(case.belief.oldest)}"
    return reason + "."
