-- The status of every work order row: used, ignored by a rule, or set aside.

create or replace temp macro typed_orders(raw) as table
with typed as (
    select r.load_id, r.line, e.rank, e.overwritten, n.asset_id, n.asset_no, r.date, r.cost, r.downtime_hours,
        r.description,
        coalesce(r.failure_mode, d.failure_mode) as failure_mode, coalesce(s.name, d.component) as component,
        coalesce(c.work_type, by_work_type_patterns(r.work_type), by_work_type_patterns(r.description)) as work_type,
        case when r.status is null then 'completed' else m.meaning end as status,
        r.work_order_id is not null as numbered,
        -- An order with no number is known by what it says.
        case when r.work_order_id is null then hash(n.asset_id, s.name, r.date, e.scope, lower(r.work_type))
            when not starts_with(r.work_order_id, '0') and not contains(r.work_order_id, '.') then hash(e.scope, lower(r.work_order_id))
            else hash(e.scope, order_key(r.work_order_id)) end as identity,
        hash(r.cost, r.downtime_hours, r.description, r.status, r.failure_mode, r.time_of_day, r.task_id) as detail,
        case
            when x.line is not null then x.code
            when m.meaning in ('open', 'cancelled') then null
            when n.asset_id is null then 'no_asset'
            when p.asset_id is not null then 'placeholder_asset'
            when r.date is null then 'no_date'
        end as fault
    from query_table(raw) r
    join exports e using (load_id)
    left join spoilt_rows x using (load_id, line)
    left join asset_names n on n.written = r.asset_id
    left join placeholders p on p.asset_id = n.asset_id
    left join described d on d.description = r.description
    left join spellings s on s.field = 'component' and s.written = r.component
    left join code_meanings c on c.code = r.work_type
    left join status_meanings m on m.status = r.status
)
select *, fault is null and status is not null and (work_type is not null or status <> 'completed') as sound from typed;

create or replace temp table order_rows as
select load_id, t.line, identity, t.asset_id, asset_no, t.component, t.date, t.work_type, t.cost, t.downtime_hours, t.failure_mode,
    case when t.work_type = 'failure' and t.description is not null then hash(t.description) end as text,
    sound, coalesce(
        case when fault is not null then case when overwritten then 'superseded' else fault end end,
        case when status is null then 'unknown_status' when status <> 'completed' then status end,
        out_of_bounds(t.date, a.asset_id is not null, a.installed, a.retired),
        case when work_type is null then 'unmapped_work_type' when work_type = 'ignore' then 'ignored_work_type' end,
        'used') as row_status
from typed_orders('corrected_orders') t
left join (select asset_id, installed, retired from register) a using (asset_id);

-- Most orders that have several rows are `plain`: once in each export and for one asset, or in one export and once for each.
create or replace temp table repeated_orders as
select identity, max(rank) filter (sound) as newest, count(asset_no) = count(*) and (
    min(asset_no) = max(asset_no) and bit_count(bit_or(1::ubigint << (rank % 63)::ubigint)) = count(*)
    or min(rank) = max(rank) and bit_count(bit_or(1::ubigint << (hash(asset_no) % 63))) = count(*)) as plain
from order_rows join exports using (load_id)
where identity in (select identity from order_rows group by identity having count(*) > 1)
group by identity;

create or replace temp table tangled_orders as
from corrected_orders join (
    select load_id, line from order_rows semi join (from repeated_orders where not plain) using (identity)
) using (load_id, line);

-- A row that is set aside never replaces one that is not. An order that spans positions is replaced position by position.
create or replace temp table order_versions as
with candidates as (
    select *, min(hash(asset_id, component)) over one_export <> max(hash(asset_id, component)) over one_export as spans
    from typed_orders('tangled_orders') join (from repeated_orders where not plain) using (identity)
    window one_export as (partition by identity, load_id)
)
select load_id, line, case
    when spans and rank < max(rank) filter (sound) over (partition by identity, asset_id, component) then 'superseded'
    when not spans and rank < newest then
        case when not list_contains(list(asset_id) filter (sound and rank = newest) over (partition by identity), asset_id)
            then 'superseded_elsewhere' else 'superseded' end
    when fault is not null then null
    when row_number() over (partition by identity, load_id, asset_id, component, date, work_type, detail order by line) > 1
        then 'duplicate'
    when numbered and status = 'completed' and dense_rank() over (
        partition by identity, load_id, asset_id, component, status, fault order by date desc) > 1
        then 'conflicting_order'
    end as version
from candidates;

update order_rows o set row_status = 'superseded' from repeated_orders r, exports e
where r.identity = o.identity and e.load_id = o.load_id and plain and rank < newest;

update order_rows o set row_status = version from order_versions v
where v.load_id = o.load_id and v.line = o.line and version is not null;

drop table repeated_orders;
drop table tangled_orders;
drop table order_versions;

update order_rows set row_status = 'of_delisted_asset' where row_status = 'unknown_asset' and asset_id in (select asset_id from delisted);
