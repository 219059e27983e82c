"""Look into an export, and guess which table it is and what its columns are."""

import re
from collections import Counter
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import duckdb

from pipelines.drafting.vocabulary import ALL_HEADERS, HEADERS, PRESETS, suggested_work_type
from pipelines.ingest import dates, readers
from pipelines.ingest.columns import present, trimmed
from pipelines.ingest.numbers import read_number
from pipelines.ingest.sheet import Request, Sheet
from pipelines.site.tables import fold

_MOST_CODES = 300


@dataclass
class Survey:
    """`table` is None where the file is none of the four. `advice` holds lines for the draft, each a comment."""

    name: str
    header: list[str]
    rows: int
    table: str | None = None
    preset: str = ""
    columns: dict[str, list[str]] = field(default_factory=dict)
    constants: dict[str, str] = field(default_factory=dict)
    extract: dict[str, str] = field(default_factory=dict)
    measures: list[str] = field(default_factory=list)
    advice: list[str] = field(default_factory=list)
    codes: Counter[str] = field(default_factory=Counter)
    code_texts: dict[str, list[str]] = field(default_factory=dict)
    statuses: Counter[str] = field(default_factory=Counter)
    first_date: date | None = None
    small: list[tuple[str | None, ...]] = field(default_factory=list)  # every row, if it could be a lookup


class _Cells:
    def __init__(self, db: duckdb.DuckDBPyConnection, sheet: Sheet) -> None:
        self.db, self.sheet = db, sheet

    def sql(self, header: str) -> str:
        return present(trimmed(f"c{self.sheet.header.index(header)}"))

    def counts(self, header: str, most: int = 2000, dated: bool = False) -> Counter[str]:
        cell = f"regexp_replace({self.sql(header)}, '{dates.TIME_OF_DAY}', '')" if dated else self.sql(header)
        query = f"select {cell} as v, count(*) from cells where v <> ? group by v order by 2 desc, v limit {most}"
        return Counter(dict(self.db.execute(query, [header]).fetchall()))

    def share(self, header: str, dated: bool = False) -> float:
        """Of the column's distinct values, how many are dates, or else numbers."""
        values = list(self.counts(header, 300, dated))
        if not dated:
            return sum(read_number(value).value(None) is not None for value in values) / max(len(values), 1)
        values = [value if not re.fullmatch(r"[\d.,]{1,7}", value) else "?" for value in values]  # not Excel serials
        readable = (
            dates.read_dates([value], date.today(), order).dates
            for value in values
            for order in ("%d/%m/%Y", "%m/%d/%Y")
        )
        return len({value for found in readable for value, day in found.items() if day}) / max(len(values), 1)


def survey(db: duckdb.DuckDBPyConnection, name: str, path: Path, scratch: Path) -> Survey:
    sheet = next(readers.sheets(db, Request(name, path, ALL_HEADERS, scratch, free_text="description")))
    cells, header = _Cells(db, sheet), [name for name in sheet.header if name]
    found = Survey(name, sheet.header, db.sql("select count(*) from cells").fetchall()[0][0])
    found.preset = next(
        (name for name, marks in PRESETS.items() if len(set(map(fold, marks)) & set(map(fold, header))) > 1), ""
    )
    if any(code == "assumed_encoding" for _, code, _ in sheet.problems):
        found.advice.append('encoding = "cp1252"  # assumed; set another, such as "cp1256", if the text is not Western')
    if found.rows <= _MOST_CODES:
        found.small = db.sql(
            f"select {', '.join(trimmed(f'c{i}') for i in range(len(sheet.header)))} from cells"
        ).fetchall()
    guesses = {table: _columns(cells, table, header) for table in HEADERS}
    dated = guesses["work_orders"].get("date") or [name for name in header if cells.share(name, True) > 0.8][:1]
    found.table = _table(cells, guesses, dated, Path(name).stem)
    if found.table is None:
        return found
    found.columns = guesses[found.table]
    if found.table != "assets":
        found.columns.setdefault("date", dated)
        _look_at_dates(cells, found)
    elif fold(found.columns.get("installed", [""])[0]) == fold("Valid From"):
        line = f'columns.installed = "{found.columns.pop("installed")[0]}"'
        found.advice.append(f"{line}  # only if it is that; often it is the day that the record last changed")
    spare = [name for name in header if not any(name in headers for headers in found.columns.values())]
    assets = cells.counts(found.columns["asset_id"][0])
    if assets and all(re.fullmatch(r".+ \([^()]+\)", asset) for asset in assets):
        found.extract["asset_id"] = r"\(([^()]+)\)$"
    if site := next((name for name in spare if fold(name) == "siteid" and len(cells.counts(name)) > 1), None):
        found.columns["asset_id"].insert(0, site)
    if found.table == "readings" and "value" not in found.columns:
        found.measures = [name for name in spare if cells.share(name) > 0.9]
    elif found.table == "readings" and "measure" not in found.columns:
        found.constants["measure"] = Path(name).stem
    elif found.table == "work_orders":
        _look_at_orders(cells, found, spare)
    elif found.table == "assets" and spare:
        found.advice.append(
            f"To let a column explain failures, add it to columns under any name: {', '.join(spare[:12])}"
        )
    return found


def _columns(cells: _Cells, table: str, header: list[str]) -> dict[str, list[str]]:
    by_fold, columns = {fold(name): name for name in reversed(header)}, dict[str, list[str]]()
    for name, known in HEADERS[table].items():
        matches = list(dict.fromkeys(by_fold[fold(word)] for word in known if fold(word) in by_fold))
        matches = [match for match in matches if not any(match in taken for taken in columns.values())]
        matches.sort(key=lambda match: not cells.counts(match, 1))  # an empty column comes last
        split_cost = len(matches) > 1 and fold(matches[0]) == "actlabcost"
        if matches:
            columns[name] = matches[: 2 if split_cost or (name == "date" and table == "work_orders") else 1]
    return columns


def _table(cells: _Cells, guesses: dict[str, dict[str, list[str]]], dated: list[str], stem: str) -> str | None:
    orders, header = guesses["work_orders"], cells.sheet.header
    if "asset_id" not in orders:
        return None
    if "value" in guesses["meters"] and dated and not {"work_type", "work_order_id"} & orders.keys():
        counter = guesses["meters"]["value"] != guesses["readings"].get("value")
        return (
            "meters" if counter or "meter" in fold(" ".join([stem, *header])).replace("parameter", "") else "readings"
        )
    once_each = max(cells.counts(orders["asset_id"][0], 1).values(), default=0) == 1
    if "date" not in orders and (once_each or not dated or "installed" in guesses["assets"]):
        return "assets"
    numeric = [name for name in header if name and [name] not in (dated, *orders.values()) and cells.share(name) > 0.9]
    is_wide = numeric and not {"work_type", "work_order_id", "cost"} & orders.keys()
    return "readings" if is_wide and suggested_work_type(stem) in (None, "inspection") else "work_orders"


def _look_at_dates(cells: _Cells, found: Survey) -> None:
    values = cells.counts(found.columns["date"][0], 50_000, dated=True)
    try:
        found.first_date = min(filter(None, dates.read_dates(values, date.today()).dates.values()), default=None)
    except dates.Ambiguous as doubt:
        found.advice.append(f'{doubt.example}  # NEEDED, this or the other way: "{doubt.value}" {doubt}')


def _look_at_orders(cells: _Cells, found: Survey, spare: list[str]) -> None:
    columns = found.columns
    if (
        "component" not in columns
        and len(spare) == 1
        and len(cells.counts(spare[0])) <= 50
        and cells.share(spare[0]) < 0.5
    ):
        columns["component"] = spare
    if "status" in columns:
        found.statuses = cells.counts(columns["status"][0], _MOST_CODES)
    if "work_type" not in columns:
        words = re.findall(r"[a-z]+", Path(found.name).stem.lower().replace("pdm", ""))
        guess = suggested_work_type(" ".join(words)) or ("replacement" if "maint" in words else None)
        found.constants["work_type"] = guess or "ignore"
        found.advice.append(
            f"No column gives the work type, so every row is taken as {guess or 'ignore'}. Is that right?"
        )
        return
    found.codes = cells.counts(columns["work_type"][0], _MOST_CODES)
    if "description" in columns:
        code, text = (cells.sql(columns[name][0]) for name in ("work_type", "description"))
        query = f"select {code} as code, min_by({text}, hash({text}, line), 200) from cells group by code"
        found.code_texts = {code: list(filter(None, texts or ())) for code, texts in cells.db.sql(query).fetchall()}
