-- How well each task is kept to. A job is due one interval after the last, and is on time up to a fifth of the
-- interval later, and 28 days at most. A gap of two intervals holds one job that was missed and one that was done.

create or replace temp table task_gaps as
with live as (
    select task_no, asset_id, asset_class, part, work_type, days, earlier_days, since, watched_to, last_done, orders,
        greatest(watched_from, if(earlier_days is null, since, null)) as watched_from
    from tasks join task_kinds using (task_no)
    where is_active and days is not null and not (by_meter and meter is null)
        and (orders > 0 or exists (from order_tasks))
),
jobs as (
    select task_no, date from matched_orders where not is_open union select task_no, date from listed_visits
    union from reading_visits
),
failures as (
    select task_no, date from (from live where work_type in ('replacement', 'overhaul')) t
    join (from order_rows where row_status = 'used' and work_type in ('failure', 'hidden_failure', 'defect')) o
        on o.asset_id = t.asset_id and coalesce(o.component, 'whole asset') = t.part
),
overhauls as (from live where work_type = 'overhaul'),
-- Overhauls that often come soon after a failure keep their dates whatever fails.
only_repaired as (
    select asset_class, part from (from jobs join overhauls using (task_no)) j
    asof join (from failures semi join overhauls using (task_no)) f using (task_no, date)
    group by all having avg((j.date - f.date < 0.7 * days)::int) > 0.2
),
-- Any other failure renews the part as its task would, and a larger task of the same kind takes a smaller one's turn.
restarts as (
    from failures anti join (from overhauls semi join only_repaired using (asset_class, part)) using (task_no)
    union all
    select small.task_no, date from live small join live large using (asset_id, work_type) join jobs on jobs.task_no = large.task_no
    where large.days > 1.9 * small.days and large.part in (small.part, '*')
),
moments as (
    select task_no, date, bool_or(is_job) as is_job from (
        select task_no, date, true as is_job from jobs union all select task_no, date, false from restarts
        union all select task_no, watched_to, false from live
        union all select task_no, watched_from, false from live where orders = 0
        union all select task_no, since, false from live where days < earlier_days and since < watched_to
    ) group by all
),
gaps as (
    select *, lag(date) over in_order as start, lag(is_job) over in_order as follows_job
    from moments window in_order as (partition by task_no order by date)
),
sized as (
    select task_no, asset_id, date, start, is_job, follows_job, date - start as gap,
        if(start < since, coalesce(greatest(earlier_days, days), days), days) as interval, least(interval / 5, 28) as grace
    from gaps join live using (task_no) where start is not null and date <= watched_to
),
counted as (
    select *, if(is_job, greatest(round(gap / interval), 1), floor(greatest(gap - grace - 1, 0) / interval))::integer as due from sized
)
select task_no, asset_id, date, start, is_job, due, (is_job and gap <= due * interval + grace)::integer as on_time,
    case when not is_job then due * interval when follows_job or gap >= interval then gap end as span
from counted where due > 0;

create or replace temp view task_dues as select asset_id, date, due, on_time from task_gaps;

-- Of the last three years, or the last six intervals if those are longer; and only since the task was last changed.
create or replace temp table task_records as
select task_no, sum(due) as due, sum(on_time) as on_time, sum(span) as span, count(span) filter (is_job) as done,
    list_sum(arg_max(due - is_job::int, date, 3)) = 0 and count(*) >= 3 as is_kept_lately
from task_gaps join tasks using (task_no)
where date > watched_to - greatest(1095, 6 * days)::integer and date > coalesce(since, date - 1) group by task_no;

-- A part that always fails before its renewal is due has no orders for it, and needs none.
insert into remarks
select 'task_without_orders', load_id, min(line), concat_ws(': ', nullif(min(task_id), min(description)), min(description)), null
from tasks join task_kinds using (task_no) left join task_records using (task_no)
where is_active and in_service and problem is null and since is null and exists (from order_tasks)
group by load_id, task, target having sum(orders) = 0 and (sum(due) > 0 or bool_or(work_type <> 'replacement')) order by 2, 3 limit 10000;
