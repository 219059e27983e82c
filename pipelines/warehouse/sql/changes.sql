-- What differs from the last published run, and the likeliest reason.

create or replace temp table changes as
with last as (
    select settings::varchar <> getvariable('settings') as site_file_changed, wearplan_version <> getvariable('version') as upgraded,
        as_of = getvariable('as_of') and not site_file_changed
            and not exists (from arrivals where arrived_at > started_at) as all_else_equal
    from runs where run_id = getvariable('last_run')
),
paired as (
    select asset_id, component, coalesce(n.asset_class, o.asset_class) as asset_class, n, o
    from recommendations n full join last_advice o using (asset_id, component)
    where getvariable('last_run') is not null
),
judged as (
    select *, case
        when o.strategy is null then 'new position'
        when n.strategy is null then 'left service'
        when n.strategy = 'not_analysed' then 'not analysed'
        when n.strategy <> o.strategy then 'strategy'
        when n.pm_interval is distinct from o.pm_interval then 'interval'
        when n.next_action like '% now' and n.next_action <> o.next_action then 'now due'
        when n.strategy <> 'control_limit' and n.inspection_interval is distinct from o.inspection_interval then 'inspection interval'
        when n.strategy = 'wear_limit' and n.control_limit is distinct from o.control_limit then 'limit'
        end as change
    from paired
),
explained as (
    select *, case change
        when 'new position' then 'It is new to the records.'
        when 'left service' then case
            when asset_id in (select asset_id from delisted) then 'It has left the asset list.'
            when asset_id in (select asset_id from recommendations) then 'Its asset is no longer taken to have this component.'
            else 'It was retired, or is no longer in the records.' end
        when 'not analysed' then n.reason
        when 'now due' then case when n.control_limit is null then 'It has reached its interval.' else n.reason end
        else coalesce('Since the last run ' || nullif(concat_ws(' and ',
            case when abs(n.failure_cost / o.failure_cost - 1) > 0.005 or (n.failure_cost is null) <> (o.failure_cost is null)
                then 'the failure cost changed' end,
            case when abs(n.preventive_cost / o.preventive_cost - 1) > 0.005 or (n.preventive_cost is null) <> (o.preventive_cost is null)
                then 'the preventive cost changed' end,
            case when n.failures <> o.failures then 'the failures on record went from ' || o.failures || ' to ' || n.failures end,
            case when n.model <> o.model then 'the model became ' || n.model end), '') || '.',
            case when site_file_changed then 'The site file changed.' else 'More time and readings are on record.' end)
        end as reason
    from judged, last where change is not null
)
select asset_id, component, asset_class, change,
    case when not upgraded then reason
        when all_else_equal then 'The upgrade to Wearplan ' || getvariable('version')
            || ' did it: no export is new, and the site file and the as-of date are the same.'
        else 'The upgrade to Wearplan ' || getvariable('version') || ' may have done it. ' || reason
        end as why,
    o.strategy as strategy_before, n.strategy as strategy,
    o.pm_interval as pm_interval_before, n.pm_interval as pm_interval,
    o.inspection_interval as inspection_interval_before, n.inspection_interval as inspection_interval,
    o.control_limit as control_limit_before, n.control_limit as control_limit,
    n.next_action as next_action, n.due_date as due_date,
    coalesce(o.interval_to_load, o.planned_interval) as interval_to_load_before, n.interval_to_load as interval_to_load
from explained
order by due_date nulls last, asset_id, component;

-- For the CMMS: every interval that is not what the last run gave. An empty one is to be removed.
-- Where the site lists cycles, it is the cycle. What was decided is in pending_intervals, and is not written over.
create or replace temp table changed_intervals as
with both_runs as (
    select null as run_id, *, getvariable('has_cycles') as has_cycles from recommendations
    union all by name
    select a.*, has_cycles from last_advice a
    left join (select run_id, json_exists(settings, '$.planning.standard_intervals') as has_cycles from runs) using (run_id)
),
kinds as (
    select run_id, asset_id, component, asset_class, unit, strategy, due_date, proposal_status,
        case when has_cycles then planned_interval end as cycle,
        unnest(['renewal', 'inspection']) as kind,
        unnest([
            case when inspection_interval is null and pm_interval is not null then coalesce(cycle, pm_interval) else pm_interval end,
            case when strategy <> 'control_limit' and inspection_interval is not null then coalesce(cycle, inspection_interval) end
        ]) as interval,
        unnest([current_interval, null]) as usual
    from both_runs where strategy <> 'not_analysed'
)
select n.asset_id, n.component, n.asset_class, n.kind, n.interval, n.unit, n.due_date as next_due,
    case when n.strategy = 'keep_practice' and coalesce(o.strategy in ('not_enough_data', 'needs_costs'), true) then n.interval
        when o.run_id is not null then o.interval when n.strategy not in ('not_enough_data', 'needs_costs') then n.usual end
        as previous_interval,
    n.strategy
from (from kinds where run_id is null) n
left join (from kinds where run_id is not null) o using (asset_id, component, kind)
where n.interval is distinct from previous_interval and coalesce(n.proposal_status, 'proposed') = 'proposed'
union all
-- A position that is gone takes its intervals with it.
select asset_id, component, asset_class, kind, null, unit, null, interval, null
from kinds anti join recommendations using (asset_id, component)
where run_id is not null and interval is not null
order by asset_id, component, kind;
