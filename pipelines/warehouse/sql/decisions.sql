-- The fate of each row of a decisions file. Whether its proposal exists is known only once tonight's are made.

create or replace temp table decision_rows as
with read as (
    select load_id, line, rank, overwritten, path, loaded_at, date, x.code, r.decision as written, decided_by,
        upper(proposal_id) as proposal_id,
        -- The apostrophe is the one that keeps a spreadsheet from running the text.
        regexp_replace(reason, '^''([=+@-])', '\1') as reason,
        case when lower(r.decision) in ('accept', 'accepted', 'approve', 'approved', 'yes') then 'accept'
            when lower(r.decision) in ('reject', 'rejected', 'decline', 'declined', 'no') then 'reject' end as decision
    from raw_decisions r join exports using (load_id) join (select load_id, path, loaded_at from loads) using (load_id)
    left join spoilt_rows x using (load_id, line)
),
judged as (
    select * replace (coalesce(date, min(loaded_at::date) over (partition by proposal_id, decision, date)) as date), case
        when written is null then 'undecided'
        when overwritten and (code is not null or decision is null or proposal_id is null) then 'superseded'
        when code is not null then code
        when decision is null then 'unknown_decision'
        when proposal_id is null then 'unknown_proposal'
        -- A file that is saved again corrects itself, but takes back nothing that it leaves out.
        when rank < max(rank) filter (decision is not null) over (partition by path, proposal_id) and overwritten then 'superseded'
        end as fate
    from read
),
weighed as (
    select * replace (coalesce(fate, case
        when count(distinct decision) over (partition by proposal_id, date, fate) > 1 then 'conflicting_decisions'
        when row_number() over (partition by proposal_id, date, fate order by rank desc, line desc) > 1 then 'duplicate'
        end) as fate)
    from judged
)
select * replace (coalesce(fate, case
    when date = max(date) over same then 'used'
    when decision <> arg_max(decision, date) over same then 'reversed_decision'
    else 'superseded' end) as fate)
from weighed window same as (partition by proposal_id, fate);
