-- The planner's table, most urgent first: by due date, then by the expected cost of failure within the risk horizon.

create or replace temp table recommendations as from recommendation_history limit 0;
alter table recommendations drop run_id;

insert into recommendations by name
select * exclude (due_day) replace (
        nullif(trim(notes), '') as notes,
        round(failure_probability, case when failure_probability > 0.99 then 12 else 6 end) as failure_probability),
    date '1970-01-01' + due_day as due_date
from advice_rows
order by due_day nulls last, failure_probability * coalesce(failure_cost, 1) desc nulls last, asset_id, component;
