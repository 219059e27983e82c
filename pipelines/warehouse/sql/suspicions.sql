-- Patterns that are in order row by row, but are probably not what happened. Nothing here changes the lives.

-- A backlog closed in one sitting gives many jobs a date on which they were not done.
insert into remarks
with days as (
    select work_type, date, count(distinct asset_no) as assets, min((load_id::bigint << 32) + line) as first
    from order_rows where row_status = 'used' and work_type in ('failure', 'replacement', 'overhaul')
        and date >= getvariable('records_from')
    group by all
),
usual as (select work_type, quantile_disc(assets, 0.95) as busy from days group by all having count(*) >= 20)
select 'bulk_close_out', first >> 32, first % (1::bigint << 32), assets || ' assets with a ' || work_type || ' on ' || date, null
from days join usual using (work_type) where assets >= greatest(10, 5 * busy);

insert into remarks
with worded as materialized (
    select load_id, line, description from corrected_orders
    where regexp_matches(description, '(?i)\b(preventa?t?ive|planned|scheduled|routine|\d+ ?(hr|hour|km|week|month)s? service)\b')
)
select 'planned_by_text', load_id, line, description, null
from order_rows join worded using (load_id, line) where row_status = 'used' and work_type = 'failure';

-- Even a very sharp wear-out puts only a tenth of its failures within 2% of one age.
create or replace temp table regular_failures as
with ages as (
    select cohort_id, round(stop_clock - renewed_at) as age, count(*) as failures
    from spells where failed and kind = 'failure' and stop_clock - renewed_at >= 20 group by all
),
near as (
    select cohort_id, age, failures, sum(failures) over (partition by cohort_id) as total,
        sum(failures) over (partition by cohort_id order by ln(age) range between 0.02 preceding and 0.02 following) as alike
    from ages
)
select cohort_id, max((alike, failures, age)) as peak, any_value(total) as total
from near where alike >= greatest(8, 0.15 * total + 2 * sqrt(total)) group by cohort_id;

insert into remarks
select 'planned_by_age', null, null, asset_class || ', ' || component || ': ' || peak[1] || ' of ' || total
    || ' failures at about ' || peak[3]::bigint || ' ' || unit, 'inbox'
from regular_failures join cohorts using (cohort_id);

-- A notification and its order are one failure, days apart. Pairs that are a fortnight further apart show what chance gives.
insert into remarks
with failures as (
    select source, load_id, line, asset_id, component, date from order_rows join exports using (load_id)
    where row_status = 'used' and work_type = 'failure'
        and (select count(distinct source) > 1 from exports where table_name = 'work_orders')
),
pairs as (
    select a.source, b.source as other, a.load_id, a.line, bool_or(b.date - a.date <= 14) as near,
        bool_or(b.date - a.date > 14) as far
    from failures a join failures b on a.asset_id = b.asset_id and a.source <> b.source
        and b.date - a.date between 1 and 28 and coalesce(a.component = b.component, true)
    group by all
)
select 'failures_twice', null, null, sum(near::int) || ' failures in ' || source || ' are followed by one in ' || other, 'inbox'
from pairs group by source, other having sum(near::int) >= 5 + 3 * sum(far::int);

set variable unlisted = not exists (from register where is_listed) and exists (from activity where has_order);

insert into remarks
select 'no_shared_asset', null, null, min(asset_id), source
from (select distinct load_id, asset_id, asset_no from reading_rows where row_status = 'used') join exports using (load_id)
left join (select distinct asset_no, true as ordered from activity where has_order) using (asset_no)
where getvariable('unlisted')
group by source having count(ordered) = 0;

insert into remarks
with sizes as (
    select asset_id, arg_max(text, rank) as text, coalesce(arg_max_null(value, rank) > 0, false) as sound
    from raw_covariates join (from asset_rows where row_status = 'used') using (load_id, line) where lower(name) = 'size' and only_for_rules is not true group by all
)
select 'bad_size', load_id, line, coalesce(text, asset_id), null from assets left join sizes using (asset_id)
where exists (from sizes where sound) and in_service
qualify not coalesce(sound, false) and avg(coalesce(sound, false)::int) over (partition by asset_class) > 0.5;
