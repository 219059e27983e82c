"""Recorded failure modes, each with a hazard of its own. The hazards add."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.averaging.counts import Counts
from estimation.averaging.mode_search import columns
from estimation.averaging.shapes import CandidateModel, Constant, EarlyFailures, LognormalLife
from estimation.averaging.weights import DRAWS, ModelAverage, average_models
from estimation.life.lives import Lives
from estimation.quasi_random import kronecker_points


def only(lives: Lives, mode: Ints, wanted: int) -> Lives:
    """A failure by any other mode censors the life."""
    return replace(lives, event=lives.event & (mode == wanted))


@dataclass(frozen=True)
class Modes:
    """A model average for each failure mode, by the mode's number."""

    each: Mapping[int, ModelAverage]

    @classmethod
    def fit(cls, lives: Lives, mode: Ints) -> "Modes":
        averages = {}
        for number in np.unique(mode[lives.event]).tolist():
            counts = Counts.of(only(lives, mode, number))
            candidates = [family(counts) for family in (CandidateModel, Constant, LognormalLife, EarlyFailures)]
            averages[number] = average_models(candidates, log_shape=0.0)
        return cls(averages)

    def hazards(self, ages: Floats, modes: list[int]) -> Floats:
        """The sum over those modes, as (draws, ages). Their draws are paired evenly, as independent ones would be."""
        permutations = np.argsort(kronecker_points(DRAWS, 10), axis=0).T
        total = np.zeros((DRAWS, len(ages)))
        for number in modes:
            place = list(self.each).index(number)
            order = permutations[place % len(permutations)]
            total += self.each[number].hazards(ages)[order]
        return total

    def unmarked_log_likelihood(self, counts: Counts) -> float:
        """How well the most probable hazards together explain the failures, if their modes are ignored."""
        cumulative = np.zeros(len(counts.ages))
        hazard = np.zeros(len(counts.ages))
        for average in self.each.values():
            best = average.posteriors[0]
            pivot = best.model.counts.pivot
            curve = best.model.curve(columns(best.mode.point), counts.ages * counts.pivot / pivot)
            cumulative = cumulative + curve.cumulative[0]
            hazard = hazard + curve.hazard[0] / pivot
        return float(np.log(hazard + 1e-300) @ counts.failed - cumulative @ counts.watched)
