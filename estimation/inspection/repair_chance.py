"""Whether what an inspection finds is minimally repaired or replaced."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Bools, Floats
from estimation.maximum import maximise


@dataclass(frozen=True)
class RepairChance:
    """Describe age-dependent minimal repair. What is found is minimally repaired with probability

        p(age) = new * exp(-decay * age)

    and is otherwise replaced. Calling it gives p.

    Parameters
    ----------
    new : float, from 0 to 1
        The probability at age 0. By default everything is replaced.
    decay : float, per unit of age
        How quickly that probability falls.

    References
    ----------
    Block, H. W., Borges, W. S. and Savits, T. H. (1985). Age-dependent minimal repair. Journal of Applied Probability
    22.

    Examples
    --------
    >>> from estimation import RepairChance
    >>> print(f"{RepairChance(new=0.9, decay=0.1)(5.0):.2f}")
    0.55
    """

    new: float = 0.0
    decay: float = 0.0

    def __call__(self, age: Floats) -> Floats:
        return self.new * np.exp(-self.decay * age)


def fit_repair_chance(age: Floats, repaired: Bools) -> RepairChance:
    """The decay is kept only if it adds 2 to the log-likelihood."""
    share = float(repaired.mean())
    unit = float(age.mean())
    if not 0 < share < 1:
        return RepairChance(share)

    def chance(point: Floats) -> RepairChance:
        return RepairChance(float(np.sin(point[0]) ** 2), float(point[1] ** 2 / unit))

    def log_likelihood(model: RepairChance) -> float:
        return float(np.log(np.where(repaired, model(age), 1 - model(age)) + 1e-300).sum())

    best = maximise(lambda point: log_likelihood(chance(point)), [np.arcsin(np.sqrt(share)), 0.3], 4.0)
    constant = RepairChance(share)
    return chance(best.point) if best.value > log_likelihood(constant) + 2 else constant
