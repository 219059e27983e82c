alter table raw_assets add column status varchar;

-- A person's word on what a description is about. These rows are never pruned.
create table raw_labels (
    load_id integer not null, line integer not null,
    description varchar, component varchar, failure_mode varchar
);

alter table recommendation_history add column break_even_ratio double;
