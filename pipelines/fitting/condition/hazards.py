"""From a cohort's readings to a model of its condition: a risk score, its states, and how parts move between them."""

from collections.abc import Iterator

import numpy as np

from estimation.arrays import NotIdentifiable
from estimation.condition.chain import FAILED, NEW, SURVIVED, ConditionFit, Legs, fit_condition
from estimation.grouping import alike
from estimation.life.distributions import Weibull

from ...audit.cohort import Cohort
from ...phrases import some_of
from ..model import Declined, Estimate, Fitted, Model, hazard_estimates
from .model import Monitoring
from .risk_score import RiskScore, fit_risk_score
from .visits import Visits, WholeLives

MODEL = "phm"
_STEPS = 120  # about this many span the ages that matter


def fit_hazards_and_chain(
    cohort: Cohort, plain: Model, lives: WholeLives, visits: Visits, measures: list[int]
) -> Model | Declined:
    try:
        risk = fit_risk_score(cohort, lives, visits, measures)
    except NotIdentifiable as reason:
        return Declined(notes=((True, f"The readings give no control limit: {reason.why}."),))
    chosen, unused = risk.selection, _left_out(risk, [cohort.measures[i] for i in measures])
    if not risk.terms or not len(risk.edges):
        return unused
    visits = visits.of([term.column for term in risk.terms])
    monitoring, chain = _fit_chain(cohort, plain.fitted, risk, lives, visits)
    life, offset = monitoring.life_at(0.0), monitoring.offset
    group, first = alike(offset[:, None], 0.05)
    acceleration_factor = (
        np.array([monitoring.life_at(offset[row]).mean_life() for row in first])[group] / life.mean_life()
    )
    strong = chosen.fit.failures >= 30 and min(chosen.p_values[term.name] for term in risk.terms) < 1e-6
    logged = {term.name: f"ln({term.name})" for term in risk.terms if term.logged}
    hazards = [
        row._replace(parameter=logged.get(row.parameter, row.parameter)) for row in hazard_estimates(MODEL, chosen.fit)
    ]
    return plain.refitted(
        plain.implied(MODEL, life, chosen.fit.failures, strong, acceleration_factor),
        detail=monitoring,
        visit_rate=visits.rate(lives),
        estimates=(*hazards, *unused.estimates, *_chain_estimates(risk, chain)),
        notes=unused.notes,
        gain=chosen.gain,
    )


def _left_out(risk: RiskScore, measures: list[str]) -> Declined:
    unused = [name for name in measures if name not in risk.selection.forms]
    fault = "adding nothing to the prediction of failure" if risk.terms else "not predicting failure"
    return Declined(
        estimates=tuple(
            Estimate(MODEL, f"p_left_out:{name}", risk.selection.p_left_out.get(name, 1.0)) for name in unused
        ),
        notes=((bool(unused), f"Left out for {fault}: {some_of(unused)}."),),
    )


def _fit_chain(
    cohort: Cohort, plain: Fitted | None, risk: RiskScore, lives: WholeLives, visits: Visits
) -> tuple[Monitoring, ConditionFit]:
    gap, span = visits.usual_gap(), 1.3 * lives.stop.max()
    spacing = cohort.policy.inspection_interval or gap
    if plain:  # plan for longer lives than today's practice allows, but not for absurd ones
        span = float(np.clip(plain.life.age_at(3.0), span, 2 * span))
    step = span / _STEPS if spacing < 0.7 * span / _STEPS else spacing / max(round(spacing * _STEPS / span), 1)
    guess = Weibull(np.clip(risk.selection.fit.shape, 0.5, 8), risk.selection.fit.scale)
    chain = fit_condition(_legs(cohort, risk, lives, visits, step), step, guess, risk.levels)
    gaps = np.diff(visits.age)[visits.follows[1:]]
    monitoring = Monitoring(
        risk=risk,
        model=chain.model,
        steps=int(np.ceil(span / step)) + 1,
        spacing=spacing,
        least_spacing=float(np.quantile(gaps, 0.1)) / 2 if len(gaps) else gap,
        lives=lives,
        visits=visits,
        offset=risk.offset(cohort, cohort.positions.position_id),
    )
    return monitoring, chain


def _legs(cohort: Cohort, risk: RiskScore, lives: WholeLives, visits: Visits, step: float) -> Legs:
    """From new to the first visit, from each visit to the next, and from the last to the end of the life."""
    visits = visits[lives.known[visits.life]]
    at = np.round(visits.age / step).astype(int)
    end = np.where(lives.failed, np.ceil(lives.stop / step - 1e-9) - 1, np.round(lives.stop / step)).astype(int).clip(0)
    at = np.minimum(at, end[visits.life])
    latest = np.append((np.diff(at) != 0) | ~visits.follows[1:], True)  # of several visits in one step
    born = np.flatnonzero(lives.known & (lives.start == 0))
    ended = np.flatnonzero(lives.known)
    outcomes = np.where(lives.failed, FAILED, SURVIVED)
    life = np.concatenate([born, visits.life[latest], ended])
    when = np.concatenate([0 * born, at[latest], end[ended]])
    what = np.concatenate([0 * born + NEW, risk.state(visits.values)[latest], outcomes[ended]])
    order = np.argsort(life, kind="stable")
    same = np.diff(life[order]) == 0
    start, stop = order[:-1][same], order[1:][same]
    offset = risk.offset(cohort, lives.position_id)
    group, _ = alike(offset[:, None], 0.1, 5)
    offset = (np.bincount(group, offset) / np.bincount(group))[group]
    return Legs(when[start], what[start], when[stop], what[stop], offset[life[start]])


def _chain_estimates(risk: RiskScore, fit: ConditionFit) -> Iterator[Estimate]:
    for term in risk.terms:
        yield Estimate(MODEL, f"centre:{term.name}", term.centre)
    model = fit.model
    yield Estimate("markov", "shape", float(model.baseline.shape))
    yield Estimate("markov", "scale", float(model.baseline.scale))
    for state, level in enumerate(model.state_log_hazard, 1):
        yield Estimate("markov", f"log_hazard:{state}", level)
    for state, edge in enumerate(risk.edges, 1):
        yield Estimate("markov", f"highest_score:{state}", edge)
    for source, target in np.argwhere(fit.generator > 0):
        yield Estimate("markov", f"rate:{source + 1}>{target + 1}", fit.generator[source, target])
