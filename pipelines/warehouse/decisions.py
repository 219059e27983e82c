"""When each decision was made. One with no date was made when it first came, however often its file comes again."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from typing import NamedTuple

import duckdb

from pipelines.sql import put
from pipelines.warehouse import run_sql


class _When(NamedTuple):
    day: date
    sitting: int


@dataclass(frozen=True)
class _Row:
    """A row of a decisions file, at one of the file's arrivals."""

    proposal_id: str
    turn: int
    path: str
    load_id: int
    line: int
    decision: str
    dated: date | None
    reason: str | None
    arrived_on: date
    sitting: int


def weigh(db: duckdb.DuckDBPyConnection) -> None:
    """Make `decision_rows`, which has the fate of each."""
    db.execute(_MEANING)
    rows = (_Row(*row) for row in db.sql(_ROWS).fetchall())
    made: dict[tuple[int, int], _When] = {}
    for _, on_one_proposal in groupby(rows, lambda row: row.proposal_id):
        made |= _when_made(on_one_proposal)
    columns = {"load_id": "integer", "line": "integer", "made_on": "date", "sitting": "integer"}
    put(db, "decision_times", columns, [(*place, *when) for place, when in made.items()])
    run_sql(db, "decisions")


def _when_made(rows: Iterable[_Row]) -> dict[tuple[int, int], _When]:
    """A row is an old one carried over if the last file on this proposal had it, or the last under the same name did.

    Rows that are alike are told apart by counting them, so that one added to a growing log is new.
    """
    made = {}
    in_last_file: dict[object, _When] = {}
    by_name: dict[str, dict[object, _When]] = {}
    for (_, path), in_file in groupby(rows, lambda row: (row.turn, row.path)):
        seen = Counter[object]()
        said, said_with_reason = dict[object, _When](), dict[object, _When]()
        for row in in_file:
            seen[row.decision, row.dated] += 1
            saying = (row.decision, row.dated, seen[row.decision, row.dated])
            earlier = in_last_file.get(saying) or by_name.get(path, {}).get((saying, row.reason))
            when = earlier or _When(row.dated or row.arrived_on, row.sitting)
            made[row.load_id, row.line] = said[saying] = said_with_reason[saying, row.reason] = when
        in_last_file, by_name[path] = said, said_with_reason
    return made


_MEANING = """
    create or replace temp macro decision_meaning(written) as case
        when lower(written) in ('accept', 'accepted', 'approve', 'approved', 'yes') then 'accept'
        when lower(written) in ('reject', 'rejected', 'decline', 'declined', 'no') then 'reject' end"""
_ROWS = """
    select upper(proposal_id) as id, turn, path, load_id, line, decision_meaning(decision) as meaning, date, reason,
        arrived_at::date, sitting
    from raw_decisions join arrival_order using (load_id) join arrivals using (path, batch)
    where id is not null and meaning is not null order by id, turn, line"""
