"""Files to raw rows to standard tables."""
