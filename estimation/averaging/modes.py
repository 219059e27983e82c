"""Recorded failure modes, each with a hazard of its own. The hazards add."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.averaging.counts import Counts
from estimation.averaging.posterior import columns, evenly
from estimation.averaging.shapes import CandidateModel, Constant, EarlyFailures, LognormalLife
from estimation.averaging.weights import DRAWS, ModelAverage, average_models
from estimation.life.lives import Lives


def only(lives: Lives, mode: Ints, wanted: int) -> Lives:
    """A failure by any other mode censors the life."""
    return replace(lives, event=lives.event & (mode == wanted))


@dataclass(frozen=True)
class Modes:
    each: Mapping[int, ModelAverage]

    @classmethod
    def fit(cls, lives: Lives, mode: Ints) -> "Modes":
        found = {}
        for number in np.unique(mode[lives.event]).tolist():
            counts = Counts.of(only(lives, mode, number))
            found[number] = average_models(
                [kind(counts) for kind in (CandidateModel, Constant, LognormalLife, EarlyFailures)], 0.0
            )
        return cls(found)

    def hazards(self, ages: Floats, modes: list[int]) -> Floats:
        """The sum over those modes, as (draws, ages). Their draws are paired evenly, as independent ones would be."""
        orders = np.argsort(evenly(DRAWS, 10), axis=0).T
        total = np.zeros((DRAWS, len(ages)))
        for number in modes:
            total += self.each[number].hazards(ages)[orders[list(self.each).index(number) % len(orders)]]
        return total

    def unmarked_log_likelihood(self, counts: Counts) -> float:
        """How well the most probable hazards together explain the failures, if their modes are not looked at."""
        cumulative, hazard = np.zeros((2, len(counts.ages)))
        for found in (average.posteriors[0] for average in self.each.values()):
            pivot = found.rival.counts.pivot
            own = found.rival.curve(columns(found.mode.point), counts.ages * counts.pivot / pivot)
            cumulative, hazard = cumulative + own[0][0], hazard + own[1][0] / pivot
        return float(np.log(hazard + 1e-300) @ counts.failed - cumulative @ counts.watched)
