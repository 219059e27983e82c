"""Cut the derived tables into cohorts."""

import dataclasses
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

import duckdb
import numpy as np
import pandas as pd

from estimation.booking.orders import Period

from ..phrases import some_of
from ..progress import Progress
from ..site.cohort_settings import CohortSettings
from ..site.settings import Settings
from ..warehouse import derive, run_sql
from ..workers import LazyList, LazyRef, SpillFile
from .answers import Answers, Topic, read_answers
from .beliefs import Beliefs, EarlierChoices
from .cohort import Cohort, Covariates, Outline, Positions, Readings, Spells, Suspicion, Taken
from .columns import Columns
from .days import day_number
from .fingerprint import fingerprint
from .inputs import AssetCosts, DecisionInputs, OrderCosts, PreviousAdvice
from .listings import read_cohort_tasks
from .measures import Naming, are_common
from .site_rules import RankColumn, SiteRules, apply_rules
from .stated import Statements
from .tasks import TaskList, read_task_list

C = TypeVar("C", bound=Columns)
MOST_IN_MEMORY = 500_000  # spells and readings; with their models, they take about 200 MB
_COHORTS_TO_SHOW_A_GAP = 3  # fewer may all be quiet because their parts are young; their own orders then decide
_PIECE = 128  # of DuckDB's vectors, each of 2,048 rows


@dataclass(frozen=True)
class Cohorts:
    """The first three run side by side."""

    outlines: list[Outline]
    records: LazyList[Cohort]
    inputs: list[DecisionInputs]
    unused_ranks: list[RankColumn]
    task_list: TaskList | None


def is_large(db: duckdb.DuckDBPyConnection) -> bool:
    records = db.sql("select (select count(*) from spells) + (select count(*) from reading_rows)").fetchall()[0][0]
    return records > MOST_IN_MEMORY


def read_cohorts(
    db: duckdb.DuckDBPyConnection, settings: Settings, as_of: date, progress: Progress, scratch: Path | None
) -> Cohorts:
    """A large site's go to disk in `scratch` as they are read."""
    run_sql(db, "cohort_views")
    names = db.sql("select asset_class, component, unit from cohorts order by cohort_id").fetchall()
    count, large = len(names), is_large(db)
    positions = list(_by_cohort(db, Positions, "cohort_positions", "position_id", count))
    covariates = list(_by_cohort(db, Covariates, "cohort_covariates", "cohort_id, name, position_id", count))
    stated = [settings.policy(asset_class, component) for asset_class, component, _ in names]
    ruled = apply_rules(db, settings, [name[:2] for name in names], [len(each) for each in positions])
    answers, unused_ranks = _answers(db, [name[:2] for name in names], stated, ruled.unused_ranks)
    stated = [answered.applied_to(*own) for answered, own in zip(answers, stated, strict=True)]
    task_list = read_task_list(db)
    cohort_tasks = read_cohort_tasks(db, task_list.tasks if task_list else None, day_number(as_of))
    inputs = _decision_inputs(db, settings, stated, ruled, answers)
    inputs = [each.with_tasks(cohort_tasks.get(number)) for number, each in enumerate(inputs)]
    earlier = {cohort: EarlierChoices(*own) for cohort, *own in db.sql("from cohort_earlier_choices").fetchall()}
    suspicions = _suspicions(db, count)
    gaps = db.sql("from longest_site_gap").fetchall() if count >= _COHORTS_TO_SHOW_A_GAP else []
    site_gap = Period(*gaps[0]) if gaps else None
    measures = _column(db, "select measure from measures order by number")
    points = ["", *_column(db, "select point from points order by point_number")]
    modes = tuple(_column(db, "select min(failure_mode) from modes group by number order by number"))
    listed = bool(db.sql("from register where is_listed limit 1").fetchall())
    naming, tags = Naming(settings), _tags_by_cohort(db)

    keep_readings, keep = _keeper(large, scratch), _keeper(large, scratch)  # apart, so that the first file can go
    taken = _by_cohort(db, Taken, "cohort_readings", "position_id, date, measure, point", count)
    all_readings = LazyList(keep_readings(_daily(each)) for each in taken)
    all_spells = _by_cohort(db, Spells, "cohort_spells", "position_id, stop_date, turn", count)
    outlines, cohorts = [], []
    for number, (readings, spells) in enumerate(zip(all_readings, all_spells, strict=True)):
        asset_class, component, unit = names[number]
        is_budgeted = bool(settings.renewal and settings.renewal.covers(asset_class))
        own = _own_measures(readings, measures, points, naming, stated[number][0], tags.get(number, {}))
        beliefs = Beliefs.of(own.settings, stated[number][1], answers[number], is_budgeted, ruled.matched[number])
        cohort = Cohort(
            asset_class=asset_class,
            component=component,
            unit=unit,
            as_of=as_of,
            listed=listed,
            suspicions=suspicions[number],
            beliefs=beliefs.with_tasks(cohort_tasks.get(number)),
            earlier=EarlierChoices(),
            positions=positions[number],
            spells=spells,
            readings=own.readings,
            measures=own.measures,
            common_measures=own.common,
            points=own.points,
            covariates=covariates[number],
            modes=modes,
            records=len(spells) + len(readings),
            failures=int(spells.failed.sum()),
            site_gap=site_gap,
        )
        cohort = dataclasses.replace(
            cohort, fingerprint=fingerprint(cohort), earlier=earlier.get(number, EarlierChoices())
        )
        outlines.append(cohort.outline)
        cohorts.append(keep(cohort))
        progress.within("cohorts read", number + 1, count)
    _note_scarce_measures(db, outlines)
    return Cohorts(outlines, LazyList(cohorts), inputs, unused_ranks, task_list)


def _column(db: duckdb.DuckDBPyConnection, query: str) -> list[Any]:
    return [value for (value,) in db.sql(query).fetchall()]


def _answers(
    db: duckdb.DuckDBPyConnection,
    names: list[tuple[str, str]],
    stated: list[tuple[CohortSettings, dict[str, str]]],
    ranks: list[RankColumn],
) -> tuple[list[Answers], list[RankColumn]]:
    """Each cohort's; and the columns that nobody has said are of no account. A column is asked of as if it were one."""
    of_columns = [("", column.name) for column in ranks]
    answers = read_answers(db, names + of_columns, stated + [(CohortSettings(), {})] * len(ranks))
    of_ranks = (each.given.get(Topic.RANKS) for each in answers[len(names) :])
    still_open = [
        dataclasses.replace(column, said_to_matter=bool(answer))
        for column, answer in zip(ranks, of_ranks, strict=True)
        if answer is not False
    ]
    return answers[: len(names)], still_open


def _decision_inputs(
    db: duckdb.DuckDBPyConnection,
    settings: Settings,
    stated: list[tuple[CohortSettings, dict[str, str]]],
    ruled: SiteRules,
    answers: list[Answers],
) -> list[DecisionInputs]:
    count = len(stated)
    asset_costs = list(_by_cohort(db, AssetCosts, "cohort_asset_costs", "position_id", count))
    previous = list(_by_cohort(db, PreviousAdvice, "cohort_previous_advice", "position_id", count))
    order_costs: list[dict[str, OrderCosts]] = [{} for _ in stated]
    for cohort, kind, cost, orders, hours in db.sql("from cohort_costs").fetchall():
        order_costs[cohort][kind] = OrderCosts(_number(cost), orders, _number(hours))
    if settings.renewal:
        for cohort, growth, age in db.sql("from repair_cost_growth").fetchall():
            order_costs[cohort]["failure"] = dataclasses.replace(order_costs[cohort]["failure"], growth=growth, age=age)
    return [
        DecisionInputs(
            statements=Statements.of(len(previous[number]), own, set_by, ruled.matched[number], settings.rules),
            columns=ruled.listed[number].columns,
            planning=settings.planning,
            risk_horizon_days=settings.risk_horizon_days,
            asset_costs=asset_costs[number],
            order_costs=order_costs[number],
            previous=previous[number],
            answers=answers[number],
        )
        for number, (own, set_by) in enumerate(stated)
    ]


def _number(value: float | None) -> float:
    return np.nan if value is None else value


def _suspicions(db: duckdb.DuckDBPyConnection, count: int) -> list[tuple[Suspicion, ...]]:
    has_gap = db.sql("from remarks where code = 'gap' limit 1").fetchall()
    found: list[tuple[Suspicion, ...]] = [(Suspicion.GAP_IN_RECORDS,) if has_gap else ()] * count
    for cohort in set(_column(db, "select cohort_id from regular_failures")):
        found[cohort] += (Suspicion.FAILURES_AT_ONE_AGE,)
    return found


@dataclass(frozen=True)
class _OwnMeasures:
    """A cohort's readings, numbered by its own measures and points in place of the site's."""

    readings: Readings
    measures: tuple[str, ...]
    common: int
    points: tuple[str, ...]
    settings: CohortSettings


def _own_measures(
    readings: Readings,
    measures: list[str],
    points: list[str],
    naming: Naming,
    settings: CohortSettings,
    tags: dict[str, list[str]],
) -> _OwnMeasures:
    present, measure = np.unique(readings.measure, return_inverse=True)
    readings = dataclasses.replace(readings, measure=measure.astype(np.int32))
    names = [measures[each] for each in present]
    settings = naming.own_settings(settings, names, tags)

    common = are_common(readings, names, settings)
    common_first = np.argsort(~common, kind="stable")
    place: np.ndarray = np.argsort(common_first).astype(np.int32)

    named_points = np.union1d(0, readings.point[readings.point > 0])
    point = np.searchsorted(named_points, readings.point).astype(np.min_scalar_type(-len(named_points)))
    return _OwnMeasures(
        readings=dataclasses.replace(readings, measure=place[readings.measure], point=point),
        measures=tuple(names[each] for each in common_first),
        common=int(common.sum()),
        points=tuple(points[each] for each in named_points),
        settings=settings,
    )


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
        scarce = set(cohort.measures[cohort.common_measures :]) - cohort.beliefs.failure_level.keys()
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
    columns = ", ".join(f'"{name}"' for name in names)
    db.execute(f"select cohort_id, {columns} from {view} order by {order}")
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
