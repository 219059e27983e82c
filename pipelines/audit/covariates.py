"""The asset list's other columns, as numbers that a model can take."""

import numpy as np

from estimation.arrays import Floats, Ints

from ..site.tables import fold
from .cohort import Cohort

_MOST_LEVELS = 8  # of a text column
_FEWEST_AT_A_LEVEL = 3
_MOSTLY_NUMBERS = 0.9


def covariate_values(cohort: Cohort, position_id: Ints) -> dict[str, Floats]:
    """Each usable covariate at those positions, less its mean over the cohort.

    A missing number is the median. A text column of up to eight values gives one indicator for each, named
    column=value.
    """
    rows = cohort.covariates
    wanted = cohort.beliefs.covariates
    columns = {}
    everyone = np.unique(np.concatenate([cohort.spells.position_id, cohort.positions.position_id]))
    for name in sorted(set(rows.name)):
        if wanted is not None and fold(name) not in map(fold, wanted):
            continue
        own = rows[rows.name == name]
        own = own[np.isin(own.position_id, everyone)]
        place = np.searchsorted(everyone, own.position_id)
        numeric = np.isfinite(own.value)
        if len(own) < len(everyone) / 2:
            continue
        if numeric.mean() > _MOSTLY_NUMBERS:
            columns[name] = np.full(len(everyone), np.median(own.value[numeric]))
            columns[name][place[numeric]] = own.value[numeric]
        elif len(levels := sorted(set(own.text))) <= _MOST_LEVELS:
            for level in levels:
                if np.sum(own.text == level) >= _FEWEST_AT_A_LEVEL:
                    columns[f"{name}={level}"] = np.bincount(place, own.text == level, len(everyone)).astype(float)
    index = np.searchsorted(everyone, position_id)
    return {name: (values - values.mean())[index] for name, values in columns.items() if np.ptp(values) > 0}
