"""How one night's outputs differ from another's: every table, the report's data, and what was printed."""

import difflib
import json
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pandas as pd

_TOLERANCE = 2e-5  # relative; the outputs have six figures
ABOUT_THE_RUN = ("loaded_at", "started_at", "applied_at", "arrived_at", "modified")
_UNORDERED = ("assets", "events", "lives", "proposal_history", "work_history")
_NOT_RESULTS = ("schema_version", "fits", "fit_history")  # `model_history` shows what is in the last two


def differences(old: Path, new: Path) -> Iterator[str]:
    """A table that only the new folder has is no difference."""
    tables = _tables(new)
    for name, before in _tables(old).items():
        yield from _in_table(name, before, tables[name])
    yield from _in_json("report.html", _report_data(old), _report_data(new))
    printed = ((folder / "printed.txt").read_text("utf-8").splitlines() for folder in (old, new))
    yield from (f"printed: {line}" for line in difflib.ndiff(*printed) if line[0] in "+-")


def _tables(out: Path) -> dict[str, pd.DataFrame]:
    found = {path.name: pd.read_csv(path, low_memory=False) for path in out.glob("*.csv")}
    found |= pd.read_excel(out / "recommendations.xlsx", None, engine="calamine")
    with duckdb.connect(str(out / "wearplan.duckdb"), read_only=True) as db:
        for (name,) in db.sql("show tables").fetchall():
            unordered = name in _UNORDERED or name.startswith("raw_")
            if name not in _NOT_RESULTS:
                found[name] = db.sql(f"from {name} {'order by all' * unordered}").df()
    return found


def _in_table(name: str, before: pd.DataFrame, after: pd.DataFrame) -> Iterator[str]:
    if len(before) != len(after) or list(before) != list(after):
        yield f"{name} was {before.shape}, and is {after.shape}"
        return
    for column in before.columns.difference(ABOUT_THE_RUN):
        old, new = before[column], after[column]
        if old.dtype.kind == new.dtype.kind == "f":
            same = np.isclose(old, new, _TOLERANCE, equal_nan=True)
        else:
            same = old.astype(str) == new.astype(str)
        if not np.all(same):
            row = int(np.argmin(same))
            yield f"{name}.{column} differs in {np.sum(~same)} rows, first from {old[row]!r} to {new[row]!r}"


def _report_data(out: Path) -> list[Any]:
    page = (out / "report.html").read_text("utf-8")
    blocks = re.findall(r'<script[^>]*type="application/json"[^>]*>(.*?)</script>', page, re.DOTALL)
    assert blocks, "the report has no data"
    return [json.loads(block) for block in blocks]


def _in_json(path: str, old: Any, new: Any) -> Iterator[str]:
    """Of a list, only the first item that differs."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old:
            yield from _in_json(f"{path}.{key}", old[key], new.get(key, "missing"))
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        each = (list(_in_json(f"{path}[{i}]", *pair)) for i, pair in enumerate(zip(old, new, strict=True)))
        yield from next(filter(None, each), [])
    elif isinstance(old, int | float) and isinstance(new, int | float):
        if not math.isclose(old, new, rel_tol=_TOLERANCE, abs_tol=1e-9):
            yield f"{path} was {old}, and is {new}"
    elif old != new:
        yield f"{path} was {old!r:.300}, and is {new!r:.300}"
