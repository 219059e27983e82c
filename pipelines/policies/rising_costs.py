"""How the cost of a failure goes with age and state, K(t, z): as the site states it, or else as the orders show it."""

from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Bools, Floats
from optimization.rising_costs import AgeFactor

from ..audit.cohort import Outline
from ..facts import Fact
from ..fitting.checks.cost_trend import FailuresGrowDearer
from ..fitting.condition.model import Monitoring, ProportionalHazardsFit
from ..fitting.fits import DegradationFit, Fit
from ..site.cohort_settings import CohortSettings
from ..site.tables import fold
from .costs import Costs, Rise

_KNOTS = 14  # by which the states' mean factor is followed over age
_LEVEL = AgeFactor(np.zeros(1), np.ones(1))


@dataclass(frozen=True, kw_only=True)
class CostRises(Fact):
    by_age: bool
    by_state: bool
    from_orders: bool


@dataclass(frozen=True)
class BandsNotPriced(Fact):
    pass


def with_rise(costs: Costs, cohort: Outline, fit: Fit, settings: CohortSettings, where: Bools) -> Costs:
    """A hidden failure has no known age."""
    if fit.lifetime is None or fit.hidden:
        return costs
    is_stated = bool(settings.failure_cost_factor_by_age or settings.failure_cost_factor_by_band)
    by_age, by_state = _stated(cohort, fit, settings) if is_stated else _on_orders(fit, costs, where)
    if by_age is None and by_state is None:
        return costs

    unread = by_age or _LEVEL
    if by_state is not None:
        unread = _with_states(unread, by_state, fit)
    oldest = max(fit.history.oldest, float(unread.ages[-1]), 1.0) if fit.history.repaired else np.inf
    usual = float(np.median(unread.mean(fit.lifetime.life_at(), 0.0, oldest, fit.history.repaired)))
    rise = Rise(by_age=by_age, by_state=by_state, unread=unread, usual=usual, from_orders=not is_stated)
    return replace(
        costs, money=replace(costs.money, rise=rise), marginal=costs.marginal and replace(costs.marginal, rise=rise)
    )


def facts_of_rise(costs: Costs, fit: Fit, settings: CohortSettings) -> list[Fact]:
    rise, found = costs.money.rise, list[Fact]()
    if rise:
        found.append(
            CostRises(by_age=rise.by_age is not None, by_state=rise.by_state is not None, from_orders=rise.from_orders)
        )
    if settings.failure_cost_factor_by_band and fit.lifetime and (rise is None or rise.by_state is None):
        found.append(BandsNotPriced())
    return found


def _stated(cohort: Outline, fit: Fit, settings: CohortSettings) -> tuple[AgeFactor | None, Floats | None]:
    pairs, by_band = settings.failure_cost_factor_by_age, settings.failure_cost_factor_by_band
    by_age = AgeFactor(*np.array(pairs, float).T) if pairs else None
    for measure, edges in cohort.beliefs.bands.items():
        factors = by_band if isinstance(by_band, list) else cohort.stated(by_band, measure)
        if factors and len(factors) == len(edges) + 1:
            by_state = _by_state(cohort, fit, measure, np.sort(edges), np.array(factors))
            if by_state is not None:
                return by_age, by_state
    return by_age, None


def _by_state(cohort: Outline, fit: Fit, measure: str, edges: Floats, factors: Floats) -> Floats | None:
    """The mean over the readings that put a part in each state. A part that wears to a level fails in that band."""
    if isinstance(fit, DegradationFit) and (level := cohort.stated(cohort.beliefs.failure_level, measure)) is not None:
        return factors[np.searchsorted(edges, [level])]
    if not isinstance(fit, ProportionalHazardsFit):
        return None
    risk, values = fit.monitoring.risk, fit.monitoring.visits.values
    column = next((place for place, term in enumerate(risk.terms) if fold(term.name) == fold(measure)), None)
    if column is None:
        return None
    values = values[np.isfinite(values[:, column])]
    band = np.searchsorted(edges, values[:, column], "left" if risk.terms[column].coefficient > 0 else "right")
    state = risk.state(values)
    seen = np.unique(state)
    means = np.bincount(state, factors[band])[seen] / np.bincount(state)[seen]
    return np.interp(np.arange(fit.monitoring.model.states), seen, means)


def _on_orders(fit: Fit, costs: Costs, where: Bools) -> tuple[AgeFactor | None, Floats | None]:
    """They bear only on the part of the cost that comes from the orders. A stated cost is the whole cost."""
    trend = next((each.trend for each in fit.findings if isinstance(each, FailuresGrowDearer)), None)
    share = float(np.median(costs.share_on_orders[where])) if trend and where.any() else 0.0
    if trend is None or not share > 0:
        return None, None
    by_age = AgeFactor(trend.ages, 1 + share * (trend.by_age - 1)) if len(trend.ages) else None
    return by_age, 1 + share * (trend.by_state - 1) if len(trend.by_state) else None


def _with_states(by_age: AgeFactor, by_state: Floats, fit: Fit) -> AgeFactor:
    """For a part that nobody reads, and that so fails in whatever state it has reached."""
    if not isinstance(fit, ProportionalHazardsFit):
        return AgeFactor(by_age.ages, by_age.factors * by_state[0])
    steps, of_states = _mean_at_failure(fit.monitoring, by_state)
    ages = np.union1d(by_age.ages, steps[-1] * np.linspace(0, 1, _KNOTS) ** 1.5)
    return AgeFactor(ages, by_age.at(ages) * np.interp(ages, steps, of_states))


def _mean_at_failure(monitoring: Monitoring, by_state: Floats) -> tuple[Floats, Floats]:
    """The middle of each step, and the mean factor of the failures in it."""
    model = monitoring.model
    edges = model.step * np.arange(monitoring.steps + 1)
    alive, means = model.start, []
    for hazard in model.hazard_between(edges[:-1], edges[1:]):
        failing = alive * -np.expm1(-hazard) + 1e-300
        means.append(failing @ by_state / failing.sum())
        alive = (alive * np.exp(hazard.min() - hazard)) @ model.transitions
        alive = alive / max(alive.sum(), 1e-300)
    return edges[:-1] + model.step / 2, np.array(means)
