-- Every row read is counted once, by its status, and each one that was set aside is listed with the reason.

create or replace temp view row_statuses as
select load_id, line, row_status, asset_id, null::date as date from asset_rows
union all select load_id, line, row_status, asset_id, date from order_rows
union all select load_id, line, row_status, asset_id, date from reading_rows
union all select load_id, line, row_status, null, null from label_rows
union all select load_id, line, row_status, concat_ws(': ', proposal_id, concat_ws(' ', written, interval, 'for ' || asset_id), detail), null from decision_rows
union all select load_id, line, row_status, said, null from said_rows
union all select load_id, line, status, said, null from task_statuses;

create or replace temp table row_counts as
select table_name, case when row_status = 'used' then 'used' when severity = 'error' then 'set aside' else 'ignored' end as outcome,
    row_status as rule, rows::bigint as rows
from (
    select table_name, row_status, count(*) as rows from row_statuses join exports using (load_id) group by all
    union all select table_name, 'not_data', sum(non_data_rows) from exports group by all having sum(non_data_rows) > 0
) left join causes on code = row_status
order by all;

-- The texts that gave an order its component or its failure mode, or could have.
create or replace temp table descriptions as
select d.*, count(*) as orders, count(*) filter (r.component is null) as without_component,
    count(*) filter (r.failure_mode is null and o.work_type = 'failure') as without_failure_mode
from described d join corrected_orders r using (description) join order_rows o using (load_id, line)
where exists (from described) and row_status in ('used', 'no_component')
group by all having without_component + without_failure_mode > 0;

create or replace temp table data_issues as
with faulty as (select row_statuses.* from row_statuses semi join causes on code = row_status),
-- Where a required cell could not be read, its text says more than "there is none".
explained as (
    select f.load_id, f.line, f.row_status, p.code, p.value, p.field from faulty f join raw_problems p using (load_id, line)
    where (row_status, field) in (('no_date', 'date'), ('no_value', 'value'), ('no_asset', 'asset_id'), ('no_measure', 'measure'),
        ('unmapped_work_type', 'work_type')) or row_status = code
),
listed as (
    select distinct load_id, line, code, value, field, 'error' as forced from explained
    union all
    select load_id, line, row_status, case
        when row_status = 'unmapped_work_type' then coalesce(o.work_type, '')
        when row_status = 'unknown_status' then o.status
        when row_status in ('conflicting_order', 'superseded_elsewhere') then o.work_order_id
        when row_status in ('in_the_future', 'before_installed', 'after_retired') then f.date::varchar
        when row_status = 'placeholder_reading' then (
            select string_agg(measure || ' = ' || value, ', ' order by measure) from reading_rows r
            where r.row_status = 'placeholder_reading' and r.load_id = f.load_id and r.line = f.line)
        else f.asset_id end, null, null
    from faulty f anti join explained using (load_id, line, row_status) left join corrected_orders o using (load_id, line)
    union all
    select load_id, line, code, value, field, null from raw_problems p anti join explained using (load_id, line, field)
    where code not in ('too_many_fields', 'error_in_row') and field is distinct from 'value' and load_id in (select load_id from exports where not overwritten)
        and (line is null or (load_id, line) in (select (load_id, line) from row_statuses where row_status in ('used', 'error_in_row', 'unknown_status', 'unmapped_work_type')))
    union all
    select load_id, line, code, value, field, null from remarks
)
select coalesce(e.file, case when line is null then field end, 'wearplan.toml') as file, line,
    coalesce(forced, severity) as severity,
    replace(problem, '{field}', coalesce(field, '')) as problem,
    left(value, 500) as value,
    replace(remedy, '{value}', coalesce(left(value, 100), '')) as remedy,
    code
from listed join causes using (code) left join exports e using (load_id);
