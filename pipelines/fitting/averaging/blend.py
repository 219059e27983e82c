"""Turn weighed rivals into one life to act on."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.averaging.curves import Curves, Table, age_grid
from estimation.averaging.posterior import Posterior, columns
from estimation.averaging.strata import LatentClasses, StepChange
from estimation.repair.process import Process
from optimization.age_replacement import age_cycle, optimal_age

from ..estimates import Estimate
from ..lifetime import (
    Family,
    Lifetime,
    WeightedModel,
)
from ..rules import EVIDENCE
from .sample import Sample

PLAUSIBLE = 0.15  # the weight from which a rival is held against the records
_PLAIN = (Family.WEIBULL, Family.EXPONENTIAL, Family.LOGNORMAL)
_RATIO = 12.0  # a dear failure, in renewals: wear that no interval repays even then does not count
_SURE_OF_WEAR, _STILL_SURE = 0.5, 0.3  # the chance of wear-out that starts planned work, and that keeps it going
_RISE = 1.5  # of the hazard, from the lower of the first two thirds of the ages seen to the last


def grid_for(sample: Sample) -> Floats:
    return age_grid(sample.counts.pivot, sample.counts.pivot * sample.counts.ages[-1])


def lifetime_from(table: Table, kind: Ints, family: Family, sample: Sample, reach: float, wore_out: bool) -> Lifetime:
    """`table` has as many rows for each kind of position, the shortest-lived kind first."""
    kinds = int(kind.max()) + 1
    draws = Curves(np.arange(len(table.hazards) / kinds), np.ones(len(table.hazards) // kinds), table)
    saving = 1 - optimal_age(draws, 1.0, _RATIO).cost_rate / age_cycle(draws, np.inf).cost_rate(1.0, _RATIO)
    wears_out = bool(np.mean(saving > 0.02) > (_STILL_SURE if wore_out else _SURE_OF_WEAR))
    life = Curves(0.0, 1.0, table.averaged(kinds))
    age_cycle(life, np.inf)  # while its members' prices are at hand; later stages then need only the mean's
    seen = min(reach, float(life.age_at(2.5)))
    thirds = np.diff(draws.column().cumulative_hazard(seen * np.arange(4) / 3), axis=1)
    level = np.mean(thirds[:, 2] < _RISE * thirds[:, :2].min(axis=1))
    return Lifetime(
        name=family.value,
        family=family,
        life=life,
        draws=draws,
        latent_class=kind if kinds > 1 else None,
        wears_out=wears_out,
        undecided=bool(not wears_out and np.mean(saving > 0.1) > 0.05),
        flat=bool(
            not wears_out and level > EVIDENCE.sure_it_is_flat and sample.counts.failures >= EVIDENCE.failures_for_flat
        ),
        shape=sample.shape,
    )


def process_from(lifetime: Lifetime, age: Floats) -> Process:
    assert isinstance(lifetime.life, Curves)
    others = float(lifetime.life.repair_rate(lifetime.life.mean_life()))
    lifetime.life.table.forget()
    return replace(
        Process.of(lifetime.life, lifetime.draws, lifetime.acceleration_factor, age, False),
        kind=lifetime.latent_class,
        other_rate=others,
    )


def weighted_model(found: Posterior, weight: float, ages: Floats, sample: Sample) -> WeightedModel:
    model, point = found.model, columns(found.mode.point)
    parameters = {name: value.item() for name, value in model.parameters(point).items()}
    if isinstance(model, StepChange):
        parameters["changed_on"] = model.date(point)
    acceleration_factor = None
    if weight >= PLAUSIBLE:
        acceleration_factor = sample.acceleration_factor.copy()
        acceleration_factor[sample.spells] *= model.row_acceleration_factor(point)[: len(sample.spells)]
    return WeightedModel(
        family=Family(model.name),
        weight=weight,
        life=Curves.of(ages, np.minimum(model.curve(point, ages / model.counts.pivot)[0], 1e4)),
        parameters=parameters,
        acceleration_factor=acceleration_factor,
        long_lived=model.long_lived(point, sample.units)[0] if isinstance(model, LatentClasses) else None,
    )


def estimates(found: Posterior, weight: float, name: str, of_one_mode: bool = False) -> Iterator[Estimate]:
    """The plain fits already give the parameters of the plain shapes."""
    yield Estimate(name, "weight", weight)
    if of_one_mode or Family(found.model.name) not in _PLAIN:
        at_mode, drawn = (found.model.parameters(p) for p in (columns(found.mode.point), found.draws(40)))
        for parameter, value in at_mode.items():
            ordered = np.sort(drawn[parameter].ravel())
            yield Estimate(name, parameter, value.item(), ordered[1:3].mean(), ordered[-3:-1].mean())
        yield Estimate(name, "log_likelihood", found.log_likelihood)
