-- The fate of every condition reading and meter reading. The latest export with a day's readings supplies them all.

create or replace temp table measured as
with typed as (
    select load_id, line, false as meter, r.asset_id as written, c.name as component, m.name as measure, date, value
    from raw_readings r
    left join spellings c on c.field = 'component' and c.written = r.component
    left join spellings m on m.field = 'measure' and m.written = r.measure
    union all
    select load_id, line, true, r.asset_id, null, coalesce(u.name, 'meter units'), date, value
    from raw_meters r left join spellings u on u.field = 'unit' and u.written = r.unit
)
select t.* exclude (written), n.asset_id, e.rank, e.overwritten,
    hash(meter, n.asset_id, component, measure, date) as identity,
    case
        when x.line is not null then x.code
        when n.asset_id is null then 'no_asset'
        when p.asset_id is not null then 'placeholder_asset'
        when date is null then 'no_date'
        when measure is null then 'no_measure'
        when value is null then 'no_value'
        when meter and value < 0 then 'negative_meter'
    end as fault
from typed t
join exports e using (load_id)
left join spoilt_rows x using (load_id, line)
left join asset_names n using (written)
left join placeholders p on p.asset_id = n.asset_id;

create or replace temp table reading_rows as
with repeated as (select identity from measured group by identity having count(*) > 1),
versions as (
    select rowid as id, case
        when rank < max(rank) filter (fault is null) over (partition by identity) then 'superseded'
        when fault is null and row_number() over (partition by identity, load_id, value order by line) > 1 then 'duplicate'
        end as version
    from measured semi join repeated using (identity)
)
select t.load_id, t.line, identity, meter, t.asset_id, component, measure, date, value, coalesce(
    version,
    case when fault is not null then case when overwritten then 'superseded' else fault end end,
    out_of_bounds(date, a.asset_id is not null, a.installed, a.retired),
    'used') as fate
from measured t
left join versions on versions.id = t.rowid
left join register a using (asset_id);

drop table measured;

-- Days on which an asset showed a sign of life. Work that is not wear still shows that the asset was there.
create or replace temp table activity as
select asset_id, date, bool_or(is_order) as has_order from (
    select asset_id, date, true as is_order from order_rows where fate in ('used', 'ignored_work_type', 'unmapped_work_type')
    union all select asset_id, date, false from reading_rows where fate = 'used'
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
