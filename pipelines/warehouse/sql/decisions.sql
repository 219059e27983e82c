-- The status of each row of a decisions file. Whether its proposal exists is known only once tonight's are made.

create or replace temp table decision_rows as
with read as (
    select load_id, line, rank, overwritten, path, made_on as date, r.date is not null as dated, sitting, x.code,
        r.decision as written, decision_meaning(r.decision) as decision, decided_by, upper(proposal_id) as proposal_id,
        -- The apostrophe is the one that keeps a spreadsheet from running the text.
        regexp_replace(reason, '^''([=+@-])', '\1') as reason
    from raw_decisions r join exports using (load_id)
    left join decision_times using (load_id, line)
    left join spoilt_rows x using (load_id, line)
),
judged as (
    select *, case
        when written is null then 'undecided'
        when overwritten and (code is not null or decision is null or proposal_id is null) then 'superseded'
        when code is not null then code
        when decision is null then 'unknown_decision'
        when proposal_id is null then 'unknown_proposal'
        -- A file that is saved again corrects itself, but takes back nothing that it leaves out.
        when rank < max(rank) filter (decision is not null) over (partition by path, proposal_id) and overwritten then 'superseded'
        end as row_status
    from read
),
-- Two that disagree are in conflict if nothing says which is the later.
weighed as (
    select * replace (coalesce(row_status, case
        when count(distinct decision) over (partition by proposal_id, date, sitting, row_status) > 1 then 'conflicting_decisions'
        when dated and count(distinct decision) over (partition by proposal_id, date, dated, row_status) > 1 then 'conflicting_decisions'
        end) as row_status)
    from judged
)
select * replace (coalesce(row_status, case
    when row_number() over latest_first = 1 then 'used'
    when decision <> first(decision) over latest_first then 'reversed_decision'
    when date = first(date) over latest_first then 'duplicate'
    else 'superseded' end) as row_status)
from weighed
window latest_first as (partition by proposal_id, row_status order by date desc, sitting desc, rank desc, line desc);
