"""When to inspect, service and replace a part that wears."""
