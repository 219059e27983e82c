"""Tables as dictionaries of arrays, and the outputs that strategies can add rows to."""

from typing import Any

import numpy as np

Table = dict[str, Any]
REMAINING_LIFE = ("remaining_life_low", "remaining_life", "remaining_life_high")


def _columns(text: str) -> dict[str, str]:
    """From "name:type name:type ...". A name with no type is a number."""
    return {name: kind or "double" for name, _, kind in (word.partition(":") for word in text.split())}


_COHORT = "asset_class:varchar component:varchar "
_PLAN = _COHORT + "assets:varchar unit:varchar "
# Each table's columns and order. It is written as NAME.csv and to the published database, even when it is empty.
EXTRA_TABLES = {
    "control_limits": (
        _columns(_PLAN + "age_from age_to replace_when:varchar control_limit control_limit_on:varchar"),
        "rowid",
    ),
    "condition_plans": (
        _columns(_PLAN + "age reading_from reading_to action:varchar at_age control_limit_on:varchar"),
        "rowid",
    ),
    "bad_actors": (
        _columns(
            f"asset_id:varchar {_COHORT} excess_cost_per_year bad_actor:boolean failures:bigint rate_ratio "
            "rate_ratio_low "
            "rate_ratio_high failures_per_year usual_failures_per_year"
        ),
        "excess_cost_per_year desc nulls last, failures_per_year - usual_failures_per_year desc, asset_id, component",
    ),
    "spares": (
        _columns(
            _COHORT + "stock:bigint lead_time_days service_level chance_covered expected_failures expected_planned "
            "positions:bigint evidence:varchar"
        ),
        "rowid",
    ),
    "systems": (
        _columns(
            f"system:varchar layout:varchar {_COHORT} units:bigint interval unit:varchar cost_per_year "
            "at_max_units:boolean failures:bigint rate_shape mean_rate reason:varchar"
        ),
        "rowid",
    ),
    "plan": (
        _columns(
            "system:varchar date:date period:bigint asset_id:varchar component:varchar action:varchar cost "
            "shutdown_cost_share downtime_hours"
        ),
        "system, date, asset_id, component",
    ),
    "forecast": (
        _columns(
            "month:date scenario:varchar "
            + " ".join(f"{q} {q}_low {q}_high" for q in ("planned_jobs", "failures", "cost"))
        ),
        "rowid",
    ),
    "plan_budgets": (_columns("system:varchar kind:varchar cost availability uptime bound"), "rowid"),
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
