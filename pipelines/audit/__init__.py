"""One cohort's lives, readings, visits and costs: typed and frozen."""
