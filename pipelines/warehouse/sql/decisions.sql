-- Each row of a decisions file, in order. Whether it can be followed is known only once tonight's proposals are made.

create or replace temp table decision_rows as
with read as (
    select load_id, line, rank, overwritten, path, file, made_on as date, r.date is not null as dated, time_of_day, sitting,
        coalesce(x.code, e.code) as code, r.decision as written, decision_meaning(r.decision) as decision, decided_by,
        upper(proposal_id) as proposal_id, interval, asset_id, asset_key(asset_id) as asset,
        -- The apostrophe is the one that keeps a spreadsheet from running the text.
        regexp_replace(reason, '^''([=+@-])', '\1') as reason
    from raw_decisions r join exports using (load_id)
    left join decision_times using (load_id, line)
    left join spoilt_rows x using (load_id, line)
    left join (
        select distinct load_id, line, 'unreadable_decision' as code from raw_problems
        where code = 'error_cell' and field in ('interval', 'asset_id')
    ) e using (load_id, line)
),
judged as (
    select *, case
        when written is null then 'undecided'
        when overwritten and (code is not null or decision is null or proposal_id is null) then 'superseded'
        when code is not null then code
        when decision is null then 'unknown_decision'
        when proposal_id is null then 'unknown_proposal'
        -- A file that is saved again corrects itself, but takes back nothing that it leaves out.
        when rank < max(rank) filter (decision is not null) over (partition by path, proposal_id, asset) and overwritten then 'superseded'
        end as row_status,
        (decision, case when decision = 'accept' then interval end) as said
    from read
),
-- Two that disagree are in conflict if nothing says which is the later.
weighed as (
    select * replace (coalesce(row_status, case
        when count(distinct said) over together > 1 and not bool_and(time_of_day is not null) over together then 'conflicting_decisions'
        when dated and count(distinct said) over dated_alike > 1 then 'conflicting_decisions'
        else 'used' end) as row_status),
        -- One with no time comes after all those of its day that came before it.
        coalesce(time_of_day, max(time_of_day) over (partition by date order by sitting), time '00:00') as moment
    from judged
    window together as (partition by proposal_id, asset, date, sitting, row_status),
        dated_alike as (partition by proposal_id, asset, date, dated, time_of_day, row_status)
)
-- Of those that were made together, one for a single asset counts after one for them all.
select * exclude (said), null::varchar as detail,
    row_number() over (order by date, moment, sitting, asset is not null, length(proposal_id), proposal_id, rank, line) as turn
from weighed;
