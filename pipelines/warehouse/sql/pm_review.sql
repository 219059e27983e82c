-- Each task with its verdict. One that could not be judged is listed too, with what is wrong.

create or replace temp table pm_review as
with listed as (
    select t.task_no, t.task_id, t.asset_id, coalesce(t.component, nullif(k.part, '*')) as component,
        coalesce(f.verdict, 'keep') as verdict, t.interval as current_interval,
        if(f.verdict is null, t.interval, f.interval) as interval, t.unit,
        f.* exclude (task_no, asset_id, asset_class, component, task_type, description, verdict, interval, unit, evidence, reason),
        coalesce(f.evidence, 'none') as evidence, coalesce(f.reason, c.problem || '. ' || c.remedy) as reason,
        t.asset_class, t.description,
        if(t.said_type = 'function_test' and k.work_type = 'inspection', t.said_type, k.work_type) as task_type,
        t.is_statutory as statutory, k.orders
    from tasks t join task_kinds k using (task_no) left join task_findings f using (task_no) left join causes c on c.code = t.problem
    where t.is_active and (t.in_service or t.problem is not null)
),
added as (
    select * replace (coalesce(description,
        case task_type when 'replacement' then 'Replace ' when 'overhaul' then 'Overhaul ' else 'Inspect ' end || component) as description),
        false as statutory
    from task_findings f where task_no is null and not exists (
        from unread_tasks u where u.asset_id = f.asset_id and u.part in (f.component, '*')
            and u.inspects = (f.task_type = 'inspection') and f.task_type <> 'service')
)
from (from listed union all by name from added)
order by verdict = 'keep', sum(saving_per_year) over (partition by proposal_id) desc nulls last, proposal_id, task_no, asset_id, component;
