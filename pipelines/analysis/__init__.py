"""From a cohort's lives to what can be believed about them, and on to one decision per position."""
