-- What the list says of the orders that were matched, and what those say of the tasks.

create or replace temp table matched_orders as
select load_id, line, task_no, date, work_type, component, code, cost, is_open from planned_orders join order_tasks using (load_id, line);

create or replace temp table task_codes as
select task_no, code, work_type, component, count(*) as orders from matched_orders where not is_open group by all;

-- An inspection that has no orders may show in the readings that were taken.
create or replace temp table reading_visits as
select distinct task_no, date
from (from tasks anti join matched_orders using (task_no) where said_type in ('inspection', 'function_test')) t
join (from reading_rows where row_status = 'used' and not meter) r
    on r.asset_id = t.asset_id and coalesce(r.component = t.component, true)
qualify count(distinct task_no) over (partition by t.asset_id, r.component) = 1;

-- With no readings of its meter, a task is taken to be kept to.
update tasks t set days = greatest(round(gap), 1)
from (
    select task_no, (max(date) - min(date)) / nullif(count(distinct date) - 1, 0) as gap from matched_orders where not is_open group by all
) o where o.task_no = t.task_no and t.days is null and t.use is not null and gap is not null;

-- To renew something that no order names is to service the asset, as an oil change does.
create or replace temp table task_kinds as
with classes as (select asset_class, if(count(*) = 1, min(component), null) as only_part from cohort_names group by all),
seen as (
    select task_no, arg_max(work_type, (orders, work_type)) filter (work_type not in ('defect', 'hidden_failure')) as booked_as,
        arg_max(code, (orders, code)) as code, arg_max(component, (orders, component)) as booked_to,
        count(distinct component) as parts_booked, sum(orders) as orders
    from task_codes group by task_no
),
known as (
    select task_no, asset_class, work, type_is_stated, booked_as, code, coalesce(orders, visits, 0) as orders,
        case when is_known_component then component when parts_booked = 1 then nullif(booked_to, '*') end as named_part,
        case when component is null then only_part end as only_part, coalesce(only_part = 'whole asset', false) as is_whole,
        replace(said_type, 'function_test', 'inspection') as said_type
    from tasks left join seen using (task_no) left join classes using (asset_class)
    left join (select task_no, count(*) as visits from reading_visits group by all) using (task_no)
),
typed as (
    select *, case
        when said_type = 'replacement' and named_part is null and not (type_is_stated and only_part is not null) then 'service'
        when said_type = 'overhaul' and coalesce(named_part, only_part) is null then 'service'
        else said_type end as own_type
    from known
),
-- A code under which several types of task are booked says nothing of the type.
generic as (select code from typed where own_type is not null group by code having count(distinct own_type) > 1),
final as (
    select *, case
        when booked_as = 'service' and own_type is not null and (type_is_stated or code in (from generic)) then own_type
        else coalesce(booked_as, own_type, 'service') end as work_type
    from typed
)
select task_no, work_type, code, orders, named_part,
    coalesce(named_part, case when work_type in ('service', 'inspection') then '*' when is_whole then 'whole asset' else only_part end) as part
from final;

update order_rows o set
    work_type = if(o.work_type = 'service', k.work_type, o.work_type),
    component = coalesce(o.component, nullif(nullif(k.part, '*'), 'whole asset')),
    row_status = if(o.row_status = 'no_component' and k.part <> '*', 'used', o.row_status)
from matched_orders m join task_kinds k using (task_no)
where (o.load_id, o.line) = (m.load_id, m.line)
    and ((m.work_type = 'service' and k.work_type <> 'service') or (m.component is null and k.part not in ('*', 'whole asset')));

-- Orders with no component may have made a cohort that is now empty.
delete from cohort_names c where component = 'whole asset'
    and asset_class in (select asset_class from cohort_names group by all having count(*) > 1)
    and asset_class not in (
        select asset_class from order_rows join assets using (asset_id)
        where row_status = 'used' and coalesce(component, 'whole asset') = 'whole asset' and work_type not in ('inspection', 'service'));
create or replace temp table cohort_names as
select (row_number() over (order by cohort_id) - 1)::integer as cohort_id, asset_class, component, cohort_id as earlier_id from cohort_names;
create or replace temp table lacking as
select c.cohort_id, asset_id, l.component from lacking l join cohort_names c on c.earlier_id = l.cohort_id;

create or replace temp table listed_classes as select distinct asset_class from tasks where in_service;

-- Parts that the list renews by a meter age by it.
create or replace temp table metered_by_tasks as
select asset_class, part as component, mode(meter order by meter) as meter from tasks join task_kinds using (task_no)
where in_service and work_type in ('replacement', 'overhaul') group by all
having avg((by_meter and meter is not null)::int) > 0.5;

-- The list's own date counts as a job where the orders have none so late.
create or replace temp table listed_visits as
select task_no, asset_id, part as component, last_done as date, work_type
from tasks join task_kinds using (task_no)
left join (select task_no, max(date) as last_order from matched_orders where not is_open group by all) using (task_no)
where in_service and part is not null and last_done > coalesce(last_order + (days / 2)::integer, last_done - 1)
    and (orders > 0 or work_type in ('replacement', 'overhaul'));

create or replace temp view planned_work as
select o.load_id, o.line, work_order_id, o.asset_id, o.date, o.work_type, r.work_type as code, r.description, t.task_id
from (from order_rows where row_status = 'used' and work_type in ('replacement', 'overhaul', 'service', 'inspection')) o
join corrected_orders r using (load_id, line) left join order_tasks using (load_id, line) left join (select task_no, task_id from tasks) t using (task_no);

-- The latest of them. The published table `task_orders` has them all, and pm_review has every task.
insert into remarks
select 'order_without_task', load_id, line, concat_ws(': ', asset_id, coalesce(description, code)), null
from planned_work where task_id is null order by date desc, load_id, line limit 10000;
