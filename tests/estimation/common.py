"""What the common checks need to know of an estimator or an optimiser. `test_common.py` has the checks."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

Arguments = dict[str, Any]


class Units(NamedTuple):
    """The factors by which every time and every sum of money is multiplied."""

    time: float = 1.0
    money: float = 1.0


@dataclass(frozen=True)
class Case:
    """One small, seeded problem.

    The checks put NaN and a negative number into each numeric argument in turn, and expect a refusal unless the
    argument is listed here as taking them.
    """

    function: Callable[..., Any]
    arguments: Callable[[Units], Arguments]  # made afresh at each call
    summary: Callable[[Any, Units], list[ArrayLike]]  # numbers from the result, brought back to the original units
    limits: Callable[[Any, Arguments], list[Any]]  # what the docstring promises; each must be true throughout
    rows: tuple[str, ...] = ()  # the arguments that have a value for each row
    rows_last: tuple[str, ...] = ()  # those of them whose rows run along the last axis
    by_row: Callable[[Any], ArrayLike] | None = None  # any part of the result that has a value for each row
    labels: tuple[str, ...] = ()  # arguments that only name things
    may_be_negative: tuple[str, ...] = ()
    may_be_nan: tuple[str, ...] = ()
    invalid: Mapping[str, list[Any]] = field(default_factory=dict)  # further values that must be refused, by argument
    when_empty: Callable[[Any], bool] | None = None  # what must hold, where no rows is a problem with an answer
    in_days: bool = False  # its times are calendar days, so that their unit cannot change
    has_money: bool = False
    tolerance: float = 1e-6  # relative

    @property
    def name(self) -> str:
        return self.function.__name__
