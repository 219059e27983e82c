-- The tasks in the shape that the analysis takes them.

create or replace temp table task_positions as
select cohort_id, position_id, asset_id, component, metered, unit, daily_use,
    (row_number() over (partition by cohort_id order by position_id) - 1)::integer as row
from positions semi join listed_classes using (asset_class) where in_service;

create or replace temp table judged_tasks as
select task_no, t.task_id, asset_id, asset_class, component, is_active, is_statutory, crew, hours, cost, days, interval, unit, by_meter,
    meter, earlier_days, since, next_due, last_done, watched_to, k.work_type, k.orders, k.code, n.part, n.service, n.job, d.doubled
from tasks t join task_kinds k using (task_no) join task_names n using (task_no) left join doubles d using (task_no)
where in_service and problem is null;

-- A position goes by one task of each kind: that for its own component before that for the whole asset, and then
-- the most frequent.
create or replace temp table leading_tasks as
select position_id, work_type = 'inspection' as inspects,
    arg_min(task_no, (not is_active, doubled is not null, part = '*', days, not is_statutory, task_no)) as task_no
from judged_tasks t join task_positions p on p.asset_id = t.asset_id and t.part in (p.component, '*')
where work_type <> 'service' and days is not null group by all;

create or replace temp view unread_tasks as
select distinct asset_id, part, work_type = 'inspection' as inspects from tasks join task_kinds using (task_no)
where problem = 'unreadable_task_interval' and is_active and work_type <> 'service';

-- A position has no such task if its own was dropped, or if others of its cohort have one and its orders show none.
create or replace temp view cohort_tasks as
with unlisted as (
    select asset_id, coalesce(component, 'whole asset') as component, work_type = 'inspection' as inspects
    from planned_orders anti join order_tasks using (load_id, line)
    where work_type in ('replacement', 'overhaul', 'inspection') and date > getvariable('as_of') - 1095 group by all having count(*) > 1
    union select asset_id, component, inspects from unread_tasks t join task_positions using (asset_id) where t.part in (component, '*')
),
own as (
    select p.cohort_id, p.position_id, k.inspects, if(is_active, task_no, null) as task_no,
        case when is_active then days * if(metered, p.daily_use, 1)
            when task_no is not null then 'inf'
            when count(task_no) over (partition by p.cohort_id, k.inspects) > 0 and u.asset_id is null then 'inf' end as in_days_or_use,
        metered and by_meter and meter = p.unit as is_on_its_meter, t.interval
    from task_positions p cross join (values (false), (true)) k (inspects)
    left join leading_tasks using (position_id, inspects) left join judged_tasks t using (task_no)
    left join unlisted u on (u.asset_id, u.component, u.inspects) = (p.asset_id, p.component, k.inspects)
),
sized as (select *, if(is_on_its_meter and task_no is not null, interval, in_days_or_use) as size from own)
select cohort_id, position_id,
    coalesce(max(task_no) filter (not inspects), -1) as renewal_task, coalesce(max(task_no) filter (inspects), -1) as inspection_task,
    coalesce(max(size) filter (not inspects), 'nan') as renewal, coalesce(max(size) filter (inspects), 'nan') as inspection
from sized group by all;

-- What an inspection found, by any route: a defect, a renewal for no task, or a failure booked in the week after it.
create or replace temp table task_finds as
with looked_at as (
    select task_no, asset_id, part from judged_tasks
    where work_type = 'inspection' and is_active and exists (from planned_orders where work_type = 'defect')
),
events as (
    select task_no, date, work_type from order_rows o anti join (
        from order_tasks semi join (from judged_tasks where work_type <> 'inspection') using (task_no)
    ) using (load_id, line)
    join looked_at t on t.asset_id = o.asset_id and t.part in (coalesce(o.component, 'whole asset'), '*')
    where row_status = 'used' and work_type not in ('service', 'inspection')
),
visits as (select task_no, date from matched_orders semi join looked_at using (task_no) where not is_open)
select task_no, count(*) filter (work_type <> 'failure') as finds, count(*) filter (work_type = 'failure') as failures,
    count(*) filter (work_type = 'failure' and e.date - v.date < 7) as failures_just_after
from events e asof join visits v using (task_no, date) group by all;

-- A service that a fair part of a class has, on the assets that lack it, if those fail more often.
create or replace temp table missing_tasks as
with usual as (
    select job, asset_class, part, arg_min(task_no, (days, task_no)) as like_task, list(asset_id) as served
    from judged_tasks join (select asset_class, count(*) as assets from assets where in_service group by all) using (asset_class)
    where work_type = 'service' and is_active and doubled is null and days is not null and orders > 0
    group by job, asset_class, part, assets having count(*) between greatest(2, assets / 10) and assets - 1
),
lately as (
    select job, asset_id, arg_min(p.component, position_id) as home, arg_min(row, position_id) as row,
        greatest(watched_from, watched_to - 1826) as start, watched_to - start as days_watched
    from usual u join assets using (asset_class) join task_positions p using (asset_id) where u.part in (p.component, '*')
    group by job, asset_id, watched_from, watched_to
),
counted as (
    select job, l.asset_id, home, row, days_watched, count(o.date) as failures, list_contains(any_value(served), l.asset_id) as is_served
    from lately l join usual u using (job)
    left join (from order_rows where row_status = 'used' and work_type = 'failure') o
        on o.asset_id = l.asset_id and u.part in (coalesce(o.component, 'whole asset'), '*') and o.date > start
    anti join (from judged_tasks where not is_active or orders = 0 or doubled is not null) t on t.job = l.job and t.asset_id = l.asset_id and not list_contains(served, l.asset_id)
    group by job, l.asset_id, home, row, days_watched
),
rates as (
    select job, (sum(failures) filter (is_served) + 1) / sum(days_watched) filter (is_served) as served_rate,
        sum(failures) filter (not is_served) / sum(days_watched) filter (not is_served) as other_rate
    from counted group by job
)
select like_task, asset_id, home, row, failures, days_watched, served_rate
from counted join rates using (job) join usual using (job) where not is_served and other_rate > served_rate and days_watched > 0;

create or replace temp view task_columns as
with last_jobs as (
    select task_no, min(date) as first_job, max(date) as last_job, avg(cost) filter (cost > 0 and cost < 1e15) as order_cost
    from (select task_no, date, cost from matched_orders where not is_open union all select *, null from reading_visits) group by all
),
homes as (
    select task_no, arg_min(p.component, p.position_id) as home, arg_min(row, p.position_id) as row
    from judged_tasks t join task_positions p on p.asset_id = t.asset_id and t.part in (p.component, '*') group by all
),
shares as (select task_no, count(*) as positions from leading_tasks group by all),
-- The mean square of the gaps over their mean, where two tasks share the work.
together as (
    select lead_no as task_no, sum(gap * gap) / nullif(sum(gap), 0) as shared_gap from (
        select coalesce(doubled, task_no) as lead_no, (date - lag(date) over (partition by lead_no order by date))::double as gap
        from matched_orders join judged_tasks using (task_no)
        where not is_open and coalesce(doubled, task_no) in (select doubled from doubles)
    ) group by all
)
select task_no, task_id, asset_id, asset_class, coalesce(t.component, nullif(part, '*'), '') as component, coalesce(part, '') as part,
    coalesce(home, '') as home, coalesce(row, -1) as row, coalesce(positions, 0) as positions, work_type, service, coalesce(code, '') as code,
    is_active, is_statutory, coalesce(crew, '') as crew, coalesce(hours, 'nan') as hours,
    coalesce(t.cost, 'nan') as cost, coalesce(order_cost, 'nan') as order_cost, coalesce(days, 'nan') as days, interval, unit, by_meter,
    coalesce(earlier_days, 'nan') as earlier_days, coalesce(day_number(since), 'nan') as since,
    coalesce(day_number(case
        when earlier_days is not null and greatest(last_job, last_done) <= since then null  -- it may be the old interval's
        when next_due > coalesce(greatest(last_job, last_done) + (days / 2)::integer, next_due - 1) then next_due end), 'nan') as next_due,
    coalesce(day_number(greatest(last_job, last_done)), 'nan') as last_done,
    orders::integer as orders, coalesce(due, 0)::integer as due, coalesce(on_time, 0)::integer as on_time,
    coalesce(done, 0)::integer as done, coalesce(span, 0)::double as span, coalesce(is_kept_lately, false) as is_kept_lately,
    coalesce(doubled, -1) as doubled,
    coalesce(shared_gap, 'nan') as shared_gap, coalesce(finds, 0)::integer as finds, coalesce(failures, 0)::integer as failures,
    coalesce(failures_just_after, 0)::integer as failures_just_after, coalesce(watched_to - first_job, 0) as days_watched
from judged_tasks t left join homes using (task_no) left join shares using (task_no) left join last_jobs using (task_no)
left join task_records using (task_no) left join together using (task_no) left join task_finds using (task_no);
