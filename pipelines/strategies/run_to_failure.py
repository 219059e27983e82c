"""Plan nothing, and put it right when it fails."""

import numpy as np

from estimation.arrays import Bools
from pipelines.analysis.belief import Fitted
from pipelines.analysis.case import NEAR, Case, Notes, Offer
from pipelines.analysis.fitting import THIN_FAILURES
from pipelines.analysis.wording import say, sentences
from pipelines.strategies import terms

NAME = "run_to_failure"
NEEDS = "evidence that planned renewal can stop, and no cap"


def offer(case: Case) -> Offer | None:
    fitted, stakes = case.belief.fitted, case.stakes
    if fitted is None:
        return None
    rate = case.unplanned_rate(fitted.life_at())
    wear = case.mean_wear(np.inf)
    score = stakes.failure * rate + case.wear_stake * wear
    if not fitted.wears_out:  # the answer is the same at any cost, so it needs none
        score = np.where(np.isnan(score), 0.0, score)
    allowed = np.isinf(case.age_cap) & (stakes.known | (not fitted.wears_out))
    if fitted.undecided and case.belief.failures < THIN_FAILURES:
        allowed &= ~_current_practice_may_pay(case, fitted)

    def details() -> Offer:
        cheap_failure = (stakes.failure <= stakes.preventive) & (not case.belief.repaired)
        reason = sentences(lambda cheap: _reason(case, fitted, bool(cheap)), cheap_failure)
        failure_cost = case.costs.money.failure
        saving = terms.saving_range(
            case,
            fitted,
            lambda life, rows: failure_cost[rows] * case.unplanned_rate(life, rows) + case.wear_cost * wear,
        )
        stops, oldest = bool(np.isfinite(case.practice.interval)), f"{say(case.belief.oldest)} {case.cohort.unit}"
        notes: Notes = [(stops, f"This ends today's planned renewals; the records cannot show wear beyond {oldest}.")]
        # Planned work may forestall a kind of failure that the repairs, or the young ages seen, say nothing about.
        if stops and (case.belief.repaired or fitted.life.survival(case.belief.oldest) > 0.6):
            saving |= {"evidence": "weak", "saving_low": np.minimum(saving["saving_low"], 0)}
        return Offer(score, saving | {"next_action": "none", "reason": reason}, notes)

    return Offer(
        np.where(allowed, score, np.nan),
        terms.priced(case, 0 * rate, rate, wear=wear),
        details=details,
        variant="for one more cycle" * (case.belief.repaired and fitted.wears_out),
    )


def _current_practice_may_pay(case: Case, fitted: Fitted) -> Bools:
    """Planned replacement hides the wear that it prevents. Stopping it needs more than a lack of evidence."""
    if np.isnan(case.practice.interval):
        return np.zeros(case.size, dtype=bool)
    rows, spread = terms.anchors(case.stakes)
    draws = fitted.draws_at(rows)
    unplanned = case.stakes.failure[rows] * case.unplanned_rate(draws, rows)
    pays = ~(case.current_rate(draws, case.stakes, rows) > unplanned * (1 - NEAR))
    unseen = fitted.life.survival(case.belief.oldest) > 0.8 and not case.belief.repaired  # most of the life is a guess
    return (spread(pays.mean(axis=0)) > 0.15) | (unseen & ~(case.stakes.failure <= case.stakes.preventive))


def _reason(case: Case, fitted: Fitted, cheap_failure: bool) -> str:
    evidence = terms.evidence(case, fitted)
    if fitted.wears_out and cheap_failure:
        return f"It wears out ({evidence}), but a failure takes no more than a planned replacement, so let it run."
    if fitted.wears_out:
        return f"It wears out ({evidence}), but too gently for planned replacement to save over 2%, so let it run."
    if fitted.undecided:
        return f"No wear-out shows so far ({evidence}), so planned renewal is not justified yet."
    trend = "Failures grow rarer with age" if fitted.shape < 0.9 else "Failures do not grow more likely with age"
    return f"{trend} ({evidence}), so planned renewal would not prevent them."
