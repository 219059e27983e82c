-- The measures that each asset has, and whether any sound row of each still stands.

create or replace temp table asset_measures as
with written as (
    select asset_id as written, measure,
        bool_or(r.line is null and x.line is null and date is not null and value is not null) as stands
    from raw_readings semi join exports using (load_id) left join replaced_rows r using (load_id, line)
    left join spoilt_rows x using (load_id, line)
    group by all
)
select n.asset_id, a.asset_class, m.name, bool_or(stands) as stands
from written w
join asset_names n using (written)
join spellings m on m.field = 'measure' and m.written = w.measure
left join register a on a.asset_id = n.asset_id
where n.asset_id not in (from placeholders)
group by all;
