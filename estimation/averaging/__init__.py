"""Rivals to the plain Weibull, and the weighing of all that the records cannot tell apart."""
