"""Fit every cohort on the workers. Between the passes, only what cohorts lend one another comes back."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from estimation.arrays import Bools
from pipelines.errors import Fault, guarded
from pipelines.models.families import Attempt, fit_families
from pipelines.models.inspection.pairs import fit_pair, partners
from pipelines.models.life import clocks, retimed
from pipelines.models.life import fit as life
from pipelines.models.repair import rates
from pipelines.records.cohort import Cohort, Outline
from pipelines.site.systems import Renewal
from pipelines.workers import Parcel, Parcels, Workers

T = TypeVar("T")
# Cohorts whose plain lives are solved together. The sets do not depend on the workers, so neither can any figure.
_MOST_COHORTS, _MOST_POSITIONS = 64, 2000


@dataclass(frozen=True)
class Attempted:
    """Lists that run side by side. The cohorts are on the clocks by which they really age."""

    outlines: list[Outline]
    cohorts: Parcels[Cohort]
    attempts: Parcels[list[Attempt]]  # empty where a cohort was not wanted


@dataclass(frozen=True)
class _Dated:
    outline: Outline
    cohort: Parcel[Cohort]
    dating: Parcel[clocks.Dating | Fault]
    margins: clocks.Margins


@dataclass(frozen=True)
class _Solved:
    candidates: Parcel[life.Candidates | Fault]
    kin: life.Kin | None = None
    to_pool: int | None = None  # its failures, if a regression across classes applies to it


def fit_cohorts(
    outlines: Sequence[Outline], cohorts: Parcels[Cohort], renewal: Renewal | None, workers: Workers, wanted: set[int]
) -> Attempted:
    """Every cohort's plain lives are fitted, since they borrow from one another. Only the `wanted` go further."""
    sets = list(_sets(outlines))
    dated = _flat(workers.map(_date, [(cohorts[each],) for each in sets], "cohorts dated"))
    outlines, cohorts = [each.outline for each in dated], Parcels(each.cohort for each in dated)
    original, datings = clocks.originals(outlines, [each.margins for each in dated]), Parcels(d.dating for d in dated)
    items = [(cohorts[each], datings[each], original[each], renewal) for each in sets]
    solved = _flat(workers.map(_solve, items, "plain lives fitted"))
    priors, candidates = life.priors_of([each.kin for each in solved]), Parcels(each.candidates for each in solved)
    pools = rates.pools(outlines, {i: each.to_pool for i, each in enumerate(solved) if each.to_pool is not None})
    pools = [pool for pool in pools if wanted.intersection(pool)]
    pooled = workers.map(
        _fit_pool, [(candidates.only(pool), [priors.get(i) for i in pool]) for pool in pools], "rates fitted"
    )
    attempts = dict(zip(_flat(pools), _flat(pooled), strict=True))
    alone = sorted(wanted - attempts.keys())
    attempts |= zip(
        alone,
        workers.map(_fit_alone, [(candidates.each[i], priors.get(i)) for i in alone], "cohorts fitted"),
        strict=True,
    )
    pairs = {i: j for i, j in partners(outlines) if j is not None and i in wanted and j in wanted}
    paired = workers.map(
        _fit_pair, [(cohorts.each[i], attempts[i], outlines[j], attempts[j]) for i, j in pairs.items()], "pairs fitted"
    )
    attempts |= zip(pairs, paired, strict=True)
    return Attempted(outlines, cohorts, Parcels(attempts.get(i, Parcel([])) for i in range(len(outlines))))


def _sets(outlines: Sequence[Outline]) -> Iterator[slice]:
    start = positions = 0
    for stop, outline in enumerate(outlines, 1):
        positions += outline.size
        if positions >= _MOST_POSITIONS or stop - start == _MOST_COHORTS or stop == len(outlines):
            yield slice(start, stop)
            start, positions = stop, 0


def _flat(lists: Sequence[Sequence[T]]) -> list[T]:
    return [entry for each in lists for entry in each]


def _together(work: Callable[..., list[T]], cohorts: Sequence[Cohort], *beside: Sequence[Any]) -> Sequence[T | Fault]:
    """In one batch. If that fails, then one at a time, so that only the cohorts that cause it are lost."""
    found = guarded(cohorts[0].name, work, cohorts, *beside) if cohorts else []
    if not isinstance(found, Fault):
        return found
    if len(cohorts) == 1:
        return [found]
    return [_together(work, *([entry] for entry in row))[0] for row in zip(cohorts, *beside, strict=True)]


def _date(cohorts: list[Cohort]) -> list[_Dated]:
    cohorts = [found if isinstance(found := guarded(c.name, retimed, c), Cohort) else c for c in cohorts]
    return [
        _Dated(cohort.outline, Parcel(cohort), Parcel(each), (None, None) if isinstance(each, Fault) else each.margins)
        for cohort, each in zip(cohorts, _together(clocks.date_batch, cohorts), strict=True)
    ]


def _solve(
    cohorts: list[Cohort], datings: list[clocks.Dating | Fault], original: Bools, renewal: Renewal | None
) -> list[_Solved]:
    sound = [i for i, each in enumerate(datings) if not isinstance(each, Fault)]
    beside = [datings[i] for i in sound], list(original[sound])
    found = iter(_together(life.fit_batch, [cohorts[i] for i in sound], *beside))
    solved = []
    for case in (each if isinstance(each, Fault) else next(found) for each in datings):
        if isinstance(case, Fault):
            solved.append(_Solved(Parcel(case)))
        else:
            pooled = rates.applies(case.cohort, case.clocks.repaired, renewal)
            solved.append(_Solved(Parcel(case), case.kin, int(case.clocks.ages.failed.sum()) if pooled else None))
    return solved


def _fit_pool(cases: list[life.Candidates], relatives: list[life.Relatives | None]) -> list[Parcel[list[Attempt]]]:
    cohorts = [case.cohort for case in cases]
    found = guarded(cohorts[0].name, lambda: rates.fit_rates(cohorts, list(map(life.plain_model, cases, relatives))))
    return [Parcel([found if isinstance(found, Fault) else found[i]]) for i in range(len(cases))]


def _fit_alone(case: life.Candidates | Fault, relatives: life.Relatives | None) -> Parcel[list[Attempt]]:
    if isinstance(case, Fault):
        return Parcel([case])
    return Parcel(fit_families(case.cohort, guarded(case.cohort.name, life.plain_model, case, relatives)))


def _fit_pair(cohort: Cohort, attempts: list[Attempt], partner: Outline, its: list[Attempt]) -> Parcel[list[Attempt]]:
    return Parcel(fit_pair(cohort, attempts, partner, its))
