"""From a cohort's readings to a model of its condition: a risk score, its states, and how parts move between them."""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats, Ints, NotIdentifiable
from estimation.condition.chain import FAILED, NEW, SURVIVED, ConditionFit, ConditionModel, Legs, fit_condition
from estimation.life.distributions import Weibull
from estimation.life.tabulated import Tabulated
from pipelines.analysis.belief import Belief, Estimate
from pipelines.analysis.case import Notes, Study
from pipelines.analysis.cohort import Cohort
from pipelines.analysis.covariates import hazard_estimates
from pipelines.analysis.grouping import alike
from pipelines.analysis.risk_score import RiskScore, fit_risk_score
from pipelines.analysis.visits import Visits, WholeLives, place
from pipelines.site.tables import fold

MODEL = "phm"
_STEPS = 120  # about this many span the ages that matter


@dataclass(frozen=True)
class Monitoring:
    risk: RiskScore
    model: ConditionModel
    steps: int
    spacing: float  # between readings today, or as the site fixes it
    least_spacing: float
    lives: WholeLives
    visits: Visits  # with a column for each term of the score
    offset: Floats  # of each position in service

    def model_at(self, offset: float) -> ConditionModel:
        return dataclasses.replace(self.model, state_log_hazard=self.model.state_log_hazard + offset)

    def life_at(self, offset: float) -> Tabulated:
        """The life of a part that nobody looks at."""
        hazard, _ = self.model_at(offset).carry(np.zeros(1, dtype=int), self.model.start[None], 2 * self.steps)
        return Tabulated.of(self.model.step * np.arange(hazard.shape[1]), hazard[0])


def study_condition(cohort: Cohort, belief: Belief) -> Study | None:
    policy = cohort.policy
    wanted = None if policy.measures is None else set(map(fold, policy.measures))
    measures = [i for i, name in enumerate(cohort.measures) if wanted is None or fold(name) in wanted]
    if not measures or belief.repaired:
        return None
    lives, visits = place(cohort, belief.ages)
    try:
        risk = fit_risk_score(cohort, lives, visits, measures)
    except NotIdentifiable as reason:
        return Study(notes=[(True, f"The readings give no control limit: {reason.why}.")])
    chosen = risk.selection
    unused = [cohort.measures[i] for i in measures if cohort.measures[i] not in chosen.forms]
    estimates = [Estimate(MODEL, f"p_left_out:{name}", chosen.p_left_out.get(name, 1.0)) for name in unused]
    names = ", ".join(unused[:4]) + (f" and {len(unused) - 4} more" if len(unused) > 4 else "")
    fault = "adding nothing to the prediction of failure" if risk.terms else "not predicting failure"
    notes: Notes = [(bool(unused), f"Left out for {fault}: {names}.")]
    if not risk.terms or not len(risk.edges):
        return Study(estimates=tuple(estimates), notes=notes)

    visits = visits.of([term.column for term in risk.terms])
    gap = visits.usual_gap()
    spacing = policy.inspection_interval or gap
    span = 1.3 * lives.stop.max()
    if belief.fitted:  # plan for longer lives than today's practice allows, but not for absurd ones
        span = float(np.clip(belief.fitted.life.age_at(3.0), span, 2 * span))
    step = span / _STEPS if spacing < 0.7 * span / _STEPS else spacing / max(round(spacing * _STEPS / span), 1)
    guess = Weibull(np.clip(chosen.fit.shape, 0.5, 8), chosen.fit.scale)
    fit = fit_condition(_legs(cohort, risk, lives, visits, step), step, guess, risk.levels)
    gaps = np.diff(visits.age)[visits.follows[1:]]
    least = float(np.quantile(gaps, 0.1)) / 2 if len(gaps) else gap
    offset = risk.offset(cohort, cohort.positions.position_id)
    monitoring = Monitoring(risk, fit.model, int(np.ceil(span / step)) + 1, spacing, least, lives, visits, offset)

    life = monitoring.life_at(0.0)
    group, first = alike(offset[:, None], 0.05)
    stretch = np.array([monitoring.life_at(offset[row]).mean_life() for row in first])[group] / life.mean_life()
    strong = chosen.fit.failures >= 30 and min(chosen.p_values[term.name] for term in risk.terms) < 1e-6
    fitted = belief.rebased(MODEL, life, chosen.fit.failures, strong, stretch)
    logged = {term.name: f"ln({term.name})" for term in risk.terms if term.logged}
    hazards = [
        row._replace(parameter=logged.get(row.parameter, row.parameter)) for row in hazard_estimates(MODEL, chosen.fit)
    ]
    estimates = [*hazards, *estimates, *_chain_estimates(risk, fit)]
    watched = np.sum((lives.stop - lives.start)[np.unique(visits.life)])
    return Study(monitoring, fitted, len(visits) / watched, tuple(estimates), notes)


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


def carried(monitoring: Monitoring, model: ConditionModel, visit: Ints, age: Floats) -> tuple[Ints, Ints, Floats]:
    """For parts last seen at `visit` (-1 for never): the step of that, the present step, and the state now."""
    seen, last = visit >= 0, monitoring.steps - 1
    first = np.where(seen, np.round(monitoring.visits.age[visit] / model.step), 0).astype(int).clip(0, last)
    now = np.round(np.nan_to_num(age) / model.step).astype(int).clip(first, last)
    state = np.eye(model.states)[monitoring.risk.state(monitoring.visits.values[visit])]
    state[~seen] = model.start
    return first, now, model.carry(first, state, int(np.max(now - first, initial=0)), now)[1]
