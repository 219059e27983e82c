-- Services by kind, and what came between them. One that names no component is one visit for all of the asset's.

create or replace temp table service_orders as
with classes as (select asset_class, case when count(*) = 1 then min(component) end as only_one from cohorts group by all),
done as (from order_rows where row_status = 'used' and work_type = 'service'),
-- Where a class has tasks, they are its services. The same work at another interval is evidence for each of them.
named as (
    select o.asset_id, o.date, o.cost, o.component, coalesce(k.service, 'service') as service
    from done o join (select load_id, line, work_type from corrected_orders) r using (load_id, line)
    left join service_kinds k on k.code = r.work_type
    where o.asset_id not in (select asset_id from assets semi join listed_classes using (asset_class))
    union all
    select asset_id, date, cost, part, like_it.service from (
        select task_no, asset_id, date, cost from done join order_tasks using (load_id, line) anti join repeated_jobs using (load_id, line)
        union all select task_no, asset_id, date, null from listed_visits where work_type = 'service'
    ) join task_names using (task_no) join (select distinct job, service from task_names) like_it using (job)
)
select asset_class, coalesce(only_one, nullif(o.component, '*'), '*') as component, service,
    asset_id, day_number(o.date) as day, sum(least(at_todays_prices(o.cost, o.date), 1e15)::decimal(38, 6)) filter (o.cost > 0)::double as cost
from named o join assets using (asset_id) join classes using (asset_class)
where o.date between watched_from and watched_to
group by all;

create or replace temp view service_events as
select asset_class, component, asset_id, day_number(stop_date) as day, failed, made_new, kind = 'end' as ended, in_service
from spells join positions using (position_id)
where (failed or made_new or kind = 'end') and asset_class in (select asset_class from service_orders);

-- A trial follows its assets to the class that most of them are in now. Of two that meet there, the earlier goes on.
create or replace temp view service_trials as
with counted as (
    select t.asset_class, component, service, drawn_on, a.asset_class as heir, count(*) as members
    from trial_draws t join assets a on a.asset_id = current_id(t.asset_id) group by all
),
followed as (
    from counted qualify row_number() over (partition by asset_class, component, service, drawn_on order by members desc, heir) = 1
),
kept as (from followed qualify row_number() over (partition by heir, component, service order by drawn_on, asset_class) = 1)
select t.* replace (heir as asset_class, current_id(asset_id) as asset_id, day_number(drawn_on) as drawn_on)
from trial_draws t join kept using (asset_class, component, service, drawn_on);
