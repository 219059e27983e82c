-- A decision may give an interval of the signer's own, be for one asset, and have a time.
alter table raw_decisions add column interval varchar;
alter table raw_decisions add column asset_id varchar;
alter table raw_decisions add column time_of_day time;
alter table proposal_history add column own_interval double;

alter table recommendation_history add column interval_to_load double;
alter table recommendation_history add column proposal_id varchar;
alter table recommendation_history add column proposal_status varchar;
alter table recommendation_history add column failures_per_year double;
alter table recommendation_history add column hours_per_year double;

-- What the last run priced its fits with, apart from the site file, so that a what-if need not read the records.
create table pricing_inputs (
    asset_class varchar not null,  -- '' for the decisions
    component varchar not null,
    service varchar not null,
    in_a_plan boolean not null,  -- of shutdowns or renewals, which ties it to cohorts of other classes
    inputs blob not null
);
