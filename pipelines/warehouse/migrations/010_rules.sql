-- Rules from a spreadsheet. Their keys and selectors are in raw_covariates.
create table raw_cohorts (load_id integer not null, line integer not null, asset_class varchar, component varchar);

-- A column of an asset list that its [[source]] does not name is no covariate, but a rule can go by it.
alter table raw_covariates add column only_for_rules boolean;
update loads set read_by = null where table_name = 'assets';

alter table recommendation_history add column consequence varchar;
alter table recommendation_history add column max_failure_probability double;
