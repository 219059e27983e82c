"""What only a list of PM tasks needs: a row for each cycle that is ticked, and its cells as they were written."""

import re
from collections.abc import Mapping, Sequence

import duckdb

from ..site.tables import NO_WORDS
from .columns import present, trimmed
from .frequencies import frequency_in
from .sheet import Sheet

TICK = "tick"  # the role of a column whose header is a cycle
LAST = r"(?i)last|prev\b|previous|[uú]ltim|derni|letzt"
NEXT = r"(?i)next|\bdue\b|pr[oó](x|ch|ss)|n[aä]e?chst"
_DATES = ("last_done", "next_due")


def is_a_cycle(header: str) -> bool:
    """Whether a column with that header says which assets have a task of that cycle."""
    return frequency_in(header) is not None and not re.search(f"{LAST}|{NEXT[4:]}|date", header)


def spread_ticks(
    db: duckdb.DuckDBPyConnection, sheet: Sheet, ticks: Sequence[int], columns: Mapping[str, list[int]]
) -> None:
    """Give `staged` a row for each tick. One with none stays, and is counted."""
    cycles = []
    for number, place in enumerate(ticks, 1):
        dates = (f"{_date_of(sheet, place, columns.get(name, []))} as {name}" for name in _DATES)
        cycles.append(
            f"select line, ($headers)[{number}] as interval, {', '.join(dates)} from cells "
            f"where not list_contains($no, lower({present(trimmed(f'c{place}'))}))"
        )
    others = (name for name in db.table("staged").columns if not name.startswith((*_DATES, "interval")))
    db.execute(
        f"create or replace temp table staged as select {', '.join(others)}, t.interval, "
        "t.last_done::varchar as last_done, t.next_due::varchar as next_due "
        f"from staged left join ({' union all '.join(cycles)}) t using (line)",
        {"headers": [sheet.header[place] for place in ticks], "no": sorted(NO_WORDS)},
    )


def _date_of(sheet: Sheet, tick: int, places: Sequence[int]) -> str:
    """SQL for the date in the column that names the tick's cycle, or else in one that names none."""

    def cycle(place: int) -> list[tuple[float, str]]:
        found = frequency_in(sheet.header[place])
        return [(limit.number, limit.unit) for limit in found.limits] if found else []

    fitting = [place for place in places if cycle(place) == cycle(tick)] or [p for p in places if not cycle(p)]
    return present(trimmed(f"c{fitting[0]}")) if fitting else "null"


def keep_as_written(
    db: duckdb.DuckDBPyConnection, sheet: Sheet, ticks: Sequence[int], columns: Mapping[str, list[int]]
) -> None:
    """Give `staged` each row's cells, and `new_covariates` each header with its role and its place."""
    cells = ", ".join(f"c{place}" for place in range(len(sheet.header)))
    db.execute(
        "create or replace temp table staged as "
        f"from staged join (select line, [{cells}]::varchar[] as as_written from cells) using (line)"
    )
    roles = dict.fromkeys(ticks, TICK) | {place: name for name, places in columns.items() for place in places}
    places = list(range(len(sheet.header)))
    db.execute(
        "insert into new_covariates select ?, unnest(?::varchar[]), unnest(?::varchar[]), unnest(?::double[]), true",
        [sheet.header_line, sheet.header, [roles.get(place) for place in places], places],
    )
