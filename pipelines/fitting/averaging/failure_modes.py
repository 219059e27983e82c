"""The candidate model of competing risks, where the orders name each failure's mode."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from estimation.arrays import Floats
from estimation.averaging.counts import Counts
from estimation.averaging.curves import Curves, Table
from estimation.averaging.modes import Modes
from estimation.averaging.shapes import CandidateModel
from estimation.averaging.weights import DRAWS, ModelAverage, average_models

from ...audit.ages import Ages
from ...audit.cohort import Cohort
from ...audit.rules import EVIDENCE
from ..estimates import Estimate
from ..lifetime import (
    FailureMode,
    Family,
    WeightedModel,
)
from . import blend
from .sample import Sample

_PRIOR_ODDS = 2.0  # against all the rest together, since the modes also know which failure was which


def are_recorded(sample: Sample) -> bool:
    return len(np.unique(sample.mode[sample.counts.lives.event])) > 1


def only_repaired(cohort: Cohort, ages: Ages, sample: Sample) -> list[int]:
    """The modes whose failures do not renew the part."""
    is_repaired = ages.failed & ~ages.renewed & ~cohort.spells.renews
    mode_of_spell = sample.mode[: len(sample.spells)]
    return np.unique(mode_of_spell[is_repaired[sample.spells]]).tolist()


def weight_of(modes: Modes, average: ModelAverage, counts: Counts) -> float:
    """By how well they explain the failures whatever their mode, with as much set against them as against a Weibull."""
    weibull = average_models([CandidateModel(counts)], 0.5).posteriors[0]
    log_evidence = modes.unmarked_log_likelihood(counts) + weibull.log_evidence - weibull.log_likelihood
    return float(special.expit(log_evidence + np.log(_PRIOR_ODDS) - average.log_evidence))


def mixed_into(table: Table, modes: Modes, weight: float, repaired: list[int]) -> Table:
    """With the share `weight` of each latent class's draws given over to the sum of the modes."""
    classes = len(table.hazards) // DRAWS
    is_given_over = np.diff(np.round(weight * np.arange(DRAWS + 1))) > 0
    of_renewals = modes.hazards(table.ages, [mode for mode in modes.each if mode not in repaired])
    of_repairs = modes.hazards(table.ages, [mode for mode in modes.each if mode in repaired])
    hazards = np.where(np.tile(is_given_over, classes)[:, None], np.tile(of_renewals, (classes, 1)), table.hazards)
    repairs = np.tile(of_repairs, (classes, 1)) if repaired else None
    return Table(ages=table.ages, hazards=hazards.astype(np.float32), repairs=repairs)


def estimates(cohort: Cohort, modes: Modes, weight: float) -> Iterator[Estimate]:
    yield Estimate(Family.FAILURE_MODES.value, "weight", weight)
    for number, average in modes.each.items():
        best = average.posteriors[0]
        name = f"{Family.FAILURE_MODES}: {_mode_name(cohort, number)} ({best.model.name})"
        yield from blend.estimates(best, average.weights[0], name, of_one_mode=True)


def weighted_model(cohort: Cohort, modes: Modes, weight: float, sample: Sample, grid: Floats) -> WeightedModel:
    best = {number: blend.weighted_model(own.posteriors[0], 0, grid, sample) for number, own in modes.each.items()}
    total_hazard = np.sum([own.life.cumulative_hazard(grid) for own in best.values()], axis=0)
    return WeightedModel(
        family=Family.FAILURE_MODES,
        weight=weight,
        life=Curves.of(grid, total_hazard),
        parameters={},
        acceleration_factor=sample.acceleration_factor,
        modes=tuple(FailureMode(_mode_name(cohort, number), number, _wears_out(own)) for number, own in best.items()),
    )


def _mode_name(cohort: Cohort, number: int) -> str:
    return cohort.modes[number] if number >= 0 else "other"


def _wears_out(model: WeightedModel) -> bool:
    return model.family == Family.LOGNORMAL or model.parameters.get("shape", 1) > EVIDENCE.mild_shape
