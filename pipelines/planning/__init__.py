"""What follows from all the advice together: shutdowns, renewals, the work plan, spares and the forecast."""
