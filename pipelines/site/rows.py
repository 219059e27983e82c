"""Rows of an output, held as columns. An output's CSV file, sheet and table all follow from its one class."""

from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np

from estimation.arrays import Bools, Ints

# A column is an array, or one value for every row, or None where it is not set. NaN is an empty number.
Text = Annotated[Any, "varchar"]
Number = Annotated[Any, "double"]
Whole = Annotated[Any, "bigint"]
Line = Annotated[Any, "integer"]
Flag = Annotated[Any, "boolean"]
Day = Annotated[Any, "date"]  # counted from 1970
Working = Annotated[Any, ""]  # a number that is passed between stages, and not published


def _kinds(rows: Any) -> dict[str, str]:
    return {field.name: field.type.__metadata__[0] for field in rows.__dataclass_fields__.values()}


@dataclass(frozen=True, kw_only=True)
class Rows:
    @classmethod
    def columns(cls) -> dict[str, str]:
        """The published columns in order, with their SQL types."""
        return {name: kind for name, kind in _kinds(cls).items() if kind}

    def __len__(self) -> int:
        return next(
            (len(values) for values in vars(self).values() if isinstance(values, np.ndarray) and values.ndim), 1
        )

    def __getitem__(self, rows: Bools | Ints | int) -> Self:
        return self._with({name: values[rows] for name, values in self._set().items() if np.ndim(values)})

    def __or__(self, other: Self) -> Self:
        """With the columns that `other` sets."""
        return self._with(other._set())

    def filled(self) -> Self:
        """With every column a whole array."""
        size, kinds = len(self), _kinds(type(self))
        return self._with({name: whole_column(values, kinds[name], size) for name, values in vars(self).items()})

    def where(self, rows: Bools | Ints, other: Self) -> Self:
        """With what `other` sets at some rows: by a mask, from whole columns; by indices, from just those rows."""
        size, kinds, changed = len(self), _kinds(type(self)), {}
        for name, values in other._set().items():
            changed[name] = column = whole_column(getattr(self, name), kinds[name], size)
            column[rows] = values[rows] if rows.dtype == bool and np.ndim(values) else values
        return self._with(changed)

    def _with(self, columns: dict[str, Any]) -> Self:
        """As `dataclasses.replace`, but without setting every column afresh, one by one."""
        vars(changed := object.__new__(type(self))).update(vars(self), **columns)
        return changed

    def _set(self) -> dict[str, Any]:
        return {name: values for name, values in vars(self).items() if values is not None}


def whole_column(values: Any, kind: str, size: int) -> np.ndarray:
    column = np.empty(size, object if kind == "varchar" else float)
    column[:] = np.nan if values is None and kind != "varchar" else values
    return column
