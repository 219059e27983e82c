"""When to inspect and replace a part whose condition moves between states."""
