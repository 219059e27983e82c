"""What the list of tasks says of each cohort's positions, and of each kind of service."""

from dataclasses import dataclass

import duckdb
import numpy as np
import pandas as pd

from estimation.arrays import Bools, Floats, Ints, Texts

from ..rounding import rounded
from ..sources.frequencies import DAYS_IN
from .tasks import NO_TASK, Tasks

_MOST_INTERVALS = 8  # in a cohort. Beyond that, those within a tenth of each other are priced as one
_ROUND = np.outer(10.0 ** np.arange(8), [1, 1.25, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6, 7, 7.5, 8, 9]).ravel()
# The numbers that a new interval may have, in each unit.
_NUMBERS = {
    "days": np.r_[1:15, 18, 21, 25, 30, 35, 40, 45, 50:91:10, 105:181:15, 210:331:30, 365, 450, 540, 630, 730, 900],
    "weeks": np.r_[1:11, 12, 13, 15, 17, 19, 22, 26, 30, 35, 39, 45, 52, 60, 68, 78, 91, 104, 130],
    "months": np.r_[0.25, 0.5, 0.75, 1, 1.5, 2:11, 12, 14, 16, 18, 21, 24, 27, 30],
    "years": np.r_[0.083, 0.167, 0.25, 0.333, 0.5, 0.667, 0.75, 1, 1.25, 1.5, 2, 2.5],
}
_LONG_YEARS = np.r_[3, 3.5, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30]
_SAME_ON_CALENDAR, _SAME_ON_METER = 0.01, 0.03  # the first makes 52 weeks a year
_NEAR = 1.1  # a ratio to the listed interval that is no change


def round_numbers(unit: str) -> Floats:
    """That a task's interval may have in its own unit."""
    if unit not in DAYS_IN:
        return _ROUND
    return np.append(_NUMBERS[unit], _LONG_YEARS * round(DAYS_IN["years"] / DAYS_IN[unit]))


def round_in(unit: str, intervals: Floats) -> Floats:
    """As the round numbers of that unit which they stand for, though whole days miss those by a little."""
    numbers = round_numbers(unit)
    nearest = numbers[np.abs(np.log(intervals[:, None] / numbers)).argmin(axis=1)]
    slack = _SAME_ON_METER * nearest
    if unit in DAYS_IN:
        slack = np.maximum(_SAME_ON_CALENDAR * nearest * (unit != "days"), 0.6 / DAYS_IN[unit])
    return np.where(np.abs(intervals - nearest) < slack, nearest, rounded(intervals, 3))


def cycles_in(unit: str, size: float) -> Floats:
    """Those numbers in another unit, of which `size` make one of the task's."""
    cycles = round_numbers(unit) * size
    return np.unique(np.round(cycles[cycles >= 1]))


def beside_listed(cycles: Floats, listed: list[float]) -> Floats:
    """With the listed intervals in place of any that are nearly the same."""
    own = np.array([interval for interval in listed if np.isfinite(interval)])
    is_near = (np.abs(np.log(cycles[:, None] / own)) < np.log(_NEAR)).any(axis=1)
    return np.union1d(cycles[~is_near], own)


@dataclass(frozen=True, kw_only=True)
class Listing:
    """Of some of a cohort's positions. An interval is inf where they have no such task, and NaN if the list is mute."""

    renewal: float
    inspection: float
    renewal_is_statutory: bool
    inspection_is_statutory: bool
    inspection_is_new: bool  # the orders cannot show its last change yet
    cycles: tuple[float, ...]  # round numbers in the tasks' own unit
    crew: str
    renewal_hours: float
    inspection_hours: float
    inspection_cost: float


@dataclass(frozen=True, kw_only=True)
class CohortTasks:
    """By position in service. Intervals are in the cohort's unit."""

    renewal_task: Ints
    inspection_task: Ints
    listings: tuple[Listing, ...]
    listing: Ints  # an index into those
    renewal_cost: Floats
    lateness: Floats  # of the renewals
    earlier_ratio: Floats  # the renewals' earlier interval over today's, while that change is new; or else 1

    def intervals(self, inspects: bool) -> Floats:
        return np.array([each.inspection if inspects else each.renewal for each in self.listings])[self.listing]


def read_cohort_tasks(db: duckdb.DuckDBPyConnection, tasks: Tasks | None, today: float) -> dict[int, CohortTasks]:
    """By the cohort's number, for those that have any."""
    if tasks is None:
        return {}
    table = db.sql("from cohort_tasks order by position_id").df()
    table = table[(table.renewal.notna() | table.inspection.notna()).groupby(table.cohort_id).transform("any")]
    renewal, inspection = (_Led(tasks, table[f"{kind}_task"].to_numpy()) for kind in ("renewal", "inspection"))
    for kind in ("renewal", "inspection"):
        table[kind] = _few(table[kind], table.cohort_id)
    table = table.assign(
        renewal_is_statutory=renewal.of(tasks.is_statutory, False),
        inspection_is_statutory=inspection.of(tasks.is_statutory, False),
        inspection_is_new=inspection.of(tasks.is_new(today), False),
        crew=renewal.of(tasks.crew, inspection.of(tasks.crew, "")),
        unit=renewal.of(tasks.unit, inspection.of(tasks.unit, None)),
        size=np.where(renewal.has_one, table.renewal, table.inspection)
        / renewal.of(tasks.interval, inspection.of(tasks.interval, np.nan)),
        renewal_hours=renewal.of(tasks.hours, np.nan),
        inspection_hours=inspection.of(tasks.hours / tasks.positions.clip(1), np.nan),
        inspection_cost=inspection.of(tasks.cost / tasks.positions.clip(1), np.nan),
        renewal_cost=renewal.of(tasks.cost, np.nan),
        lateness=renewal.of(tasks.lateness, 1.0),
        earlier_ratio=renewal.of(np.where(tasks.is_new(today), tasks.earlier_days / tasks.days, 1), 1.0),
    )
    return _by_cohort(table)


@dataclass(frozen=True)
class _Led:
    """The task that each position goes by."""

    tasks: Tasks
    task_no: Ints

    @property
    def has_one(self) -> Bools:
        return self.task_no != NO_TASK

    def of(self, values: np.ndarray, otherwise: object) -> np.ndarray:
        return np.where(self.has_one, values[self.tasks.rows_of(self.task_no)], otherwise)  # type: ignore[call-overload]


def _few(intervals: pd.Series, cohort: pd.Series) -> pd.Series:
    """Each interval is priced apart, and a limit on a meter makes another number of days for every asset."""
    are_many = intervals.groupby(cohort).transform("nunique") > _MOST_INTERVALS
    bucket = np.floor(np.log(intervals) / np.log(_NEAR))
    return intervals.where(~are_many, np.floor(intervals.groupby([cohort, bucket]).transform("min")).clip(lower=1))


def _by_cohort(table: pd.DataFrame) -> dict[int, CohortTasks]:
    apart = ["renewal", "inspection", "renewal_is_statutory", "inspection_is_statutory", "inspection_is_new", "crew"]
    shared = ["renewal_hours", "inspection_hours", "inspection_cost"]
    for name in (*shared, "renewal_cost"):  # a position with no task would get one like the others'
        table[name] = table[name].fillna(table.groupby("cohort_id")[name].transform("median"))
    table[["unit", "size"]] = table[["unit", "size"]].fillna(
        table.groupby("cohort_id")[["unit", "size"]].transform("first")
    )
    groups = table.groupby(["cohort_id", *apart], dropna=False, sort=False)
    alike = groups[shared].median().join(groups[["unit", "size"]].first()).reset_index()
    listings = [
        Listing(
            **{name: row[name] for name in (*apart, *shared)},
            cycles=tuple(cycles_in(row["unit"], row["size"]).tolist()) if row["size"] > 0 else (),
        )
        for row in alike.to_dict("records")
    ]
    number = groups.ngroup().to_numpy()
    columns = {name: table[name].to_numpy() for name in table}
    found = {}
    for cohort, rows in table.groupby("cohort_id").indices.items():
        used, listing = np.unique(number[rows], return_inverse=True)
        found[cohort] = CohortTasks(
            listings=tuple(listings[each] for each in used),
            listing=listing,
            **{name: columns[name][rows] for name in _BY_POSITION},
        )
    return found


_BY_POSITION = ("renewal_task", "inspection_task", "renewal_cost", "lateness", "earlier_ratio")


@dataclass(frozen=True, kw_only=True)
class ListedService:
    """Arrays are by the service's assets. One that has it only under another interval has NO_TASK."""

    task_no: Ints
    days: Floats
    pace: Floats  # on a meter: the days that an asset takes for what the usual one runs in a day
    counts_from: Floats
    is_statutory: Bools
    is_new: bool  # most have just been changed
    lateness: float  # the median
    cycles: Floats
    unit: str  # a meter's, or "days"
    days_in_unit: float  # for the usual asset
    crews: Texts
    hours: float
    cost: float
    codes: tuple[str, ...]  # of its orders, by which the site file may know it

    @classmethod
    def of(cls, own: Tasks, assets: Texts, today: float) -> "ListedService | None":
        """`own` are its tasks, at most one to an asset."""
        place = pd.Index(own.asset_id).get_indexer(assets)
        if not (place >= 0).any():
            return None

        def by_asset(values: np.ndarray, otherwise: object) -> np.ndarray:
            return np.where(place >= 0, values[place], otherwise)  # type: ignore[call-overload]

        size = own.days / own.interval
        usual_size = float(np.median(size)) if own.by_meter[0] else DAYS_IN[own.unit[0]]
        return cls(
            task_no=by_asset(own.task_no, NO_TASK),
            days=by_asset(own.days, np.nan),
            pace=by_asset(np.where(own.by_meter & own.by_meter[0], size / usual_size, 1), 1.0),
            counts_from=by_asset(own.counts_from, np.nan),
            is_statutory=by_asset(own.is_statutory, False),
            is_new=bool(own.is_new(today).mean() > 0.5),
            lateness=float(np.median(own.lateness)),
            cycles=cycles_in(own.unit[0], usual_size),
            unit=own.unit[0] if own.by_meter[0] else "days",
            days_in_unit=usual_size if own.by_meter[0] else 1.0,
            crews=by_asset(own.crew, ""),
            hours=_median(own.hours),
            cost=_median(own.cost),
            codes=tuple(sorted(set(own.code) - {""})),
        )

    def in_own_unit(self, days: Floats) -> Floats:
        return days if self.unit == "days" else round_in(self.unit, days / self.days_in_unit)


def _median(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else np.nan
