"""From a cohort's readings to a model of its condition: a risk score, its states, and how parts move between them."""

from collections.abc import Iterator

import numpy as np

from estimation.arrays import NotIdentifiable
from estimation.condition.chain import FAILED, NEW, SURVIVED, ConditionFit, Legs, fit_condition
from estimation.grouping import cluster_rows
from estimation.life.distributions import Weibull

from ...audit.cohort import Cohort
from ...facts import Note
from .. import remarks
from ..estimates import Estimate, hazard_estimates
from ..fits import AgeFit, Declined
from ..lifetime import Lifetime
from .model import CHAIN, Monitoring, ProportionalHazardsFit
from .risk_score import RiskScore, fit_risk_score
from .visits import Visits, WholeLives

MODEL = "phm"
_STEPS = 120  # about this many span the ages that matter


def fit_hazards_and_chain(
    cohort: Cohort, plain: AgeFit, lives: WholeLives, visits: Visits, measures: list[int]
) -> ProportionalHazardsFit | Declined:
    try:
        risk = fit_risk_score(cohort, lives, visits, measures)
    except NotIdentifiable as reason:
        return Declined(notes=(Note(remarks.NoControlLimit(reason.why)),))
    chosen = risk.selection
    unused = _left_out(risk, [cohort.measures[i] for i in measures])
    if not risk.terms or not len(risk.edges):
        return unused
    visits = visits.of([term.column for term in risk.terms])
    monitoring, chain = _fit_chain(cohort, plain.lifetime, risk, lives, visits)
    life = monitoring.life_at(0.0)
    group, typical = cluster_rows(monitoring.offset[:, None], 0.05)
    mean_lives = np.array([monitoring.life_at(offset).mean_life() for offset in monitoring.offset[typical]])
    acceleration_factor = mean_lives[group] / life.mean_life()
    strong = chosen.fit.failures >= 30 and min(chosen.p_values[term.name] for term in risk.terms) < 1e-6
    logged = {term.name: f"ln({term.name})" for term in risk.terms if term.logged}
    hazards = [
        row._replace(parameter=logged.get(row.parameter, row.parameter)) for row in hazard_estimates(MODEL, chosen.fit)
    ]
    return ProportionalHazardsFit(
        **plain.inherited(plain.implied(MODEL, life, chosen.fit.failures, strong, acceleration_factor)),
        monitoring=monitoring,
        caveats=plain.caveats,
        inspection_rate=visits.rate(lives),
        estimates=(*hazards, *unused.estimates, *_chain_estimates(risk, chain)),
        notes=unused.notes,
        gain=chosen.gain,
    )


def _left_out(risk: RiskScore, measures: list[str]) -> Declined:
    unused = [name for name in measures if name not in risk.selection.forms]
    return Declined(
        estimates=tuple(
            Estimate(MODEL, f"p_left_out:{name}", risk.selection.p_left_out.get(name, 1.0)) for name in unused
        ),
        notes=(Note(remarks.MeasuresLeftOut(tuple(unused), bool(risk.terms)), bool(unused)),),
    )


def _fit_chain(
    cohort: Cohort, plain: Lifetime | None, risk: RiskScore, lives: WholeLives, visits: Visits
) -> tuple[Monitoring, ConditionFit]:
    gap = visits.usual_gap()
    span = 1.3 * lives.stop.max()
    spacing = cohort.beliefs.inspection_interval or gap
    if plain:  # plan for longer lives than today's practice allows, but not for absurd ones
        span = float(np.clip(plain.life.age_at(3.0), span, 2 * span))
    step = _step(span, spacing)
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


def _step(span: float, spacing: float) -> float:
    """It divides the spacing of the readings, unless they come much more often than the steps."""
    if spacing < 0.7 * span / _STEPS:
        return span / _STEPS
    steps_per_reading = max(round(spacing * _STEPS / span), 1)
    return spacing / steps_per_reading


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
    start = order[:-1][same]
    stop = order[1:][same]
    offset = risk.offset(cohort, lives.position_id)
    group, _ = cluster_rows(offset[:, None], 0.1, 5)
    offset = (np.bincount(group, offset) / np.bincount(group))[group]
    return Legs(first=when[start], state=what[start], last=when[stop], outcome=what[stop], offset=offset[life[start]])


def _chain_estimates(risk: RiskScore, fit: ConditionFit) -> Iterator[Estimate]:
    for term in risk.terms:
        yield Estimate(MODEL, f"centre:{term.name}", term.centre)
    model = fit.model
    yield Estimate(CHAIN, "shape", float(model.baseline.shape))
    yield Estimate(CHAIN, "scale", float(model.baseline.scale))
    for state, level in enumerate(model.state_log_hazard, 1):
        yield Estimate(CHAIN, f"log_hazard:{state}", level)
    for state, edge in enumerate(risk.edges, 1):
        yield Estimate(CHAIN, f"highest_score:{state}", edge)
    for source, target in np.argwhere(fit.generator > 0):
        yield Estimate(CHAIN, f"rate:{source + 1}>{target + 1}", fit.generator[source, target])
