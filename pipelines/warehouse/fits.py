"""The fits of the last run, as the warehouse keeps them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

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


def store(db: duckdb.DuckDBPyConnection, rows: Sequence[FitRow]) -> None:
    """In place of all earlier ones."""
    db.execute("delete from fits")
    for batch in _batches(rows):
        db.register("new_fits", pd.DataFrame(batch))
        db.execute("insert into fits by name from new_fits")
        db.unregister("new_fits")


def _batches(rows: Sequence[FitRow]) -> Iterator[list[dict[str, object]]]:
    batch, size = list[dict[str, object]](), 0
    for row in rows:
        data = row.fit.open()
        batch.append(vars(row) | {"fit": data})
        size += len(data)
        if size >= _BYTES_AT_ONCE:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def find(db: duckdb.DuckDBPyConnection, fingerprints: Sequence[str]) -> dict[str, bytes]:
    query = "select fingerprint, fit from fits where fingerprint in (select unnest(?::varchar[]))"
    return dict(db.execute(query, [list(fingerprints)]).fetchall())
