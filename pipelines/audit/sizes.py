"""An asset's `size`, which is a length or an area. It is kept as a covariate, since in many lists it is only that."""

import numpy as np

from estimation.arrays import Floats, Ints

from .cohort import Cohort, Outline

SIZE = "size"


def sizes_of(cohort: Outline, position_id: Ints) -> Floats:
    """NaN where it is missing, or is not a number above zero."""
    rows = cohort.covariates
    rows = rows[np.isin(rows.name, [name for name in set(rows.name) if name.lower() == SIZE]) & (rows.value > 0)]
    if not len(rows):
        return np.full(len(position_id), np.nan)
    rows = rows[np.argsort(rows.position_id, kind="stable")]
    place = np.searchsorted(rows.position_id, position_id).clip(max=len(rows) - 1)
    return np.where(rows.position_id[place] == position_id, rows.value[place], np.nan)


def is_sized(cohort: Cohort) -> bool:
    """Whether most of its assets have one, as pipes and roads do."""
    watched = cohort.spells.position_id[cohort.spells.first]
    return bool(len(cohort.covariates) and np.isfinite(sizes_of(cohort, watched)).sum() > len(watched) / 2)
