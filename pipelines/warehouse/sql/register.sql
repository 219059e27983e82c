-- One name for each asset, and what the asset lists say about it.

create or replace temp table spoilt_rows as
select load_id, line, max(code) as code from raw_problems where code in ('too_many_fields', 'error_in_row') group by all;

-- Spellings with one key are one asset, unless the asset list holds two of them, or (with no entry in the list) one
-- file holds two that differ in their zeros. A correction may give an asset a new ID.
create or replace temp table asset_names as
with written as (
    select distinct load_id, asset_id as written, false as listed from corrected_orders
    union all select distinct load_id, asset_id, false from raw_readings
    union all select distinct load_id, asset_id, false from raw_meters
    union all select distinct load_id, asset_id, false from raw_pm_tasks
    union all select distinct load_id, asset_id, not replaced from raw_assets join exports using (load_id)
),
keyed as (
    select load_id, written, listed, whole_id(written) as whole, asset_key(written) as key
    from written semi join exports using (load_id) where written is not null
),
per_load as (
    select key, listed, count(distinct case when listed then whole else length(whole)::varchar end) > 1 as clash
    from keyed group by key, load_id, listed
),
clashes as (select key, coalesce(bool_or(clash) filter (listed), bool_or(clash)) as clash from per_load group by key),
usual as (select key, arg_min(whole, (not listed, -length(whole), whole)) as name from keyed group by key)
select *, (dense_rank() over (order by asset_id))::integer as asset_no  -- quicker than its name to group and sort by
from (
    select distinct written, coalesce(new.name, new_id, case when clash then whole else usual.name end) as asset_id,
        old_key <> new_key as is_earlier_name
    from keyed join clashes using (key) join usual using (key)
    left join renames on old_key = keyed.key left join usual new on new.key = new_key and old_key <> new_key
);

-- For what was stored under an ID that a correction has since changed.
create or replace temp macro current_id(stored) as coalesce((
    select min(coalesce(n.asset_id, new_id)) from renames left join asset_names n on asset_key(written) = new_key
    where old_key = asset_key(stored)), stored);

create or replace temp table asset_numbers as select distinct asset_no, asset_id from asset_names;

create or replace temp table asset_rows as
with named as (
    select r.* replace (n.asset_id as asset_id, s.name as asset_class), e.rank, e.source, e.overwritten, e.replaced,
        coalesce(is_earlier_name, false) as is_earlier_name,
        (load_id, line) in (select (load_id, line) from spoilt_rows) as split,
        (s.name, installed, retired, system_id, preventive_cost, failure_cost, downtime_cost_per_hour, status) as content
    from raw_assets r
    join exports e using (load_id)
    left join asset_names n on n.written = r.asset_id
    left join spellings s on s.field = 'asset_class' and s.written = r.asset_class
)
select * exclude (content), case
    when replaced then 'superseded'
    when split or asset_id is null then case when overwritten then 'superseded' when split then 'too_many_fields' else 'no_asset' end
    when rank < max(rank) filter (not replaced) over (partition by asset_id, source) then 'superseded'
    when is_earlier_name and not bool_and(is_earlier_name) over (partition by asset_id, load_id) then 'renamed'
    when dense_rank() over (partition by asset_id, load_id, is_earlier_name order by content) > 1 then 'conflicting_asset'
    when row_number() over (partition by asset_id, load_id, is_earlier_name order by content, line) > 1 then 'duplicate'
    else 'used' end as row_status
from named;

insert into remarks
select 'bad_asset_cost', load_id, line, least(preventive_cost, failure_cost, downtime_cost_per_hour)::varchar, null
from asset_rows where row_status = 'used' and (least(preventive_cost, failure_cost) <= 0 or downtime_cost_per_hour < 0)
union all
select 'retired_before_installed', load_id, line, retired::varchar, null
from asset_rows where row_status = 'used' and retired < installed;

-- Lists from different sources fill in each other's columns.
create or replace temp table register as
select asset_id, true as is_listed,
    arg_max(load_id, rank) as load_id,
    arg_max(line, rank) as line,
    arg_max(asset_class, rank) as asset_class,
    arg_max(installed, rank) as installed,
    arg_max(retired, rank) as retired,
    arg_max(system_id, rank) as system_id,
    arg_max(status, rank) as status,
    arg_max(preventive_cost, rank) filter (preventive_cost > 0) as preventive_cost,
    arg_max(failure_cost, rank) filter (failure_cost > 0) as failure_cost,
    arg_max(downtime_cost_per_hour, rank) filter (downtime_cost_per_hour >= 0) as downtime_cost_per_hour
from asset_rows where row_status = 'used' group by asset_id;

-- Assets that a list had, and the one that replaced it has not. A list of something else, which names no class, does
-- not keep them.
create or replace temp table delisted as
with dropped as (
    select asset_id, source, unnest(arg_max({'load_id': load_id, 'line': line, 'class': asset_class, 'since': installed}, (rank, line)))
    from asset_rows where asset_id is not null and not split and exists (from exports where replaced)
    group by asset_id, source having bool_and(replaced)
)
select distinct on (asset_id) asset_id, d.load_id, d.line, class as asset_class, since as installed
from dropped d left join register r using (asset_id)
where r.asset_id is null or (r.asset_class is null and class is not null)
order by asset_id, d.load_id desc;

-- Twenty to a line, so that a summary, which shows the first line, names them all on most nights.
insert into remarks
select 'left_the_list', null, null, string_agg(asset_id, ', ' order by asset_id), min(file)
from (select asset_id, file, (row_number() over (order by asset_id) - 1) // 20 as part from delisted join exports using (load_id))
group by part;

-- What is booked when nobody knows the asset. A word or a number of that kind is a real asset if the list has it, or if
-- it is next in a series, unless it also has far more records than the others.
create or replace temp table placeholders as
with suspects as (
    select distinct asset_id from asset_names where getvariable('placeholders') is null and regexp_full_match(lower(asset_id),
        '0+|9{3,}|-1|[-_.?*]+|x{3,}|n[./]?a\.?|n/d|none|null|nan|nil|unknown|unk|tb[acd]|dummy|misc|various|not (known|set|applicable)|unassigned|unbekannt|desconocido|desconhecido|inconnu|sconosciuto')
),
records as (
    select n.asset_id, count(*) as records from (
        select load_id, asset_id from corrected_orders union all select load_id, asset_id from raw_readings
    ) r semi join exports using (load_id) join asset_names n on n.written = r.asset_id
    where exists (from suspects) group by all
),
others as (from records anti join suspects using (asset_id))
select asset_id from suspects s join records using (asset_id)
where exists (from others) and (records > 10 + 4 * (select quantile_disc(records, 0.9) from others) or not (
    asset_id in (select asset_id from register)
    or exists (from others o where try_cast(s.asset_id as bigint) >= 0
        and abs(try_cast(o.asset_id as double) - try_cast(s.asset_id as double)) = 1)))
union
select asset_id from asset_names where list_contains(getvariable('placeholders')::varchar[], lower(written));

set variable only_listed = (select count(*) > 0 and not getvariable('include_unknown') from register);

-- Why a record that was read properly still cannot be used, if there is a reason.
create or replace temp macro out_of_bounds(day, listed, installed, retired) as case
    when day > getvariable('cutoff') then case when getvariable('as_of_given') then 'after_as_of' else 'in_the_future' end
    when not listed and getvariable('only_listed') then 'unknown_asset'
    when day < installed then 'before_installed'
    when day > retired then 'after_retired'
end;
