"""What the audit of a cohort found, what it took each order for, and what it could not settle."""

from dataclasses import dataclass, field
from datetime import date
from enum import IntEnum, auto

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.averaging.weights import ModelAverage
from estimation.booking.accounts import Defect
from estimation.booking.orders import Period
from estimation.life.distributions import Life

from ..facts import Fact
from .columns import Columns
from .inputs import OrderCosts


class TakenFor(IntEnum):
    """What an order was, other than what it says; or what happened with no order."""

    MINOR_JOB = auto()
    CALL_BACK = auto()
    FAILURE = auto()
    PLANNED_RENEWAL = auto()
    ANOTHER_ASSETS = auto()
    CAMPAIGN = auto()
    ODD_COST = auto()
    UNBOOKED_RENEWAL = auto()
    LEFT_SERVICE = auto()


@dataclass(frozen=True)
class Doubted(Columns):
    position_id: Ints
    day: Floats
    taken_for: Ints
    chance: Floats

    @classmethod
    def of(cls, position_id: Ints, day: Floats, taken_for: TakenFor, chance: Floats | float = 1.0) -> "Doubted":
        return cls(position_id, day, np.full(len(day), taken_for.value), chance * np.ones(len(day)))

    @classmethod
    def none(cls) -> "Doubted":
        return cls.of(np.zeros(0, np.int64), np.zeros(0), TakenFor.MINOR_JOB)


@dataclass(frozen=True)
class OrderOn:
    """The orders of a position on one day. Their numbers and texts stay in the warehouse."""

    position_id: int
    day: float


@dataclass(frozen=True)
class NamedOrder(Fact):
    work_order_id: str | None
    asset_id: str
    day: date
    description: str | None
    cost: float | None


@dataclass(frozen=True, kw_only=True)
class DefectFound(Fact):
    """A row of audit.csv; or, in an open point, what would be one."""

    defect: Defect
    share: float
    orders: int  # that it touches, or that are missing
    is_stated: bool = False  # by a person
    quantity: int = 1
    period: Period | None = None
    goes_on: bool = False  # that period, up to today
    assets: tuple[str, ...] = ()  # in service


@dataclass(frozen=True, kw_only=True)
class Alternative:
    """How one part would fail if one answer were true."""

    chance: float
    life: Life
    quantity: int = 1
    repaired: bool = False
    may_lengthen: bool = True  # today's interval


@dataclass(frozen=True, kw_only=True)
class OpenPoint:
    """A defect that may or may not be there."""

    found: DefectFound
    is_believed: bool
    alternatives: tuple[Alternative, ...]
    examples: tuple[OrderOn, ...]


@dataclass(frozen=True, kw_only=True)
class Audit:
    found: tuple[DefectFound, ...] = ()
    doubted: Doubted = field(default_factory=Doubted.none)
    open_points: tuple[OpenPoint, ...] = ()
    doubt: float = 0.0  # the chance of a defect, where none is believed
    planned_at_any_age: float = np.nan  # the share of the planned renewals, once the defects are allowed for
    order_costs: dict[str, OrderCosts] = field(default_factory=dict)  # those that differ from the plain means

    @property
    def has_unseen_renewals(self) -> bool:
        """Its spells then hold some that nobody can point to, and are no test of a life."""
        return self.has(Defect.UNBOOKED_RENEWALS, Defect.CATCH_ALL_ASSET)

    def has(self, *defects: Defect) -> bool:
        return any(each.defect in defects for each in self.found)


@dataclass(frozen=True, kw_only=True)
class BookedLife:
    """The life under the accounts that fit the booking too. It has `weight`, and the spells' own fit has the rest."""

    average: ModelAverage
    weight: float
    only_if_undated: bool = False  # it has no defect, but makes use of the parts whose age is unknown
