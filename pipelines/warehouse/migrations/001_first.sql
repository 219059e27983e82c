-- One row per file read under one set of rules. Raw rows are only ever added.
create table loads (
    load_id integer not null,
    file varchar not null,        -- as shown to people; a member of an archive is archive/member
    path varchar not null,
    source varchar not null,      -- the files pattern of its [[source]]
    table_name varchar not null,
    fingerprint varchar not null, -- of the rules it was read by
    scope varchar not null,       -- the source's constants: order numbers are compared only within one scope
    sha256 varchar not null,
    modified double not null,
    batch integer not null,
    non_data_rows bigint not null,
    loaded_at timestamptz not null,
    state varchar not null        -- active, reread or withdrawn
);

create table raw_assets (
    load_id integer not null, line integer not null,
    asset_id varchar, asset_class varchar, installed date, retired date, system_id varchar,
    preventive_cost double, failure_cost double, downtime_cost_per_hour double
);
create table raw_covariates (load_id integer not null, line integer not null, name varchar, text varchar, value double);
create table raw_work_orders (
    load_id integer not null, line integer not null,
    asset_id varchar, date date, work_type varchar, work_order_id varchar, component varchar, status varchar,
    cost double, downtime_hours double, description varchar
);
create table raw_readings (
    load_id integer not null, line integer not null,
    asset_id varchar, date date, measure varchar, value double, component varchar
);
create table raw_meters (
    load_id integer not null, line integer not null,
    asset_id varchar, date date, value double, unit varchar
);
-- What could not be read, with the text as it stood. A problem of the whole file has no line.
create table raw_problems (load_id integer not null, line integer, field varchar, code varchar not null, value varchar);

create table runs (
    run_id integer not null,
    as_of date not null,
    started_at timestamptz not null,
    wearplan_version varchar not null,
    settings json not null,
    published boolean not null
);
create table row_count_history (run_id integer not null, table_name varchar, outcome varchar, rule varchar, rows bigint);
create table model_history (
    run_id integer not null,
    asset_class varchar, component varchar, model varchar, parameter varchar,
    estimate double, low double, high double, selected boolean
);
create table recommendation_history (
    run_id integer not null,
    asset_id varchar, component varchar, asset_class varchar, strategy varchar, next_action varchar, due_date date,
    age double, unit varchar, pm_interval double, pm_interval_low double, pm_interval_high double,
    window_start double, window_end double, inspection_interval double, control_limit double, control_limit_on varchar,
    failure_probability double, cost_per_year double, current_cost_per_year double, saving_per_year double,
    model varchar, failures bigint, evidence varchar, reason varchar,
    current_interval double, saving_low double, saving_high double, cap_cost_per_year double, availability double,
    remaining_life double, remaining_life_low double, remaining_life_high double, co2_per_year double,
    preventive_cost double, failure_cost double, cost_source varchar, extrapolated boolean, notes varchar
);
