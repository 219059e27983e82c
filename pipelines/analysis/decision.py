"""Choose a strategy for each position of a cohort, and fill in its row of recommendations.csv."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Floats
from pipelines.analysis.belief import Belief, Estimate
from pipelines.analysis.case import NEAR, Case, Notes, Offer
from pipelines.analysis.cohort import Cohort
from pipelines.analysis.columns import Table, fill
from pipelines.analysis.costs import costs_of
from pipelines.analysis.covariates import with_covariates
from pipelines.analysis.wording import plural, say, sentences
from pipelines.strategies import STRATEGIES, STUDIES


@dataclass(frozen=True)
class Advice:
    """A cohort's `rows` of recommendations.csv, its estimates, and its rows of other tables."""

    rows: Table
    estimates: tuple[Estimate, ...] = ()
    tables: dict[str, list[Table]] = dataclasses.field(default_factory=dict)
    failure: str = ""  # what went wrong, if the cohort could not be analysed


def advise(cohort: Cohort, belief: Belief | Exception) -> Advice:
    """Never raises: one cohort's trouble must not stop the others."""
    try:
        if isinstance(belief, Exception):
            raise belief
        if not len(cohort.positions):
            return Advice({}, belief.estimates)
        return _advise(*_studied(Case(cohort, with_covariates(cohort, belief), costs_of(cohort))))
    except Exception as error:
        rows = _identity(cohort)
        reason = "This cohort could not be analysed; see data_issues.csv, and keep to today's practice."
        fill(rows, True, {"strategy": "not_enough_data", "next_action": "none", "evidence": "none", "reason": reason})
        return Advice(rows, failure=f"{cohort.asset_class}, {cohort.component}: {type(error).__name__}: {error}")


def _studied(case: Case) -> tuple[Case, Notes]:
    """Try each richer model in order of precedence. The first that fits is the basis for every price."""
    notes: Notes = []
    for strategy in STUDIES:
        if (study := strategy.study(case)) is None:
            continue
        notes += [(True, note) for note in study.notes]
        belief = dataclasses.replace(case.belief, estimates=case.belief.estimates + study.estimates)
        case = dataclasses.replace(case, belief=belief)
        if study.model is not None:
            belief = dataclasses.replace(belief, fitted=study.fitted, repaired=False, poor_fit=False)
            return dataclasses.replace(case, belief=belief, study=study), notes
    return case, notes


def _advise(case: Case, notes: Notes) -> Advice:
    cohort, belief = case.cohort, case.belief
    offers = _offers(case)
    winner, score = _choose(offers, case.size)
    rows = _identity(cohort)
    fill(rows, True, _common(case) | _fallback(case))
    notes += [(True, caveat) for caveat in belief.caveats]
    notes.append((belief.poor_fit, "The failures do not follow the fitted curve closely."))
    tables = {"strategy_prices": [_price_list(cohort, name, offer, winner) for name, offer in offers.items()]}
    for name, offer in offers.items():
        won = winner == name
        if not won.any():
            continue
        fill(rows, won, {"strategy": name, "evidence": belief.evidence, "pm_interval": np.nan, "due_in": np.nan})
        for part in (offer, *([offer.details()] if offer.details else [])):
            fill(rows, won, part.columns)
            notes += [(won & where, text) for where, text in part.notes]
            for table, pieces in part.tables.items():
                named = {"asset_class": cohort.asset_class, "component": cohort.component, "unit": cohort.unit}
                tables.setdefault(table, []).extend(named | piece for piece in pieces)
    if cohort.policy.max_interval or cohort.policy.max_failure_probability:
        fill(rows, True, {"cap_cost_per_year": _cap_price(case, rows, score)})
    rows["saving_per_year"] = rows["current_cost_per_year"] - rows["cost_per_year"]
    _schedule(case, rows)
    fill(rows, True, {"notes": ""})
    for where, text in notes + _warnings(case, rows):
        rows["notes"][np.broadcast_to(where, case.size)] += text + " "
    return Advice(rows, belief.estimates, tables)


def _offers(case: Case) -> dict[str, Offer]:
    return {strategy.NAME: offer for strategy in STRATEGIES if (offer := strategy.offer(case)) is not None}


def _choose(offers: dict[str, Offer], size: int) -> tuple[NDArray[Any], Floats]:
    """For each position, the simplest strategy that is within a near tie of the cheapest."""
    scores = np.array([*(offer.score for offer in offers.values()), np.full(size, np.nan)])
    near = scores <= np.fmin.reduce(scores, axis=0) * (1 + NEAR)
    near[-1] = True
    first = near.argmax(axis=0)
    return np.array([*offers, ""], dtype=object)[first], scores[first, np.arange(size)]


def _cap_price(case: Case, rows: Table, score: Floats) -> Floats:
    offers = _offers(dataclasses.replace(case, capped=False))
    winner, _ = _choose(offers, case.size)
    free = np.full(case.size, np.nan)
    for name, offer in offers.items():
        free = np.where(winner == name, offer.columns["cost_per_year"], free)
    return np.where(np.isnan(score), np.nan, np.maximum(rows["cost_per_year"] - free, 0))


def _identity(cohort: Cohort) -> Table:
    rows = {"asset_id": cohort.positions.asset_id}
    fill(rows, True, {"component": cohort.component, "asset_class": cohort.asset_class, "unit": cohort.unit})
    return rows


def _common(case: Case) -> dict[str, Any]:
    """What holds whichever strategy wins, unless it knows better."""
    cohort, belief, fitted = case.cohort, case.belief, case.belief.fitted
    risk, current = -np.expm1(-belief.rate * cohort.horizon), np.full(case.size, np.nan)
    if fitted:
        by_age = fitted.life_at().failure_probability(belief.age, cohort.horizon)
        risk = np.where(belief.age_known, by_age, np.fmax(risk, by_age) if fitted.wears_out else risk)
        current = case.current_rate(fitted.life_at(), case.costs.money) * cohort.yearly_use
    return {
        "age": belief.age,
        "failure_probability": risk,
        "cost_per_year": np.nan,
        "current_cost_per_year": current,
        "current_interval": case.practice.interval,
        "model": fitted.model if fitted else np.array(None),
        "failures": belief.failures,
        "preventive_cost": case.costs.money.preventive,
        "failure_cost": case.costs.money.failure,
        "cost_source": case.costs.source,
        "extrapolated": 0,
    }


def _fallback(case: Case) -> dict[str, Any]:
    """The row of a position for which no strategy could be priced. A cap still holds."""
    belief, fitted, cap = case.belief, case.belief.fitted, case.age_cap
    what = "downtime_hours" if case.cohort.policy.objective == "availability" else "cost"
    seen = plural(belief.failures, "failure")

    def reason(no_preventive: bool, no_failure: bool, cap: float) -> str:
        keep = "keep to today's practice" if np.isinf(cap) else f"keep to the cap of {say(cap)} {case.cohort.unit}"
        keys = [f"{kind}_{what}" for kind, lacks in (("preventive", no_preventive), ("failure", no_failure)) if lacks]
        if fitted and keys and (fitted.wears_out or np.isfinite(cap)):
            lead = (
                f"It wears out ({seen}, shape {fitted.shape:.1f}), so an interval may pay"
                if fitted.wears_out
                else f"For now {keep}"
            )
            return f"{lead}: set {' and '.join(keys)} in wearplan.toml to have it priced."
        if not belief.failures:
            return f"No failure is on record, so no life can be estimated; {keep}."
        dated = int(belief.lives.event.sum())
        basis = seen if dated == belief.failures else f"{seen} ({dated} at a known age)"
        return f"{basis} cannot show whether it wears out; {keep}, or state its shape in wearplan.toml."

    lacking = np.isnan(case.stakes.preventive), np.isnan(case.stakes.failure)
    needs_costs = ~case.stakes.known & (fitted is not None and (fitted.wears_out | np.isfinite(cap)))
    return {
        "strategy": np.where(needs_costs, "needs_costs", "not_enough_data"),
        "next_action": np.where(np.isfinite(cap), "replace", np.where(needs_costs, "enter costs", "none")),
        "evidence": np.where(needs_costs, belief.evidence, "none"),
        "pm_interval": np.where(np.isfinite(cap), cap, np.nan),
        "due_in": np.where(np.isfinite(cap), cap - belief.age, np.nan),
        "reason": sentences(reason, *lacking, cap),
    }


def _schedule(case: Case, rows: Table) -> None:
    """Turn units of age into days at recent usage. Overdue work is due on the as-of date."""
    due_in = rows.pop("due_in")
    with np.errstate(divide="ignore", invalid="ignore"):
        days = np.where(due_in <= 0, 0, np.floor(due_in / case.cohort.positions.daily_use + 1e-9))
    rows["due_day"] = case.cohort.today + np.where(days < 100 * 365, days, np.nan)
    rows["next_action"][days == 0] += " now"


def _warnings(case: Case, rows: Table) -> Notes:
    positions, limit = case.cohort.positions, case.cohort.policy.max_failure_probability
    unmetered = np.isnan(positions.daily_use)
    over = False if limit is None else (rows["failure_probability"] > limit) & ~(rows["due_day"] <= case.cohort.today)
    return [
        (~case.belief.age_known & ~unmetered, "The last renewal is not on record, so the age is a lower bound."),
        (unmetered, "It has no meter readings, so its age and due date are unknown."),
        (positions.last_meter_day < case.cohort.today - 90, "The last meter reading is old; usage since is estimated."),
        (positions.silent, "The asset has gone silent; check that it is still in service."),
        (over, "The failure probability is over the site's cap, and no planned renewal would bring it under."),
    ]


def _price_list(cohort: Cohort, name: str, offer: Offer, winner: NDArray[Any]) -> Table:
    rows = _identity(cohort)
    terms = {key: offer.columns.get(key, np.nan) for key in ("pm_interval", "inspection_interval", "cost_per_year")}
    fill(rows, True, {"strategy": name, "chosen": winner == name, **terms})
    return {column: values[np.isfinite(offer.score)] for column, values in rows.items()}
