"""When each decision was made. One with no date was made when it first came, however often its file comes again."""

from collections import Counter
from collections.abc import Iterable, Set
from dataclasses import dataclass
from datetime import date, time
from itertools import groupby, islice
from typing import NamedTuple

import duckdb

from ..sql import put
from . import run_sql

_ROWS_COMPARED = 50


class _When(NamedTuple):
    day: date
    sitting: int


class _Saying(NamedTuple):
    proposal_id: str
    decision: str
    dated: date | None
    reason: str | None
    decided_by: str | None
    interval: str | None
    asset_id: str | None
    time_of_day: time | None


@dataclass(frozen=True)
class _Row:
    """A row of a decisions file, at one of the file's arrivals."""

    turn: int
    path: str
    place: tuple[int, int]  # its load and its line
    arrived: _When
    saying: _Saying


# What one file says, and when each was first said. Rows that are alike are counted, so one added to a log is new.
_File = dict[tuple[_Saying, int], _When]


def weigh(db: duckdb.DuckDBPyConnection) -> None:
    """Make `decision_rows`, in which those that can be read are 'used', and have their `turn`."""
    db.execute(_MEANING)
    rows = (
        _Row(turn, path, (load, line), _When(day, sitting), _Saying(*saying))
        for turn, path, load, line, day, sitting, *saying in db.sql(_ROWS).fetchall()
    )
    columns = {"load_id": "integer", "line": "integer", "made_on": "date", "sitting": "integer"}
    put(db, "decision_times", columns, [(*place, *when) for place, when in _when_made(rows).items()])
    run_sql(db, "decisions")


def _when_made(rows: Iterable[_Row]) -> dict[tuple[int, int], _When]:
    """A row is an old one carried over if its file grew out of one that had it.

    That is the last file on its proposal, or the last under the same name, if it keeps half of that file's rows.
    """
    made = {}
    last_on: dict[str, _File] = {}
    last_named: dict[str, _File] = {}
    for (_, path), in_file in groupby(rows, lambda row: (row.turn, row.path)):
        seen, counted = Counter[_Saying](), {}
        for row in in_file:
            seen[row.saying] += 1
            counted[row.saying, seen[row.saying]] = row
        file: _File = {}
        for key, row in counted.items():
            origins = (last_on.get(row.saying.proposal_id, {}), last_named.get(path, {}))
            earlier = next((each[key] for each in origins if key in each and _grew_from(counted.keys(), each)), None)
            made[row.place] = file[key] = earlier or row.arrived._replace(day=row.saying.dated or row.arrived.day)
        last_on |= {saying.proposal_id: file for saying in seen}
        last_named[path] = file
    return made


def _grew_from(rows: Set[tuple[_Saying, int]], earlier: _File) -> bool:
    """Judged on the earlier file's first rows, so that a long log takes no time in proportion to its square."""
    sample = list(islice(earlier, _ROWS_COMPARED))
    return 2 * sum(key in rows for key in sample) >= len(sample)


_MEANING = """
    create or replace temp macro decision_meaning(written) as case
        when lower(written) in ('accept', 'accepted', 'approve', 'approved', 'yes') then 'accept'
        when lower(written) in ('reject', 'rejected', 'decline', 'declined', 'no') then 'reject'
        when lower(written) in ('reopen', 'reopened', 're-open', 'undo') then 'reopen' end"""
_ROWS = """
    select turn, path, load_id, line, arrived_at::date, sitting,
        upper(proposal_id) as id, decision_meaning(decision) as meaning, date, reason, decided_by,
        interval, asset_id, time_of_day
    from raw_decisions join arrival_order using (load_id) join arrivals using (path, batch)
    where id is not null and meaning is not null order by turn, line"""
