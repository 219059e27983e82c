-- The assets drawn for each trial of a longer gap between services. These rows are never pruned or drawn again.
create table trial_draws (
    asset_class varchar not null, component varchar not null, service varchar not null, asset_id varchar not null,
    stretched boolean not null, drawn_on date not null, usual_interval double not null, interval double not null,
    days double not null, worst_cost double
);

alter table recommendation_history add column expected_failures double;
