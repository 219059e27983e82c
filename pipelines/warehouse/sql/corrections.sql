-- The raw rows that each correction of an order names, in every export that has them.

create or replace temp table corrected_rows as
with named as (
    select c.* exclude (asset_key), coalesce(new_key, asset_key) as asset_key
    from order_corrections c left join renames on old_key = asset_key
),
orders as not materialized (
    select r.*, coalesce(new_key, asset_key(asset_id)) as asset_key
    from raw_work_orders r semi join exports using (load_id) left join renames on old_key = asset_key(asset_id)
),
paired as (
    select c, o from named c join orders o on order_key(o.work_order_id) = c.order_key
    where coalesce(o.asset_key = c.asset_key, c.asset_key is null)
    union all
    select c, o from named c join orders o on o.date = c.date and o.asset_key = c.asset_key where c.order_key is null
)
select c.said_in, c.said_at, c.turn, c.field, c.value, o.load_id, o.line,
    hash(o.work_order_id, o.component, o.work_type, o.description) as order_named
from paired
where coalesce(text_key(o.component) = c.component, true)
    and (c.description is null or text_key(o.description) = c.description);

-- Two that name one order in different ways may still disagree. The later then counts.
create or replace temp table order_changes as
select load_id, line, map(list(field), list(value)) as new from (
    select load_id, line, field, arg_max_null(value, (turn, said_in, said_at)) as value from corrected_rows group by all
) group by all;

create or replace temp view order_correction_faults as
select said_in, said_at, 'unknown_corrected_order' from order_corrections anti join corrected_rows using (said_in, said_at)
union all
select said_in, said_at, 'overruled_correction' from corrected_rows join order_changes using (load_id, line)
group by all having bool_and(new[field] is distinct from value);

insert into remarks
select 'corrects_several', said_in, said_at, max(orders) || ' orders', null
from (select said_in, said_at, count(distinct order_named) as orders from corrected_rows group by said_in, said_at, load_id)
semi join (from order_corrections where order_key is null) using (said_in, said_at)
group by all having max(orders) > 1;
