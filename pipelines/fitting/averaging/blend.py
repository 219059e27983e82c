"""Turn weighed rivals into one life to act on."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.averaging.curves import Curves, Table, age_grid
from estimation.averaging.posterior import Posterior, columns
from estimation.averaging.strata import LatentClasses, StepChange
from estimation.repair.process import Process
from optimization.age_replacement import age_cycle, optimal_age

from ..life.fit import ENOUGH_FOR_FLAT, SURE_IT_IS_FLAT
from ..model import Candidate, Estimate, Fitted
from .sample import Sample

PLAUSIBLE = 0.15  # the weight from which a rival is held against the records
_RATIO = 12.0  # a dear failure, in renewals: wear that no interval repays even then does not count
_SURE_OF_WEAR, _STILL_SURE = 0.5, 0.3  # the chance of wear-out that starts planned work, and that keeps it going
_RISE = 1.5  # of the hazard, from the lower of the first two thirds of the ages seen to the last


def grid_for(sample: Sample) -> Floats:
    return age_grid(sample.counts.pivot, sample.counts.pivot * sample.counts.ages[-1])


def fitted_from(table: Table, kind: Ints, name: str, sample: Sample, reach: float, planned_before: bool) -> Fitted:
    """`table` has as many rows for each kind of position, the shortest-lived kind first."""
    kinds = int(kind.max()) + 1
    draws = Curves(np.arange(len(table.hazards) / kinds), np.ones(len(table.hazards) // kinds), table)
    saving = 1 - optimal_age(draws, 1.0, _RATIO).cost_rate / age_cycle(draws, np.inf).cost_rate(1.0, _RATIO)
    wears_out = bool(np.mean(saving > 0.02) > (_STILL_SURE if planned_before else _SURE_OF_WEAR))
    life = Curves(0.0, 1.0, table.averaged(kinds))
    age_cycle(life, np.inf)  # while its members' prices are at hand; later stages then need only the mean's
    seen = min(reach, float(life.age_at(2.5)))
    thirds = np.diff(draws.column().cumulative_hazard(seen * np.arange(4) / 3), axis=1)
    level = np.mean(thirds[:, 2] < _RISE * thirds[:, :2].min(axis=1))
    return Fitted(
        name=name,
        life=life,
        draws=draws,
        kind=kind if kinds > 1 else None,
        wears_out=wears_out,
        undecided=bool(not wears_out and np.mean(saving > 0.1) > 0.05),
        flat=bool(not wears_out and level > SURE_IT_IS_FLAT and sample.counts.failures >= ENOUGH_FOR_FLAT),
        shape=sample.shape,
    )


def process_from(fitted: Fitted, age: Floats) -> Process:
    assert isinstance(fitted.life, Curves)
    others = float(fitted.life.repair_rate(fitted.life.mean_life()))
    fitted.life.table.forget()
    return replace(
        Process.of(fitted.life, fitted.draws, fitted.acceleration_factor, age, False),
        kind=fitted.kind,
        other_rate=others,
    )


def candidate(found: Posterior, weight: float, ages: Floats, sample: Sample) -> Candidate:
    rival, p = found.rival, columns(found.mode.point)
    facts: dict[str, Any] = {name: value.item() for name, value in rival.parameters(p).items()}
    if isinstance(rival, StepChange):
        facts["changed_on"] = rival.date(p)
    if isinstance(rival, LatentClasses):
        facts["long_lived"] = rival.long_lived(p, sample.units)[0]
    life = Curves.of(ages, np.minimum(rival.curve(p, ages / rival.counts.pivot)[0], 1e4))
    acceleration_factor = sample.acceleration_factor.copy() if weight >= PLAUSIBLE else None
    if acceleration_factor is not None:
        acceleration_factor[sample.spells] *= rival.row_acceleration_factor(p)[: len(sample.spells)]
    return Candidate(name=rival.name, weight=weight, life=life, facts=facts, acceleration_factor=acceleration_factor)


def estimates(found: Posterior, weight: float, name: str) -> Iterator[Estimate]:
    """The plain fits already give the parameters of the plain shapes."""
    yield Estimate(name, "weight", weight)
    if name not in ("weibull", "exponential", "lognormal"):
        at_mode, drawn = (found.rival.parameters(p) for p in (columns(found.mode.point), found.draws(40)))
        for parameter, value in at_mode.items():
            ordered = np.sort(drawn[parameter].ravel())
            yield Estimate(name, parameter, value.item(), ordered[1:3].mean(), ordered[-3:-1].mean())
        yield Estimate(name, "log_likelihood", found.log_likelihood)
