-- Which rows of the lists are one task, which list is today's, and how each task has changed.

create or replace temp macro name_key(name) as trim(regexp_replace(lower(name), '[\s_]+', ' ', 'g'));

-- A task with no number is known by its work. Rows that differ only in their dates are the calls of one task, and a
-- row for a meter joins the calendar's.
create or replace temp table task_rows as
with meant as (
    select c.* exclude (interval, unit, meter_interval, meter_unit, task_type, statutory, status, wording), m.* exclude (wording),
        concat_ws(' ', interval, unit, meter_interval) as written,
        coalesce(order_key(task_id), '') as id,
        coalesce(asset_id, 'class ' || name_key(asset_class)) as target,
        concat_ws('|', name_key(component), work, said_type) as job, x.code as spoilt
    from task_cells c join task_meanings m using (wording) left join spoilt_rows x using (load_id, line)
),
-- Only rows that share their number or their work need to be told apart.
shared as (select load_id, target, id, if(id = '', job, '') as key from meant group by all having count(*) > 1),
sized as (
    select distinct load_id, target, id, job, days, use,
        case when id = '' then coalesce(days, use) else coalesce(days, min(days) over same_job, use) end as size
    from (select *, if(id = '', job, '') as key from meant) semi join shared using (load_id, target, id, key)
    window same_job as (partition by load_id, target, id, job)
),
variants as (
    select hash(load_id, target, id, job, days, use) as cells,
        dense_rank() over (partition by load_id, target, id, if(id = '', job, '') order by job, size) as variant
    from sized
),
numbered as (select meant.*, variant from meant left join variants on cells = hash(load_id, target, id, job, days, use))
select * exclude (variant, job), hash(id, if(id = '', job, ''), coalesce(variant, 1)) as task, case
    when spoilt is not null then spoilt
    when target is null then if(task_id is null and description is null, 'not_data', 'task_without_asset')
    when written = '' and (is_ticked or written_in is null and task_id is null and description is null and next_due is null) then 'no_cycle'
    end as row_status
from numbered;

-- A later list replaces an earlier if it is saved over it, or has half of its tasks. Otherwise it adds to it.
create or replace temp table task_lists as
with several as (from exports where table_name = 'pm_tasks' qualify count(*) over () > 1),
keys as (select distinct load_id, rank, task, target from task_rows semi join several using (load_id) where row_status is null),
sizes as (select load_id, count(*) as size from keys group by all),
mostly_repeated as (
    select load_id from (
        select old.load_id, new.load_id as later, count(*) as shared
        from keys old join keys new using (task, target) where new.rank > old.rank group by all
    ) join sizes using (load_id) where 2 * shared >= size
)
select load_id, rank, e.source, overwritten or pruned_rows > 0 or load_id in (from mostly_repeated) as is_replaced,
    least(getvariable('today'), (select min(as_of) from task_list_days d where d.sha256 = loads.sha256)) as first_day
from exports e join loads using (load_id) where e.table_name = 'pm_tasks';

-- With no interval in writing, that of its calls.
create or replace temp table task_entries as
with grouped as (
    select load_id, task, target, min(line) as line, count(distinct next_due) as calls,
        min(id) as id, min(task_id) as task_id, min(asset_id) as asset_id, min(asset_class) as asset_class,
        min(component) as component, min(text) as text, min(description) as description, min(name) as name, min(work) as work,
        min(said_type) as said_type, bool_or(type_is_stated) as type_is_stated, bool_or(is_statutory) as is_statutory,
        bool_or(is_active) as is_active, min(written) as written, min(written_in) as written_in,
        min(calendar) as calendar, min(calendar_unit) as calendar_unit, min(days) as days,
        min(use) as use, min(use_unit) as use_unit,
        max(hours) filter (hours between 0 and 1e5) as hours, max(cost) filter (cost > 0 and cost < 1e15) as cost, min(crew) as crew,
        max(last_done) filter (last_done <= getvariable('today')) as last_done,
        coalesce(min(next_due) filter (next_due >= getvariable('today')), max(next_due)) as next_due,
        round((max(next_due) - min(next_due)) / nullif(count(distinct next_due) - 1, 0)) as between_calls
    from task_rows where row_status is null group by load_id, task, target
)
select * exclude (between_calls, calls) replace (
    coalesce(days, by_calls) as days, coalesce(calendar, by_calls) as calendar,
    coalesce(calendar_unit, if(by_calls > 0, 'days', null)) as calendar_unit)
from (select *, case when written = '' and written_in is null then between_calls end as by_calls from grouped);

-- An asset's own row goes before its class's.
create or replace temp table task_versions as
with placed as (
    select e.* replace (a.asset_class as asset_class), true as is_own from task_entries e left join assets a using (asset_id)
    where e.asset_id is not null
    union all
    select e.* replace (a.asset_id as asset_id, coalesce(a.asset_class, e.asset_class) as asset_class), false
    from task_entries e left join assets a on 'class ' || name_key(a.asset_class) = e.target
    anti join task_entries own on own.load_id = e.load_id and own.task = e.task and own.asset_id = a.asset_id
    where e.asset_id is null
)
select *, coalesce(asset_id, target) as owner from placed join task_lists using (load_id);

-- A task that only a replaced list has was dropped. It is kept, since its orders are still its own.
create or replace temp table listed_tasks as
with latest as (
    from task_versions anti join (
        select load_id, task, owner from task_versions where exists (from task_lists offset 1)
        qualify row_number() over (partition by task, owner order by is_replaced, rank desc) > 1
    ) using (load_id, task, owner)
),
earlier as (
    select l.task, l.owner, max(v.rank) as rank, arg_max(coalesce(v.days, 0), v.rank) as days, arg_max(coalesce(v.use, 0), v.rank) as use
    from latest l join (from task_versions where is_replaced or exists (from task_lists offset 1)) v using (task, owner)
    where v.rank < l.rank and (v.days, v.use, v.is_active) is distinct from (l.days, l.use, l.is_active) group by all
),
history as (
    select task, owner, arg_min(v.days, v.rank) as first_days, arg_min(v.use, v.rank) as first_use, arg_min(v.name, v.rank) as first_name,
        min(first_day) filter (v.rank > coalesce(e.rank, -1)) as since, min(v.rank) as first_rank
    from task_versions v left join earlier e using (task, owner) where exists (from task_lists offset 1) group by task, owner
)
select l.* exclude (is_replaced, first_day) replace (
        l.is_active and not is_replaced as is_active, if(work = '', coalesce(first_name, name), name) as name), is_replaced as is_dropped,
    nullif(e.days, 0) as earlier_days, nullif(e.use, 0) as earlier_use,
    case when h.task is null then l.days else first_days end as first_days,
    case when h.task is null then l.use else first_use end as first_use,
    case when e.rank is not null or first_rank > (select min(rank) from task_lists where is_replaced) then since end as since
from latest l left join earlier e using (task, owner) left join history h using (task, owner);
