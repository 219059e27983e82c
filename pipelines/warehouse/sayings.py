"""Which of the things that people have said of one matter counts. It holds for answers and for corrections."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import duckdb

from ..sql import put

_STATUS_COLUMNS = {"load_id": "integer", "line": "integer", "row_status": "varchar", "said": "varchar"}


class Line(NamedTuple):
    load_id: int
    line: int


class Standing(Enum):
    COUNTS = auto()
    REPEATED = auto()  # another line that counts says the same
    OVERWRITTEN = auto()  # its own file now says otherwise
    OVERRULED = auto()  # by a later file
    IN_CONFLICT = auto()  # with one that came at the same time, so neither counts


@dataclass(frozen=True, kw_only=True)
class Saying:
    """A line, at one of its file's arrivals. Those of one `sitting` came together."""

    line: Line
    path: str
    turn: int
    sitting: int
    matter: Hashable
    value: Hashable


def standings(sayings: Iterable[Saying]) -> dict[Line, Standing]:
    """The latest counts. A line that a file still has when it is saved again is as old as it was.

    A file that is saved again corrects itself, but takes back nothing that it leaves out.
    """
    by_matter = defaultdict(list)
    for saying in sorted(sayings, key=lambda each: (each.turn, each.line)):
        by_matter[saying.matter].append(saying)
    found: dict[Line, Standing] = {}
    for own in by_matter.values():
        found |= _of_one_matter(own)
    return found


def _of_one_matter(sayings: list[Saying]) -> dict[Line, Standing]:
    found = dict.fromkeys((each.line for each in sayings), Standing.OVERWRITTEN)
    last_turn = {each.path: each.turn for each in sayings}
    by_sitting = defaultdict(list)
    for saying in sayings:
        if saying.turn == last_turn[saying.path]:
            by_sitting[_first_said(saying, sayings)].append(saying)

    counted: Saying | None = None
    for sitting in sorted(by_sitting, reverse=True):
        together = by_sitting[sitting]
        disagree = len({each.value for each in together}) > 1
        for saying in together:
            if counted is not None:
                standing = Standing.REPEATED if saying.value == counted.value else Standing.OVERRULED
            elif disagree:
                standing = Standing.IN_CONFLICT
            else:
                standing, counted = Standing.COUNTS, saying
            if found[saying.line] != Standing.COUNTS:  # the same contents may have come under two names
                found[saying.line] = standing
    if counted is None:  # what stood before the conflict stays
        earlier = [each for each in sayings if found[each.line] == Standing.OVERWRITTEN]
        found |= {
            line: how for line, how in (_of_one_matter(earlier) if earlier else {}).items() if how == Standing.COUNTS
        }
    return found


def _first_said(saying: Saying, sayings: list[Saying]) -> int:
    """The sitting since which every version of its file that speaks of the matter has said this."""
    versions = defaultdict(list)
    for each in sayings:
        if each.path == saying.path:
            versions[each.turn].append(each)
    sitting = saying.sitting
    for turn in sorted(versions, reverse=True):
        if all(each.value != saying.value for each in versions[turn]):
            break
        sitting = versions[turn][0].sitting
    return sitting


def store_statuses(db: duckdb.DuckDBPyConnection, statuses: dict[Line, tuple[str, str]]) -> None:
    """Add each line's status, and what it said, to `said_rows`."""
    put(db, "new_said_rows", _STATUS_COLUMNS, [(*line, *status) for line, status in statuses.items()])
    db.execute("insert into said_rows from new_said_rows")
