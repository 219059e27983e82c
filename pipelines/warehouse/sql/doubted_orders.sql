-- The orders of each position and day that the audit has something to say of. A renewal with no order has a row too.

create or replace temp table orders_of_days as
with days as (
    select *, date '1970-01-01' + day as date, taken_for in ('a renewal with no order', 'the end of its service') as has_no_order
    from doubted_days join (select position_id, asset_class, component, asset_id from positions) using (position_id)
),
orders as (
    select position_id, day, taken_for, load_id, line, o.work_type, o.cost
    from days d join order_rows o using (asset_id, date)
    where row_status = 'used' and coalesce(o.component, 'whole asset') in (d.component, '*') and not coalesce(has_no_order, false)
        and (o.work_type not in ('service', 'inspection') or taken_for = 'an order with a wrong cost')
)
select d.* exclude (has_no_order), load_id, line, work_order_id, o.work_type, o.cost, description
from days d left join (from orders join (select load_id, line, work_order_id, description from corrected_orders) using (load_id, line)) o
    on (o.position_id, o.day) = (d.position_id, d.day) and o.taken_for is not distinct from d.taken_for;

create or replace temp view doubted_orders as from orders_of_days where taken_for is not null;

create or replace temp view taken_for as
select load_id, line, string_agg(distinct taken_for, ', and ' order by taken_for) as taken_for from doubted_orders group by all;
