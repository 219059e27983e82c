-- Which asset lists a later one has replaced whole. Unlike an export of orders, a list also speaks by what it leaves out.

create or replace temp table listed_assets as
select distinct load_id, regexp_replace(lower(asset_id), '^0*([0-9]+?)(\.0+)?$', '\1') as asset
from raw_assets semi join exports using (load_id)
where asset_id is not null and (select count(*) > 1 from exports where table_name = 'assets');

-- The sheets or members of one file have one size together.
create or replace temp table asset_lists as
select load_id, rank, e.path, e.source, sha256, overwritten, pruned_rows > 0 as pruned, coalesce(assets, 0) as assets,
    sum(coalesce(assets, 0) + coalesce(pruned_rows, 0)) over (partition by sha256) as size,
    regexp_replace(lower(parse_filename(e.path, true)), '[^\p{L}]+', '', 'g') as series
from exports e join loads using (load_id)
left join (select load_id, count(*) as assets from listed_assets group by all) using (load_id)
where e.table_name = 'assets';

-- A file that is saved over another replaces it, unless it is so short that it can only be a list of changes.
create or replace temp table list_versions as
select load_id, a.path, turn, sha256, size,
    size >= 0.5 * max(size) over (partition by a.path order by turn) as whole
from arrival_order a join asset_lists using (load_id);

update exports set replaced = true where load_id in (
    select old.load_id
    from (select load_id, sha256, max(turn) as turn, arg_max(path, turn) as path from list_versions group by all) old
    join (select path, max(turn) as turn, arg_max(sha256, turn) as sha256 from list_versions where whole group by path) new
        on new.path = old.path and new.turn > old.turn and new.sha256 <> old.sha256);

-- So does one that has most of the same assets: half under a name that differs only in its digits, else three quarters.
-- Lists of different areas or classes share few, and stand side by side.
update exports set replaced = true where load_id in (
    with standing as (from listed_assets join asset_lists using (load_id) semi join (from exports where not replaced) using (load_id))
    select old.load_id
    from standing old join standing new
        on new.asset = old.asset and new.source = old.source and new.rank > old.rank and new.sha256 <> old.sha256
    group by old.load_id, new.load_id, old.assets, old.series, new.series
    having count(*) >= old.assets * if(old.series = new.series, 0.5, 0.75));

-- Only a list that was replaced is pruned, and what is left of it cannot show that again.
update exports set replaced = true where load_id in (
    select load_id from asset_lists old
    where pruned and rank < (select max(rank) from asset_lists new where new.source = old.source or new.path = old.path));

insert into remarks
select 'short_asset_list', v.load_id, null, v.size || ' assets, after ' || max(old.size), null
from list_versions v join asset_lists own using (load_id)
join asset_lists old on old.path = v.path and old.rank < own.rank
where not v.whole and not own.overwritten and old.load_id in (select load_id from exports where not replaced)
group by v.load_id, v.size having v.size < 0.5 * max(old.size);

drop table listed_assets;
drop table list_versions;
drop table asset_lists;
