-- Meter readings become usage that only ever rises, across slips of the pen, rollovers and new meters.

create or replace temp table meter_days as
with daily as (
    select asset_id, measure as unit, date, max(value) as value,
        arg_max(load_id, value) as load_id, arg_max(line, value) as line
    from reading_rows where meter and row_status = 'used' group by all
)
-- A slip is out of line with two neighbours that agree with each other.
select *, coalesce(lag(value) over meter <= lead(value) over meter
    and value not between lag(value) over meter and lead(value) over meter, false) as slip
from daily window meter as (partition by asset_id, unit order by date);

create or replace temp table meter_steps as
with steps as (
    select *, lag(value) over meter as previous, date - lag(date) over meter as days, value - previous as rise
    from meter_days where not slip window meter as (partition by asset_id, unit order by date)
),
pace as (
    select asset_id, unit, median(rise / days) as rate, quantile_disc(rise / days, 0.75) as brisk
    from steps where rise > 0 group by all
),
sized as (
    select steps.*, coalesce(rate, 0) * days as expected, coalesce(brisk, 0) * days as ample,
        coalesce(getvariable('rollover')::double, 10 ** ceil(log10(previous + 1))) - previous + value as wrapped
    from steps left join pace using (asset_id, unit)
),
judged as (
    select *, case
        when rise > 20 * ample and rise > 0.5 * previous then 'meter_jumped'
        when rise >= 0 or rise is null then null
        when wrapped between value and value + 2 * ample and value <= 3 * ample then 'meter_rolled_over'
        when value <= 3 * ample and value < previous / 2 then 'meter_replaced'
        else 'meter_ran_backwards' end as finding
    from sized
)
select *, case finding
    when 'meter_rolled_over' then wrapped
    when 'meter_replaced' then greatest(value, expected)
    when 'meter_ran_backwards' then case when -rise < expected then 0 else expected end
    when 'meter_jumped' then expected
    else coalesce(rise, 0) end as used
from judged;

insert into remarks
select 'meter_slip', load_id, line, value::varchar, null from meter_days where slip
union all
select finding, load_id, line, previous::varchar || ' then ' || value::varchar, null from meter_steps where finding is not null;

create or replace temp table usage as
with summed as (
    select asset_id, unit, date, value, sum(used) over (partition by asset_id, unit order by date) as used from meter_steps
),
spans as (
    select asset_id, unit, min(date) as first_day, arg_min(value, date) as first_value,
        max(used) / nullif(max(date) - min(date), 0) as rate
    from summed group by all
),
-- The meter read zero at installation, if its first reading is about what the asset would have run by then.
points as (
    select asset_id, unit, date, used from summed
    union all
    select asset_id, unit, installed, -first_value from spans join assets using (asset_id)
    where installed < first_day and (rate is null or first_value / (first_day - installed) between rate / 4 and rate * 4)
)
select *, (lead(used) over meter - used) / (lead(date) over meter - date) as onward
from points window meter as (partition by asset_id, unit order by date);

-- Recent usage is that of the last 90 days of readings, or of the shortest longer stretch.
create or replace temp table meter_rates as
with spans as (
    select asset_id, unit, min(date) as first_day, max(date) as last_day, min(used) as first_used, max(used) as last_used
    from usage group by all having count(*) > 1
)
select asset_id, unit, first_day, last_day, first_used,
    (last_used - first_used) / (last_day - first_day) as mean_rate,
    coalesce(arg_max((last_used - used) / (last_day - date), date) filter (date <= last_day - 90), mean_rate) as recent_rate
from spans join usage using (asset_id, unit)
group by asset_id, unit, first_day, last_day, first_used, last_used;
