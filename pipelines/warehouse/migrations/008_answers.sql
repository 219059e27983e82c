-- A person's answers to Wearplan's questions, and their corrections of the records. These rows are never pruned.
create table raw_answers (
    load_id integer not null, line integer not null,
    question_id varchar, answer varchar, answered_by varchar
);

create table raw_corrections (
    load_id integer not null, line integer not null,
    work_order_id varchar, asset_id varchar, order_date date, order_component varchar, order_description varchar,
    field varchar, value varchar, reason varchar, corrected_by varchar
);

-- The assets of each cohort that a question was asked of, by which an answer follows them to another class. Never pruned.
create table question_history (asset_class varchar not null, component varchar not null, assets varchar[] not null);
