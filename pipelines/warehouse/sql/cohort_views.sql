-- The derived tables in the shape that the analysis takes them.

create or replace temp macro day_number(day) as (day - date '1970-01-01')::double;

-- Advice given for a later date is hidden, like everything else after the as-of date.
set variable last_run = (select max(run_id) from runs where published and as_of <= getvariable('as_of'));

-- A position that a fault kept from being analysed still has the advice from before.
create or replace temp view stored_advice as
from recommendation_history where run_id = getvariable('last_run') and strategy <> 'not_analysed'
union all
(
    select h.* from recommendation_history h
    semi join (from runs where published and as_of <= getvariable('as_of')) using (run_id)
    semi join (
        from recommendation_history where run_id = getvariable('last_run') and strategy = 'not_analysed'
    ) using (asset_id, component)
    qualify row_number() over (partition by asset_id, component order by strategy = 'not_analysed', run_id desc) = 1
);

create or replace temp table last_advice as
select * replace (current_id(asset_id) as asset_id) from stored_advice
qualify row_number() over (partition by current_id(asset_id), component order by asset_id <> current_id(asset_id), asset_id) = 1;

-- A measure whose latest value at a position was a placeholder.
create or replace temp table unread as
with latest as (
    select asset_id, component, measure, point, max(date) filter (row_status = 'used') as used, max(date) filter (row_status <> 'used') as missed
    from reading_rows semi join (from reading_rows where row_status = 'placeholder_reading') using (asset_id)
    where row_status in ('used', 'placeholder_reading') and not meter and date <= getvariable('as_of') group by all
)
select position_id, min(measure) as unread
from latest r join positions p on p.asset_id = r.asset_id and coalesce(r.component = p.component, true)
where missed > coalesce(used, missed - 1) group by position_id;

create or replace temp view cohort_positions as
select *, day_number(last_meter_reading) as last_meter_day from positions left join unread using (position_id) where in_service;

create or replace temp view cohort_asset_costs as from positions where in_service;

create or replace temp view cohort_previous_advice as
select cohort_id, position_id, last.strategy, last.evidence, last.planned_interval, last.unit,
    coalesce(last.pm_interval, last.inspection_interval) as interval
from positions p left join last_advice last
    on last.asset_id = p.asset_id and last.component = p.component and replace(last.unit, 'running days', 'days') = p.unit
where in_service;

-- Through its positions, so that it follows them when their class is renamed.
create or replace temp view cohort_earlier_choices as
select cohort_id, avg(repair_lean) as repair_lean, avg(wore_out::int) > 0.5 as wore_out, bool_or(had_season) as had_season
from positions p join last_advice last using (asset_id, component)
join fit_history f on (f.run_id, f.asset_class, f.component) = (last.run_id, last.asset_class, last.component)
where in_service group by cohort_id;

create or replace temp table modes as
select failure_mode, (dense_rank() over (order by lower(failure_mode)) - 1)::integer as number
from (select distinct failure_mode from events where failure_mode is not null);

create or replace temp view cohort_spells as
select * replace (
        coalesce(at_todays_prices(cost, stop_date), 'nan') as cost, case when downtime_hours > 0 then least(downtime_hours, 1e9) else 'nan' end as downtime_hours,
        coalesce(says_minor, 0)::tinyint as says_minor, coalesce(first_word, 0) as first_word, coalesce(last_word, 0) as last_word),
    day_number(start_date) as start_day, day_number(stop_date) as stop_day, failed as renews, coalesce(number, -1) as mode,
    0::smallint as part, true as believed
from spells left join modes using (failure_mode);

create or replace temp view longest_site_gap as
select day_number(last_before), day_number(first_after) from site_gaps where last_before >= getvariable('records_from')
order by first_after - last_before desc, last_before limit 1;

-- A cost of zero is one that nobody booked, and a negative one is a reversal; neither is what the work costs.
create or replace temp view cohort_costs as
select cohort_id,
    case when kind in ('failure', 'hidden_failure') then 'failure'
        when kind in ('replacement', 'overhaul') then 'preventive' else kind::varchar end as category,
    sum(least(at_todays_prices(cost, date), 1e20)::decimal(38, 6)) filter (cost > 0)::double / nullif(count(*) filter (cost > 0), 0),
    count(*) filter (cost > 0),
    avg(least(downtime_hours, 1e9)::decimal(38, 6)) filter (downtime_hours > 0)::double
from events join positions using (position_id)
where date >= watched_from
group by all;

-- How the log of a repair's cost rises with age, at one date: inflation alone would pass for ageing.
create or replace temp view repair_cost_growth as
with repairs as (
    select cohort_id, ln(cost) as y, (date - coalesce(installed, watched_from))::double as age, day_number(date) as day
    from events join positions using (position_id) where kind = 'failure' and cost > 0 and date >= watched_from
),
partial as (
    select cohort_id, count(*) as repairs, avg(age) as age, var_pop(y) as spread,
        var_pop(age) - covar_pop(age, day) ** 2 / nullif(var_pop(day), 0) as own,
        covar_pop(age, y) - covar_pop(age, day) * covar_pop(day, y) / nullif(var_pop(day), 0) as together
    from repairs group by cohort_id
)
select cohort_id, round(together / own, 9), round(age) from partial
where repairs >= 30 and own > 100 ** 2 and together > 3 * sqrt(spread * own / repairs);

create or replace temp table measures as
select measure, (row_number() over (order by measure) - 1)::integer as number
from (select distinct measure from reading_rows where row_status = 'used' and not meter);

create or replace temp view cohort_tags as
select cohort_id, measure, list(tag order by tag)
from measure_tags t join positions using (asset_id)
where not apart and (asset_id, tag) in (select (asset_id, name) from asset_measures where stands)
group by all;

create or replace temp table points as
select point, (row_number() over (order by point))::integer as point_number
from (select distinct point from reading_rows where row_status = 'used' and point is not null);

-- A reading that names no component belongs to each of the asset's.
create or replace temp view placed_readings as
with used as not materialized (
    select asset_id, component, date, number as measure, coalesce(point_number, 0) as point, value
    from reading_rows join measures using (measure) left join points using (point)
    where row_status = 'used' and not meter
)
select cohort_id, position_id, date, measure, point, value, false as shared
from used join positions using (asset_id, component)
union all
select cohort_id, position_id, date, measure, point, value, p.component <> 'whole asset'
from (from used where component is null) join positions p using (asset_id);

create or replace temp view cohort_readings as select *, day_number(date) as day from clocked('placed_readings');

create or replace temp view cohort_covariates as
select cohort_id, position_id, name, arg_max(text, rank) as text, arg_max_null(value, rank) as value
from raw_covariates join (from asset_rows where row_status = 'used') using (load_id, line) join positions using (asset_id)
where only_for_rules is not true and not (lower(name) = 'status' and exists (from retired_statuses))
group by all;
