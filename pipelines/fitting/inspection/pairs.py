"""A hidden component that is inspected together with another, whose defects and failures strain it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...audit.cohort import Cohort, Outline
from ...errors import Fault, guarded
from ...site.tables import fold
from ..model import Declined, Model
from .fit import fit_inspected
from .model import Inspected

_Attempts = list[Model | Declined | Fault]


def partners(cohorts: Sequence[Outline]) -> Iterator[tuple[int, int | None]]:
    """The place of each cohort that names a partner, and of that partner if there is one."""
    places = {(cohort.asset_class, fold(cohort.component)): i for i, cohort in enumerate(cohorts) if cohort.size}
    for i, cohort in enumerate(cohorts):
        if cohort.size and (other := cohort.policy.paired_with) and fold(other) != fold(cohort.component):
            yield i, places.get((cohort.asset_class, fold(other)))


def fit_pair(cohort: Cohort, attempts: _Attempts, partner: Outline, its_attempts: _Attempts) -> _Attempts:
    """`attempts`, with each hidden model fitted a second time, under the partner's strain."""
    result = list(attempts)
    for place, model, hidden in _inspected(attempts, hidden=True) if cohort.unit == partner.unit else ():
        for _, _, strain in _inspected(its_attempts, hidden=False):
            offset = int(cohort.positions.position_id[0] - partner.positions.position_id[0])
            found = guarded(cohort.name, fit_inspected, cohort, True, strain.looks.stresses(offset))
            paired = found.message if isinstance(found, Fault) else found
            result[place] = replace(model, detail=replace(hidden, paired=paired))
    return result


def _inspected(attempts: _Attempts, hidden: bool) -> Iterator[tuple[int, Model, Inspected]]:
    for place, model in enumerate(attempts):
        if isinstance(model, Model) and isinstance(model.detail, Inspected) and model.hidden == hidden:
            yield place, model, model.detail
