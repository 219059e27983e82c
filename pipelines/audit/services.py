"""The records of each kind of service: when it was done, what failed in between, and any trial that was drawn."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import date

import duckdb
import numpy as np
import pandas as pd

from estimation.arrays import Bools, Floats, Ints, Texts, or_else
from estimation.repair.service import FEWEST_GAPS

from ..phrases import some_of
from ..site.tables import fold
from ..warehouse import run_sql
from ..warehouse.derive import note
from .columns import Columns
from .days import day_number
from .fingerprint import fingerprint
from .listings import ListedService
from .placing import in_order
from .tasks import NO_TASK, Tasks

EVERY = "*"  # as a component: one visit serves them all
_MOST_KINDS = 30  # for one class and component
_LONG_GAP = 1.6  # usual ones
_LAPSED_GAPS = 3
_NEARLY_ALL = 0.75


@dataclass(frozen=True)
class Days(Columns):
    """In order. `asset` is an index into the service's assets."""

    asset: Ints
    day: Floats

    def counts(self, assets: int, first: Floats | float, last: Floats | float) -> Floats:
        """For each asset, those after the first day up to the last."""
        after_first = self.day > np.broadcast_to(first, assets)[self.asset]
        by_last = self.day <= np.broadcast_to(last, assets)[self.asset]
        return np.bincount(self.asset, after_first & by_last, assets).astype(float)

    def running(self, assets: int, days: Floats) -> Floats:
        """For each of these days and each asset, those after the first of the days up to it."""
        turn = np.searchsorted(days, self.day)
        inside = (turn > 0) & (turn < len(days))
        cell = turn * assets + self.asset
        counts = np.bincount(cell[inside], minlength=len(days) * assets).reshape(-1, assets)
        return counts.cumsum(axis=0).astype(float)

    def gaps(self) -> "Gaps":
        same = np.diff(self.asset) == 0
        return Gaps(self.asset[1:][same], self.day[:-1][same], self.day[1:][same])


@dataclass(frozen=True)
class Gaps(Columns):
    asset: Ints
    start: Floats
    stop: Floats

    @property
    def length(self) -> Floats:
        return self.stop - self.start


@dataclass(frozen=True, kw_only=True)
class Draw:
    """The assets of a trial, as they were drawn. It runs for `days` once the longer gaps begin."""

    asset_id: Texts
    stretched: Bools
    drawn_on: float
    usual_interval: float
    interval: float
    days: float
    worst_cost: float


@dataclass(frozen=True, kw_only=True)
class ServiceRecords:
    """`assets` are those that have had it, in order. Each was watched `until` a day."""

    asset_class: str
    component: str
    service: str
    today: float
    assets: Texts
    in_service: Bools
    until: Floats
    services: Days
    failures: Days
    renewals: Days  # which do a service's work too, as does a larger service that is done in its place
    cost: float  # the mean on its orders, or NaN
    draw: Draw | None
    listed: ListedService | None = None

    @property
    def name(self) -> str:
        return f"{self.asset_class}, {self.service}"

    @property
    def fingerprint(self) -> str:
        """A trial is drawn after the fit, so it has no part in this."""
        return fingerprint(replace(self, draw=None, cost=0.0, listed=None))

    @property
    def first(self) -> Floats:
        return self.services.day[np.searchsorted(self.services.asset, np.arange(len(self.assets)))]

    @property
    def last_booked(self) -> Floats:
        """The day on which each last had it under its own code."""
        return self.services.day[np.searchsorted(self.services.asset, np.arange(len(self.assets)), "right") - 1]

    @property
    def last(self) -> Floats:
        """The day on which each last had it, or what does its work."""
        found = np.full(len(self.assets), -np.inf)
        for each in (self.services, self.renewals):
            np.maximum.at(found, each.asset, each.day)
        return found if self.listed is None else or_else(self.listed.counts_from, found)


def read_services(db: duckdb.DuckDBPyConnection, as_of: date, tasks: Tasks | None) -> list[ServiceRecords]:
    """Only the kinds that recur, and that the list still has; or with no list, that no other has replaced."""
    if not db.sql("from order_rows where row_status = 'used' and work_type = 'service' limit 1").fetchall():
        return []
    run_sql(db, "services")
    orders = db.sql("from service_orders order by asset_class, component, service, asset_id, day").df()
    events = dict(list(db.sql("from service_events order by all").df().groupby("asset_class")))
    draws = db.sql("from service_trials order by asset_id").df()
    drawn = {(a, c, fold(s)): rows for (a, c, s), rows in draws.groupby(["asset_class", "component", "service"])}
    today = day_number(as_of)
    listed_classes = {name for (name,) in db.table("listed_classes").fetchall()}
    of_service = _tasks_by_service(tasks)
    found, replaced = [], defaultdict(list)
    for (asset_class, component), every in orders.groupby(["asset_class", "component"]):
        kinds = sorted(every.groupby("service"), key=lambda kind: -len(kind[1]))[:_MOST_KINDS]
        own = events[asset_class]
        own = own if component == EVERY else own[own.component == component]
        for service, rows in sorted(kinds, key=lambda kind: kind[0]):
            rows = rows[rows.asset_id.isin(own.asset_id)]
            if len(rows) - rows.asset_id.nunique() >= max(FEWEST_GAPS, rows.asset_id.nunique() / 2):
                others = [other for name, other in kinds if name != service]
                records = _records(rows, others, own, drawn.get((asset_class, component, fold(service))), today)
                if asset_class in listed_classes:
                    own_tasks = of_service.get((asset_class, component, service))
                    if listed := own_tasks and ListedService.of(own_tasks, records.assets, today):
                        found.append(replace(records, listed=listed))
                elif heir := _replaced_by(records, others):
                    replaced[service, heir].append(asset_class)
                else:
                    found.append(records)
    for (service, heir), classes in replaced.items():
        note(db, "replaced_service", f'"{service}" by "{heir}", on {some_of(sorted(set(classes)))}', "inbox")
    return found


def _tasks_by_service(tasks: Tasks | None) -> dict[tuple[str, str, str], Tasks]:
    """By class, component and name. Where a class has one component, a visit to the whole asset is to that."""
    if tasks is None:
        return {}
    own = tasks[tasks.is_active & (tasks.work_type == "service") & (tasks.doubled == NO_TASK) & (tasks.days > 0)]
    own = own[~pd.MultiIndex.from_arrays([own.kind, own.asset_id]).duplicated()]
    found = {}
    for rows in pd.Series(own.kind).groupby(own.kind).indices.values():
        alike = own[rows]
        found[alike.asset_class[0], alike.part[0], alike.service[0]] = alike
        found.setdefault((alike.asset_class[0], alike.home[0], alike.service[0]), alike)
    return found


def _replaced_by(records: ServiceRecords, others: list[pd.DataFrame]) -> str | None:
    """The kind that nearly all of its assets in service have gone over to, if there is one."""
    since = records.today - _LAPSED_GAPS * np.median(records.services.gaps().length)
    has_lapsed = records.in_service & (records.last_booked < since)
    if not others or has_lapsed.sum() <= _NEARLY_ALL * records.in_service.sum():
        return None
    lapsed = records.assets[has_lapsed]
    heirs = {each.service.iloc[0]: np.isin(lapsed, each.asset_id[each.day >= since]).mean() for each in others}
    heir = max(heirs, key=heirs.__getitem__)
    return heir if heirs[heir] > 0.5 else None


def _records(
    rows: pd.DataFrame, others: list[pd.DataFrame], events: pd.DataFrame, drawn: pd.DataFrame | None, today: float
) -> ServiceRecords:
    assets = pd.Index(rows.asset_id.unique())
    asset_class, component, service = rows.iloc[0, :3]

    def days(table: pd.DataFrame) -> Days:
        every = Days(assets.get_indexer(table.asset_id), table.day.to_numpy())
        own = every[every.asset >= 0]
        return own[np.lexsort((own.day, own.asset))]

    services = days(rows)
    ends = events[events.ended].groupby("asset_id").last().reindex(assets)
    renewals = [
        events[events.made_new & (component != EVERY)],
        *(each for each in others if _stands_in(services, days(each))),
    ]
    return ServiceRecords(
        asset_class=asset_class,
        component=component,
        service=service,
        today=today,
        assets=assets.to_numpy(object),
        in_service=ends.in_service.to_numpy(bool),
        until=ends.day.to_numpy(),
        services=services,
        failures=days(events[events.failed]),
        renewals=days(pd.concat([each[["asset_id", "day"]] for each in renewals])),
        cost=float(rows.cost.mean()),
        draw=None if drawn is None else _draw(drawn),
    )


def _stands_in(services: Days, other: Days) -> bool:
    """Whether another kind fills this one's long gaps, as a yearly service takes a monthly one's turn."""
    gaps = services.gaps()
    moments = in_order(other.asset, other.day)
    by_start = np.searchsorted(moments, in_order(gaps.asset, gaps.start), "right")
    before_stop = np.searchsorted(moments, in_order(gaps.asset, gaps.stop))
    inside = before_stop > by_start
    long = gaps.length > _LONG_GAP * np.median(gaps.length)
    return bool(long.sum() >= 5 and inside[long].mean() > 0.6 and inside[~long].mean() < 0.15)


def _draw(rows: pd.DataFrame) -> Draw:
    terms = rows[["drawn_on", "usual_interval", "interval", "days", "worst_cost"]].iloc[0].astype(float)
    return Draw(asset_id=rows.asset_id.to_numpy(object), stretched=rows.stretched.to_numpy(bool), **terms)
