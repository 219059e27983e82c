"""Choose a strategy for each position of a cohort, and fill in its row of recommendations.csv."""

from dataclasses import replace

import numpy as np

from estimation.arrays import Bools, Floats, Ints, Texts

from ..audit.cohort import BY_AGE, Cohort
from ..audit.costs import Costs, Prices, costs_of
from ..errors import Fault, guarded
from ..fitting.model import Model, Note, Outlook
from ..policies import catalogue
from ..policies.caps import Caps
from ..policies.evidence import steadied
from ..policies.offer import NEAR, Details, Offer, Pricing, same_interval
from ..policies.recommendation import Recommendation, remaining
from ..policies.renewals import Renewals
from ..site.rows import Rows
from . import notes as noting
from .advice import Advice, StrategyPrice, settled
from .bad_actors import bad_actors
from .cycles import on_cycles
from .expected import expected_failures
from .unpriced import unpriced

_CLEARLY = 0.05


def advise(cohort: Cohort, model: Model | Fault) -> Advice:
    """Never raises: one cohort's trouble must not stop the others."""
    if isinstance(model, Model) and not cohort.size:
        return Advice(_identity(cohort), model.estimates)
    advice = (
        model if isinstance(model, Fault) else guarded(cohort.name, lambda: decide(cohort, model, costs_of(cohort)))
    )
    if isinstance(advice, Advice):
        return advice
    reason = "A fault in Wearplan stopped the analysis (see data_issues.csv), so keep to the last advice."
    rows = Recommendation(strategy="not_analysed", next_action="none", evidence="none", reason=reason)
    return Advice((_identity(cohort) | rows).filled(), fault=advice.message)


def decide(cohort: Cohort, model: Model, costs: Costs) -> Advice:
    """Price every strategy, and fill in the rows."""
    caps = Caps.of(cohort.policy)
    offers = _offers(cohort, model, costs, caps)
    winner, score = _choose(offers, cohort.positions.last_strategy)
    rows = (_identity(cohort) | _common(cohort, model, costs)).filled()
    notes: list[Note] = [*model.notes, *((True, caveat) for caveat in model.caveats)]
    notes += [(True, f"{check.detail}; see checks.csv.") for check in model.failed_checks]
    tables: list[Rows] = [_prices(cohort, offer, winner == i) for i, offer in enumerate(offers)]
    common, choices = rows, None
    for i in np.unique(winner):
        won, own, details, pricing = winner == i, common, Details(Recommendation()), Pricing(common.cycle)
        if i < len(offers):
            details, pricing = work() if (work := offers[i].details) else details, offers[i].pricing
            blank = Recommendation(evidence=model.evidence, pm_interval=np.nan, due_in=np.nan, cycle=np.nan)
            own = (common | blank | offers[i].rows | details.rows).filled()
        found = on_cycles(own | Recommendation(cycle=np.where(won, own.cycle, np.nan)), cohort, costs, pricing)
        rows = found.rows if won.all() else rows.where(won, found.rows)
        choices = found.choices.beside(choices, won) if found.choices else choices
        notes += [(won & where, text) for where, text in (*details.notes, *found.notes)]
        tables += details.tables
    if caps:
        price = np.maximum(rows.cost_per_year - _uncapped_cost(cohort, model, costs), 0)
        rows |= Recommendation(cap_cost_per_year=np.where(np.isnan(score), np.nan, price))
    rows |= Recommendation(expected_failures=expected_failures(model, cohort.horizon, rows.failure_probability))
    rows |= Recommendation(evidence=steadied(rows.evidence, cohort.positions.last_evidence, model))
    rows = _heeding_readings(_unchanged_saves_nothing(rows), model.outlook)
    rows = settled(_reading_again(rows, cohort.positions.unread), cohort)
    if (actors := bad_actors(cohort, model, costs.money.failure)) is not None:
        tables.append(actors)
        notes.append((actors.bad_actor, "It fails more often than its class; see bad_actors.csv."))
    rows |= Recommendation(notes=noting.written(notes + noting.warnings(cohort, model, rows), cohort.size))
    model.forget()
    return Advice(rows, model.estimates, tuple(tables), choices=choices)


def _offers(cohort: Cohort, model: Model, costs: Costs, caps: Caps) -> list[Offer]:
    offers = [
        replace(offer, rows=Recommendation(strategy=strategy.name) | offer.rows)
        for strategy in catalogue.STRATEGIES
        if strategy.hidden == model.hidden
        for offer in strategy.offers(cohort, model, costs, caps)
    ]
    if not (model.failed_checks and model.visit_rate):
        return offers
    # A failed check never ends today's readings.
    reading = np.any([np.isfinite(offer.score) for offer in offers if offer.rows.steady], axis=0)
    return [o if o.rows.steady else replace(o, score=np.where(reading, np.nan, o.score)) for o in offers]


def _choose(offers: list[Offer], last_strategy: Texts) -> tuple[Ints, Floats]:
    """For each position, the simplest offer that is within a near tie of the cheapest; one past the last if none.

    Last night's strategy stays instead, unless another is clearly better.
    """
    size = len(last_strategy)
    scores = np.array([*(offer.score for offer in offers), np.full(size, np.nan)])
    least = np.fmin.reduce(scores, axis=0)
    near = scores <= least * (1 + NEAR)
    as_before = np.array([*(last_strategy == offer.rows.strategy for offer in offers), np.zeros(size, bool)])
    stays = as_before & (scores <= least * (1 + _CLEARLY))
    near[-1] = True
    first = np.where(stays.any(axis=0), np.where(stays, scores, np.inf).argmin(axis=0), near.argmax(axis=0))
    first = np.where(as_before[near.argmax(axis=0), np.arange(size)], near.argmax(axis=0), first)
    return first, scores[first, np.arange(size)]


def _uncapped_cost(cohort: Cohort, model: Model, costs: Costs) -> Floats:
    offers = _offers(cohort, model, costs, Caps())
    yearly_costs = np.array([*(offer.rows.cost_per_year for offer in offers), np.full(cohort.size, np.nan)])
    return yearly_costs[_choose(offers, cohort.positions.last_strategy)[0], np.arange(cohort.size)]


def _identity(cohort: Cohort) -> Recommendation:
    return Recommendation(
        asset_id=cohort.positions.asset_id, component=cohort.component, asset_class=cohort.asset_class, unit=cohort.unit
    )


def _common(cohort: Cohort, model: Model, costs: Costs) -> Recommendation:
    """What holds whichever strategy wins, unless it knows better."""
    history, fitted, outlook = model.history, model.fitted, model.outlook
    risk, current, failing = -np.expm1(-history.rate * cohort.horizon), None, np.full(cohort.size, history.rate)
    if fitted and model.process:
        by_age = model.process.failure_probability(cohort.horizon)
        trusted = history.age_known | model.process.spread
        risk = np.where(trusted, by_age, np.fmax(risk, by_age) if fitted.wears_out else risk)
        renewals, counting = Renewals(model, costs), Prices(np.zeros(cohort.size), np.ones(cohort.size))
        current = renewals.current_rate(fitted.life_at(), costs.money) * cohort.yearly_use
        failing = renewals.current_renewals(fitted.life_at(), counting)
    rows = unpriced(cohort, model, costs) | Recommendation(
        age=history.age if outlook.age is None else outlook.age,
        failure_probability=risk if outlook.failure_probability is None else outlook.failure_probability,
        current_cost_per_year=current,
        current_failure_rate=failing,
        current_gap=1 / model.visit_rate if model.visit_rate else None,
        current_interval=history.practice.interval,
        model=fitted.name if fitted else None,
        failures=history.failures,
        preventive_cost=costs.money.preventive,
        failure_cost=costs.money.failure,
        cost_source=costs.source,
        extrapolated=False,
    )
    for strategy in catalogue.STRATEGIES:
        if strategy.unpriced and strategy.hidden == model.hidden:
            rows |= strategy.unpriced(cohort, model, costs)
    return rows if outlook.remaining_life is None else rows | remaining(outlook.remaining_life)


def _unchanged_saves_nothing(rows: Recommendation) -> Recommendation:
    """Today's interval, kept to the day, would differ a little from today's looser timekeeping. That is no saving."""
    with np.errstate(divide="ignore", invalid="ignore"):
        same = np.isin(rows.strategy, BY_AGE) & same_interval(rows.pm_interval, rows.current_interval)
        same &= np.abs(rows.cost_per_year / rows.current_cost_per_year - 1) < NEAR / 2
    return rows.where(same, Recommendation(current_cost_per_year=rows.cost_per_year, saving_low=0.0, saving_high=0.0))


def _heeding_readings(rows: Recommendation, outlook: Outlook) -> Recommendation:
    """No strategy leaves a part past its failure level, or gives it a date that it is unlikely to reach."""
    if outlook.deadline is None:
        return rows
    likely, safe = outlook.deadline
    too_late = np.isin(rows.strategy, BY_AGE) & (rows.due_in > likely)
    told = (rows.next_action == "replace") & (rows.due_in <= 0) & np.isfinite(rows.control_limit)
    verdict = np.where(
        likely == 0,
        "Replace it now: it has reached its failure level, going by ",
        "Replace it early: it is unlikely to last until the usual interval, going by ",
    )
    reason = verdict.astype(object) + outlook.decided_by + "."
    return rows.where(
        ((likely == 0) & ~told) | too_late,
        Recommendation(next_action="replace", due_in=np.minimum(safe, likely), reason=reason),
    )


def _reading_again(rows: Recommendation, unread: Texts) -> Recommendation:
    """A placeholder is a reading that was missed."""
    return rows.where((unread != "") & (rows.next_action == "inspect"), Recommendation(due_in=0.0))


def _prices(cohort: Cohort, offer: Offer, won: Bools) -> StrategyPrice:
    shown = np.isfinite(offer.score)
    terms = offer.rows[shown]
    return StrategyPrice(
        asset_id=cohort.positions.asset_id[shown],
        component=cohort.component,
        asset_class=cohort.asset_class,
        strategy=terms.strategy,
        variant=offer.variant,
        pm_interval=terms.pm_interval,
        inspection_interval=terms.inspection_interval,
        cost_per_year=terms.cost_per_year,
        chosen=won[shown],
    )
