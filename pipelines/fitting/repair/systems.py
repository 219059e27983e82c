"""The failure rates of a declared system's units."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from estimation import GammaPoissonFit, NotIdentifiable, fit_gamma_poisson

from ...audit.cohort import Cohort, Outline
from ...facts import Fact
from ...site.systems import System
from ...site.tables import fold


@dataclass(frozen=True)
class NotOneCohort(Fact):
    matches: int


@dataclass(frozen=True)
class NoFailureRate(Fact):
    why: str


@dataclass(frozen=True)
class SystemRates:
    system: System
    fit: GammaPoissonFit | NotOneCohort | NoFailureRate
    cohort: Outline | None = None


def fit_system(system: System, outlines: Sequence[Outline], cohorts: Sequence[Cohort]) -> SystemRates:
    places = [place for place, cohort in enumerate(outlines) if _is_meant(system, cohort)]
    if len(places) != 1:
        return SystemRates(system, NotOneCohort(len(places)))
    cohort = outlines[places[0]]
    spells = cohorts[places[0]].spells
    position = np.unique(spells.position_id, return_inverse=True)[1]
    exposure = np.bincount(position, spells.stop_clock - spells.start_clock)
    failures = np.bincount(position, spells.failed)
    try:
        return SystemRates(system, fit_gamma_poisson(exposure[exposure > 0], failures[exposure > 0]), cohort)
    except NotIdentifiable as reason:
        return SystemRates(system, NoFailureRate(reason.why), cohort)


def _is_meant(system: System, cohort: Outline) -> bool:
    any_component = system.component is None
    same_component = any_component or fold(cohort.component) == fold(system.component or "")
    return fold(cohort.asset_class) == fold(system.asset_class) and same_component
