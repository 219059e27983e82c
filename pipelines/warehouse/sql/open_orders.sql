-- Open orders for planned work. One that is a year old, or that later work has overtaken, was only never closed.
-- One with no date counts while the newest export of orders still has it.

create or replace temp table open_orders as
with planned as (
    select asset_id, date, o.work_type, row_status, load_id,
        coalesce(component, case when o.work_type in ('service', 'inspection') then '*' else 'whole asset' end) as component,
        case when o.work_type = 'service' then coalesce(k.service, 'service') else '' end as service,
        coalesce(task_no, -1) as task_no
    from (
        from order_rows semi join (from order_rows where row_status = 'open') using (asset_id)
        where work_type in ('replacement', 'overhaul', 'service', 'inspection')
    ) o
    join (select load_id, line, work_type as code from corrected_orders) using (load_id, line)
    left join service_kinds k using (code) left join order_tasks using (load_id, line)
),
done as (
    select asset_id, component, work_type, service, task_no, max(date) as last_done from planned where row_status = 'used' group by all
),
newest as (select max(rank) as rank from exports semi join order_rows using (load_id))
select distinct asset_id, component, work_type, service, task_no
from (from planned where row_status = 'open') join exports using (load_id)
left join done using (asset_id, component, work_type, service, task_no)
where case when date is null then rank = (from newest)
    else date between getvariable('today') - 365 and getvariable('today') + 31 and date > coalesce(last_done, date - 1) end;
