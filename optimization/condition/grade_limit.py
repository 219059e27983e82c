"""Inspect sooner as a score gets worse, and renew at a limit. The true band is never seen, only the inspector's."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.condition.grades import GradeChain

RISKS = np.geomspace(1e-4, 0.3, 14)


@dataclass(frozen=True)
class GradeTable:
    """Rates per unit time for each of `RISKS` (rows) and limit (columns).

    An asset is looked at again before its chance of failure passes the risk. Column k renews on reading band k + 1 or
    worse, so the last renews only what is read as failed.
    """

    planned: Floats
    failures: Floats
    inspections: Floats


def waits(chain: GradeChain, beliefs: Floats, risk: Floats | float, least: int, most: int) -> Ints:
    """The steps until the next look at assets that have not failed, and are otherwise in bands with these chances."""
    chances = chain.failed_by(most)[1:] @ chain.working(beliefs, np.zeros(len(beliefs), int)).T
    return np.maximum(np.sum(chances <= risk, axis=0), least)


def grade_table(chain: GradeChain, least: int, most: int, discount_rate: float = 0.0) -> GradeTable:
    """Looks are from `least` to `most` steps apart. A failure shows at once, and a renewal gives the best band."""
    sound, read = chain.sound, chain.readings[: chain.sound]
    kept = np.exp(-discount_rate * chain.step)
    step = chain.unrepaired[:sound, :sound] * kept
    moves = np.array([np.linalg.matrix_power(step, count) for count in range(most + 1)])
    alive, fails = moves.sum(axis=2), moves @ (kept - step.sum(axis=1))
    time, failures = np.cumsum(alive[:-1] + alive[1:], axis=0) * chain.step / 2, np.cumsum(fails, axis=0)
    found = []
    for risk in RISKS:
        wait = waits(chain, chain.readings.T, risk, least, most)
        # For each limit, sum over the readings that let the asset go on.
        onward = np.cumsum(read.T[:, :, None] * moves[wait], axis=0)[:sound]
        streams = np.stack([time[wait - 1], failures[wait - 1], alive[wait]], axis=-1)
        totals = np.linalg.solve(np.eye(sound) - onward, np.cumsum(read.T[:, :, None] * streams, axis=0)[:sound])
        length, failed, looks = (streams[0, 0] + moves[wait[0], 0] @ totals).T
        found.append([np.maximum(1 - failed - discount_rate * length, 0) / length, failed / length, looks / length])
    return GradeTable(*np.moveaxis(np.array(found), 1, 0))
