"""Cut the derived tables into cohorts."""

import dataclasses
import itertools
from collections.abc import Callable, Iterator
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

import duckdb
import numpy as np
import pandas as pd

from ..phrases import some_of
from ..progress import Progress
from ..site.settings import Settings
from ..warehouse import derive, run_sql
from ..workers import LazyList, LazyRef, SpillFile
from .cohort import Cohort, Columns, Covariates, Outline, Positions, Readings, Recorded, Spells, Taken
from .measures import Naming, are_common

C = TypeVar("C", bound=Columns)
MOST_IN_MEMORY = 500_000  # spells and readings; with their models, they take about 200 MB
_PIECE = 128  # of DuckDB's vectors, each of 2,048 rows
_GAP = "The site's records have a long gap, which counts as time without failure."
_REGULAR = "Many failures come at one age, as planned work would; check their work type."


def is_large(db: duckdb.DuckDBPyConnection) -> bool:
    records = db.sql("select (select count(*) from spells) + (select count(*) from reading_rows)").fetchall()[0][0]
    return records > MOST_IN_MEMORY


def read_cohorts(
    db: duckdb.DuckDBPyConnection, settings: Settings, as_of: date, progress: Progress, scratch: Path | None
) -> tuple[list[Outline], LazyList[Cohort]]:
    """A large site's go to disk in `scratch` as they are read."""
    run_sql(db, "cohort_views")
    names = db.sql("select asset_class, component, unit from cohorts order by cohort_id").fetchall()
    large = is_large(db)
    positions = list(_by_cohort(db, Positions, "cohort_positions", "position_id", len(names)))
    covariates = list(_by_cohort(db, Covariates, "cohort_covariates", "cohort_id, name, position_id", len(names)))
    recorded: list[dict[str, Recorded]] = [{} for _ in names]
    for cohort, kind, *facts in db.sql("from cohort_costs").fetchall():
        recorded[cohort][kind] = Recorded(*(np.nan if fact is None else fact for fact in facts))  # type: ignore[arg-type]
    if settings.renewal:
        for cohort, growth, age in db.sql("from repair_cost_growth").fetchall():
            recorded[cohort]["failure"] = dataclasses.replace(recorded[cohort]["failure"], growth=growth, age=age)
    measures = [name for (name,) in db.sql("select measure from measures order by number").fetchall()]
    points = ["", *(name for (name,) in db.sql("select point from points order by point_number").fetchall())]
    modes = tuple(
        name for (name,) in db.sql("select min(failure_mode) from modes group by number order by number").fetchall()
    )
    listed, has_gap = db.sql("select exists (from register), exists (from remarks where code = 'gap')").fetchall()[0]
    regular = {cohort for (cohort,) in db.sql("select cohort_id from regular_failures").fetchall()}
    naming, tags = Naming(settings), _tags_by_cohort(db)
    keep_readings, keep = _keeper(large, scratch), _keeper(large, scratch)  # apart, so that the first file can go
    taken = _by_cohort(db, Taken, "cohort_readings", "position_id, date, measure, point", len(names))
    all_readings, outlines, cohorts = LazyList(keep_readings(_daily(each)) for each in taken), [], []
    all_spells = _by_cohort(db, Spells, "cohort_spells", "position_id, stop_date, turn", len(names))
    for number, ((asset_class, component, unit), readings, spells) in enumerate(
        zip(names, all_readings, all_spells, strict=True)
    ):
        present, index = np.unique(readings.measure, return_inverse=True)
        readings = dataclasses.replace(readings, measure=index.astype(np.int32))
        named = np.union1d(0, readings.point[readings.point > 0])
        point = np.searchsorted(named, readings.point).astype(np.min_scalar_type(-len(named)))
        policy, set_by = settings.policy(asset_class, component)
        own = [measures[measure] for measure in present]
        policy = naming.own_policy(policy, own, tags.get(number, {}))
        common = are_common(readings, own, policy)
        order = np.argsort(~common, kind="stable")
        place = np.argsort(order).astype(np.int32)
        cohort = Cohort(
            asset_class=asset_class,
            component=component,
            unit=unit,
            as_of=as_of,
            risk_horizon_days=settings.risk_horizon_days,
            listed=listed,
            doubts=tuple(doubt for doubt, holds in ((_GAP, has_gap), (_REGULAR, number in regular)) if holds),
            policy=policy,
            set_by=set_by,
            positions=positions[number],
            spells=spells,
            readings=dataclasses.replace(readings, measure=place[readings.measure], point=point),
            measures=tuple(own[measure] for measure in order),
            common_measures=int(common.sum()),
            points=tuple(points[each] for each in named),
            covariates=covariates[number],
            recorded=recorded[number],
            modes=modes,
            records=len(spells) + len(readings),
            planning=settings.planning,
        )
        outlines.append(cohort.outline)
        cohorts.append(keep(cohort))
        progress.within("cohorts read", number + 1, len(names))
    _note_scarce_measures(db, outlines)
    return outlines, LazyList(cohorts)


def _tags_by_cohort(db: duckdb.DuckDBPyConnection) -> dict[int, dict[str, list[str]]]:
    """The tags that became each of a cohort's measures."""
    tags: dict[int, dict[str, list[str]]] = {}
    for cohort, measure, names in db.sql("from cohort_tags").fetchall():
        tags.setdefault(cohort, {})[measure] = names
    return tags


def _note_scarce_measures(db: duckdb.DuckDBPyConnection, outlines: list[Outline]) -> None:
    """Once for the site. One with a failure level is not left out, since its wear is modelled alone."""
    names, cohorts = set(), []
    for cohort in outlines:
        scarce = set(cohort.measures[cohort.common_measures :]) - cohort.policy.failure_level.keys()
        if scarce:
            names |= scarce
            cohorts.append(f"({cohort.name})")
    if names:
        derive.note(db, "scarce_measures", f"{some_of(sorted(names))}, in {some_of(cohorts)}", "inbox")


def _daily(read: Taken) -> Readings:
    """Those of one day and point are averaged. A mean is rounded, so that the order of the rows cannot show in it."""
    opens = np.ones(len(read), bool)
    opens[1:] = np.any([key[1:] != key[:-1] for key in (read.position_id, read.day, read.measure, read.point)], axis=0)
    first, own = np.flatnonzero(opens), read[opens]
    low, high = np.minimum.reduceat(read.value, first), np.maximum.reduceat(read.value, first)
    count, value = np.diff(first, append=len(read)), low
    if (low != high).any():
        with np.errstate(over="ignore", invalid="ignore"):
            ordered = read.value[np.lexsort((read.value, np.cumsum(opens)))]
            mean = np.add.reduceat(ordered / np.repeat(count, count), first)
            value = np.where(low == high, low, np.where(np.abs(mean) < 1e15, np.round(mean, 9), mean))
    below, above = (np.minimum(gap, 1e30).astype(np.float32) for gap in (value - low, high - value))
    shared = np.logical_or.reduceat(read.shared, first)
    return Readings(own.position_id, own.day, own.clock, own.measure, own.point, value, shared, count > 1, below, above)


def _keeper(large: bool, scratch: Path | None) -> Callable[[Any], LazyRef[Any]]:
    if not large:
        return LazyRef
    spill_file = SpillFile(scratch)
    return lambda value: spill_file.put(LazyRef(value).packed())


def _by_cohort(db: duckdb.DuckDBPyConnection, kind: type[C], view: str, order: str, cohorts: int) -> Iterator[C]:
    """Each cohort's rows, fetched a piece at a time. No other query may run until the last is taken."""
    names = [field.name for field in dataclasses.fields(kind)]
    db.execute(f"select cohort_id, {', '.join(names)} from {view} order by {order}")
    number, pieces = 0, list[C]()
    while number < cohorts:
        fetched = db.fetch_df_chunk(_PIECE)
        piece, ids = kind(*(_filled(fetched[name]) for name in names)), fetched["cohort_id"].to_numpy()
        ended = ids[-1] if len(ids) else cohorts
        edges = np.searchsorted(ids, np.arange(number, ended + 1))
        for start, stop in itertools.pairwise(edges):
            yield kind.joined([*pieces, piece[start:stop]])
            pieces = []
        number = ended
        pieces.append(piece[edges[-1] :])


def _filled(column: pd.Series) -> np.ndarray:
    values = column.to_numpy()
    if values.dtype == object and (empty := column.isna().to_numpy()).any():
        return np.where(empty, "", values)
    return values
