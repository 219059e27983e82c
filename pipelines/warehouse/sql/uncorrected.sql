-- What a site has until someone corrects or answers anything.

-- Spreadsheets turn 00175 into 175 or 175.0, and people change letter case.
create or replace temp macro whole_id(written) as case when strlen(written) = length(written) and not contains(written, '.') then written
    else regexp_replace(translate(written, '۰۱۲۳۴۵۶۷۸۹٠١٢٣٤٥٦٧٨٩', '01234567890123456789'), '^([0-9]+)\.0+$', '\1') end;
create or replace temp macro asset_key(written) as
    regexp_replace(regexp_replace(lower(whole_id(written)), '\s+', ' ', 'g'), '^0+([0-9]+)$', '\1');
create or replace temp macro order_key(written) as regexp_replace(lower(written), '^0*([0-9]+?)(\.0+)?$', '\1');
create or replace temp macro text_key(written) as regexp_replace(lower(written), '[\s\pZ]+', ' ', 'g');

create or replace temp view corrected_orders as from raw_work_orders;
create or replace temp table renames (old_key varchar, new_key varchar, new_id varchar);
create or replace temp table excluded_assets (asset_id varchar);
create or replace temp table said_rows (load_id integer, line integer, row_status varchar, said varchar);
create or replace temp table corrected_rows (load_id integer, line integer);
