"""Plan nothing, and put it right when it fails."""

import numpy as np

from estimation.arrays import Bools
from pipelines.models.life.fit import THIN_FAILURES
from pipelines.models.model import Fitted, Model
from pipelines.records.cohort import Cohort
from pipelines.records.costs import Costs
from pipelines.strategies import yearly
from pipelines.strategies.caps import Caps
from pipelines.strategies.offer import NEAR, Details, Offer, Strategy
from pipelines.strategies.recommendation import Recommendation
from pipelines.strategies.renewals import Renewals
from pipelines.wording import say, sentences


def _offers(cohort: Cohort, model: Model, costs: Costs, caps: Caps) -> list[Offer]:
    fitted, history, stakes, renewals = model.fitted, model.history, costs.stakes, Renewals(model, costs)
    if fitted is None:
        return []
    rate, wear = renewals.unplanned_rate(fitted.life_at()), model.mean_wear(np.inf)
    score = stakes.failure * rate + costs.wear_stake * wear
    if not fitted.wears_out:  # the answer is the same at any cost, so it needs none
        score = np.where(np.isnan(score), 0.0, score)
    allowed = np.isinf(caps.oldest(fitted, cohort.horizon)) & (stakes.known | (not fitted.wears_out))
    if fitted.undecided and history.failures < THIN_FAILURES:
        allowed &= ~_current_practice_may_pay(renewals, fitted)

    def details() -> Details:
        cheap_failure = (stakes.failure <= stakes.preventive) & (not history.repaired)
        reason = sentences(lambda cheap: _reason(model, fitted, bool(cheap)), cheap_failure)
        rows = Recommendation(next_action="none", reason=reason) | yearly.saving_range(
            renewals,
            lambda life, rows: costs.money.failure[rows] * renewals.unplanned_rate(life, rows) + costs.wear * wear,
        )
        stops, oldest = bool(np.isfinite(history.practice.interval)), f"{say(history.oldest)} {cohort.unit}"
        # Planned work may forestall a kind of failure that the repairs, or the young ages seen, say nothing about.
        if stops and (history.repaired or fitted.life.survival(history.oldest) > 0.6):
            rows |= Recommendation(evidence="weak", saving_low=np.minimum(rows.saving_low, 0))
        return Details(
            rows, [(stops, f"This ends today's planned renewals; the records cannot show wear beyond {oldest}.")]
        )

    variant = "for one more cycle" if history.repaired and fitted.wears_out else ""
    rows = yearly.priced(costs, yearly.Rates(0 * rate, rate, wear=wear))
    return [Offer(np.where(allowed, score, np.nan), rows, details, variant)]


RUN_TO_FAILURE = Strategy(
    name="run_to_failure", offers=_offers, needs="evidence that planned renewal can stop, and no cap"
)


def _current_practice_may_pay(renewals: Renewals, fitted: Fitted) -> Bools:
    """Planned replacement hides the wear that it prevents. Stopping it needs more than a lack of evidence."""
    history, stakes = renewals.model.history, renewals.costs.stakes
    if np.isnan(history.practice.interval):
        return np.zeros(len(history.age), dtype=bool)
    rows, spread = yearly.anchors(stakes)
    draws = fitted.draws_at(rows)
    unplanned = stakes.failure[rows] * renewals.unplanned_rate(draws, rows)
    pays = ~(renewals.current_rate(draws, stakes, rows) > unplanned * (1 - NEAR))
    unseen = fitted.life.survival(history.oldest) > 0.8 and not history.repaired  # most of the life is a guess
    return (spread(pays.mean(axis=0)) > 0.15) | (unseen & ~(stakes.failure <= stakes.preventive))


def _reason(model: Model, fitted: Fitted, cheap_failure: bool) -> str:
    grounds = yearly.grounds(model)
    if fitted.wears_out and cheap_failure:
        return f"It wears out ({grounds}), but a failure takes no more than a planned replacement, so let it run."
    if fitted.wears_out:
        return f"It wears out ({grounds}), but too gently for planned replacement to save over 2%, so let it run."
    if fitted.undecided:
        return f"No wear-out shows so far ({grounds}), so planned renewal is not justified yet."
    trend = "Failures grow rarer with age" if fitted.shape < 0.9 else "Failures do not grow more likely with age"
    return f"{trend} ({grounds}), so planned renewal would not prevent them."
