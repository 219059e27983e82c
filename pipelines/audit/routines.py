"""Visits that are made in rounds: services, and inspections that lead to the renewals."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Bools, Floats

from .cohort import Cohort

_FEWEST_VISITS = 2  # for each position, on average
_LAPSED = 3  # usual gaps without a visit


@dataclass(frozen=True)
class Round:
    gap_days: float  # the median
    last_day: Floats  # of each position in service; NaN if it has had none


@dataclass(frozen=True)
class Routines:
    """Each is None unless most of the cohort still has it."""

    services: Round | None = None
    inspections: Round | None = None


def routines_of(cohort: Cohort) -> Routines:
    kind = cohort.spells.kind
    services = _round(cohort, kind == "service")
    defects = kind == "defect"
    if not defects.any():
        return Routines(services)
    renewals = np.isin(kind, ("defect", "replacement", "overhaul"))
    if 2 * defects.sum() <= renewals.sum():
        return Routines(services)
    return Routines(services, _round(cohort, defects | (kind == "inspection")))


def _round(cohort: Cohort, is_visit: Bools) -> Round | None:
    visits = cohort.spells[is_visit]
    gaps = np.diff(visits.stop_day)[np.diff(visits.position_id) == 0]
    if not len(gaps) or len(gaps) < _FEWEST_VISITS * cohort.size:
        return None
    gap = float(np.median(gaps))
    last_day = cohort.at_positions(visits.position_id, visits.stop_day)
    goes_on = cohort.today - last_day < _LAPSED * gap
    return Round(gap, last_day) if 2 * goes_on.sum() >= cohort.size else None
