-- The status of every condition reading and meter reading. The latest export with a day's readings of a point supplies them all.

create or replace temp table measured as
with typed as (
    select load_id, line, false as meter, r.asset_id as written, c.name as component, m.name as measure, date, value,
        upper(point) as point
    from raw_readings r
    left join spellings c on c.field = 'component' and c.written = r.component
    left join spellings m on m.field = 'measure' and m.written = r.measure
    union all
    select load_id, line, true, r.asset_id, null, coalesce(u.name, 'meter units'), date, value, null
    from raw_meters r left join spellings u on u.field = 'unit' and u.written = r.unit
)
select t.* exclude (written) replace (coalesce(g.measure, t.measure) as measure),
    n.asset_id, n.asset_no, e.rank, e.overwritten,
    hash(meter, n.asset_id, component, coalesce(g.measure, t.measure), date) as identity,
    case
        when x.line is not null then x.code
        when n.asset_id is null then 'no_asset'
        when p.asset_id is not null then 'placeholder_asset'
        when date is null then 'no_date'
        when t.measure is null then 'no_measure'
        when value is null then 'no_value'
        when meter and value < 0 then 'negative_meter'
    end as fault
from typed t
join exports e using (load_id)
left join spoilt_rows x using (load_id, line)
left join asset_names n using (written)
left join placeholders p on p.asset_id = n.asset_id
left join (from measure_tags where not apart) g on g.asset_id = n.asset_id and g.tag = if(t.meter, null, t.measure);

-- A gauge or a form that has nothing to say often says 0, -1 or a row of nines. Such a value is not believed where it is
-- many usual steps from the measure's other values, and from the asset's own on either side. But a wear that counts
-- up may well start at 0, and a measure of a few grades may have any of them.
create or replace temp macro stock(value) as
    value in (0, -1) or abs(value) in (99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 99999, 999999, 32767, 32768, 65535);

create or replace temp table placeholder_readings as
with outlying as (
    select measure from measured where fault is null and not meter group by measure
    having min(value) filter (stock(value)) < min(value) filter (not stock(value))
        or max(value) filter (stock(value)) > max(value) filter (not stock(value))
),
suspect as (
    select rowid as id, measure, value, stock(value) as is_stock,
        lag(case when not is_stock then value end ignore nulls) over path as before,
        lead(case when not is_stock then value end ignore nulls) over path as after
    from measured
    where fault is null and not meter and measure in (from outlying)
    window path as (partition by asset_id, component, measure, point order by date, value)
),
usual as (
    select measure, quantile_disc(value, [0.01, 0.99]) filter (not is_stock) as bulk,
        8 * quantile_disc(abs(value - before), 0.5) filter (not is_stock and value <> before) as far,
        count(distinct value) <= 12 as graded,
        avg((value > before)::int) filter (not is_stock and value <> before) > 0.7 and avg((value = 0)::int) > 0.05 as from_zero
    from suspect group by measure
)
select id from suspect join usual using (measure)
where is_stock and greatest(bulk[1] - value, value - bulk[2]) > far
    and coalesce(least(abs(value - before), abs(value - after)) > far, true)
    and not (value in (0, -1) and graded) and not (value = 0 and from_zero);

update measured set fault = 'placeholder_reading' where rowid in (from placeholder_readings);

create or replace temp table reading_rows as
with repeated as (select identity from measured group by identity having count(*) > 1),
versions as (
    select rowid as id, case
        when rank < max(rank) filter (fault is null) over (partition by identity, point) then 'superseded'
        when point is null and rank < max(rank) filter (fault is null) over (partition by identity) then 'superseded'
        when fault is null and row_number() over (partition by identity, load_id, point, value order by line) > 1 then 'duplicate'
        end as version
    from measured semi join repeated using (identity)
)
select t.load_id, t.line, identity, meter, t.asset_id, asset_no, component, measure, point, date, value, coalesce(
    version,
    case when fault is not null then case when overwritten then 'superseded' else fault end end,
    out_of_bounds(date, a.asset_id is not null, a.installed, a.retired),
    'used') as row_status
from measured t
left join versions on versions.id = t.rowid
left join register a using (asset_id);

drop table measured;

update reading_rows set row_status = 'of_delisted_asset' where row_status = 'unknown_asset' and asset_id in (select asset_id from delisted);

-- Days on which an asset showed a sign of life. Work that is not wear still shows that the asset was there.
create or replace temp table activity as
select asset_no, date, bool_or(is_order) as has_order from (
    select asset_no, date, true as is_order from order_rows where row_status in ('used', 'ignored_work_type', 'unmapped_work_type')
    union all select asset_no, date, false from reading_rows where row_status = 'used'
) group by all;

-- Stretches with no record of any kind that are far longer than the site's others.
create or replace temp table site_gaps as
with days as (
    select date, date - lag(date) over (order by date) as gap, row_number() over (order by date) - 1 as days_before
    from (select distinct date from activity)
),
usual as (select count(*) as days, greatest(180, 30 * median(gap), 2.5 * max(gap, 3)[3]) as longest from days)
select date - gap::integer as last_before, date as first_after, days_before <= 3 + days / 100 as after_strays
from days, usual where days >= 30 and gap > longest;
