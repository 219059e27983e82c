-- Each task on each asset, with its interval in days; and the status of every row of the lists.

create or replace temp table tasks as
with rates as (  -- a meter with no unit counts whatever its tasks do
    select asset_id, coalesce(any_unit, use_unit) as use_unit, min(unit) as meter, max(recent_rate) as daily_use
    from meter_rates join meter_units using (unit)
    left join (select distinct 'meter units' as unit, use_unit as any_unit from listed_tasks) using (unit) group by all
),
components as (select asset_class, name_key(component) as key, min(component) as spelt from cohort_names group by all),
named as (
    select t.* replace (coalesce(nullif(t.component, '*'), by_component_patterns(description), named) as component)
    from listed_tasks t left join text_components using (asset_class, text)
),
timed as (
    select t.* replace (coalesce(spelt, t.component) as component), spelt is not null as is_known_component, meter, daily_use,
        use / nullif(daily_use, 0) as use_days, coalesce(a.in_service, false) as in_service, a.watched_from, a.watched_to,
        case when t.asset_id is null then 'task_of_unknown_class'
            when a.asset_id is null then 'task_of_unknown_asset'
            when days is null and use is null then 'unreadable_task_interval' end as problem
    from named t left join assets a using (asset_id) left join rates using (asset_id, use_unit)
    left join components c on c.asset_class = t.asset_class and c.key = name_key(t.component)
),
bound as (select *, days is null or coalesce(use_days < days, false) as by_meter from timed)
select (row_number() over (order by asset_class, asset_id, task_id, name, days, use, task) - 1)::integer as task_no,
    * exclude (days, earlier_days, earlier_use, first_days, first_use, use_days) replace (
        coalesce(task_id, nullif(name, ''), trim('PM ' || written)) as task_id),
    if(by_meter, use, calendar) as interval, if(by_meter, use_unit, calendar_unit) as unit,
    greatest(round(least(days, use_days)), if(least(days, use_days) > 0, 1, null)) as days,
    least(earlier_days, earlier_use / nullif(daily_use, 0)) as earlier_days,
    coalesce(if(by_meter, first_use, first_days), 0) as first_interval
from bound;

create or replace temp table task_statuses as
with judged as (
    select load_id, task, target, bool_or(is_active) as has_active, bool_or(in_service) as in_service, min(problem) as problem
    from tasks where not is_dropped group by all
)
select load_id, line, case
    when is_replaced or (r.row_status is null and has_active is null) then 'superseded'
    when r.row_status is not null then r.row_status
    when not has_active then 'inactive'
    when problem is not null then problem
    when not in_service then 'of_retired_asset'
    else 'used' end as status,
    case status
        when 'unreadable_task_interval' then coalesce(nullif(written, ''), description, task_id)
        when 'task_of_unknown_class' then asset_class
        when 'task_without_asset' then coalesce(task_id, description)
        else asset_id end as said
from task_rows r join task_lists using (load_id) left join judged using (load_id, task, target);

insert into remarks
select 'task_without_meter', load_id, min(line), count(*) || ' in ' || use_unit, null
from tasks where is_active and in_service and use is not null and meter is null group by load_id, use_unit;

insert into remarks
select 'task_value_not_used', load_id, line, case when cost < 0 then cost::varchar when hours < 0 then hours::varchar else last_done::varchar end, null
from task_rows semi join (from task_lists where not is_replaced) using (load_id)
where row_status is null and (cost < 0 or hours < 0 or last_done > getvariable('today'));

insert into remarks
with sizes as (select load_id, rank, is_replaced, count(*) as size from task_entries join task_lists using (load_id) group by all)
select 'tasks_left_the_list', arg_max(load_id, rank) filter (not is_replaced) as latest, null,
    sum(size) filter (not is_replaced) || ' against ' || arg_max(size, rank) filter (is_replaced), null
from sizes having sum(size) filter (not is_replaced) < 0.75 * arg_max(size, rank) filter (is_replaced);

-- A list says nothing that the next and the one before it both say.
create or replace temp table spent_task_rows as
with said as (
    select load_id, rank, id, target, list(line) as lines, bit_xor(distinct hash(task, days, use, is_active)) as content
    from task_rows where exists (from task_lists offset 2) group by all
)
select load_id, unnest(lines) as line from (
    from said window lists as (partition by id, target order by rank)
    qualify lag(content) over lists = content and lead(content) over lists is not null
) semi join (from task_lists where is_replaced) using (load_id);
