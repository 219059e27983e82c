"""A hidden component that is inspected together with another, whose defects and failures strain it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from pipelines.errors import Fault, guarded
from pipelines.models.inspection.fit import fit_inspected
from pipelines.models.inspection.model import Inspected
from pipelines.models.model import Declined, Model
from pipelines.records.cohort import Cohort
from pipelines.site.tables import fold

_Attempts = list[Model | Declined | Fault]


def partners(cohorts: Sequence[Cohort]) -> Iterator[tuple[int, int | None]]:
    """The place of each cohort that names a partner, and of that partner if there is one."""
    places = {(cohort.asset_class, fold(cohort.component)): i for i, cohort in enumerate(cohorts) if cohort.size}
    for i, cohort in enumerate(cohorts):
        if cohort.size and (other := cohort.policy.paired_with) and fold(other) != fold(cohort.component):
            yield i, places.get((cohort.asset_class, fold(other)))


def fit_pairs(cohorts: Sequence[Cohort], attempts: Sequence[_Attempts]) -> list[_Attempts]:
    """`attempts`, with each paired hidden model fitted a second time, under the strain."""
    result = [list(own) for own in attempts]
    for i, j in partners(cohorts):
        if j is None or cohorts[i].unit != cohorts[j].unit:
            continue
        for place, model, hidden in _inspected(attempts[i], hidden=True):
            for _, _, partner in _inspected(attempts[j], hidden=False):
                offset = int(cohorts[i].positions.position_id[0] - cohorts[j].positions.position_id[0])
                found = guarded(cohorts[i].name, fit_inspected, cohorts[i], True, partner.looks.stresses(offset))
                paired = found.message if isinstance(found, Fault) else found
                result[i][place] = replace(model, detail=replace(hidden, paired=paired))
    return result


def _inspected(attempts: _Attempts, hidden: bool) -> Iterator[tuple[int, Model, Inspected]]:
    for place, model in enumerate(attempts):
        if isinstance(model, Model) and isinstance(model.detail, Inspected) and model.hidden == hidden:
            yield place, model, model.detail
