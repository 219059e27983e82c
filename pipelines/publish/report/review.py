"""The PM review by task, and the indicators with the costliest assets, as the report takes them."""

import duckdb

from .plain import Json
from .queries import records

_MOST_TASKS = 3000
_MOST_GROUPS = 150  # of each level
_MOST_ASSETS = 400  # of the costliest and of those that fail most, and beyond those the first of each class
_OF_EACH_CLASS = 10
# Like tasks that have one verdict are one line.
_BY_TASK = """
    select coalesce(asset_class, '') as asset_class,
        coalesce(mode(description order by description), min(task_id)) as task,
        component, verdict, status, proposal_id, unit, current_interval, statutory, count(*) as assets,
        list(asset_id order by asset_id)[:6] as some, list(distinct task_id order by task_id)[:3] as ids,
        count(distinct task_id) as tasks, min(interval) as shortest, max(interval) as longest,
        round(median(actual_interval), 2) as actual, round(avg(compliance), 2) as compliance,
        sum(hours_freed_per_year) as hours, sum(saving_per_year) as saving,
        mode(evidence order by evidence) as evidence, mode(reason order by reason) as reason
    from pm_review
    group by asset_class, component, task_type, verdict, status, proposal_id, unit, current_interval, statutory,
        regexp_replace(lower(description), '\\S*\\d\\S*', '', 'g')
    order by verdict = 'keep', sum(saving) over (partition by proposal_id) desc nulls last, proposal_id,
        saving desc nulls last, asset_class, task, current_interval, verdict, status, ids"""
# An asset that has gone has no advice, and so no class here.
_PARETO = f"""
    select name, asset_class, failures, cost, mtbf_days, trend
    from (from kpis where level = 'asset' and period = 'all' and (failures > 0 or cost > 0)) k
    left join (select distinct asset_id as name, asset_class from recommendations) using (name)
    where name not in (select parent from kpis where parent is not null)
    qualify row_number() over (order by cost desc nulls last, name) <= {_MOST_ASSETS}
        or row_number() over (order by failures desc, name) <= {_MOST_ASSETS}
        or (dense_rank() over (order by asset_class) <= {_MOST_GROUPS}
            and row_number() over (partition by asset_class order by failures desc, name) <= {_OF_EACH_CLASS})
    order by name"""
_GROUPS = f"""
    with groups as (
        select *, rowid as place from kpis where level <> 'asset' or name in (select parent from kpis)
    ),
    largest as (
        from groups where period = 'all'
        qualify row_number() over (partition by level order by failures desc, name) <= {_MOST_GROUPS}
    )
    select * exclude (place) from groups semi join largest using (level, name) order by place"""


def pm_review(db: duckdb.DuckDBPyConnection) -> Json:
    totals = (
        "select verdict, count(*) as tasks, sum(hours_freed_per_year) as hours from pm_review group by 1 order by 1"
    )
    lines = records(db, f"select *, count(*) over () as lines from ({_BY_TASK}) limit {_MOST_TASKS}")
    return {"lines": lines, "verdicts": records(db, totals)}


def indicators(db: duckdb.DuckDBPyConnection) -> Json:
    sizes = "select level, count(*) from kpis where period = 'all' group by 1"
    return {
        "groups": records(db, _GROUPS),
        "sizes": dict(db.sql(sizes).fetchall()),
        "assets": records(db, _PARETO),
    }
