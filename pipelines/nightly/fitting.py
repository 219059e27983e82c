"""Fit every cohort on the workers. Only what cohorts lend one another comes back between the passes.

Most cohorts of a large site need nothing from the others, and are done in the first.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from estimation.arrays import Floats, Values

from ..audit import clocks
from ..audit.cohort import Cohort, Outline
from ..errors import Fault, guarded
from ..fitting.families import Attempt, fit_families
from ..fitting.inspection.pairs import fit_pair, partners
from ..fitting.life import fit as life
from ..fitting.life.candidates import Candidates
from ..fitting.life.pooling import PoolMember, ShapePrior, priors_of
from ..fitting.repair import rates
from ..workers import LazyList, LazyRef, Workers

T = TypeVar("T")
# Cohorts whose plain lives are solved together. The sets do not depend on the workers, so neither can any figure.
_SET_RECORDS, _LEAST_RECORDS = 24_000, 800  # of a set, and that any cohort counts for


@dataclass(frozen=True)
class _Solved:
    """A cohort after the first pass. It has `attempts`, or else `candidates` that wait for the second."""

    attempts: LazyRef[list[Attempt]] | None
    candidates: LazyRef[Candidates] | None = None
    margins: Floats = field(default_factory=lambda: np.full(2, np.nan))
    pool_member: PoolMember | None = None
    to_pool: int | None = None  # its failures, if a regression across classes applies to it


def fit_cohorts(
    outlines: Sequence[Outline], cohorts: LazyList[Cohort], workers: Workers, wanted: set[int]
) -> LazyList[list[Attempt]]:
    """Every cohort's plain lives are fitted, since they borrow from one another. Only the `wanted` have attempts."""

    def solve(bars: Mapping[int, Values]) -> dict[int, _Solved]:
        sets = list(_sets(outlines, list(bars)))
        items = [(cohorts.only(own), [bars[i] for i in own], [i in wanted for i in own]) for own in sets]
        return dict(zip(bars, _flat(workers.map(_solve, items, "cohorts fitted")), strict=True))

    solved = solve(dict.fromkeys(range(len(outlines)), 0.0))
    bars = clocks.bars([each.margins for each in solved.values()])
    solved |= solve({i: bars[i] for i, each in solved.items() if clocks.falls_short(each.margins, bars[i])})
    attempts = _with_relatives(outlines, list(solved.values()), workers, wanted)
    pairs = {i: j for i, j in partners(outlines) if j is not None and i in wanted and j in wanted}
    items = [(cohorts.each[i], attempts[i], outlines[j], attempts[j]) for i, j in pairs.items()]
    attempts |= zip(pairs, workers.map(_fit_pair, items, "pairs fitted"), strict=True)
    return LazyList(attempts.get(i, LazyRef([])) for i in solved)


def _with_relatives(
    outlines: Sequence[Outline], solved: list[_Solved], workers: Workers, wanted: set[int]
) -> dict[int, LazyRef[list[Attempt]]]:
    attempts = {i: each.attempts for i, each in enumerate(solved) if each.attempts}
    waiting = {i: each.candidates for i, each in enumerate(solved) if each.candidates}
    priors = priors_of([each.pool_member for each in solved]) if waiting else {}
    failures = {i: each.to_pool for i, each in enumerate(solved) if each.to_pool is not None}
    pools = [pool for pool in rates.pools(outlines, failures) if wanted.intersection(pool)]
    alone = sorted(wanted - attempts.keys() - set(_flat(pools)))
    groups = [*pools, *([i] for i in alone)]
    items = [
        (LazyList(waiting[i] for i in own), [priors.get(i) for i in own], n < len(pools))
        for n, own in enumerate(groups)
    ]
    return attempts | dict(
        zip(_flat(groups), _flat(workers.map(_further, items, "cohorts fitted further")), strict=True)
    )


def _sets(outlines: Sequence[Outline], places: list[int]) -> Iterator[list[int]]:
    start = records = 0
    for stop, i in enumerate(places, 1):
        records += max(outlines[i].records, _LEAST_RECORDS)
        if records >= _SET_RECORDS or stop == len(places):
            yield places[start:stop]
            start, records = stop, 0


def _flat(lists: Sequence[Sequence[T]]) -> list[T]:
    return [entry for each in lists for entry in each]


def _solve(cohorts: list[Cohort], bars: list[Values], wanted: list[bool]) -> list[_Solved]:
    solved = []
    for cohort, case, is_wanted in zip(cohorts, _together(cohorts, bars), wanted, strict=True):
        if isinstance(case, Fault):
            solved.append(_Solved(LazyRef([case])))
            continue
        pooled = rates.applies(cohort, case.clocks.repaired)
        # Readings take long, and so are better shared out one cohort at a time.
        waits = pooled or case.takes_pooled_shape or len(cohort.readings) or not is_wanted
        solved.append(
            _Solved(
                None if waits else _fit_alone(case, None),
                LazyRef(case) if waits else None,
                case.margins,
                case.pool_member,
                int(case.clocks.ages.failed.sum()) if pooled else None,
            )
        )
    return solved


def _together(cohorts: list[Cohort], bars: list[Values]) -> Sequence[Candidates | Fault]:
    """In one batch. If that fails, then one at a time, so that only the cohorts that cause it are lost."""
    found = guarded(cohorts[0].name, life.fit_batch, cohorts, bars)
    if not isinstance(found, Fault):
        return found
    if len(cohorts) == 1:
        return [found]
    return [_together([cohort], [bar])[0] for cohort, bar in zip(cohorts, bars, strict=True)]


def _further(cases: list[Candidates], priors: list[ShapePrior | None], pooled: bool) -> list[LazyRef[list[Attempt]]]:
    if not pooled:
        return list(map(_fit_alone, cases, priors))
    cohorts = [case.cohort for case in cases]
    found = guarded(cohorts[0].name, lambda: rates.fit_rates(cohorts, list(map(life.plain_fit, cases, priors))))
    return [LazyRef([found if isinstance(found, Fault) else found[i]]) for i in range(len(cases))]


def _fit_alone(case: Candidates, prior: ShapePrior | None) -> LazyRef[list[Attempt]]:
    return LazyRef(fit_families(case.cohort, guarded(case.cohort.name, life.plain_fit, case, prior)))


def _fit_pair(cohort: Cohort, attempts: list[Attempt], partner: Outline, its: list[Attempt]) -> LazyRef[list[Attempt]]:
    return LazyRef(fit_pair(cohort, attempts, partner, its))
