-- The indicators, from the orders as they were booked.

create or replace temp table group_years as
with of_cells as (
    select cell, year(date) as year, sum(columns(* exclude (asset_no, cell, date, watched_from))) from booked group by 1, 2
)
from (select number, year, sum(assets * days) as days from in_years('group_spans') group by all)
left join (
    select number, year, sum(columns(* exclude (number, year, cell, level, name))) from of_cells join cell_groups using (cell) group by 1, 2
) using (number, year)
left join group_logs using (number, year);

set variable has_asset_years = (select coalesce(sum(year(watched_to) - year(watched_from) + 1), 0) <= getvariable('most_asset_years') from watched);
create or replace temp view lone_assets as from watched where not is_parent;

-- The Crow-AMSAA slope is N / sum(ln(T / t)), where t is the days in service up to each failure, and T all of them.
create or replace temp table kpis as
with of_assets as materialized (
    select asset_no, if(getvariable('has_asset_years'), year(date), null) as year,
        sum(columns(['failures', 'planned', 'cost', 'downtime', 'failure_downtime', 'timed_failures', 'due', 'on_time'])),
        sum(ln(greatest(date - watched_from, 0.5))) filter (failures = 1) as log_days,
        sum(ln(greatest(date - greatest(watched_from, make_date(year(date), 1, 1)), 0.5))) filter (getvariable('has_asset_years') and failures = 1) as log_days_in_year
    from booked group by 1, 2
),
parts as materialized (
    select level, name, y.* exclude (number) from group_years y join (select distinct number, level, name from cell_groups) using (number)
    union all by name
    select 'asset' as level, asset_id as name, y.year, days, a.* exclude (asset_no, year)
    from in_years('lone_assets') y left join of_assets a using (asset_no, year) where getvariable('has_asset_years')
    union all by name
    select 'asset' as level, asset_id as name, watched_to - watched_from as days, a.* exclude (asset_no)
    from lone_assets left join of_assets a using (asset_no) where not getvariable('has_asset_years')
),
periods as (
    select * exclude (log_days, log_days_in_year), log_days_in_year as log_days from parts where year is not null
    union all by name
    select level, name, sum(columns(* exclude (level, name, year, log_days_in_year))) from parts group by level, name
),
recorded as (select bool_or(downtime is not null) as has_downtime, bool_or(cost is not null) as has_costs from group_years)
select level, name, coalesce(year::varchar, 'all') as period, coalesce(failures, 0)::bigint as failures,
    round(days / nullif(failures, 0), 4) as mtbf_days,
    round(failure_downtime / nullif(timed_failures, 0), 4) as mean_downtime_hours,
    case when has_downtime and days > 0 then round(greatest(1 - coalesce(downtime, 0) / (24 * days), 0), 7) end as availability,
    case when has_costs then round(coalesce(cost, 0), 2) end as cost,
    round(planned / nullif(planned + failures, 0), 6) as planned_share,
    round(on_time / nullif(due, 0), 6) as pm_compliance,
    case when failures >= 3 and failures * ln(greatest(days, 1)) > log_days + 1e-9
        then round(failures / (failures * ln(greatest(days, 1)) - log_days), 4) end as trend,
    days::bigint as days_in_service, if(level = 'asset', parent, null) as parent
from periods cross join recorded left join parents using (name)
order by level <> 'site', level <> 'asset_class', level = 'asset', level, name, year nulls first;
