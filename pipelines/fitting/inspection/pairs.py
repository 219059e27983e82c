"""A hidden component that is inspected together with another, whose defects and failures strain it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...audit.cohort import Cohort, Outline
from ...errors import Fault, guarded
from ...site.tables import fold
from ..fits import Declined, Fit
from .fit import fit_inspected
from .model import InspectionFit

_Attempts = list[Fit | Declined | Fault]


def partners(cohorts: Sequence[Outline]) -> Iterator[tuple[int, int | None]]:
    """The place of each cohort that names a partner, and of that partner if there is one."""
    places = {(cohort.asset_class, fold(cohort.component)): i for i, cohort in enumerate(cohorts) if cohort.size}
    for i, cohort in enumerate(cohorts):
        if cohort.size and (other := cohort.beliefs.paired_with) and fold(other) != fold(cohort.component):
            yield i, places.get((cohort.asset_class, fold(other)))


def fit_pair(cohort: Cohort, attempts: _Attempts, partner: Outline, its_attempts: _Attempts) -> _Attempts:
    """`attempts`, with each fit of hidden failures made a second time, under the partner's strain."""
    result = list(attempts)
    if cohort.unit != partner.unit:
        return result
    offset = int(cohort.positions.position_id[0] - partner.positions.position_id[0])
    for place, fit in _inspected(attempts, hidden=True):
        for _, neighbour in _inspected(its_attempts, hidden=False):
            stresses = neighbour.inspected.inspections.stresses(offset)
            result[place] = replace(fit, paired=guarded(cohort.name, fit_inspected, cohort, True, stresses))
    return result


def _inspected(attempts: _Attempts, hidden: bool) -> Iterator[tuple[int, InspectionFit]]:
    for place, fit in enumerate(attempts):
        if isinstance(fit, InspectionFit) and fit.hidden == hidden:
            yield place, fit
