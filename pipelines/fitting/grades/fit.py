"""From scores with a failure level, and few failures or none, to a chain on their bands."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from estimation.arrays import Floats, NotIdentifiable
from estimation.condition.grades import FEWEST_CHANGES, GradeChain, fit_grades

from ...audit.cohort import Cohort
from ...facts import Note, facts
from .. import remarks
from ..condition.visits import Visits, current_visit, visits_of
from ..estimates import Estimate
from ..fits import AgeFit, Check, Deadline, Declined, Outlook
from .model import MODEL, GradeFit, Scored

_FEW_FAILURES = 0.1  # for each position read
_MOST_GRADES = 12
_NO_WORSE = 0.15  # the share of changes that are for the better or nil, from which scatter rivals the wear
_LEAPS = 0.01
_MANY_ASSETS, _FEW_LOOKS = 50, 8  # so many, each seen so seldom, show the cohort's pace and not their own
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
    worse, assets = changes * np.sign(cohort.failure_levels[measure] - np.median(read.value)), len(read) - len(changes)
    away = np.abs(worse - np.median(worse))
    leaps = np.sum(away > 8 * np.median(away)) - 2 * cohort.spells.made_new.sum()
    brief = assets >= _MANY_ASSETS and len(read) <= _FEW_LOOKS * assets
    return bool(np.mean(worse <= 0) >= _NO_WORSE and (brief or leaps >= max(_LEAPS * len(changes), 5)))


def fit_scores(cohort: Cohort, plain: AgeFit) -> GradeFit | Declined | None:
    wanted = [measure for measure in cohort.failure_levels if len(cohort.spells) and is_score(cohort, measure)]
    if not wanted:
        return None
    lives, visits = visits_of(cohort, plain.history.ages)
    found, checks, estimates, notes = [], list[Check](), list[Estimate](), []
    for measure in wanted:
        name, level, own = cohort.measures[measure], cohort.failure_levels[measure], visits.of([measure])
        try:
            chain = fit_grades(own.life, own.age, own.values[:, 0], level)
        except NotIdentifiable as reason:
            notes.append(Note(remarks.NoScoreLimit(name, reason.why)))
            continue
        beliefs = chain.beliefs(own.life, own.age, own.values[:, 0])[0]
        last, age = current_visit(cohort, lives, own), plain.history.age
        found.append(
            Scored(
                measure=name,
                level=level,
                chain=chain,
                gap=own.usual_gap(),
                score=np.where(last >= 0, own.values[last, 0], np.nan),
                since=np.where(
                    last >= 0,
                    age - own.age[last],
                    np.where(plain.history.age_known & (age < own.usual_gap()), age, np.nan),
                ),
                belief=np.where((last >= 0)[:, None], beliefs[last], _unread(chain, plain, own.usual_gap())),
            )
        )
        checks += _checks(name, chain, own, beliefs)
        estimates += _estimates(f"{name}:" * (len(wanted) > 1), chain)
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


def _unread(chain: GradeChain, plain: AgeFit, gap: float) -> Floats:
    """A position with no score is like the others, unless it is new."""
    new = plain.history.age_known & (plain.history.age < gap)
    return np.where(new[:, None], np.eye(len(chain.first))[0], chain.first)


def _checks(name: str, chain: GradeChain, visits: Visits, beliefs: Floats) -> Iterator[Check]:
    """Count the falls to the failure level, from one score to the next, against what the chain expects."""
    band, later = chain.band(visits.values[:, 0]), np.flatnonzero(visits.follows)
    repaired = np.mean(band[later - 1] - band[later] > max(chain.sound / 4, 1))
    later = later[band[later - 1] < chain.sound]
    fell = band[later] >= chain.sound
    chance = chain.next_readings(beliefs[later - 1], visits.age[later] - visits.age[later - 1])[:, chain.sound :].sum(
        axis=1
    )
    recent = visits.day[later] >= np.median(visits.day[later]) if len(later) else fell
    seen, wanted = int(fell[recent].sum()), float(chance[recent].sum())
    odd = min(special.pdtr(seen, wanted), special.pdtrc(seen - 1, wanted) if seen else 1) < _UNLIKELY
    yield RecentFalls(passed=not odd, value=seen / max(wanted, 1e-9), measure=name, seen=seen, expected=wanted)
    falls = float(fell.sum())
    yield FailureLevelSeen(passed=falls >= _ENOUGH_FALLS, value=falls, measure=name, needed=_ENOUGH_FALLS)
    yield RepairsRecorded(passed=bool(repaired < _FEW_REPAIRS), value=float(repaired), measure=name)


def _estimates(prefix: str, chain: GradeChain) -> Iterator[Estimate]:
    yield Estimate(MODEL, f"{prefix}new_level", float(chain.centres[0]))
    for name in ("scatter", "strays", "stray_scatter", "log_likelihood"):
        yield Estimate(MODEL, prefix + name, getattr(chain, name))
    drift = np.sum(chain.wear * (chain.centres - chain.centres[:, None]), axis=1)
    for band in np.unique(np.linspace(0, chain.sound - 1, 5).astype(int)):
        yield Estimate(MODEL, f"{prefix}mean_change_at:{chain.centres[band]:.3g}", drift[band])
        yield Estimate(MODEL, f"{prefix}repair_rate_at:{chain.centres[band]:.3g}", chain.repairs[band].sum())
