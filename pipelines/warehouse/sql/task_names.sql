-- Which tasks double another, and the name under which like tasks of a class are judged together.

-- Of two that do the same work the more frequent stays, and then the statutory one, and then that with more orders.
create or replace temp table doubles as
select b.task_no, arg_min(a.task_no, a.turn) as doubled
from like_tasks a join like_tasks b using (asset_id, part, other_part, kind)
join same_work s on (s.one, s.other, s.part) = (a.text, b.text, b.part)
where a.turn < b.turn and (a.work <> '' and b.work <> '' or b.days <= 1.1 * a.days) group by all;

create or replace temp table task_names as
with own as (
    select t.task_no, t.task_id, t.asset_class, k.part, k.work_type, coalesce(d.first_interval, t.first_interval) as first_interval,
        coalesce(d.work, t.work) as work, d.task_no is null as is_first, k.code, t.name, t.written, t.unit, t.by_meter
    from tasks t join task_kinds k using (task_no) left join doubles using (task_no) left join tasks d on d.task_no = doubled
),
keyed as (select *, hash(asset_class, part, work_type, work, if(work = '', first_interval, 0)) as job from own),
-- A code that the site keeps for one kind of work goes on being its name.
own_codes as (
    select code from keyed where code is not null group by code
    having count(distinct (work, if(work = '', first_interval, 0))) = 1 and lower(code) <> min(work_type) and length(code) > 4
),
names as (
    select job, asset_class, part, mode(first_interval order by first_interval) as usual_interval, coalesce(
        min(code) filter (code in (from own_codes)), mode(nullif(name, '') order by name) filter (is_first),
        if(min(work_type) = 'service', 'PM', min(work_type))) as name
    from keyed group by all
),
distinct_names as (select *, count(*) over (partition by asset_class, part, lower(name)) > 1 as is_shared from names)
select task_no, task_id, k.part, job,
    n.name || if(first_interval <> usual_interval or is_shared, ' (' || if(by_meter, printf('%g ', first_interval) || unit, cycle_name(first_interval)) || ')', '') as service
from keyed k join distinct_names n using (job);

-- A double that is done within days of the other task is the same job again, and begins no new life or gap.
create or replace temp table repeated_jobs as
select load_id, line from (
    select m.load_id, m.line, days, date - lag(date) over shared as gap, task_no <> lag(task_no) over shared as is_other
    from matched_orders m join tasks using (task_no) left join doubles using (task_no)
    where not is_open and m.work_type not in ('defect', 'hidden_failure') and coalesce(doubled, task_no) in (select doubled from doubles)
    window shared as (partition by coalesce(doubled, task_no) order by date, task_no)
) where is_other and gap between 1 and least(days / 6, 30);
