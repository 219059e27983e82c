"""Plan nothing, and put it right when it fails."""

import numpy as np

from ...audit.cohort import Cohort
from ...audit.costs import Costs
from ...fitting.model import Fitted, Model
from ...phrases import say, sentences
from .. import yearly
from ..caps import Caps
from ..offer import Details, Offer, Strategy
from ..recommendation import Recommendation
from ..renewals import Renewals
from . import burden
from .keep_practice import usual_service_gap


def _offers(cohort: Cohort, model: Model, costs: Costs, caps: Caps) -> list[Offer]:
    fitted, history, stakes, renewals = model.fitted, model.history, costs.stakes, Renewals(model, costs)
    if fitted is None:
        return []
    rate, wear = renewals.unplanned_rate(fitted.life_at()), model.mean_wear(np.inf)
    score = stakes.failure * rate + costs.wear_stake * wear
    if not fitted.wears_out:  # the answer is the same at any cost, so it needs none
        score = np.where(np.isnan(score), 0.0, score)
    allowed = np.isinf(caps.oldest(fitted, cohort.horizon)) & (stakes.known | (not fitted.wears_out))
    allowed &= burden.may_stop(cohort.positions, model, stakes) & (usual_service_gap(cohort) is None)

    def details() -> Details:
        cheap_failure = (stakes.failure <= stakes.preventive) & (not history.repaired)
        reason = sentences(lambda cheap: _reason(model, fitted, bool(cheap)), cheap_failure)
        rows = Recommendation(next_action="none", reason=reason) | yearly.saving_range(
            renewals,
            lambda life, rows: costs.money.failure[rows] * renewals.unplanned_rate(life, rows) + costs.wear * wear,
        )
        stops, oldest = bool(np.isfinite(history.practice.interval)), f"{say(history.oldest)} {cohort.unit}"
        if model.evidence == "strong" and model.detail is None and not history.repaired:
            far_off = burden.risks(
                renewals, lambda life, rows: stakes.failure[rows] * renewals.unplanned_rate(life, rows)
            ).far_off
            risk = np.where(stakes.known, far_off, fitted.undecided)
            rows |= Recommendation(evidence=burden.evidence(cohort.positions, model, risk))
        return Details(
            rows, [(stops, f"This ends today's planned renewals; the records cannot show wear beyond {oldest}.")]
        )

    variant = "for one more cycle" if history.repaired and fitted.wears_out else ""
    rows = yearly.priced(costs, yearly.Rates(0 * rate, rate, wear=wear))
    return [Offer(np.where(allowed, score, np.nan), rows, details, variant)]


RUN_TO_FAILURE = Strategy(
    name="run_to_failure", offers=_offers, needs="evidence that planned renewal can stop, and no cap"
)


def _reason(model: Model, fitted: Fitted, cheap_failure: bool) -> str:
    grounds = yearly.grounds(model)
    if fitted.wears_out and cheap_failure:
        return f"Let it run. It wears out ({grounds}), but a failure takes no more than a planned replacement."
    if fitted.wears_out and model.history.repaired:
        return (
            f"Go on repairing it. Repairs grow more frequent with age ({grounds}), but no overhaul is shown to pay yet."
        )
    if fitted.wears_out:
        return f"Let it run. It wears out ({grounds}), but planned replacement is not shown to save over 2%."
    if fitted.undecided:
        return f"Let it run for now. No wear-out shows so far ({grounds}), so planned renewal is not justified yet."
    trend = "Failures grow rarer with age" if fitted.shape < 0.9 else "Failures do not grow more likely with age"
    return f"Let it run. {trend} ({grounds}), so planned renewal would not prevent them."
