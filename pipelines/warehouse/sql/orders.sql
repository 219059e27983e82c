-- The fate of every work order row: used, ignored by a rule, or set aside.

create or replace temp table order_rows as
with typed as (
    select r.load_id, r.line, e.rank, e.overwritten, n.asset_id, r.date, r.cost, r.downtime_hours,
        coalesce(r.failure_mode, d.failure_mode) as failure_mode, coalesce(s.name, d.component) as component,
        coalesce(c.work_type, by_work_type_patterns(r.work_type), by_work_type_patterns(r.description)) as work_type,
        case when r.status is null then 'completed' else m.meaning end as status,
        r.work_order_id is not null as numbered,
        -- An order with no number is known by what it says.
        case when r.work_order_id is null then hash(n.asset_id, s.name, r.date, e.scope, lower(r.work_type))
            else hash(e.scope, regexp_replace(lower(r.work_order_id), '^0*([0-9]+?)(\.0+)?$', '\1')) end as identity,
        hash(r.cost, r.downtime_hours, r.description, r.status, r.failure_mode, r.time_of_day) as detail,
        case
            when x.line is not null then x.code
            when m.meaning in ('open', 'cancelled') then null
            when n.asset_id is null then 'no_asset'
            when p.asset_id is not null then 'placeholder_asset'
            when r.date is null then 'no_date'
        end as fault
    from raw_work_orders r
    join exports e using (load_id)
    left join spoilt_rows x using (load_id, line)
    left join asset_names n on n.written = r.asset_id
    left join placeholders p on p.asset_id = n.asset_id
    left join described d on d.description = r.description
    left join spellings s on s.field = 'component' and s.written = r.component
    left join code_meanings c on c.code = r.work_type
    left join status_meanings m on m.status = r.status
),
repeated as (select identity from typed group by identity having count(*) > 1),
-- A row that is set aside never replaces one that is not. An order that spans positions is replaced position by position.
candidates as (
    select *, fault is null and status is not null and (work_type is not null or status <> 'completed') as sound,
        min(hash(asset_id, component)) over one_export <> max(hash(asset_id, component)) over one_export as spans
    from typed semi join repeated using (identity) window one_export as (partition by identity, load_id)
),
versions as (
    select load_id, line, case
        when spans and rank < max(rank) filter (sound) over (partition by identity, asset_id, component) then 'superseded'
        when not spans and rank < newest then
            case when not list_contains(list(asset_id) filter (sound and rank = newest) over same_order, asset_id)
                then 'superseded_elsewhere' else 'superseded' end
        when fault is not null then null
        when row_number() over (partition by identity, load_id, asset_id, component, date, work_type, detail order by line) > 1
            then 'duplicate'
        when numbered and status = 'completed' and dense_rank() over (
            partition by identity, load_id, asset_id, component, status, fault order by date desc) > 1
            then 'conflicting_order'
        end as version
    from (select *, max(rank) filter (sound) over (partition by identity) as newest from candidates)
    window same_order as (partition by identity)
)
select load_id, t.line, identity, t.asset_id, t.component, t.date, t.work_type, t.cost, t.downtime_hours, t.failure_mode, coalesce(
    version,
    case when fault is not null then case when overwritten then 'superseded' else fault end end,
    case when status is null then 'unknown_status' when status <> 'completed' then status end,
    out_of_bounds(t.date, a.asset_id is not null, a.installed, a.retired),
    case when work_type is null then 'unmapped_work_type' when work_type = 'ignore' then 'ignored_work_type' end,
    'used') as fate
from typed t
left join versions using (load_id, line)
left join (select asset_id, installed, retired from register) a using (asset_id);
