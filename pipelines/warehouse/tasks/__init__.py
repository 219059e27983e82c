"""The site's list of PM tasks: what each row means, and which orders were done for it."""
