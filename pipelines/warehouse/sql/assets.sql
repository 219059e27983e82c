-- When each asset was being watched, and which positions it has.

create or replace temp macro at_todays_prices(cost, day) as
    if(getvariable('inflation') = 0, cost, cost * (1 + getvariable('inflation')) ** ((getvariable('as_of') - day) / 365.25));

create or replace temp table assets as
with gaps as (select asset_no, date, date - lag(date) over (partition by asset_no order by date) as gap from activity),
seen as (
    from (select asset_no, min(date) as first_record, max(date) as last_record from activity group by asset_no)
    join asset_numbers using (asset_no)
),
tasked as (
    select distinct n.asset_id from raw_pm_tasks t semi join exports using (load_id) join asset_names n on n.written = t.asset_id
    where not getvariable('only_listed')
),
-- A status gives no date, so the asset went at its last record; and not yet, if it has one after the as-of date.
gone as (
    select asset_id from register semi join retired_statuses using (status)
    where retired is null and asset_id not in (
        select asset_id from order_rows where row_status = 'after_as_of' and exists (from retired_statuses)
        union all select asset_id from reading_rows where row_status = 'after_as_of' and exists (from retired_statuses))
),
known as (
    select asset_id, asset_no, load_id, line, coalesce(asset_class, 'unclassified') as asset_class, installed,
        case when asset_id in (from gone) then greatest(last_record, installed, getvariable('records_from'))
            when retired <= getvariable('as_of') then retired end as retired,
        system_id, preventive_cost, failure_cost, downtime_cost_per_hour, first_record, last_record,
        greatest(installed, getvariable('records_from')) as earliest
    from register full join seen using (asset_id) full join tasked using (asset_id)
    where installed is null or installed <= getvariable('as_of')
),
-- Twice the 95th percentile of the gaps between records: one in 400 for an asset whose records come at random.
-- A long gap has fewer chances to fit inside the records, so it weighs more.
lengths as (
    select asset_class, gap, count(*) as seen,
        count(*) / greatest(1 - gap / (getvariable('as_of') - getvariable('records_from') + 1), 0.1) as weight
    from gaps join known using (asset_no)
    where gap <= date - getvariable('records_from') group by asset_class, gap
),
habits as (
    select asset_class, greatest(2 * min(gap) filter (share >= 0.95), 90) as habit
    from (
        select *, sum(weight) over (partition by asset_class order by gap) / sum(weight) over (partition by asset_class) as share
        from lengths
    )
    group by asset_class having sum(seen) >= 20
),
judged as (
    select known.*, coalesce(getvariable('silent_after')::double, habit) as patience,
        greatest(last_record, earliest) as last_heard,
        coalesce(retired is null and getvariable('as_of') - last_heard > patience, false) as silent
    from known left join habits using (asset_class)
)
select * exclude (earliest, asset_no),
    -- With no installation date, a first record after a long silence is when the asset joined the fleet.
    case when installed is null and first_record - earliest > patience then first_record else earliest end as watched_from,
    coalesce(retired, case when silent and getvariable('retire_silent') then last_heard end, getvariable('as_of')) as watched_to,
    retired is null and not (silent and getvariable('retire_silent')) and asset_id not in (select asset_id from delisted) as in_service
from judged;

-- An old asset with no record at all, while one like it has left the list, is more likely renamed than gone.
create or replace temp table renamed as
select a.asset_id, a.load_id, a.line, array_to_string(list(d.asset_id order by d.asset_id)[:5], ' or ') as earlier_names
from assets a join delisted d on d.asset_class = a.asset_class and d.installed is not distinct from a.installed
where a.first_record is null group by all;

insert into remarks select 'maybe_renamed', load_id, line, asset_id || ', which may be ' || earlier_names, null from renamed;

insert into remarks
select case when in_service then 'silent_asset' else 'retired_as_silent' end,
    coalesce(a.load_id, o.load_id), coalesce(a.line, o.line),
    asset_id || ', silent since ' || last_heard::varchar, null
from assets a
left join (
    select asset_id, arg_max(load_id, (date, load_id, line)) as load_id, arg_max(line, (date, load_id, line)) as line
    from order_rows semi join (select asset_id from assets where silent) using (asset_id)
    where row_status = 'used' group by asset_id
) o using (asset_id)
where silent and asset_id not in (select asset_id from renamed union all select asset_id from delisted);

insert into remarks
select 'retired_by_status', a.load_id, a.line, status, null
from assets a join register r using (asset_id) semi join retired_statuses using (status)
where r.retired is null and a.retired is not null;

-- A record that names no component belongs to all of the asset's if it is an inspection, a service or a reading, and
-- otherwise to the asset as a whole. But where nine in ten of a class's failures and renewals name one, it is an oversight.
set variable unnamed = exists (from order_rows where component is null);

update order_rows set row_status = 'no_component'
where getvariable('unnamed') and row_status = 'used' and component is null and work_type not in ('inspection', 'service') and asset_id in (
    select asset_id from assets where asset_class in (
        select asset_class from order_rows join assets using (asset_id)
        where row_status = 'used' and work_type not in ('inspection', 'service')
        group by asset_class having count(component) >= 0.9 * count(*)));

-- Each component that any asset of a class has, or that a rule gives a life.
create or replace temp table cohort_names as
with named as (
    select asset_id, coalesce(component, 'whole asset') as component from order_rows
    where row_status = 'used' and component is distinct from '*' and (component is not null or work_type not in ('inspection', 'service'))
    union select asset_id, component from reading_rows where row_status = 'used' and component is not null
),
found as (select asset_class, component from named join assets using (asset_id) union from stated_parts semi join assets using (asset_class))
select (row_number() over (order by asset_class, component) - 1)::integer as cohort_id, asset_class, component
from (
    select * from found
    union all select distinct asset_class, 'whole asset' from assets anti join found using (asset_class)
);

-- On how many days each asset's records name each component, in classes that have several.
create or replace temp table mentions as
select asset_class, asset_id, component, count(distinct date) as days from (
    select asset_id, component, date from order_rows where row_status = 'used'
    union all select asset_id, component, date from reading_rows where row_status = 'used'
) join assets using (asset_id)
where component <> '*' and asset_class in (select asset_class from cohort_names group by all having count(*) > 1)
group by all;

-- A stranger has records, but none of a component that most of its class show. It is probably in the wrong class, and
-- a component that only strangers have is not given to the others.
create or replace temp table strange_components as
with usual as (
    select asset_class, component from mentions
    join (select asset_class, count(distinct asset_id) as recorded from mentions group by all) using (asset_class)
    group by asset_class, component, recorded having count(*) > recorded / 2 and count(*) >= 3
),
strangers as (
    select asset_id from mentions m semi join usual using (asset_class) left join usual u using (asset_class, component)
    group by asset_id having count(u.component) = 0 and sum(days) >= 2
)
select asset_class, component, list(asset_id order by asset_id) as owners
from mentions left join (select asset_id, true as strange from strangers) using (asset_id)
group by asset_class, component having count(strange) = count(*);

insert into remarks
select 'unlike_its_class', a.load_id, a.line,
    asset_id || ', a ' || a.asset_class || ' with ' || string_agg(component, ', ' order by component), 'inbox'
from (select component, unnest(owners) as asset_id from strange_components) join assets a using (asset_id)
where in_service group by a.load_id, a.line, asset_id, a.asset_class;

-- An asset has every other component of its class, unless its silence about one cannot be chance: it has records of others,
-- nearly all that do have this one would have shown it many times over by now, and hardly any showed it only once or twice.
create or replace temp table lacking as
with grid as (
    select cohort_id, asset_id, component, coalesce(days, 0) as days, greatest(watched_to - watched_from, 1) as watched
    from cohort_names join assets using (asset_class) left join mentions using (asset_class, asset_id, component)
    where component <> 'whole asset' and asset_id in (select asset_id from mentions)
),
habits as (
    select cohort_id, quantile_disc(days / watched, 0.25) filter (days > 0) as pace from grid group by cohort_id
    having count(*) filter (days in (1, 2)) <= 0.1 * count(*) filter (days = 0)
)
select cohort_id, asset_id, component from grid join habits using (cohort_id) where days = 0 and pace * watched >= 7
union
select cohort_id, asset_id, component
from cohort_names semi join strange_components using (asset_class, component) join assets using (asset_class)
anti join mentions using (asset_id, component);

drop table mentions;

insert into remarks
select 'lacks_component', null, null, asset_class || ', ' || component || ': ' || count(*)
    || if(count(*) = 1, ' asset, ', ' assets, ')
    || array_to_string(list(asset_id order by asset_id)[:20], ' '), 'inbox'
from lacking join cohort_names using (cohort_id, component) group by asset_class, component;
