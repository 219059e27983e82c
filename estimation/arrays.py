"""Array types, and the checks that every estimator and optimiser applies to its input."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Texts = NDArray[Any]
Values = float | NDArray[Any]  # a number, or an array that broadcasts
Label = str | int | float  # names a unit, a state or a failure mode


def or_else(values: ArrayLike, instead: Values = 0.0) -> Floats:
    """With `instead` for NaN. Unlike nan_to_num, it leaves infinities as they are."""
    return np.where(np.isnan(values), instead, values)


class InvalidData(ValueError):
    """Report input that no model or policy can use. It is a ValueError.

    Parameters
    ----------
    problem : str
        What is wrong, and what to do about it.
    row : int, optional
        The position of the first offending row, counted from 0.

    Examples
    --------
    >>> from estimation import InvalidData, fit_weibull
    >>> try:
    ...     fit_weibull(time=[310, -420], event=[1, 1])
    ... except InvalidData as error:
    ...     print(error)
    row 1: time is -420. It must be a number, zero or more.
    """

    def __init__(self, problem: str, row: int | None = None) -> None:
        super().__init__(problem if row is None else f"row {row}: {problem}")
        self.problem = problem
        self.row = row


class NotIdentifiable(ValueError):
    """Report valid data whose likelihood has no finite maximum. It is a ValueError.

    The message says why, and then what to do. `why` is its first sentence.

    References
    ----------
    Rothenberg, T. J. (1971). Identification in parametric models. Econometrica 39.

    Examples
    --------
    >>> from estimation import NotIdentifiable, fit_weibull
    >>> try:
    ...     fit_weibull(time=[310, 420], event=[0, 0])
    ... except NotIdentifiable as error:
    ...     print(error.why)
    there are no failures, so the life could be arbitrarily long
    """

    @property
    def why(self) -> str:
        return str(self).split(". ")[0].rstrip(".")


def require(ok: ArrayLike, problem: str, values: ArrayLike | None = None) -> None:
    """Raise InvalidData at the first place where `ok` is false; `{}` in `problem` takes the value there."""
    ok = np.asarray(ok)
    if ok.all():
        return
    row = int(np.argmin(ok.ravel()))
    if values is not None:
        problem = problem.format(f"{np.broadcast_to(values, ok.shape).ravel()[row]:g}")
    raise InvalidData(problem, row if ok.ndim else None)


def positive(name: str, values: ArrayLike, *, or_zero: bool = False) -> Floats:
    """`values` as floats, each finite and above zero."""
    array = np.asarray(values, dtype=float)
    bound = "zero or more" if or_zero else "above zero"
    ok = np.isfinite(array) & (array >= 0 if or_zero else array > 0)
    require(ok, f"{name} is {{}}. It must be a number, {bound}.", array)
    return array


def finite(name: str, values: ArrayLike) -> Floats:
    """`values` as floats, none of them missing or infinite."""
    array = np.asarray(values, dtype=float)
    require(np.isfinite(array), f"{name} is {{}}. It must be a number.", array)
    return array


def flags(name: str, values: ArrayLike) -> Bools:
    """`values` as booleans, refusing anything but 0 and 1."""
    array = np.asarray(values)
    if array.dtype == bool:
        return array
    array = array.astype(float)
    require((array == 0) | (array == 1), f"{name} is {{}}. Use 1 for a failure and 0 for none.", array)
    return array == 1


def same_length(**columns: NDArray[Any]) -> None:
    """Refuse columns that are not one-dimensional and equally long."""
    shapes = {name: column.shape for name, column in columns.items()}
    if len(set(shapes.values())) > 1 or any(len(shape) != 1 for shape in shapes.values()):
        raise InvalidData(f"every column needs one value per row, but the shapes are {shapes}.")


def broadcast(**arrays: NDArray[Any]) -> tuple[NDArray[Any], ...]:
    """The arrays in one common shape, in the order given."""
    try:
        return tuple(np.broadcast_arrays(*arrays.values()))
    except ValueError:
        shapes = {name: array.shape for name, array in arrays.items()}
        raise InvalidData(f"the shapes {shapes} do not broadcast together. Give one value, or one for each.") from None


def filled_to(shape: tuple[int, ...], name: str, values: Floats) -> Floats:
    """A copy of `values`, repeated as far as is needed to have that shape."""
    try:
        return np.broadcast_to(values, shape).copy()
    except ValueError:
        raise InvalidData(f"{name} has the shape {values.shape}. It must be one value, or fit {shape}.") from None


def codes(labels: ArrayLike) -> Ints:
    """Number the distinct labels 0, 1, 2... in sorted order."""
    return np.unique(np.asarray(labels), return_inverse=True)[1].astype(np.int64)
