"""From scores with a failure level, and few failures or none, to a chain on their bands."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats, Ints, NotIdentifiable
from estimation.condition.grade_checks import transitions
from estimation.condition.grades import FEWEST_CHANGES, GradeChain, fit_grades
from estimation.significance import poisson_smaller_tail

from ...audit.cohort import Cohort
from ...audit.history import History
from ...facts import Note, facts
from .. import remarks
from ..condition.visits import Visits, current_visit, visits_of
from ..estimates import Estimate
from ..fits import AgeFit, Check, Deadline, Declined, Outlook
from .model import MODEL, GradeFit, Scored

_FEW_FAILURES = 0.1  # for each position read
_MOST_GRADES = 12
_NO_WORSE = 0.15  # the share of changes that are for the better or nil, from which scatter is as large as the wear
_LEAPS = 0.01
_MANY_ASSETS = 50
_FEW_INSPECTIONS = 8  # many assets, each seen so seldom, show the cohort's degradation rate and not their own
_ENOUGH_FALLS = 15  # to the failure level, for strong evidence
_FEW_REPAIRS = 0.02  # of the changes
_UNLIKELY = 0.01


@dataclass(frozen=True, kw_only=True)
class RecentFalls(Check):
    """The falls to the failure level in the later half of the records, against those that the chain expects."""

    name = "forecast_agrees_with_recent_rate"
    measure: str
    seen: int
    expected: float


@dataclass(frozen=True, kw_only=True)
class FailureLevelSeen(Check):
    """Its value is how often."""

    name = "failure_level_seen"
    measure: str
    needed: int


@dataclass(frozen=True, kw_only=True)
class RepairsRecorded(Check):
    """Its value is the share of the changes in score that look like repairs with no order."""

    name = "repairs_recorded"
    measure: str


def is_score(cohort: Cohort, measure: int) -> bool:
    """Whether a measure with a failure level is an inspector's score, and not a gauge's reading of wear."""
    if measure >= cohort.common_measures:  # a chain is the cohort's, and too few positions have this measure
        return False
    if cohort.spells.failed.sum() > _FEW_FAILURES * cohort.size + 2:
        return False
    read = cohort.readings[cohort.readings.measure == measure]
    read = read[np.lexsort((read.day, read.position_id))]
    changes = np.diff(read.value)[np.diff(read.position_id) == 0]
    if len(changes) < FEWEST_CHANGES or read.point.any() or read.shared.all() or read.several.mean() > 0.5:
        return False
    if len(np.unique(read.value)) <= _MOST_GRADES and not np.any(read.value % 1):
        return True
    worsening = changes * np.sign(cohort.failure_levels[measure] - np.median(read.value))
    is_scattered = np.mean(worsening <= 0) >= _NO_WORSE
    deviation = np.abs(worsening - np.median(worsening))
    unexplained_leaps = np.sum(deviation > 8 * np.median(deviation)) - 2 * cohort.spells.made_new.sum()
    leaps_often = unexplained_leaps >= max(_LEAPS * len(changes), 5)
    assets = len(read) - len(changes)
    has_short_histories = assets >= _MANY_ASSETS and len(read) <= _FEW_INSPECTIONS * assets
    return bool(is_scattered and (has_short_histories or leaps_often))


def fit_scores(cohort: Cohort, plain: AgeFit) -> GradeFit | Declined | None:
    wanted = [measure for measure in cohort.failure_levels if len(cohort.spells) and is_score(cohort, measure)]
    if not wanted:
        return None
    lives, visits = visits_of(cohort, plain.history.ages)
    found = []
    checks: list[Check] = []
    estimates: list[Estimate] = []
    notes = []
    for measure in wanted:
        name = cohort.measures[measure]
        level = cohort.failure_levels[measure]
        own = visits.of([measure])
        try:
            chain = fit_grades(own.life, own.age, own.values[:, 0], level)
        except NotIdentifiable as reason:
            notes.append(Note(remarks.NoScoreLimit(name, reason.why)))
            continue
        filtered = chain.beliefs(own.life, own.age, own.values[:, 0])[0]
        last = current_visit(cohort, lives, own)
        found.append(_scored(name, level, chain, visits=own, filtered=filtered, last=last, history=plain.history))
        checks += _checks(name, chain, own, filtered)
        prefix = f"{name}:" if len(wanted) > 1 else ""
        estimates += _estimates(prefix, chain)
    if not found:
        return Declined(notes=tuple(notes))
    remaining = np.min([each.remaining() for each in found], axis=0)
    failed = np.array([each.failed for each in found])
    deadline = np.where(failed.any(axis=0), 0, np.inf)
    measures = np.array([each.measure for each in found], object)
    decided_by = facts(remarks.LastScore, measure=measures[failed.argmax(axis=0)])
    return GradeFit(
        history=plain.history,
        lifetime=None,
        process=None,
        caveats=plain.caveats,
        measures=tuple(found),
        strong=not plain.caveats and all(check.passed for check in checks),
        estimates=tuple(estimates),
        notes=tuple(notes),
        checks=tuple(checks),
        outlook=Outlook(
            remaining_life=remaining, deadline=Deadline(likely=deadline, safe=deadline, decided_by=decided_by)
        ),
    )


def _scored(
    name: str, level: float, chain: GradeChain, *, visits: Visits, filtered: Floats, last: Ints, history: History
) -> Scored:
    """`last` is each position's last visit, or -1. A position with no score is like the others, unless it is new."""
    gap = visits.usual_gap()
    has_score = last >= 0
    is_new = history.age_known & (history.age < gap)
    in_best_band = np.eye(len(chain.first))[0]
    belief_if_unread = np.where(is_new[:, None], in_best_band, chain.first)
    return Scored(
        measure=name,
        level=level,
        chain=chain,
        gap=gap,
        score=np.where(has_score, visits.values[last, 0], np.nan),
        since=np.select([has_score, is_new], [history.age - visits.age[last], history.age], np.nan),
        belief=np.where(has_score[:, None], filtered[last], belief_if_unread),
    )


def _checks(name: str, chain: GradeChain, visits: Visits, filtered: Floats) -> Iterator[Check]:
    """Count the falls to the failure level, from one score to the next, against what the chain expects."""
    steps = transitions(chain, score=visits.values[:, 0], age=visits.age, follows=visits.follows, beliefs=filtered)
    day = visits.day[steps.row]
    recent = day >= np.median(day) if len(day) else np.zeros(0, bool)
    seen = int(steps.fell[recent].sum())
    expected = float(steps.chance[recent].sum())
    is_unlikely = poisson_smaller_tail(seen, expected) < _UNLIKELY
    yield RecentFalls(
        passed=not is_unlikely, value=seen / max(expected, 1e-9), measure=name, seen=seen, expected=expected
    )

    falls = float(steps.fell.sum())
    yield FailureLevelSeen(passed=falls >= _ENOUGH_FALLS, value=falls, measure=name, needed=_ENOUGH_FALLS)
    yield RepairsRecorded(passed=steps.share_repaired < _FEW_REPAIRS, value=steps.share_repaired, measure=name)


def _estimates(prefix: str, chain: GradeChain) -> Iterator[Estimate]:
    yield Estimate(MODEL, f"{prefix}new_level", float(chain.centres[0]))
    for name in ("scatter", "strays", "stray_scatter", "log_likelihood"):
        yield Estimate(MODEL, prefix + name, getattr(chain, name))
    drift = np.sum(chain.wear * (chain.centres - chain.centres[:, None]), axis=1)
    for band in np.unique(np.linspace(0, chain.sound - 1, 5).astype(int)):
        yield Estimate(MODEL, f"{prefix}mean_change_at:{chain.centres[band]:.3g}", drift[band])
        yield Estimate(MODEL, f"{prefix}repair_rate_at:{chain.centres[band]:.3g}", chain.repairs[band].sum())
