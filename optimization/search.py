"""One-dimensional searches that run on whole arrays of problems at once."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from estimation.arrays import Bools, Floats

_POINTS_AT_ONCE = 2000


def bisect(is_past: Callable[[Floats], Bools], low: Floats, high: Floats, steps: int = 40) -> Floats:
    """Where `is_past` turns true between `low` and `high`, both positive, halving the ratio at each step."""
    for _ in range(steps):
        middle = np.sqrt(low) * np.sqrt(high)
        past = is_past(middle)
        low = np.where(past, low, middle)
        high = np.where(past, middle, high)
    return np.sqrt(low) * np.sqrt(high)


def first_past(is_past: Callable[[Floats], Bools], low: Floats, high: Floats, steps: int) -> Floats:
    """As `bisect`, for an `is_past` that takes a leading axis. It tries many points at once if the problems are few."""
    bits = int(np.clip(np.log2(_POINTS_AT_ONCE / max(high.size, 1)), 1, 6))
    shares = (np.arange(1, 2**bits) / 2**bits).reshape(-1, *[1] * high.ndim)
    start = np.log(low)
    width = np.log(high) - start
    for _ in range(math.ceil(steps / bits)):
        past = is_past(np.exp(start + width * shares))
        points_before = np.logical_and.accumulate(~past).sum(axis=0)
        start = start + width * points_before / 2**bits
        width = width / 2**bits
    return np.exp(start + width / 2)


class Minimum(NamedTuple):
    point: Floats
    value: Floats


def minimise(cost: Callable[[Floats], Floats], grid: Floats, rounds: int = 10) -> Minimum:
    """The least point of `cost` and its value, by zooming in on the best point of `grid` along its first axis."""
    fractions = np.linspace(0, 1, 9).reshape(-1, *[1] * (grid.ndim - 1))

    def at(array: Floats, index: np.ndarray) -> Floats:
        return np.take_along_axis(array, np.clip(index, 0, len(array) - 1)[None], 0)[0]

    for remaining in range(rounds, -1, -1):
        values = np.nan_to_num(cost(grid), nan=np.inf, posinf=np.inf)
        grid = np.broadcast_to(grid, values.shape)
        best = np.asarray(np.argmin(values, axis=0))
        if remaining:
            low = at(grid, best - 1)
            high = at(grid, best + 1)
            grid = low + (high - low) * fractions
    return Minimum(at(grid, best), at(values, best))
