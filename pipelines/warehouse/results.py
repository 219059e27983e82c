"""Put a run's fits and advice into the warehouse."""

from collections.abc import Sequence
from datetime import date
from importlib import metadata

import duckdb
import numpy as np
import pandas as pd

from pipelines.analysis.case import Advice
from pipelines.analysis.cohort import Cohort
from pipelines.analysis.columns import EXTRA_TABLES, Table, length
from pipelines.analysis.wording import rounded
from pipelines.site.settings import Settings
from pipelines.warehouse import put, run_sql, transaction

_PRICE_COLUMNS = dict.fromkeys(("asset_id", "component", "asset_class", "strategy", "variant"), "varchar") | {
    "pm_interval": "double",
    "inspection_interval": "double",
    "cost_per_year": "double",
    "chosen": "boolean",
}


def tabulate(
    db: duckdb.DuckDBPyConnection, cohorts: Sequence[Cohort], advice: Sequence[Advice], more: dict[str, list[Table]]
) -> None:
    """Make the temp tables `recommendations`, `models`, `strategy_prices` and the extra tables."""
    columns = _columns(db, "recommendation_history")
    numbers = {("due_day" if name == "due_date" else name): kind for name, kind in columns.items()} | {
        "due_day": "integer"
    }
    put(db, "advice_rows", numbers, _frame([item.rows for item in advice if item.rows], numbers))
    for name, kinds in (
        {name: kinds for name, (kinds, _) in EXTRA_TABLES.items()} | {"strategy_prices": _PRICE_COLUMNS}
    ).items():
        put(
            db,
            name,
            kinds,
            _frame([rows for item in advice for rows in item.tables.get(name, [])] + more.get(name, []), kinds),
        )
    estimates = []
    for cohort, item in zip(cohorts, advice, strict=True):
        used = set(item.rows.get("model", ()))
        used |= {"markov"} if "phm" in used else set()
        estimates += [(cohort.asset_class, cohort.component, *row, row.model in used) for row in item.estimates]
    columns = _columns(db, "model_history")
    frame = pd.DataFrame(estimates, columns=list(columns))
    for name in ("estimate", "low", "high"):
        frame[name] = _tidy(frame[name].to_numpy(dtype=float), 7)
    put(db, "models", columns, frame)
    run_sql(db, "recommendations")


def compare_with_last_run(db: duckdb.DuckDBPyConnection, settings: Settings) -> None:
    """Make `changes` and `changed_intervals`."""
    run_sql(
        db,
        "changes",
        settings=settings.model_dump_json(exclude_unset=True),
        horizon=min(settings.risk_horizon_days, 36_500),
    )


def record(db: duckdb.DuckDBPyConnection, settings: Settings, as_of: date) -> int:
    """Keep the run in the history. It counts as last night's only once it is marked as published."""
    with transaction(db):
        run = db.sql("select coalesce(max(run_id), 0) + 1 from runs").fetchall()[0][0]
        facts = [run, as_of, metadata.version("wearplan"), settings.model_dump_json(exclude_unset=True)]
        db.execute("insert into runs values (?, ?, now(), ?, ?, false)", facts)
        for history, table in (("recommendation", "recommendations"), ("model", "models"), ("row_count", "row_counts")):
            db.execute(f"insert into {history}_history by name select {run} as run_id, * from {table}")
    return run


def _columns(db: duckdb.DuckDBPyConnection, table: str) -> dict[str, str]:
    return {name: kind.lower() for name, kind, *_ in db.sql(f"describe {table}").fetchall() if name != "run_id"}


def _frame(tables: Sequence[Table], columns: dict[str, str]) -> pd.DataFrame:
    frame = {}
    for name, kind in columns.items():
        dtype, blank = (object, None) if kind in ("varchar", "date") else (float, np.nan)
        parts = [np.broadcast_to(np.asarray(rows.get(name, blank), dtype), length(rows)) for rows in tables]
        values = np.concatenate([np.empty(0, dtype), *parts]).astype(dtype)
        exact = kind != "double" or name == "failure_probability"  # near 1, the last figures are what matters
        frame[name] = pd.Series(values if dtype is object else _tidy(values, 15 if exact else 6), dtype=dtype)
    return pd.DataFrame(frame)


def _tidy(values: np.ndarray, figures: int) -> np.ndarray:
    """Round off the noise of arithmetic. What is infinite does not exist, and is left empty."""
    return (
        np.where(
            np.isfinite(values) & (np.abs(values) < 1e15),
            rounded(np.round(values.clip(-1e15, 1e15), 12), figures),
            np.nan,
        )
        + 0.0
    )
