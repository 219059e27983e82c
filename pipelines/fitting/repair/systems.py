"""The failure rates of a declared system's units."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from estimation import GammaPoissonFit, NotIdentifiable, fit_gamma_poisson

from ...audit.cohort import Cohort, Outline
from ...phrases import plural
from ...site.systems import System
from ...site.tables import fold


@dataclass(frozen=True)
class SystemRates:
    system: System
    fit: GammaPoissonFit | str  # or why there is none
    cohort: Cohort | None = None


def fit_system(system: System, outlines: Sequence[Outline], cohorts: Sequence[Cohort]) -> SystemRates:
    own = [i for i, c in enumerate(outlines) if fold(c.asset_class) == fold(system.asset_class)]
    own = [i for i in own if system.component is None or fold(outlines[i].component) == fold(system.component)]
    if len(own) != 1:
        return SystemRates(
            system, f"It matches {plural(len(own), 'cohort')}; give an asset_class and component that match one."
        )
    spells = (cohort := cohorts[own[0]]).spells
    position = np.unique(spells.position_id, return_inverse=True)[1]
    exposure, failures = (np.bincount(position, x) for x in (spells.stop_clock - spells.start_clock, spells.failed))
    try:
        return SystemRates(system, fit_gamma_poisson(exposure[exposure > 0], failures[exposure > 0]), cohort)
    except NotIdentifiable as reason:
        return SystemRates(system, f"No failure rate can be estimated: {reason.why}.", cohort)
