-- Which asset lists a later one has replaced whole. Unlike an export of orders, a list also speaks by what it leaves out.

create or replace temp table listed_assets as
select distinct load_id, regexp_replace(lower(asset_id), '^0*([0-9]+?)(\.0+)?$', '\1') as asset
from raw_assets semi join exports using (load_id)
where asset_id is not null;

create or replace temp table shared_assets as
select a.load_id as old_id, b.load_id as new_id, count(*) as shared
from listed_assets a join listed_assets b on a.asset = b.asset and a.load_id <> b.load_id group by all;

-- The sheets or members of one file have one size together. Format 6 pruned without counting: if a list of its time
-- shares no asset with the next of its name, it is taken to have had those too.
create or replace temp table asset_lists as
with counted as (
    select load_id, rank, e.path, e.source, sha256, overwritten, pruned_rows, coalesce(assets, 0) as assets,
        lead(load_id) over by_name as next_id, lead(assets) over by_name as next_assets
    from exports e join loads using (load_id)
    left join (select load_id, count(*) as assets from listed_assets group by all) using (load_id)
    where e.table_name = 'assets' window by_name as (partition by e.path order by rank)
)
select load_id, rank, path, source, sha256, overwritten, pruned_rows > 0 as pruned, assets,
    sum(assets + coalesce(pruned_rows, if(shared is null and assets > 0, next_assets, 0), 0)) over (partition by sha256) as size,
    regexp_replace(lower(parse_filename(path, true)), '[^\p{L}]+', '', 'g') as series
from counted c left join shared_assets s on s.old_id = c.load_id and s.new_id = c.next_id;

-- A list that was split: other files, exported on one day, have nine in ten of its assets between them.
update exports set replaced = true where load_id in (
    select old.load_id
    from asset_lists old join listed_assets own using (load_id)
    join listed_assets part using (asset) join asset_lists new on new.load_id = part.load_id
    join arrival_order a on a.load_id = new.load_id
    where new.source = old.source and new.rank > old.rank and new.path <> old.path and new.assets < 0.75 * old.assets
    group by old.load_id, old.assets, a.day having count(distinct asset) >= 0.9 * old.assets);

-- A list of changes is mostly about the assets of a far longer list, and replaces none.
create or replace temp table lists_of_changes as
select short.load_id from asset_lists short
join shared_assets on new_id = short.load_id join asset_lists long on long.load_id = old_id
where long.source = short.source and long.path <> short.path and long.assets > 2 * short.assets and shared >= 0.5 * short.assets
    and long.load_id in (select load_id from exports where not replaced);

-- A file that is saved over another replaces it, unless it is so short that it can only add to it.
create or replace temp table list_versions as
select load_id, a.path, turn, sha256, size,
    size >= 0.5 * max(size) over (partition by a.path order by turn) and load_id not in (from lists_of_changes) as whole
from arrival_order a join asset_lists using (load_id);

update exports set replaced = true where load_id in (
    select old.load_id
    from (select load_id, sha256, max(turn) as turn, arg_max(path, turn) as path from list_versions group by all) old
    join (select path, max(turn) as turn, arg_max(sha256, turn) as sha256 from list_versions where whole group by path) new
        on new.path = old.path and new.turn > old.turn and new.sha256 <> old.sha256);

-- So does one that has most of the same assets: half under a name that differs only in its digits, else three quarters.
-- Lists of different areas or classes share few, and stand side by side.
update exports set replaced = true where load_id in (
    with standing as (from asset_lists semi join (from exports where not replaced) using (load_id))
    select old.load_id
    from shared_assets join standing old on old.load_id = old_id join standing new on new.load_id = new_id
    where new.source = old.source and new.rank > old.rank and new.sha256 <> old.sha256 and new_id not in (from lists_of_changes)
        and shared >= old.assets * if(old.series = new.series, 0.5, 0.75));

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

-- Someone who takes the newer list out of the inbox may think that the older counts again.
insert into remarks
with lists as (
    select load_id, file, rank, source, replaced, overwritten, gone
    from exports join arrivals using (path, batch) where table_name = 'assets'
)
select 'older_asset_list', arg_max(load_id, rank) filter (not gone and not overwritten) as present, null,
    arg_max(file, rank) filter (not replaced), null
from lists group by source having present is not null and bool_and(replaced) filter (not gone and not overwritten);

drop table listed_assets;
drop table shared_assets;
drop table lists_of_changes;
drop table list_versions;
drop table asset_lists;
