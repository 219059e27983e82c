"""An account of the records: the form of the life, the defects of the booking, and the priors of their parameters."""

from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property

import numpy as np
from scipy import special

from estimation.arrays import Bools, Floats, Ints
from estimation.averaging.counts import Counts
from estimation.averaging.shapes import CandidateModel
from estimation.booking import looks
from estimation.booking.looks import Looks
from estimation.booking.orders import Orders, Period
from estimation.booking.schedule import Schedule

Priors = dict[str, tuple[float, float]]  # each parameter's mean and standard deviation
Parameters = dict[str, Floats]  # each parameter's value at several points
BINS = 256
STRAY = 1e-4  # added to every density and chance, so that no single record can decide an account
_LOOSE_SCATTER = 0.22
_LATE_CYCLES = 16  # at each of which a skipped renewal may be made up
_SPAN = 16  # mean times between a part's orders; no part is taken to have lived longer


class Defect(StrEnum):
    MINOR_REPAIRS = "minor_repairs"
    UNBOOKED_RENEWALS = "unbooked_renewals"
    CALL_BACKS = "call_backs"
    SWAPPED_WORK_TYPES = "swapped_work_types"
    SEVERAL_PARTS = "several_parts"
    CATCH_ALL_ASSET = "catch_all_asset"
    LEFT_SERVICE = "left_service"
    RECORDS_GAP = "records_gap"
    ODD_COSTS = "odd_costs"


RENEW_NOTHING = frozenset({Defect.MINOR_REPAIRS, Defect.CALL_BACKS})
LEAVE_THE_REST_TRUE = frozenset({Defect.RECORDS_GAP, Defect.CATCH_ALL_ASSET})  # it is known which orders they touch


@dataclass(frozen=True, kw_only=True)
class Account:
    life: type[CandidateModel] = CandidateModel
    defects: frozenset[Defect] = frozenset()
    gap: Period | None = None
    quantity: int = 1
    all_at_once: bool = False  # a planned order renews every one of the like parts
    random_mode_looks_minor: bool = False  # its failures cost and read as minor jobs do, and yet renew the part
    call_backs_look_minor: bool = False  # so that orders which look so need no minor jobs to explain them

    def adding(self, defect: Defect, gap: Period | None = None) -> "Account":
        return replace(self, gap=gap or self.gap).with_only(self.defects | {defect})

    def without(self, defect: Defect) -> "Account":
        return self.with_only(self.defects - {defect})

    def with_only(self, defects: frozenset[Defect]) -> "Account":
        only_call_backs = defects & RENEW_NOTHING == {Defect.CALL_BACKS}
        return replace(
            self,
            defects=defects,
            gap=self.gap if Defect.RECORDS_GAP in defects else None,
            call_backs_look_minor=self.call_backs_look_minor and only_call_backs,
        )

    @property
    def has_two_looks(self) -> bool:
        """Whether some kind of failure order is cheaper than the rest, or reads otherwise."""
        return Defect.MINOR_REPAIRS in self.defects or self.random_mode_looks_minor or self.call_backs_look_minor


@dataclass(frozen=True, kw_only=True)
class Records:
    """All that an account has to explain. The likelihood counts ages in `pivot`s, and in bins of `width` of those."""

    orders: Orders
    schedule: Schedule
    looks: Looks
    counts: Counts  # the times between orders, which set the scale of the life's parameters
    width: float
    lost_failures: float  # the share that is known to have been booked elsewhere
    stray: float = STRAY

    @classmethod
    def of(
        cls, orders: Orders, schedule: Schedule, looks: Looks, lost_failures: float = 0.0, quantity: int = 1
    ) -> "Records":
        counts = Counts.of(orders.as_lives())
        oldest = np.max(orders.stop - np.where(np.isfinite(orders.origin), orders.origin, orders.stop))
        watched = np.bincount(orders.unit, orders.length).max()
        usual = quantity * orders.length.sum() / np.sum(~orders.last)
        span = min(max(oldest, 2 * watched if orders.is_unseen.any() else watched), _SPAN * usual)
        width = float(span / counts.pivot / (BINS - 2))
        return cls(
            orders=orders, schedule=schedule, looks=looks, counts=counts, width=width, lost_failures=lost_failures
        )

    @property
    def pivot(self) -> float:
        return self.counts.pivot

    @cached_property
    def exposure(self) -> float:
        return float(self.orders.length.sum() / self.pivot)

    @property
    def models_planned_work(self) -> bool:
        return bool(np.any(self.orders.is_planned & ~self.schedule.given))

    @cached_property
    def edges(self) -> Floats:
        """The age at the end of each bin."""
        return (np.arange(BINS) + 0.5) * self.width

    @cached_property
    def not_yet_due(self) -> Floats:
        """The share that is still waiting at each edge: of timely renewals, of loose ones, and of each cycle late."""
        interval = self.schedule.interval / self.pivot
        scatter = np.hypot(self.schedule.scatter, 0.5 * self.width / interval)  # a bin at the least
        earliness = np.log(interval / self.edges)
        scores = [earliness / scatter, (earliness + 0.05) / _LOOSE_SCATTER]
        scores += [(earliness + np.log(cycle)) / scatter * np.sqrt(cycle / 2) for cycle in range(2, 2 + _LATE_CYCLES)]
        return special.ndtr(scores)[..., None]

    def with_rows(self, rows: Bools | Ints, orders: Orders) -> "Records":
        """On the same grid. `orders` are what has become of those rows."""
        schedule = replace(self.schedule, given=self.schedule.given[rows], in_campaign=self.schedule.in_campaign[rows])
        return replace(self, orders=orders, schedule=schedule, looks=self.looks[rows])


def life_names(account: Account) -> list[str]:
    return [f"life {number}" for number in range(len(account.life.prior))]


def priors_of(account: Account, records: Records) -> Priors:
    """A defect's prior is spent on sizes that matter, since a tiny one is the same as none."""
    priors = dict(zip(life_names(account), account.life.prior, strict=True)) | _of_planned_work(records)
    defects = account.defects
    if account.has_two_looks:
        priors["minor"] = looks.USUAL_LOG_ODDS
        priors |= {name: looks.PRIORS[name] for name in records.looks.features}
    if Defect.MINOR_REPAIRS in defects and records.looks.log_evidence > 0:
        priors["disguised"] = looks.DISGUISED
    if Defect.UNBOOKED_RENEWALS in defects:
        priors["unbooked"] = (special.logit(0.17), 0.6)
    if Defect.CALL_BACKS in defects:
        priors |= {"call-backs": (np.log(0.35), 0.6), "lag": (np.log(10), 0.7), "lag shape": (0.35, 0.35)}
        if account.has_two_looks and records.looks.features:
            priors["look real"] = (0.0, 2.0)
    if Defect.SWAPPED_WORK_TYPES in defects:
        priors["swapped"] = (special.logit(0.13), 0.45)
    if Defect.LEFT_SERVICE in defects:
        watched = records.exposure / np.sum(records.orders.first)
        priors["leaving"] = (np.log(0.2 / watched), 0.7)
    return priors


def _of_planned_work(records: Records) -> Priors:
    """Some miss the interval widely, some are skipped and made up at a later cycle, and some come at any age."""
    if not records.models_planned_work:
        return {}
    schedule = records.schedule
    rate = np.sum(records.orders.is_planned & ~schedule.given) / records.exposure
    if np.isnan(schedule.interval):
        return {"at any age": (np.log(0.3 * rate), 1.5)}
    return {
        "at any age": (np.log(0.01 * rate), 2.0),
        "loose": (-3.5, 1.5),
        "kept": (4.0, 1.4),
        "made up": (0.0, 1.5),
    }
