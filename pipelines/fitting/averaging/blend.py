"""Turn averaged models into one life to act on."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.averaging.curves import Curves, Table, age_grid
from estimation.averaging.posterior import Posterior, columns
from estimation.averaging.strata import BadBatch, LatentClasses, StepChange
from estimation.life.distributions import apparent_shape
from estimation.repair.process import Process
from optimization.age_replacement import age_cycle, optimal_age

from ...audit.rules import EVIDENCE
from ..estimates import Estimate
from ..lifetime import Family, Lifetime, WeightedModel
from .sample import Sample

PLAUSIBLE = 0.15  # the weight from which a candidate model is held against the records
_PLAIN = (Family.WEIBULL, Family.EXPONENTIAL, Family.LOGNORMAL)
_WITHOUT_SHAPE = (Family.LOGNORMAL, Family.SMOOTH, Family.FAILURE_FREE)
_STRONG_FAILURES = EVIDENCE.strong_failures * 0.75
_RATIO = 12.0  # a dear failure, in renewals: wear that no interval repays even then does not count
_SURE_OF_WEAR = 0.5  # the chance of wear-out that starts planned work
_STILL_SURE = 0.3  # and that keeps it going
_SOME_SAVING = 0.02  # of the cost of running to failure
_LARGE_SAVING = 0.1
_RISE = 1.5  # of the hazard, from the lower of the first two thirds of the ages seen to the last


def grid_for(sample: Sample) -> Floats:
    return age_grid(sample.counts.pivot, sample.counts.pivot * sample.counts.ages[-1])


def lifetime_from(
    table: Table, *, failures: float, shape: float, latent_class: Ints, family: Family, reach: float, wore_out: bool
) -> Lifetime:
    """`table` has as many posterior draws for each latent class, the shortest-lived class first."""
    classes = int(latent_class.max()) + 1
    draws_per_class = len(table.hazards) // classes
    draws = Curves(np.arange(draws_per_class, dtype=float), np.ones(draws_per_class), table)

    at_best_age = optimal_age(draws, 1.0, _RATIO).cost_rate
    run_to_failure = age_cycle(draws, np.inf).cost_rate(1.0, _RATIO)
    saving = 1 - at_best_age / run_to_failure
    sure_enough = _STILL_SURE if wore_out else _SURE_OF_WEAR
    wears_out = bool(np.mean(saving > _SOME_SAVING) > sure_enough)
    may_save_much = np.mean(saving > _LARGE_SAVING) > 0.05

    life = Curves(0.0, 1.0, table.averaged(classes))
    age_cycle(life, np.inf)  # while its members' prices are at hand; later stages then need only the mean's
    oldest_seen = min(reach, float(life.age_at(2.5)))
    is_level = _chance_of_no_rise(draws, oldest_seen) > EVIDENCE.sure_it_is_flat
    return Lifetime(
        name=family.value,
        family=family,
        life=life,
        draws=draws,
        latent_class=latent_class if classes > 1 else None,
        wears_out=wears_out,
        undecided=bool(not wears_out and may_save_much),
        flat=bool(not wears_out and is_level and failures >= EVIDENCE.failures_for_flat),
        shape=shape,
    )


def with_strength(lifetime: Lifetime, failures: float) -> Lifetime:
    """Fewer failures will do than for one model, since the draws already hold the doubt about the shape."""
    return replace(
        lifetime, strong=failures >= _STRONG_FAILURES, barely=failures < _STRONG_FAILURES + EVIDENCE.spare_failures
    )


def quoted_shape(model: WeightedModel, otherwise: float | None = None) -> float:
    """The Weibull shape, which is what engineers quote whichever family fits best."""
    if model.family not in _WITHOUT_SHAPE and "shape" in model.parameters:
        return model.parameters["shape"]
    return apparent_shape(model.life) if otherwise is None else otherwise


def by_family(models: list[WeightedModel]) -> list[WeightedModel]:
    """The weightiest of each family, with the weight of them all. Both lists have the weightiest first."""
    found: dict[Family, WeightedModel] = {}
    for model in models:
        first = found.get(model.family)
        found[model.family] = model if first is None else replace(first, weight=first.weight + model.weight)
    return sorted(found.values(), key=lambda model: -model.weight)


def _chance_of_no_rise(draws: Curves, oldest: float) -> float:
    hazard_by_third = np.diff(draws.column().cumulative_hazard(oldest * np.arange(4) / 3), axis=1)
    lowest_earlier = hazard_by_third[:, :2].min(axis=1)
    return float(np.mean(hazard_by_third[:, 2] < _RISE * lowest_earlier))


def process_from(lifetime: Lifetime, age: Floats) -> Process:
    assert isinstance(lifetime.life, Curves)
    others = float(lifetime.life.repair_rate(lifetime.life.mean_life()))
    lifetime.life.table.forget()
    return replace(
        Process.of(lifetime.life, lifetime.draws, lifetime.acceleration_factor, age, False),
        kind=lifetime.latent_class,
        other_rate=others,
    )


def weighted_model(posterior: Posterior, weight: float, ages: Floats, sample: Sample | None) -> WeightedModel:
    """With no `sample`, the model was fitted to other lives than the cohort's spells."""
    model = posterior.model
    point = columns(posterior.mode.point)
    parameters = {name: value.item() for name, value in model.parameters(point).items()}
    if isinstance(model, StepChange):
        parameters["changed_on"] = model.date(point)
    if isinstance(model, BadBatch):
        parameters["fitted_from"], parameters["fitted_until"] = model.period(point)
    acceleration_factor = None
    if weight >= PLAUSIBLE and sample is not None:
        acceleration_factor = sample.acceleration_factor.copy()
        acceleration_factor[sample.spells] *= model.row_acceleration_factor(point)[: len(sample.spells)]
    return WeightedModel(
        family=Family(model.name),
        weight=weight,
        life=Curves.of(ages, np.minimum(model.curve(point, ages / model.counts.pivot)[0], 1e4)),
        parameters=parameters,
        acceleration_factor=acceleration_factor,
        long_lived=model.long_lived(point, sample.units)[0] if isinstance(model, LatentClasses) and sample else None,
    )


def estimates(posterior: Posterior, weight: float, name: str, of_one_mode: bool = False) -> Iterator[Estimate]:
    """The plain fits already give the parameters of the plain shapes."""
    yield Estimate(name, "weight", weight)
    if of_one_mode or Family(posterior.model.name) not in _PLAIN:
        at_mode = posterior.model.parameters(columns(posterior.mode.point))
        drawn = posterior.model.parameters(posterior.draws(40))
        for parameter, value in at_mode.items():
            ordered = np.sort(drawn[parameter].ravel())
            yield Estimate(name, parameter, value.item(), low=ordered[1:3].mean(), high=ordered[-3:-1].mean())
        yield Estimate(name, "log_likelihood", posterior.log_likelihood)
