"""Tables as dictionaries of arrays, and the outputs that strategies can add rows to."""

from typing import Any

import numpy as np

Table = dict[str, Any]
REMAINING_LIFE = ("remaining_life_low", "remaining_life", "remaining_life_high")

_COHORT = {"asset_class": "varchar", "component": "varchar"}
_PLAN = _COHORT | {"assets": "varchar", "unit": "varchar"}
# Each is written as NAME.csv and to the published database, even when it is empty.
EXTRA_TABLES = {
    "control_limits": _PLAN
    | {"age_from": "double", "age_to": "double", "replace_when": "varchar", "control_limit": "double"}
    | {"control_limit_on": "varchar"},
    "condition_plans": _PLAN
    | {"age": "double", "reading_from": "double", "reading_to": "double", "action": "varchar", "at_age": "double"}
    | {"control_limit_on": "varchar"},
}


def length(table: Table) -> int:
    return next((len(values) for values in table.values() if np.ndim(values)), 1)


def fill(rows: Table, where: Any, columns: dict[str, Any]) -> None:
    """Set columns at some rows: where a mask is true, from whole columns; or at given indices, from
    those rows' values.
    """
    size = length(rows)
    for name, values in columns.items():
        text = np.asarray(values).dtype.kind in "OU"
        column = (
            rows[name].copy() if name in rows else np.full(size, None if text else np.nan, object if text else float)
        )
        if np.asarray(where).dtype == bool:
            np.copyto(column, np.asarray(values, dtype=column.dtype), where=where)
        else:
            column[where] = values
        rows[name] = column
