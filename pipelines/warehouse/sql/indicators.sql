-- The indicators, from the orders as they were booked. `members` puts assets in the site's groups and under parents.

create or replace temp table watched as
select (row_number() over ())::integer as asset, asset_id, asset_class, watched_from, watched_to,
    asset_id in (select name from members where level = 'asset' and name <> asset_id) as is_parent
from assets where watched_from <= watched_to;

-- Each asset in each year. Days run from midnight to midnight, so those of the years add up.
create or replace temp table asset_years as
with years as (
    select asset, year, greatest(watched_from, make_date(year, 1, 1)) as first_day, least(watched_to, make_date(year + 1, 1, 1)) as last_day
    from (select *, unnest(range(year(watched_from), year(watched_to) + 1)) as year from watched)
),
orders as (
    select asset, year(date) as year, count(*) filter (is_failure) as failures,
        count(*) filter (work_type not in ('failure', 'hidden_failure')) as planned, sum(cost) as cost, sum(hours) as downtime,
        sum(hours) filter (is_failure) as failure_downtime, count(hours) filter (is_failure) as timed_failures,
        -- The sums of the logs of the days at failure, for an asset that stands alone.
        sum(ln(greatest(date - watched_from, 0.5))) filter (is_failure) as log_days,
        sum(ln(greatest(date - greatest(watched_from, make_date(year(date), 1, 1)), 0.5))) filter (is_failure) as log_days_in_year
    from (
        select asset_id, date, work_type, work_type in ('failure', 'hidden_failure') as is_failure,
            if(abs(cost) < 1e15, cost, null) as cost, if(downtime_hours >= 0, downtime_hours, null) as hours
        from order_rows where row_status in ('used', 'no_component')
    ) join watched using (asset_id) where date between watched_from and watched_to group by all
),
dues as (select asset, year(date) as year, sum(due) as due, sum(on_time) as on_time from task_dues join watched using (asset_id) group by all)
select * replace (coalesce(failures, 0) as failures, coalesce(planned, 0) as planned), last_day - first_day as days
from years left join orders using (asset, year) left join dues using (asset, year);

create or replace temp table groupings as
select (dense_rank() over (order by level, name))::integer as number, * from (
    select 'site' as level, 'site' as name, asset from watched
    union all select 'asset_class', asset_class, asset from watched
    union all select level, name, asset from members join watched using (asset_id)
    where level <> 'asset' or name <> asset_id or is_parent
);

-- The Crow-AMSAA slope is N / sum(ln(T / t)), where t is the group's days in service up to each failure.
create or replace temp table group_logs as
with moments as (
    select number, date, sum(joins) as joins, sum(failures) as failures from (
        select asset, date, 0 as joins, 1 as failures from order_rows join watched using (asset_id)
        where row_status in ('used', 'no_component') and work_type in ('failure', 'hidden_failure') and date between watched_from and watched_to
        union all select asset, watched_from, 1, 0 from watched
        union all select asset, watched_to, -1, 0 from watched
        union all select asset, first_day, 0, 0 from asset_years
    ) join groupings using (asset) group by all
),
running as (
    select number, date, failures, sum(joins) over so_far - joins as assets,
        sum(joins) over so_far * (date - date '1970-01-01') - sum(joins * (date - date '1970-01-01')) over so_far as days, joins
    from moments window so_far as (partition by number order by date)
),
in_years as (select *, min(days) over (partition by number, year(date)) as before, (assets + greatest(joins, 0)) / 2 as least from running)
select number, year(date) as year, sum(failures * ln(greatest(days, least))) as log_days,
    sum(failures * ln(greatest(days - before, least))) as log_days_in_year
from in_years where failures > 0 group by all;

create or replace temp table kpis as
with of_groups as (
    select level, name, year, s.* exclude (number, year), log_days, log_days_in_year from (
        select number, year, sum(days) as days, sum(failures) as failures, sum(planned) as planned, sum(cost) as cost,
            sum(downtime) as downtime, sum(failure_downtime) as failure_downtime, sum(timed_failures) as timed_failures,
            sum(due) as due, sum(on_time) as on_time
        from asset_years join groupings using (asset) group by all
    ) s join (select distinct number, level, name from groupings) using (number) left join group_logs using (number, year)
),
by_year as materialized (
    from of_groups union all by name
    select 'asset' as level, asset_id as name, y.* exclude (asset, first_day, last_day) from asset_years y join watched using (asset) where not is_parent
),
periods as (
    select level, name, year, days, failures, planned, cost, downtime, failure_downtime, timed_failures, due, on_time, log_days_in_year as log_days from by_year
    union all
    select level, name, null, sum(days), sum(failures), sum(planned), sum(cost), sum(downtime), sum(failure_downtime), sum(timed_failures),
        sum(due), sum(on_time), sum(log_days)
    from by_year group by level, name
),
recorded as (select bool_or(downtime is not null) as has_downtime, bool_or(cost is not null) as has_costs from asset_years)
select level, name, coalesce(year::varchar, 'all') as period, failures,
    round(days / nullif(failures, 0), 4) as mtbf_days,
    round(failure_downtime / nullif(timed_failures, 0), 4) as mean_downtime_hours,
    case when has_downtime then round(greatest(1 - coalesce(downtime, 0) / nullif(24 * days, 0), if(days > 0, 0, null)), 7) end as availability,
    case when has_costs then round(coalesce(cost, 0), 2) end as cost,
    round(planned / nullif(planned + failures, 0), 6) as planned_share,
    round(on_time / nullif(due, 0), 6) as pm_compliance,
    case when failures >= 3 and failures * ln(greatest(days, 1)) > log_days + 1e-9 then round(failures / (failures * ln(greatest(days, 1)) - log_days), 4) end as trend,
    days as days_in_service, if(level = 'asset', parent, null) as parent
from periods cross join recorded left join parents using (name)
order by level <> 'site', level <> 'asset_class', level = 'asset', level, name, year nulls first;
