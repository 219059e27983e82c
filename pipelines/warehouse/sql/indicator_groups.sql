-- The groups that have indicators. `members` puts assets in the site's groups and under parents.

-- Assets that are in the same groups are added up together, as one cell.
create or replace temp table watched as
with own as (
    select asset_no, asset_id, asset_class, watched_from, watched_to, asset_id in (select parent from parents) as is_parent
    from assets left join asset_numbers using (asset_id) where watched_from <= watched_to
),
joined as (select asset_id, bit_xor(hash(level, name)) as others from members where level <> 'asset' or name in (select parent from parents) group by all)
select *, (dense_rank() over (order by asset_class, others))::integer as cell from own left join joined using (asset_id);

create or replace temp table cell_groups as
select *, (dense_rank() over (order by level, name))::integer as number from (
    select distinct 'site' as level, 'site' as name, cell from watched
    union all select distinct 'asset_class', asset_class, cell from watched
    union all select distinct level, name, cell from members join watched using (asset_id)
    where level <> 'asset' or name in (select parent from parents)
);

create or replace temp view booked as
select asset_no, cell, date, watched_from, (work_type in ('failure', 'hidden_failure'))::integer as failures, 1 - failures as planned,
    if(abs(cost) < 1e15, cost, null) as cost, if(downtime_hours >= 0, downtime_hours, null) as downtime,
    if(failures = 1, downtime, null) as failure_downtime, (failure_downtime is not null)::integer as timed_failures, 0 as due, 0 as on_time
from order_rows join watched using (asset_no) where row_status in ('used', 'no_component') and date between watched_from and watched_to
union all
select asset_no, cell, date, watched_from, 0, 0, null, null, null, 0, due, on_time from task_dues join watched using (asset_id);

-- Each asset's years run from midnight to midnight, so that their days add up.
create or replace temp macro in_years(spans) as table
select *, greatest(watched_from, make_date(year, 1, 1)) as first_day, least(watched_to, make_date(year + 1, 1, 1)) - first_day as days
from (select *, unnest(range(year(watched_from), year(watched_to) + 1)) as year from query_table(spans));

create or replace temp table group_spans as
select number, watched_from, watched_to, sum(assets) as assets
from (select cell, watched_from, watched_to, count(*) as assets from watched group by all) join cell_groups using (cell) group by all;
