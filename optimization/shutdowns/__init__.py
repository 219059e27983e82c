"""Schedule the work on components in series that share shutdowns."""
