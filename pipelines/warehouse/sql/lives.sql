-- Positions, their events, and the lives between renewals. `clock` counts days, or usage on a meter.

create or replace temp table positions as
select (row_number() over (order by cohort_id, asset_id) - 1)::integer as position_id, cohort_id, asset_id, component,
    c.asset_class, c.metered, c.unit,
    case when c.metered then m.recent_rate else 1 end as daily_use, m.last_day as last_meter_reading,
    a.* exclude (asset_id, asset_class, load_id, line, first_record, last_record, patience)
from cohorts c
join assets a using (asset_class)
anti join lacking using (cohort_id, asset_id)
left join meter_rates m using (asset_id, unit);

-- The work types, in the order of WORK_TYPES: of several orders on one day, the first kind names the event.
create or replace temp macro moment(kind) as kind::enum(
    'failure', 'hidden_failure', 'defect', 'replacement', 'overhaul', 'service', 'inspection', 'installed', 'start', 'end');

create or replace temp table events as
with orders as not materialized (
    select *, coalesce(component = '*', work_type in ('inspection', 'service')) as to_all
    from (
        from order_rows anti join repeated_jobs using (load_id, line) where row_status = 'used'
        union all by name select * exclude (task_no) from listed_visits
    ) left join failure_texts using (text)
),
placed as (
    select position_id, o.* from (from orders where not to_all) o
    join positions p on p.asset_id = o.asset_id and p.component = coalesce(o.component, 'whole asset')
    union all
    -- What work on the whole asset cost says nothing about any one component.
    select position_id, o.* replace (
        case when p.component = 'whole asset' then cost end as cost,
        case when p.component = 'whole asset' then downtime_hours end as downtime_hours)
    from (from orders where to_all) o join positions p using (asset_id)
)
select position_id, date,
    min(moment(work_type)) as kind,
    bool_or(work_type = 'replacement') as replaced,
    sum(least(greatest(cost, -1e15), 1e15)::decimal(38, 6)) filter (cost is not null)::double as cost,
    max(downtime_hours) as downtime_hours,
    count(*) filter (work_type = 'failure')::integer as failure_orders,
    count(*) filter (work_type in ('replacement', 'overhaul'))::integer as planned_orders,
    min(says_minor) as says_minor, min(first_word) as first_word, min(last_word) as last_word,
    min(failure_mode) filter (work_type = 'failure') as failure_mode
from placed group by position_id, date;

create or replace temp macro clocked(dated) as table
select d.*, (d.date - date '1970-01-01')::double as clock
from query_table(dated) d semi join (select position_id from positions where not metered) using (position_id)
union all
select d.* exclude (asset_id, unit), coalesce(
    u.used + (d.date - u.date) * coalesce(u.onward, m.recent_rate),
    m.first_used - (m.first_day - d.date) * m.mean_rate)
from (select t.*, asset_id, unit from query_table(dated) t join (from positions where metered) using (position_id)) d
join meter_rates m on m.asset_id = d.asset_id and m.unit = d.unit
asof left join usage u on u.asset_id = d.asset_id and u.unit = d.unit and u.date <= d.date;

create or replace temp view moments as
select *, 2 as turn from events
union all by name
select *, false as replaced, 0 as failure_orders, 0 as planned_orders from (
    select position_id, installed as date, 0 as turn, moment('installed') as kind from positions where installed is not null
    union all select position_id, watched_from, 1, moment('start') from positions where watched_from <= watched_to
    union all select position_id, watched_to, 3, moment('end') from positions where watched_from <= watched_to
);

-- Each row is the stretch that a moment ends. It has two ages: one if a failure renews the part, and one if it does not.
-- An origin is NULL where it is unknown, and assumed where it is an installation from before the records began.
create or replace temp table spells as
with marked as (
    select *, kind in ('installed', 'replacement', 'overhaul', 'defect') or replaced as made_new,
        kind in ('failure', 'hidden_failure') as failed
    from clocked('moments')
),
traced as (
    select position_id, date, kind, clock, failed, made_new, replaced, turn, failure_orders, failure_mode,
        planned_orders, cost, downtime_hours, says_minor, first_word, last_word,
        lag(date) over in_order as start_date,
        lag(clock) over in_order as start_clock,
        lag(made_new or failed or turn < 2) over in_order and (made_new or failed or turn = 3) as whole_life,
        last_value(case when made_new or failed then clock end ignore nulls) over earlier as renewed_at,
        last_value(case when made_new then clock end ignore nulls) over earlier as made_new_at,
        count(*) filter ((made_new or failed) and turn = 2) over earlier as renewals,
        count(*) filter (made_new and turn = 2) over earlier as planned_renewals
    from marked
    window in_order as (partition by position_id order by date, turn),
        earlier as (partition by position_id order by date, turn rows between unbounded preceding and 1 preceding)
)
select cohort_id, position_id, start_date, date as stop_date, kind, failed, made_new, replaced, start_clock, clock as stop_clock,
    renewed_at, made_new_at,
    coalesce(renewals = 0 and installed < watched_from, false) as renewed_at_assumed,
    coalesce(planned_renewals = 0 and installed < watched_from, false) as made_new_at_assumed,
    planned_orders, cost, downtime_hours, says_minor, first_word, last_word,
    turn, failure_orders, failure_mode, renewals::integer as life, whole_life
from traced join positions using (position_id)
where turn >= 2 and date between watched_from and watched_to and watched_from <= watched_to;

insert into remarks
select 'no_meter', a.load_id, a.line, asset_id, null
from assets a semi join (from positions where metered and daily_use is null) using (asset_id);
