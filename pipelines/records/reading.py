"""Cut the derived tables into cohorts."""

import dataclasses
import itertools
from datetime import date
from typing import TypeVar

import duckdb
import numpy as np

from pipelines.records.cohort import Cohort, Columns, Covariates, Positions, Readings, Recorded, Spells
from pipelines.site.settings import Settings
from pipelines.warehouse import run_sql

C = TypeVar("C", bound=Columns)
_GAP = "The site's records have a long gap, which counts as time without failure."
_REGULAR = "Many failures come at one age, as planned work would; check their work type."


def read_cohorts(db: duckdb.DuckDBPyConnection, settings: Settings, as_of: date) -> list[Cohort]:
    run_sql(db, "cohort_views")
    names = db.sql("select asset_class, component, unit from cohorts order by cohort_id").fetchall()
    positions = _by_cohort(db, Positions, "cohort_positions", "position_id", len(names))
    spells = _by_cohort(db, Spells, "cohort_spells", "position_id, stop_day, turn", len(names))
    recorded: list[dict[str, Recorded]] = [{} for _ in names]
    for cohort, kind, *facts in db.sql("from cohort_costs").fetchall():
        recorded[cohort][kind] = Recorded(*(np.nan if fact is None else fact for fact in facts))  # type: ignore[arg-type]
    if settings.renewal:
        for cohort, growth, age in db.sql("from repair_cost_growth").fetchall():
            recorded[cohort]["failure"] = dataclasses.replace(recorded[cohort]["failure"], growth=growth, age=age)
    readings = _by_cohort(db, Readings, "cohort_readings", "position_id", len(names))
    covariates = _by_cohort(db, Covariates, "cohort_covariates", "name, position_id", len(names))
    measures = [name for (name,) in db.sql("select measure from measures order by number").fetchall()]
    points = ["", *(name for (name,) in db.sql("select point from points order by point_number").fetchall())]
    modes = tuple(
        name for (name,) in db.sql("select min(failure_mode) from modes group by number order by number").fetchall()
    )
    listed, has_gap = db.sql("select exists (from register), exists (from remarks where code = 'gap')").fetchall()[0]
    regular = {cohort for (cohort,) in db.sql("select cohort_id from regular_failures").fetchall()}
    cohorts = []
    for number, (asset_class, component, unit) in enumerate(names):
        present, index = np.unique(readings[number].measure, return_inverse=True)
        named = np.union1d(0, readings[number].point[readings[number].point > 0])
        point = np.searchsorted(named, readings[number].point).astype(np.min_scalar_type(-len(named)))
        cohorts.append(
            Cohort(
                asset_class,
                component,
                unit,
                as_of,
                settings.risk_horizon_days,
                listed,
                tuple(doubt for doubt, holds in ((_GAP, has_gap), (_REGULAR, number in regular)) if holds),
                *settings.policy(asset_class, component),
                positions[number],
                spells[number],
                dataclasses.replace(readings[number], measure=index.astype(np.int32), point=point),
                tuple(measures[measure] for measure in present),
                tuple(points[each] for each in named),
                covariates[number],
                recorded[number],
                modes,
                settings.planning,
            )
        )
    return cohorts


def _by_cohort(db: duckdb.DuckDBPyConnection, kind: type[C], view: str, order: str, cohorts: int) -> list[C]:
    names = [field.name for field in dataclasses.fields(kind)]
    fetched = db.sql(f"select cohort_id, {', '.join(names)} from {view} order by cohort_id, {order}").fetchnumpy()
    whole = kind(*(_filled(fetched[name]) for name in names))
    edges = np.searchsorted(fetched["cohort_id"], np.arange(cohorts + 1))
    return [whole[start:stop] for start, stop in itertools.pairwise(edges)]


def _filled(column: object) -> np.ndarray:
    if isinstance(column, np.ma.MaskedArray):
        return column.filled(np.nan if column.dtype.kind == "f" else "")
    return np.asarray(column)
