"""Hold a chain of grades against the scores that it was fitted to."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Bools, Floats, Ints
from estimation.condition.grades import GradeChain


@dataclass(frozen=True, kw_only=True)
class Transitions:
    """The arrays have an entry for each score that follows one short of the failure level."""

    row: Ints  # of that score
    fell: Bools  # it is at the failure level
    chance: Floats  # of that, by the chain
    share_repaired: float  # of all the changes, those that are far for the better


def transitions(chain: GradeChain, *, score: Floats, age: Floats, follows: Bools, beliefs: Floats) -> Transitions:
    """The one-step-ahead predictive check of a hidden Markov chain's falls to the failure level.

    Each row has a `score` given at an `age`, and `follows` if the row before is of the same life. `beliefs` is
    (rows, bands), with the filtered chance of each band.
    """
    band = chain.band(score)
    later = np.flatnonzero(follows)
    bands_regained = band[later - 1] - band[later]
    share_repaired = float(np.mean(bands_regained > max(chain.sound / 4, 1)))

    later = later[band[later - 1] < chain.sound]
    next_band = chain.next_readings(beliefs[later - 1], age[later] - age[later - 1])
    return Transitions(
        row=later,
        fell=band[later] >= chain.sound,
        chance=next_band[:, chain.sound :].sum(axis=1),
        share_repaired=share_repaired,
    )
