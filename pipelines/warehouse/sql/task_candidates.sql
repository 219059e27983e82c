-- The planned orders of assets that have tasks, and the tasks that each could be for.

create or replace temp table planned_orders as
select load_id, line, o.asset_id, o.date, o.work_type, o.component, o.cost, o.row_status = 'open' as is_open, r.work_type as code,
    order_key(r.task_id) as id, left(without_asset(description, r.asset_id), 300) as text
from (
    from order_rows semi join tasks using (asset_id)
    where row_status in ('used', 'no_component', 'open') and work_type not in ('failure', 'ignore')
) o join corrected_orders r using (load_id, line);

-- Numbers that no task has are those of another list, unless the site's other orders do have this one's.
update planned_orders set id = null
where id is not null and not exists (from planned_orders semi join tasks using (asset_id, id));

-- Orders of one asset that say the same are one stream.
create or replace temp table streams as
select (row_number() over ())::integer as stream, * from (
    select asset_id, id, work_type, component, code, text, count(*) as orders,
        (max(date) - min(date)) / nullif(count(*) - 1, 0) as usual_gap
    from planned_orders group by all
);

create or replace temp table stream_tasks as
select stream, task_no, s.work_type, s.component is not null and s.component = t.component as same_component,
    concat_ws(' ', regexp_replace(s.text, '[0-9]{5,}', ' ', 'g'), if(code <> s.work_type, code, null)) as order_text,
    coalesce(t.text, '') as task_text, said_type, type_is_stated, calendar, calendar_unit, use, is_active, days,
    s.id is not null as by_id, coalesce(usual_gap < 0.4 * least(days, earlier_days) and orders > 3, false) as too_often
from streams s join tasks t using (asset_id)
where coalesce(s.id = t.id, s.component is null or s.component = '*' or not is_known_component or s.component = t.component);
