"""The gradient and the Hessian of a smooth function of a few parameters, by central differences."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from estimation.arrays import Floats, Ints

_STEP = 1e-3  # for parameters on scales, such as logarithms, where 1 is a large change


class Derivatives(NamedTuple):
    point: Floats
    value: float
    gradient: Floats
    hessian: Floats


class _Stencil(NamedTuple):
    offsets: Floats  # none, up each axis, down each axis, up each diagonal and down each diagonal
    first: Ints  # the two axes that each diagonal joins
    second: Ints


@cache
def _stencil(size: int) -> _Stencil:
    first, second = np.triu_indices(size, 1)
    axes = np.eye(size)
    diagonals = axes[first] + axes[second]
    return _Stencil(_STEP * np.concatenate([np.zeros((1, size)), axes, -axes, diagonals, -diagonals]), first, second)


def central_differences(function: Callable[[Floats], Floats], point: Floats) -> Derivatives:
    """`function` is called once. It takes (points, parameters), and gives a value for each point."""
    size = len(point)
    offsets, first, second = _stencil(size)
    values = function(point + offsets)
    changes = values[1:] - values[0]
    up = changes[:size]
    down = changes[size : 2 * size]

    along_axes = up + down
    along_diagonals = changes[2 * size :].reshape(2, -1).sum(axis=0)
    cross = (along_diagonals - along_axes[first] - along_axes[second]) / 2
    differences = np.diag(along_axes)
    differences[first, second] = differences[second, first] = cross
    return Derivatives(point, float(values[0]), (up - down) / (2 * _STEP), differences / _STEP**2)
