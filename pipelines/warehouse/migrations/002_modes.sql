-- The time of day tells two failures of one day from one row exported twice. It is kept only for orders with no number.
alter table raw_work_orders add column failure_mode varchar;
alter table raw_work_orders add column time_of_day varchar;
