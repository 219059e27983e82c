"""Bring a cohort's readings to one load before any model sees them."""

import re
from dataclasses import replace

import numpy as np

from estimation.condition.operating import OperatingConditions, fit_operating_conditions

from ...audit.cohort import Cohort
from ...facts import Note
from ...site.tables import fold
from .. import remarks
from ..estimates import Estimate
from ..fits import AgeFit, Declined
from .visits import by_day, table_of, visits_of

MODEL = "operating-conditions"
_SCREENED = 3000  # visits
# Only to choose between two measures that explain each other equally well.
_SOUNDS_LIKE_A_LOAD = re.compile(
    r"(?i)load|duty|speed|rpm|flow|ambient|altitude|setting|set.?point|throttle|"
    r"output|power"
)


def at_usual_load(cohort: Cohort, plain: AgeFit) -> tuple[Cohort, Declined] | None:
    """The cohort with its readings adjusted, and what to say of that; None where no load is named or found."""
    named = cohort.beliefs.operating_conditions
    readings = cohort.common_readings
    if cohort.common_measures < 2 or named == [] or not len(cohort.spells):
        return None
    enough = _SCREENED * cohort.common_measures
    if named is None and len(readings) > enough:
        first = replace(cohort, readings=readings[readings.position_id <= readings.position_id[enough]])
        if not _fit(first, plain).usual:
            return None
    found = _fit(cohort, plain)
    if not found.usual:
        return None
    some, visit = by_day(readings)
    table = table_of(cohort, visit, readings.clock[some])
    value = cohort.readings.value.copy()
    value[cohort.readings.measure < cohort.common_measures] += (found.remove(table) - table)[visit, readings.measure]
    loads = {cohort.measures[column]: usual for column, usual in found.usual.items()}
    moved = [cohort.measures[column] for column in np.flatnonzero(found.adjusted)]
    told = Declined(
        estimates=tuple(Estimate(MODEL, f"usual:{name}", usual) for name, usual in loads.items()),
        notes=(Note(remarks.AdjustedToLoad(tuple(moved), tuple(loads.items())), bool(moved)),),
    )
    return replace(cohort, readings=replace(cohort.readings, value=value)[np.isfinite(value)]), told


def _fit(cohort: Cohort, plain: AgeFit) -> OperatingConditions:
    """A measure with a stated level or bands is meant as it is read, unless the site names the conditions."""
    beliefs = cohort.beliefs
    _, visits = visits_of(cohort, plain.history.ages)
    measures = cohort.measures[: cohort.common_measures]

    def among(names: list[str]) -> list[int]:
        folded = set(map(fold, names))
        return [i for i, name in enumerate(measures) if fold(name) in folded]

    return fit_operating_conditions(
        visits.life,
        visits.age,
        visits.values,
        conditions=None if beliefs.operating_conditions is None else among(beliefs.operating_conditions),
        likely=[i for i, name in enumerate(measures) if _SOUNDS_LIKE_A_LOAD.search(name)],
        protected=among([*beliefs.failure_level, *beliefs.bands]),
    )
