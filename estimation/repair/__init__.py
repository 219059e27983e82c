"""Failures that recur on a unit which is repaired."""
