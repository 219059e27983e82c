"""Fixed, evenly spread points, which stand in for random draws so that results need no seed."""

import numpy as np

from estimation.arrays import Floats

_PRIMES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29)


def kronecker_points(count: int, dimensions: int) -> Floats:
    """Points in the unit cube, as (count, dimensions): the fractional parts of multiples of the roots of primes."""
    multiples = np.arange(1, count + 1)[:, None] * np.sqrt(_PRIMES[:dimensions])
    return (multiples % 1).clip(1e-3, 1 - 1e-3)


def fibonacci_lattice(count: int, previous: int) -> Floats:
    """Points in the unit square, as (2, count). `previous` and `count` are successive Fibonacci numbers."""
    index = np.arange(count)
    return (np.stack([index, index * previous % count]) + 0.5) / count
