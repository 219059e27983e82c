alter table raw_readings add column point varchar;
