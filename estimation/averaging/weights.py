"""Bayesian model averaging: weight the candidate models by their evidence, and draw lives from all of them together."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.averaging.curves import Table
from estimation.averaging.mode_search import find_mode
from estimation.averaging.posterior import Posterior, laplace_log_evidence, posterior
from estimation.averaging.shapes import CandidateModel
from estimation.grouping import cluster_rows
from estimation.quasi_random import kronecker_points

DRAWS = 160
_FEWER_DRAWS = 64
_WELL_KNOWN = 400  # from so many failures, a plain shape is known to about 5%
_OCCAMS_WINDOW = 7.0  # this far behind in approximate log evidence, a model would get no draw
_MOST_GROUPS = 8
_GROUP_WIDTH = 0.06  # in log acceleration factor
_LEAST_HETEROGENEITY = 0.2  # the probability that units differ at all, below which they get one answer


class Allocation(NamedTuple):
    posterior: Posterior
    draws: int


class UnitGroups(NamedTuple):
    group: Ints  # of each unit, with the shortest-lived group first
    typical_unit: Ints  # of each group
    acceleration_factor: Floats  # of each group


@dataclass(frozen=True)
class ModelAverage:
    """`weights` are the posterior model probabilities, with the highest first. `log_evidence` is that of the whole."""

    posteriors: tuple[Posterior, ...]
    weights: Floats
    log_evidence: float

    @property
    def each(self) -> list[tuple[Posterior, float]]:
        return list(zip(self.posteriors, self.weights.tolist(), strict=True))

    @property
    def draws_needed(self) -> int:
        """Fewer serve where the posterior draws hardly differ."""
        all_simple = all(len(each.posterior.mode.point) <= 2 for each in self.allocations())
        well_known = self.posteriors[0].model.counts.failures >= _WELL_KNOWN
        return _FEWER_DRAWS if all_simple and well_known else DRAWS

    def allocations(self, draws: int = DRAWS) -> list[Allocation]:
        """Each model that gets any of the draws, with how many."""
        counts = np.diff(np.round(np.cumsum(self.weights) * draws), prepend=0).astype(int)
        return [Allocation(each, count) for each, count in zip(self.posteriors, counts, strict=True) if count]

    def hazards(self, ages: Floats, draws: int = DRAWS, unit: int = 0) -> Floats:
        """Posterior draws of one unit's cumulative hazard, as (draws, ages)."""
        parts = []
        for each, count in self.allocations(draws):
            p = each.draws(count)
            factor = np.exp(each.model.log_acceleration_factor(p, np.array([unit]), _shuffled_uniforms(count)))
            scaled_ages = ages / each.model.counts.pivot
            with np.errstate(over="ignore", invalid="ignore"):
                if np.any(factor != 1):
                    scaled_ages = scaled_ages / factor
                parts.append(each.model.curve(p, scaled_ages).cumulative)
        return np.nan_to_num(np.concatenate(parts), nan=1e4).clip(0, 1e4)

    def group_units(self, units: Ints) -> UnitGroups:
        """Group the units by their posterior mean log acceleration factor."""
        total = np.zeros(len(units))
        heterogeneous_draws = 0
        for each, count in self.allocations():
            few = min(count, 32)
            log_factors = each.model.log_acceleration_factor(each.draws(few), units, _shuffled_uniforms(few))
            in_this_model = log_factors.mean(axis=0)
            total = total + count * in_this_model
            if np.ptp(in_this_model):
                heterogeneous_draws += count

        log_factor = total / DRAWS
        if heterogeneous_draws < _LEAST_HETEROGENEITY * DRAWS:
            group = np.zeros(len(units), dtype=np.int64)
            typical = np.argsort(total, kind="stable")[[len(units) // 2]]
        else:
            rounded = np.round(log_factor / _GROUP_WIDTH)[:, None] * _GROUP_WIDTH
            group, typical = cluster_rows(rounded, _GROUP_WIDTH, _MOST_GROUPS)
        return UnitGroups(group, units[typical], np.exp(log_factor[typical]))

    def table(self, ages: Floats, units: Ints, draws: int = DRAWS) -> Table:
        """A block of so many draws for each of the units."""
        blocks = [self.hazards(ages, draws, unit) for unit in units]
        return Table(ages, np.concatenate(blocks).astype(np.float32))


def _shuffled_uniforms(count: int) -> Floats:
    """Evenly spaced probabilities, in an order that is unrelated to that of the draws."""
    return (np.argsort(kronecker_points(count, 4)[:, 3]) + 0.5) / count


def average_models(models: Sequence[CandidateModel], log_shape: float) -> ModelAverage:
    """`log_shape` is that of the plain Weibull's fit, from which each search starts."""
    modes = [find_mode(model, log_shape) for model in models]
    approximate = [
        laplace_log_evidence(model, mode) + np.log(model.prior_probability)
        for model, mode in zip(models, modes, strict=True)
    ]
    cutoff = max(approximate) - _OCCAMS_WINDOW
    posteriors = [
        posterior(model, mode) for model, mode, score in zip(models, modes, approximate, strict=True) if score > cutoff
    ]

    scores = np.array([each.log_evidence + np.log(each.model.prior_probability) for each in posteriors])
    order = np.argsort(-scores, kind="stable")
    log_evidence = float(np.logaddexp.reduce(scores))
    return ModelAverage(tuple(posteriors[i] for i in order), np.exp(scores[order] - log_evidence), log_evidence)
