"""Lives from work orders that may be wrong: the true renewals are hidden, and how they were booked is fitted too."""
