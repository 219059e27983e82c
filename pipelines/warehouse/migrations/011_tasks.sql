-- Lists of PM tasks. `as_written` has all of a row's cells, and raw_covariates has the list's header.
create table raw_pm_tasks (
    load_id integer not null, line integer not null,
    task_id varchar, asset_id varchar, asset_class varchar, interval varchar, unit varchar,
    meter_interval varchar, meter_unit varchar, component varchar, description varchar, task_type varchar,
    hours double, cost double, crew varchar, statutory varchar, last_done date, next_due date, status varchar,
    as_written varchar[]
);

-- The as-of date of the first run that had each list, from which its changes count.
create table task_list_days (sha256 varchar not null, as_of date not null);

alter table raw_work_orders add column task_id varchar;
update loads set read_by = null where table_name in ('work_orders', 'assets');
