"""What follows from all the advice together: shutdowns, spares and the forecast."""
