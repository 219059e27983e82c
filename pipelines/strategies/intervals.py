"""Renewal at a set age, which is age replacement or periodic overhaul according to what a failure does."""

from typing import Any

import numpy as np

from estimation.arrays import Floats
from estimation.distributions import Life
from optimization.search import bisect
from pipelines.analysis.belief import Fitted
from pipelines.analysis.case import NEAR, Case, Notes, Offer
from pipelines.analysis.wording import rounded, say, sentences
from pipelines.strategies import terms

FAR_BEYOND = 1.25  # times the oldest age observed


def offer(case: Case, name: str, verb: str) -> Offer | None:
    fitted, stakes, cap = case.belief.fitted, case.stakes, case.age_cap
    if fitted is None or not stakes.known.any() or not (fitted.wears_out or np.isfinite(cap).any()):
        return None
    ratio = np.where(stakes.known, stakes.failure / stakes.preventive, 1.0)
    distinct, index = np.unique(ratio + 1j * np.minimum(cap, 1e300), return_inverse=True)
    best, start, end = (column[index] for column in _windows(case, fitted, distinct.real, distinct.imag))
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
        return case.cycle(life, interval[rows]).cost_rate(
            case.costs.money.preventive[rows], case.costs.money.failure[rows]
        )

    cycle = case.cycle(fitted.life, interval)
    far = interval > FAR_BEYOND * case.belief.oldest
    low, high = _confidence(case, fitted, ratio, best)
    columns = terms.priced(case, cycle.planned / cycle.length, cycle.failures / cycle.length) | {
        "next_action": verb,
        "due_in": interval - case.belief.age,
        "pm_interval": interval,
        "pm_interval_low": np.minimum(np.minimum(low, interval), cap),
        "pm_interval_high": np.minimum(np.maximum(high, interval), cap),
        "window_start": start,
        "window_end": end,
        "extrapolated": far,
        "evidence": np.where(far, "weak", case.belief.evidence),
        "reason": sentences(lambda *row: _reason(case, fitted, verb, *row), interval, capped, far),
    }
    # Ranked at tonight's best, so that holding last night's interval never changes which strategy wins.
    ranked = case.cycle(fitted.life, np.where(usable, np.minimum(best, cap), interval))
    score = np.where(usable, ranked.cost_rate(stakes.preventive, stakes.failure), np.nan)
    moved = kept & (np.abs(interval / best - 1) > 0.005)
    notes: Notes = [(moved, "The interval is kept from the last run, since it is still inside the window.")]
    return Offer(score, columns | terms.saving_range(case, fitted, rate), notes=notes)


def _windows(case: Case, fitted: Fitted, ratio: Floats, cap: Floats) -> tuple[Floats, Floats, Floats]:
    """The best interval with no cap, and the ends of the window about the best that is allowed."""
    best = case.optimum(fitted.life, 1.0, ratio).interval if fitted.wears_out else np.full(len(ratio), np.inf)
    centre = np.minimum(best, cap)
    centre = np.where(centre < 1e300, centre, 1.0)

    def cost(age: Floats) -> Floats:
        return case.cycle(fitted.life, age).cost_rate(1.0, ratio)

    ceiling, outward = cost(centre) * (1 + NEAR), np.array([[1e-3], [1e3]])
    both = np.broadcast_to(centre, (2, len(centre)))
    start, end = bisect(lambda age: cost(age) > ceiling, both, centre * outward, 22)
    return best, start, np.minimum(np.where(end > centre * 999, np.inf, end), np.where(cap < 1e300, cap, np.inf))


def _confidence(case: Case, fitted: Fitted, ratio: Floats, best: Floats) -> tuple[Floats, Floats]:
    """The 90% interval of the best interval, over the equally plausible lives."""
    rows, spread = terms.anchors(case.stakes)
    optima = case.optimum(fitted.draws.column(), 1.0, ratio[rows]).interval
    ends = np.quantile(optima, terms.ENDS, axis=0, method="nearest")
    with np.errstate(invalid="ignore", over="ignore"):
        low, high = (best * np.exp(spread(np.nan_to_num(np.log(end / best[rows]), nan=0.0))) for end in ends)
    return low, high


def _reason(case: Case, fitted: Fitted, verb: str, interval: float, capped: bool, far: bool) -> str:
    age, evidence = f"{say(interval)} {case.cohort.unit}", terms.evidence(case, fitted)
    if capped:
        reason = f"The site's cap sets the age to {verb} at, {age}; the records alone ({evidence}) would wait longer"
    else:
        aim = "gives the least downtime" if case.cohort.policy.objective == "availability" else "costs least"
        lead = "Repairs grow more frequent with age" if case.belief.repaired else "It wears out"
        reason = f"{lead} ({evidence}), and to {verb} it at {age} {aim}"
    if far:
        reason += f", which is an extrapolation beyond the oldest age seen, {say(case.belief.oldest)}"
    return reason + "."
