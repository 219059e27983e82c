"""The source for a file of readings or of meters."""

import numpy as np

from estimation.arrays import Floats

from ..site.tables import fold
from . import headers
from .columns import Column
from .headers import says
from .identifiers import counts_rows
from .links import Link
from .roles import Choice, Judge, ends
from .sources import Draft
from .wordings import suggested_work_type

_MARKS_OF_ORDERS = {"work_order_id", "cost", "downtime_hours", "end", "failure_mode", "status"}


def draft_readings(orders: Draft, links: list[Link], named: str | None) -> Draft | None:
    """The file that `orders` drafts, unless it really is of orders. `named` is the table that its name gives."""
    found, asset = orders.survey, orders.first("asset_id")
    taken = [*orders.columns.get("asset_id", ()), *orders.columns["date"]]
    numbers = [column for column in orders.spare if column.is_number and not (column.is_flag or column.dating)]
    measures = [column for column in numbers if _is_measured(column, orders) and not counts_rows(column)]
    long = Judge(found, "readings", links).assign(["measure", "value", "component", "point"], taken)
    if not named and _reads_like_orders(orders, measures, "value" in long):
        return None
    draft = Draft(found, "readings")
    if asset:
        draft.columns["asset_id"] = orders.columns["asset_id"]
    draft.settings = {key: setting for key, setting in orders.settings.items() if key.endswith(".asset_id")}
    draft.map("date", *orders.columns["date"])
    if counter := _meter(orders, Judge(found, "meters", links), numbers, named, "measure" in long):
        draft.table = "meters"
        draft.take(counter)
    elif "value" in long:
        draft.take(long)
        if "measure" not in long:
            draft.set("constants.measure", found.title, "GUESS")
    elif named or (
        measures and (orders.first("work_type") or 2 * len(measures) >= sum(c.is_number for c in orders.spare))
    ):
        draft.take({role: long[role] for role in long.keys() & {"component", "point"}})
        draft.set("measures", [column.header for column in measures or numbers], "GUESS")
    else:
        return None
    return draft


def _reads_like_orders(orders: Draft, measures: list[Column], has_value: bool) -> bool:
    found, kind, text = orders.survey, orders.first("work_type"), orders.first("description")
    closed = len(measures) < 3 and any(ends(c, orders.columns["date"][0]) for c in orders.spare)  # a lab reports later
    marked = closed or bool(_MARKS_OF_ORDERS & orders.columns.keys())
    if kind and kind.is_flag and len(measures) > 2 and not marked:
        return False  # telemetry, with a column that marks the failures
    told = any(says(column.header, headers.EVENTS) for column in found.columns)
    told |= suggested_work_type(found.title) not in (None, "inspection")
    written = text and text.fullness > 0.8 and text.words > 2 and len(measures) < 2 and not has_value
    return bool(kind or marked or told or written)


def _meter(
    orders: Draft, judge: Judge, numbers: list[Column], named: str | None, has_measure: bool
) -> dict[str, Choice]:
    """Its value and unit, where the headers say that it is a meter, or its one number is large and only ever rises."""
    found = judge.assign(["value", "unit"], [*orders.columns.get("asset_id", ()), *orders.columns["date"]])
    counters = [c for c in numbers if says(c.header, headers.METER) or _only_rises(c, orders)]
    if named == "meters" or ("value" in found and fold(found["value"].column.header) == "counterreading"):
        return found if "value" in found or not numbers else found | {"value": Choice(numbers[0], 0, None)}
    if named or has_measure:
        return {}
    words = " ".join([orders.survey.title, *(column.header for column in orders.survey.columns)])
    if "value" in found and says(words, headers.METER):
        return found
    moving = [column for column in numbers if column in counters or _steps(column, orders).any()]
    return found | {"value": Choice(counters[0], 0, None)} if counters and len(moving) == 1 else {}


def _steps(column: Column, orders: Draft) -> Floats:
    """From each of an asset's values to its next."""
    asset, when = orders.first("asset_id"), orders.columns["date"][0]
    if asset is None or when.dating is None:
        return np.empty(0)
    order = np.lexsort((when.dating.days, asset.codes))
    steps = np.diff(column.numbers[order])[np.diff(asset.codes[order]) == 0]
    return steps[np.isfinite(steps)]


def _only_rises(column: Column, orders: Draft) -> bool:
    steps = _steps(column, orders)
    return bool(len(steps) > 10 and np.mean(steps >= 0) > 0.95 and np.nanmedian(column.numbers) > 200 and steps.any())


def _is_measured(column: Column, orders: Draft) -> bool:
    """A reading stays near its usual level, or near the one before. A cost or a duration has a long tail, and leaps."""
    known, steps = column.numbers[np.isfinite(column.numbers)], _steps(column, orders)
    named_otherwise = says(column.header, r"id\b|\bno\b|priorit|^l(at|on)|^[xy]$")
    if len(known) < 2 or column.distinct < 2 or column.part == "year" or named_otherwise:
        return False
    if len(steps) and np.mean(steps == 0) > 0.97:
        return False
    low, middle, high = np.quantile(known, [0.1, 0.5, 0.9])
    if len(steps) > 10 and np.median(np.abs(steps)) < 0.15 * (high - low) and column.distinct > 5:
        return bool(high - middle <= 4 * (middle - low))
    flat = column.distinct > 30 and np.ptp(known) < 1.4 * (high - low) and (not column.is_fraction or high > 3 * low)
    graded = not column.is_fraction and column.distinct < 6 and not says(column.header, "grade|score|rating|condition")
    return bool(high - middle <= 2.5 * (middle - low) + 0.3 * abs(middle) and not flat and not graded)
