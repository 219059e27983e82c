"""Rows held as typed columns. An output's CSV file, sheet and table all follow from its one class."""

import inspect
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NoReturn, Self, TypeVar, dataclass_transform

import numpy as np

from estimation.arrays import Bools, Floats, Ints, Texts, Values

from ..facts import Fact, Facts

Read = TypeVar("Read")
Given = TypeVar("Given")


class Column(Generic[Read, Given]):
    """It is given as an array, or as one value for every row. One that is not given, or is None, reads as `empty`."""

    sql: ClassVar[str]
    dtype: ClassVar[type]
    empty: ClassVar[Any]
    scalars: ClassVar[tuple[type, ...]]
    array_kinds: ClassVar[str]  # NumPy's letters

    def __get__(self, rows: object, owner: type | None = None) -> Read:
        return self.empty

    if TYPE_CHECKING:

        def __set__(self, rows: object, values: Given | None) -> None: ...

    @classmethod
    def accepts(cls, values: object) -> bool:
        if isinstance(values, np.ndarray):
            return values.dtype.kind in cls.array_kinds
        return isinstance(values, cls.scalars)

    @classmethod
    def whole(cls, values: object, size: int) -> np.ndarray:
        """A new array of that size."""
        column: np.ndarray = np.empty(size, cls.dtype)
        column[:] = values
        return column


class Number(Column[Floats, Values | np.number[Any]]):
    sql = "double"
    dtype = float
    empty = np.nan
    scalars = (float, int, np.number)
    array_kinds = "fiu"


class Whole(Number):
    sql = "bigint"


class Line(Number):
    sql = "integer"


class Day(Number):
    """Counted from 1970."""

    sql = "date"


class Flag(Column[Bools, Bools | bool | np.bool_]):
    sql = "boolean"
    dtype = bool
    empty = False
    scalars = (bool, np.bool_)
    array_kinds = "b"


class Text(Column[Texts, Texts | str]):
    sql = "varchar"
    dtype = object
    empty = None
    scalars = (str,)
    array_kinds = "OU"

    @classmethod
    def whole(cls, values: object, size: int) -> np.ndarray:
        return super().whole(str(values) if isinstance(values, str) else values, size)  # an enum gives its value


class Sentence(Column[Facts, Facts | Fact]):
    """It holds facts until it is published."""

    sql = "varchar"
    dtype = object
    empty = None
    scalars = (Fact,)
    array_kinds = "O"


@dataclass_transform(kw_only_default=True, frozen_default=True)
class Rows:
    """A subclass annotates each column with its type, and gives those that may be left out a default."""

    types: ClassVar[dict[str, type[Column[Any, Any]]]] = {}
    _required: ClassVar[frozenset[str]] = frozenset()

    def __init_subclass__(cls) -> None:
        own = inspect.get_annotations(cls)
        cls.types = cls.types | own
        cls._required |= {name for name in own if name not in vars(cls)}
        for name, column in own.items():
            setattr(cls, name, column())

    def __init__(self, **columns: object) -> None:
        if missing := self._required - columns.keys():
            raise TypeError(f"{type(self).__name__} needs {', '.join(sorted(missing))}")
        for name, values in columns.items():
            if name not in self.types:
                raise TypeError(f"{type(self).__name__} has no column {name}")
            if values is None:
                continue
            if not self.types[name].accepts(values):
                raise TypeError(f"{type(self).__name__}.{name} is a {self.types[name].__name__}, and got {values!r}")
            vars(self)[name] = values

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} is frozen")

    def __repr__(self) -> str:
        return f"{type(self).__name__}({vars(self)})"

    @classmethod
    def columns(cls) -> dict[str, str]:
        """In order, with their SQL types."""
        return {name: column.sql for name, column in cls.types.items()}

    def __len__(self) -> int:
        return next((len(values) for values in vars(self).values() if _is_array(values)), 1)

    def __getitem__(self, rows: Bools | Ints) -> Self:
        return self._with({name: values[rows] for name, values in vars(self).items() if _is_array(values)})

    def __or__(self, other: Self) -> Self:
        """With the columns that `other` was given in place of its own."""
        return self._with(vars(other))

    def has(self, name: str) -> bool:
        """Whether that column was given."""
        return name in vars(self)

    def filled(self) -> Self:
        """With every column a whole array."""
        size = len(self)
        return self._with({name: column.whole(getattr(self, name), size) for name, column in self.types.items()})

    def where(self, rows: Bools | Ints, other: Self) -> Self:
        """With `other`'s columns at some rows. For a mask they are whole columns; for indices, just those rows."""
        size = len(self)
        changed = {}
        for name, values in vars(other).items():
            column = self.types[name]
            changed[name] = column.whole(getattr(self, name), size)
            if not _is_array(values):
                changed[name][rows] = column.whole(values, 1)
            elif rows.dtype == bool:
                changed[name][rows] = values[rows]
            else:
                changed[name][rows] = values
        return self._with(changed)

    def _with(self, checked: dict[str, Any]) -> Self:
        changed = object.__new__(type(self))
        vars(changed).update(vars(self), **checked)
        return changed


def _is_array(values: object) -> bool:
    return isinstance(values, np.ndarray) and values.ndim > 0
