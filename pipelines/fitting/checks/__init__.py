"""Models against records: which of a cohort's models its advice rests on."""
