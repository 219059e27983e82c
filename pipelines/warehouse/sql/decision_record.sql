-- Give each decision the status that it has tonight, and list them all.

update decision_rows d set detail = w.detail,
    row_status = case when d.overwritten and w.status in (select code from causes where severity = 'error') then 'superseded' else w.status end
from weighed_decisions w where (w.load_id, w.line) = (d.load_id, d.line);

-- A row that is carried over from file to file is one decision.
create or replace temp table decisions as
select proposal_id, coalesce(decision, written) as decision, date, strftime(date + time_of_day, '%H:%M:%S') as time,
    decided_by, reason, interval, asset_id,
    case when row_status = 'used' then 'counts' when severity = 'error' then 'refused' else 'replaced' end as status,
    case when severity = 'error' then concat_ws(': ', problem, d.detail) end as problem,
    asset_class, component, change, file, line
from decision_rows d left join weighed_decisions using (load_id, line) left join causes c on c.code = row_status
where written is not null
qualify row_number() over (
    partition by proposal_id, coalesce(decision, written), date, time_of_day, decided_by, reason, interval, asset_id, if(dated, 0, sitting)
    order by row_status <> 'used', asset_class is null, turn desc) = 1
order by date desc nulls last, turn desc;
