"""From priced offers to one piece of advice for each position, and its sentence."""
