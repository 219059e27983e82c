-- The distinct wordings of the tasks, which are few even in a long list.

-- An asset's own name says nothing of the work.
create or replace temp macro without_asset(text, asset) as case
    when text is null or asset is null or not contains(lower(text), lower(asset)) then text
    else nullif(trim(regexp_replace(
        regexp_replace(text, '(^|[^\pL\pN])' || regexp_escape(asset) || '($|[^\pL\pN])', ' ', 'i'),
        '\s+', ' ', 'g'), ' -:,'), '') end;

create or replace temp table task_cells as
select *, hash(interval, unit, meter_interval, meter_unit, text, task_type, statutory, status, is_ticked) >> 1 as wording from (
    select r.* exclude (as_written) replace (n.asset_id as asset_id), left(without_asset(description, r.asset_id), 300) as text,
        rank, source, overwritten, load_id in (select load_id from raw_covariates where text = 'tick' and only_for_rules and value is not null) as is_ticked
    from raw_pm_tasks r join exports using (load_id) left join asset_names n on n.written = r.asset_id
);

create or replace temp view task_wordings as
select distinct wording, interval, unit, meter_interval, meter_unit, text, task_type, statutory, status, is_ticked from task_cells;
