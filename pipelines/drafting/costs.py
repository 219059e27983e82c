"""The cohorts whose costs are most worth filling in."""

import duckdb

from ..phrases import plural, say
from .entries import entry

_MOST = 8


def cost_table(db: duckdb.DuckDBPyConnection) -> str:
    """From the recommendations of a run. Those that wear out come first, since for them the costs decide."""
    cohorts = db.sql(
        "select asset_class, component, max(failures), min(break_even_ratio) as ratio from recommendations "
        "where (preventive_cost is null or failure_cost is null) and failures > 0 group by all "
        f"order by ratio is null, 3 desc, 1, 2 limit {_MOST}"
    ).fetchall()
    lines = [
        "",
        "# The cohorts that matter most of those that lack a cost. Take the # from each cost, and put in your own.",
    ]
    for asset_class, component, failures, ratio in cohorts:
        pays = f"; planned work pays once a failure costs over {say(ratio)} times as much" if ratio else ""
        lines += [
            f"[[cohort]]  # {plural(failures, 'failure')}{pays}",
            entry("asset_class", asset_class),
            entry("component", component),
            "# preventive_cost = 1000",
            "# failure_cost = 5000",
        ]
    return "\n".join(lines) + "\n" if cohorts else ""
