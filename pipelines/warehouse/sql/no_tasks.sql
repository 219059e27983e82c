-- What a site has while it has no list of tasks.

create or replace temp table task_statuses (load_id integer, line integer, status varchar, said varchar);
create or replace temp table spent_task_rows (load_id integer, line integer);
create or replace temp table repeated_jobs (load_id integer, line integer);
create or replace temp table order_tasks (load_id integer, line integer, task_no integer);
create or replace temp view planned_work as
select load_id, line, work_order_id, asset_id, date, work_type, task_id from raw_work_orders limit 0;
create or replace temp table task_names (task_no integer, task_id varchar, service varchar, part varchar, job ubigint);
create or replace temp table listed_classes (asset_class varchar);
create or replace temp table listed_visits (task_no integer, asset_id varchar, component varchar, date date, work_type varchar);
create or replace temp view task_dues as
select null::varchar as asset_id, null::date as date, 0 as due, 0 as on_time limit 0;
create or replace temp view unread_tasks as
select null::varchar as asset_id, null::varchar as part, false as inspects limit 0;
create or replace temp table metered_by_tasks (asset_class varchar, component varchar, meter varchar);
