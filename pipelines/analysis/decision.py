"""Choose a strategy for each position of a cohort, and fill in its row of recommendations.csv."""

import dataclasses
from typing import Any

import numpy as np

from estimation.arrays import Bools, Floats, Ints
from pipelines.analysis import fleet_tables
from pipelines.analysis.belief import Belief
from pipelines.analysis.case import NEAR, Advice, Case, Notes, Offer
from pipelines.analysis.cohort import Cohort
from pipelines.analysis.columns import Table, fill
from pipelines.analysis.costs import costs_of
from pipelines.analysis.covariates import with_covariates
from pipelines.analysis.fallback import fallback
from pipelines.analysis.recurrence import with_recurrence
from pipelines.strategies import STRATEGIES, STUDIES


def advise(cohort: Cohort, belief: Belief | Exception) -> Advice:
    """Never raises: one cohort's trouble must not stop the others."""
    try:
        if isinstance(belief, Exception):
            raise belief
        if not len(cohort.positions):
            return Advice({}, belief.estimates)
        return decide(
            *_studied(Case(cohort, with_recurrence(cohort, with_covariates(cohort, belief)), costs_of(cohort)))
        )
    except Exception as error:
        rows = _identity(cohort)
        reason = "A fault in Wearplan stopped the analysis (see data_issues.csv), so keep to the last advice."
        fill(rows, True, {"strategy": "not_analysed", "next_action": "none", "evidence": "none", "reason": reason})
        return Advice(rows, failure=f"{cohort.asset_class}, {cohort.component}: {type(error).__name__}: {error}")


def _studied(case: Case) -> tuple[Case, Notes]:
    """Try each richer model in order of precedence. The first that fits is the basis for every price."""
    notes: Notes = []
    for strategy in STUDIES:
        if (study := strategy.study(case)) is None:
            continue
        notes += study.notes
        belief = dataclasses.replace(case.belief, estimates=case.belief.estimates + study.estimates)
        case = dataclasses.replace(case, belief=belief)
        if study.model is not None:
            belief = dataclasses.replace(belief, repaired=False)
            belief = belief.refitted(study.fitted) if study.fitted else dataclasses.replace(belief, fitted=None)
            return dataclasses.replace(case, belief=belief, study=study), notes
    return case, notes


def decide(case: Case, notes: Notes) -> Advice:
    """Price every strategy on the case as it stands, and fill in the rows."""
    cohort, belief = case.cohort, case.belief
    offers = _offers(case)
    winner, score = _choose(offers, case.size)
    rows = _identity(cohort)
    fill(rows, True, _common(case) | fallback(case) | case.study.columns)
    notes += [(True, caveat) for caveat in belief.caveats]
    notes.append((belief.poor_fit, "The failures do not follow the fitted curve closely."))
    tables = {"strategy_prices": [_price_list(cohort, *named, winner == i) for i, named in enumerate(offers)]}
    for i, (name, offer) in enumerate(offers):
        won = winner == i
        if not won.any():
            continue
        fill(rows, won, {"strategy": name, "evidence": belief.evidence, "pm_interval": np.nan, "due_in": np.nan})
        for part in (offer, *([offer.details()] if offer.details else [])):
            fill(rows, won, part.columns)
            notes += [(won & where, text) for where, text in part.notes]
            for table, pieces in part.tables.items():
                tables.setdefault(table, []).extend(pieces)
    if cohort.policy.max_interval or cohort.policy.max_failure_probability or cohort.policy.max_inspection_interval:
        fill(rows, True, {"cap_cost_per_year": _cap_price(case, rows, score)})
    rows["saving_per_year"] = rows["current_cost_per_year"] - rows["cost_per_year"]
    _heed_readings(case, rows)
    _schedule(case, rows)
    tables |= {"bad_actors": fleet_tables.bad_actors(case)}
    notes += [
        (table["bad_actor"], "It fails more often than its class; see bad_actors.csv.")
        for table in tables["bad_actors"]
    ]
    fill(rows, True, {"notes": ""})
    for where, text in notes + _warnings(case, rows):
        if np.any(where):
            rows["notes"] = np.where(where, rows["notes"] + text + " ", rows["notes"])
    named = {"asset_class": cohort.asset_class, "component": cohort.component, "unit": cohort.unit}
    tables = {name: [named | piece for piece in pieces] for name, pieces in tables.items()}
    return Advice(rows, belief.estimates, tables, case=case)


def _offers(case: Case) -> list[tuple[str, Offer]]:
    offers = []
    for strategy in STUDIES if case.study.alone else STRATEGIES:
        made = strategy.offer(case) or []
        offers += [(offer.strategy or strategy.NAME, offer) for offer in (made if isinstance(made, list) else [made])]
    return offers


def _choose(offers: list[tuple[str, Offer]], size: int) -> tuple[Ints, Floats]:
    """For each position, the simplest offer that is within a near tie of the cheapest; one past the last if none."""
    scores = np.array([*(offer.score for _, offer in offers), np.full(size, np.nan)])
    near = scores <= np.fmin.reduce(scores, axis=0) * (1 + NEAR)
    near[-1] = True
    first = near.argmax(axis=0)
    return first, scores[first, np.arange(size)]


def _cap_price(case: Case, rows: Table, score: Floats) -> Floats:
    offers = _offers(dataclasses.replace(case, capped=False))
    winner, _ = _choose(offers, case.size)
    free = np.array([*(offer.columns["cost_per_year"] for _, offer in offers), score * np.nan])[
        winner, np.arange(case.size)
    ]
    return np.where(np.isnan(score), np.nan, np.maximum(rows["cost_per_year"] - free, 0))


def _identity(cohort: Cohort) -> Table:
    rows = {"asset_id": cohort.positions.asset_id}
    fill(rows, True, {"component": cohort.component, "asset_class": cohort.asset_class, "unit": cohort.unit})
    return rows


def _common(case: Case) -> dict[str, Any]:
    """What holds whichever strategy wins, unless it knows better."""
    cohort, belief, fitted = case.cohort, case.belief, case.belief.fitted
    risk, current = -np.expm1(-belief.rate * cohort.horizon), np.full(case.size, np.nan)
    if fitted and belief.process:
        by_age = belief.process.failure_probability(cohort.horizon)
        trusted = belief.age_known | belief.process.spread
        risk = np.where(trusted, by_age, np.fmax(risk, by_age) if fitted.wears_out else risk)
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
        "planned_rate": np.nan,
        "failure_rate": np.nan,
    }


def _heed_readings(case: Case, rows: Table) -> None:
    """No strategy leaves a part past its failure level, or gives it a date that it is unlikely to reach."""
    if case.study.deadline is None:
        return
    likely, safe = case.study.deadline
    dated_by_age = np.isin(rows["strategy"], ("age_replacement", "periodic_overhaul")) & (rows["due_in"] > likely)
    reason = np.where(
        likely == 0,
        "By its last reading it has reached its failure level, so replace it now.",
        "By its last reading it is unlikely to last until the usual interval, so replace it early.",
    )
    fill(
        rows,
        (likely == 0) | dated_by_age,
        {"next_action": "replace", "due_in": np.minimum(safe, likely), "reason": reason},
    )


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
    dearer = rows["saving_per_year"] < -0.1 * rows["current_cost_per_year"]
    over, fitted = np.zeros(case.size, dtype=bool), case.belief.fitted
    if limit is not None:
        over = (rows["failure_probability"] > limit) & ~(rows["due_day"] <= case.cohort.today)
        over |= fitted is not None and fitted.life_at().failure_probability(0.0, case.cohort.horizon) > limit
    return [
        (~case.belief.age_known & ~unmetered, "The last renewal is not on record, so the age is a lower bound."),
        (unmetered, "It has no meter readings, so its age and due date are unknown."),
        (positions.last_meter_day < case.cohort.today - 90, "The last meter reading is old; usage since is estimated."),
        (positions.daily_use == 0, "Its meter has not moved lately, so it has no due date or yearly cost; check it."),
        (
            dearer & ~(rows.get("cap_cost_per_year", np.zeros(case.size)) > 0),
            "This costs more than today's practice appears to; check the costs and the site's limits "
            "before changing it.",
        ),
        (positions.silent, "The asset has gone silent; check that it is still in service."),
        (
            over,
            "The site's cap on the failure probability is not met, and the records show no renewal that would meet it.",
        ),
    ]


def _price_list(cohort: Cohort, name: str, offer: Offer, won: Bools) -> Table:
    rows = _identity(cohort)
    terms = {key: offer.columns.get(key, np.nan) for key in ("pm_interval", "inspection_interval", "cost_per_year")}
    fill(rows, True, {"strategy": name, "variant": offer.variant, "chosen": won, **terms})
    return {column: values[np.isfinite(offer.score)] for column, values in rows.items()}
