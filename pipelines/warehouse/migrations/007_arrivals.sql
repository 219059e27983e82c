-- Each time that a name in the inbox came to hold other contents. The order of the exports follows from these alone.
create table arrivals (
    path varchar not null,
    sha256 varchar not null,
    modified double not null,
    batch integer not null,
    arrived_at timestamptz not null,
    withdrawn boolean not null,
    gone boolean not null  -- a run has since found no file of that name
);

insert into arrivals
select path, sha256, max(modified), max(batch), min(loaded_at), bool_and(state = 'withdrawn'), false
from loads where state <> 'reread' group by path, sha256;

-- The version of Wearplan that read the file. If it is another, or empty, the file is read again where it is in the inbox.
alter table loads add column read_by varchar;
-- How many of its lines were dropped because later exports replaced them. Empty where an earlier format did not count.
alter table loads add column pruned_rows bigint;

-- The fits of the last run. They can always be made again from the records.
create table fits (
    asset_class varchar not null,
    component varchar not null,
    service varchar not null,  -- '' for a cohort's own fit
    fingerprint varchar not null,  -- of the records, the beliefs and the version that it rests on
    fit blob not null
);

-- The form of each run's fits. Where the records leave it nearly open, the next run keeps it.
create table fit_history (
    run_id integer not null,
    asset_class varchar not null,
    component varchar not null,
    repair_lean double not null,
    wore_out boolean not null,
    had_season boolean not null
);

-- Earlier formats kept only the advice, which shows much the same.
insert into fit_history
select run_id, asset_class, component,
    avg((strategy = 'periodic_overhaul')::int - (strategy = 'age_replacement')::int),
    avg((strategy in ('age_replacement', 'periodic_overhaul'))::int) > 0.5,
    bool_or(unit = 'running days')
from recommendation_history group by run_id, asset_class, component;
