"""Inspect sooner as a score gets worse, and renew at a limit. The true band is never seen, only the inspector's."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.condition.grades import GradeChain

RISKS = np.geomspace(1e-4, 0.3, 14)


@dataclass(frozen=True)
class GradeTable:
    """Rates per unit time for each of `RISKS` (rows) and limit (columns).

    An asset is inspected again before its chance of failure passes the risk. Column k renews on reading band k + 1 or
    worse, so the last renews only what is read as failed.
    """

    planned: Floats
    failures: Floats
    inspections: Floats


def waits(chain: GradeChain, beliefs: Floats, risk: Floats | float, least: int, most: int) -> Ints:
    """The steps until the next inspection of assets that have not failed, given the probabilities of their bands."""
    chances = chain.failed_by(most)[1:] @ chain.working(beliefs, np.zeros(len(beliefs), int)).T
    return np.maximum(np.sum(chances <= risk, axis=0), least)


def grade_table(chain: GradeChain, least: int, most: int, discount_rate: float = 0.0) -> GradeTable:
    """Inspections are `least` to `most` steps apart. A failure shows at once, and a renewal gives the best band."""
    sound = chain.sound
    emission = chain.readings[:sound].T[:, :, None]  # [band read, true band, 1]
    discount = np.exp(-discount_rate * chain.step)
    one_step = chain.unrepaired[:sound, :sound] * discount

    # From each true band, after each number of steps.
    moves = np.array([np.linalg.matrix_power(one_step, count) for count in range(most + 1)])
    alive = moves.sum(axis=2)
    time = np.cumsum(alive[:-1] + alive[1:], axis=0) * chain.step / 2
    failures = np.cumsum(moves @ (discount - one_step.sum(axis=1)), axis=0)

    rates = []
    for risk in RISKS:
        wait = waits(chain, chain.readings.T, risk, least, most)  # after each reading
        streams = np.stack([time[wait - 1], failures[wait - 1], alive[wait]], axis=-1)
        # For each limit, sum over the readings that let the asset go on, and solve for the rest of the cycle.
        onward = np.cumsum(emission * moves[wait], axis=0)[:sound]
        until_next = np.cumsum(emission * streams, axis=0)[:sound]
        until_renewal = np.linalg.solve(np.eye(sound) - onward, until_next)
        length, failed, inspections = (streams[0, 0] + moves[wait[0], 0] @ until_renewal).T
        planned = np.maximum(1 - failed - discount_rate * length, 0)
        rates.append([planned / length, failed / length, inspections / length])
    return GradeTable(*np.moveaxis(np.array(rates), 1, 0))
