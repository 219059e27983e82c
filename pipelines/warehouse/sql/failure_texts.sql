-- What the text of a failure order says of whether the part was renewed. The verbs are of English, Spanish, Portuguese,
-- German, French and Italian. The audit learns any other words from the orders' costs, by the first and the last.

create or replace temp table failure_texts as
with texts as (
    select hash(description) as text, plain_text(strip_accents(min(description))) as words
    from corrected_orders where hash(description) in (select text from order_rows where row_status = 'used') group by 1
)
select text,
    case
        when regexp_matches(words, '\b(replac|renew|chang|swap|exchang|rebuil|overhaul|install|new\b|cambi|sustitu|reemplaz|'
            || 'troc[ao]|substitu|remplac|sostitu|nuev[oa]|nov[oa]\b|neu(e[rsn]?)?\b|neuf\b|nuov[oa])|tausch|wechsel|ersetz|erneuer')
            then -1
        when regexp_matches(words, '\b((re)?adjust(ed|ing|ment)?|(re)?tighten\w*|re ?torque\w*|top(ped|ping)? ?up|refill\w*|'
            || 'reset|clean(ed|ing)?|wash(ed)?|(re)?greased|regrease|lubricated?|inspect(ed|ion)?|checked|(re)?calibrat\w+|'
            || '(re)?align(ed)?|bleed|no fault|nff|ajust\w+|(re)?apriete|(re)?aperto|(re)?apretar|limpieza|limpeza|limpi?ar|rellen\w+|'
            || 'nach(ge)?(stell|zieh|zogen|full)\w*|(ein)(ge)?stell\w+|(ge)?reinig\w+|quittier\w+|reglage|resserr\w+|nettoy\w+|appoint|'
            || 'regolazione|serraggio|pulizia|rabbocco)\b')
            then 1
        else 0 end::tinyint as says_minor,
    (hash(split_part(words, ' ', 1)) % 2000000000 + 1)::integer as first_word,
    (hash(split_part(words, ' ', -1)) % 2000000000 + 1)::integer as last_word
from texts;
