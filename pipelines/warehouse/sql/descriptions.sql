-- What each distinct description is about, by a person's label or else by the site's patterns.

-- Letter case and punctuation do not make another text, and nor does the apostrophe that guards one from Excel.
create or replace temp macro plain_text(text) as trim(case when strlen(text) = length(text)
    then regexp_replace(lower(text), '[^a-z0-9]+', ' ', 'g')
    else regexp_replace(lower(nfc_normalize(text)), '[^\p{L}\p{M}\p{N}]+', ' ', 'g') end);

-- An empty cell says that the text names none, unless its file leaves the whole column empty.
create or replace temp table label_rows as
with read as (
    select load_id, line, rank, nullif(plain_text(description), '') as key, s.name as component, failure_mode, x.code,
        count(s.name) over (partition by load_id) > 0 as has_component,
        count(failure_mode) over (partition by load_id) > 0 as has_failure_mode
    from raw_labels r join exports using (load_id) left join spoilt_rows x using (load_id, line)
    left join spellings s on s.field = 'component' and s.written = r.component
)
select * exclude (code), coalesce(code, case
    when key is null or not (has_component or has_failure_mode) then 'unlabelled'
    when row_number() over (partition by key, has_component, has_failure_mode, code order by rank desc, line desc) > 1
        then 'superseded'
    else 'used' end) as row_status
from read;

create or replace temp table labels as
select key, field, arg_max(coalesce(label, ''), (rank, line)) as label from (
    select key, rank, line, 'component' as field, component as label from label_rows where row_status = 'used' and has_component
    union all select key, rank, line, 'failure_mode', failure_mode from label_rows where row_status = 'used' and has_failure_mode
) group by all;

create or replace temp table texts as
select description, case when exists (from labels) then plain_text(description) end as key,
    by_component_patterns(description) as component, by_failure_mode_patterns(description) as failure_mode
from (
    select distinct description from corrected_orders semi join exports using (load_id)
    where (getvariable('has_patterns') or exists (from labels))
        and description is not null and (component is null or failure_mode is null)
);
