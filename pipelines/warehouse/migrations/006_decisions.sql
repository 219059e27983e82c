-- A person's word on a proposal. These rows are never pruned.
create table raw_decisions (
    load_id integer not null, line integer not null,
    proposal_id varchar, decision varchar, date date, reason varchar, decided_by varchar
);

-- Each proposal as it was last made, and as it stood when each decision on it was first read. Never pruned.
-- The rates are a year, for one position.
create table proposal_history (
    proposal_id varchar not null, asset_class varchar not null, component varchar not null, kind varchar not null,
    service varchar not null, direction varchar not null, change varchar not null, unit varchar not null,
    interval double, first_interval double, previous_interval double, saving double, evidence varchar,
    cost_with double, cost_without double, failures_with double, failures_without double,
    job_cost double, failure_cost double, running_cost double, assets varchar[] not null, intervals double[] not null,
    decision varchar not null, decided_on double, since double  -- days from 1970
);

-- The weeks that were given to the crews.
create table work_history (
    run_id integer not null,
    week date, crew varchar, asset_id varchar, component varchar, action varchar, service varchar, hours double, due_date date
);

alter table recommendation_history add column planned_interval double;
alter table recommendation_history add column rounding_cost_per_year double;
