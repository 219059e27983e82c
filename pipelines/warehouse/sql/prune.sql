-- Drop old runs, and list the rows that a later export replaced so long ago that it will not be withdrawn now.

create or replace temp table kept_runs as
select run_id from runs where published order by run_id desc limit getvariable('keep_runs');

delete from recommendation_history where run_id not in (from kept_runs);
delete from model_history where run_id not in (from kept_runs);
delete from fit_history where run_id not in (from kept_runs);
delete from row_count_history where run_id not in (from kept_runs);
delete from work_history where run_id not in (from kept_runs);
delete from runs where run_id not in (from kept_runs);

create or replace temp table spent_rows as
with settled as (
    select load_id, rank from exports where batch <= (select max(batch) from arrivals) - getvariable('keep_exports')
),
rows as (
    select load_id, line, rank, row_status, identity from (
        select load_id, line, row_status, identity from order_rows
        union all select load_id, line, row_status, identity from reading_rows
        union all select load_id, line, if(replaced, row_status, 'used'), hash(asset_id, source) from asset_rows
    ) join settled using (load_id)
    where (select count(*) from settled) > 1
),
newest as (
    select identity, max(rank) as rank from rows
    where row_status not in (select code from causes where severity = 'error') group by identity
)
-- A line of a wide sheet holds several readings, and goes only when all of them can.
select load_id, line from rows left join newest using (identity)
group by load_id, line having bool_and(row_status like 'superseded%' and coalesce(rows.rank < newest.rank, false))
union all
select load_id, line from spent_task_rows semi join settled using (load_id);

update loads set pruned_rows = coalesce(pruned_rows, 0) + spent
from (select load_id, count(*) as spent from spent_rows group by load_id) s where s.load_id = loads.load_id;
