-- The planner's table, most urgent first: by due date, then by the expected cost of failure within the risk horizon.

create or replace temp table recommendations as
select * replace (
    nullif(trim(notes), '') as notes,
    round(failure_probability, case when failure_probability > 0.99 then 12 else 6 end) as failure_probability)
from recommendations r
order by due_date nulls last, r.failure_probability * coalesce(failure_cost, 1) desc nulls last, asset_id, component;
