"""The fits of the last run and what it priced them with, as the warehouse keeps them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import duckdb
import pandas as pd

from ..workers import LazyRef

_BYTES_AT_ONCE = 16_000_000


@dataclass(frozen=True)
class FitRow:
    asset_class: str
    component: str
    service: str  # "" for a cohort's own fit
    fingerprint: str  # of all that it rests on
    fit: LazyRef[bytes]


@dataclass(frozen=True)
class InputsRow:
    asset_class: str  # "" for the decisions
    component: str
    service: str
    in_a_plan: bool
    inputs: bytes


def store(db: duckdb.DuckDBPyConnection, fits: Sequence[FitRow], inputs: Iterable[InputsRow]) -> None:
    """In place of all earlier ones."""
    _replace(db, "fits", "fit", (vars(row) | {"fit": row.fit.open()} for row in fits))
    _replace(db, "pricing_inputs", "inputs", map(vars, inputs))


def _replace(db: duckdb.DuckDBPyConnection, table: str, blob: str, rows: Iterable[dict[str, Any]]) -> None:
    db.execute(f"delete from {table}")
    for batch in _batches(rows, blob):
        db.register("new_blobs", pd.DataFrame(batch))
        db.execute(f"insert into {table} by name from new_blobs")
        db.unregister("new_blobs")


def _batches(rows: Iterable[dict[str, Any]], blob: str) -> Iterator[list[dict[str, Any]]]:
    batch, size = list[dict[str, Any]](), 0
    for row in rows:
        batch.append(row)
        size += len(row[blob])
        if size >= _BYTES_AT_ONCE:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def find(db: duckdb.DuckDBPyConnection, fingerprints: Sequence[str]) -> dict[str, bytes]:
    query = "select fingerprint, fit from fits where fingerprint in (select unnest(?::varchar[]))"
    return dict(db.execute(query, [list(fingerprints)]).fetchall())
