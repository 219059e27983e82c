"""Combine the measures that predict failure into one risk score, and cut it into states."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from estimation.arrays import Floats, Ints, NotIdentifiable
from estimation.condition.bands import natural_breaks
from estimation.condition.hazards import HazardRows
from estimation.condition.selection import Selection, select

from ...audit.cohort import Cohort
from ...audit.covariates import covariate_values
from .visits import Visits, WholeLives

FEWEST_FAILURES = 10
STALE = 3.0  # usual gaps after which a reading no longer describes the part
_MOST_GRADES = 8


@dataclass(frozen=True)
class Term:
    """One measure's part in the score. Readings beyond the fences count as if they were on them."""

    name: str
    column: int
    low: float
    high: float
    centre: float
    logged: bool = False
    coefficient: float = 1.0

    def score(self, values: Floats) -> Floats:
        values = np.clip(np.nan_to_num(values, nan=self.centre), self.low, self.high)
        return self.coefficient * (np.log(values / self.centre) if self.logged else values - self.centre)

    def reading(self, score: Floats) -> Floats:
        """The inverse of `score`."""
        with np.errstate(over="ignore"):
            if self.logged:
                return self.centre * np.exp(score / self.coefficient)
            return self.centre + score / self.coefficient


@dataclass(frozen=True)
class RiskScore:
    """`terms` are the chosen measures, the most telling first.

    `edges` part the states, and `levels` are their scores.
    """

    selection: Selection
    terms: tuple[Term, ...]
    edges: Floats
    levels: Floats
    graded: bool = False  # the measure takes a few whole values, each of which is a state

    def of(self, values: Floats) -> Floats:
        """The score of rows that have a column for each term."""
        return sum((term.score(values[:, i]) for i, term in enumerate(self.terms)), np.zeros(len(values)))

    def state(self, values: Floats) -> Ints:
        return np.searchsorted(self.edges, self.of(values))

    def offset(self, cohort: Cohort, position_id: Ints) -> Floats:
        """The log hazard that fixed covariates add at those positions."""
        names = self.selection.forms.keys() - {term.name for term in self.terms}
        values = covariate_values(cohort, position_id) if names else {}
        parts = (self.selection.fit.coefficients[name] * values[name] for name in sorted(names))
        return sum(parts, np.zeros(len(position_id)))


def fit_risk_score(cohort: Cohort, lives: WholeLives, visits: Visits, measures: list[int]) -> RiskScore:
    """Each reading holds from its visit until the next, never backward, and not once it is stale."""
    seen = visits.of(measures)
    seen = seen[lives.known[seen.life]]
    patience = STALE * max(np.nan_to_num(visits.of([measure]).usual_gap()) for measure in measures)
    is_last = ~np.append(seen.follows[1:], False)[: len(seen)]
    end = np.where(is_last, lives.stop[seen.life], np.roll(seen.age, -1))
    stale_at = seen.age + patience
    stop = np.minimum(end, stale_at)
    failed = is_last & lives.failed[seen.life] & (end <= stale_at)
    at_risk = stop > 0
    seen = seen[at_risk]
    stop = stop[at_risk]
    failed = failed[at_risk]
    if failed.sum() < FEWEST_FAILURES:
        raise NotIdentifiable(f"{failed.sum()} failures follow a reading, and {FEWEST_FAILURES} are needed")

    terms = {
        cohort.measures[measure]: _forms(cohort.measures[measure], measure, values)
        for measure, values in zip(measures, seen.values.T, strict=True)
        if np.isfinite(values).any()
    }
    column = {measure: i for i, measure in enumerate(measures)}
    fixed = covariate_values(cohort, lives.position_id[seen.life])
    candidates = {name: {"": values} for name, values in fixed.items()} | {
        name: {form: term.score(seen.values[:, column[term.column]]) for form, term in forms.items()}
        for name, forms in terms.items()
    }
    chosen = select(HazardRows(np.minimum(seen.age, stop), stop, failed), candidates)
    fit = chosen.fit
    kept = tuple(
        replace(terms[name][form], coefficient=fit.coefficients[name])
        for name, form in chosen.forms.items()
        if name in terms
    )
    if not kept:
        return RiskScore(chosen, terms=(), edges=np.empty(0), levels=np.zeros(1))
    values = seen.values[:, [column[term.column] for term in kept]]
    score = RiskScore(chosen, terms=kept, edges=np.empty(0), levels=np.zeros(1)).of(values)
    time = stop - seen.age
    risk = ((stop / stop.max()) ** fit.shape - (seen.age / stop.max()) ** fit.shape) * np.exp(score - score.max())
    # Half the weight is time and half is risk: the first shows a part on its way up, the second decides the limit.
    weight = np.maximum(time / time.sum() + risk / risk.sum(), 1e-12)
    edges, graded = _edges(cohort, kept, values, score, weight, fit.failures)
    state = np.searchsorted(edges, score)
    levels = np.bincount(state, weight * score) / np.bincount(state, weight)
    return RiskScore(chosen, kept, edges, levels, graded)


def _forms(name: str, column: int, values: Floats) -> dict[str, Term]:
    """A measure as it is, and on a log scale if it is positive and spans a wide range."""
    values = values[np.isfinite(values)]
    low, centre, high = np.quantile(values, [0.1, 0.5, 0.9])
    term = partial(Term, name=name, column=column, centre=centre)
    if len(np.unique(values)) <= _MOST_GRADES or high == low:
        return {"": term(low=values.min(), high=values.max())}
    forms = {"": term(low=low - 3 * (high - low), high=high + 3 * (high - low))}
    if low > 0 and high > 1.5 * low:
        forms["log"] = term(low=low * (low / high) ** 1.5, high=high * (high / low) ** 1.5, logged=True)
    return forms


def _edges(
    cohort: Cohort, terms: tuple[Term, ...], values: Floats, score: Floats, weight: Floats, failures: int
) -> tuple[Floats, bool]:
    """The site's bands, or else the measure's grades, or else bands chosen on the data. No state is left empty."""
    bands = cohort.stated(cohort.beliefs.bands, terms[0].name)
    grades = np.unique(score)
    graded = False
    if len(terms) == 1 and bands:
        edges = np.sort(terms[0].score(np.array(bands)))
    elif len(grades) <= _MOST_GRADES:
        graded = len(terms) == 1 and bool(np.all(np.nan_to_num(values) % 1 == 0))
        edges = (grades[:-1] + grades[1:]) / 2
    else:
        edges = natural_breaks(score, weight, int(np.clip(3 + failures // 10, 4, 9)))
    occupied = np.unique(np.searchsorted(edges, score))
    return edges[occupied[1:] - 1], graded
