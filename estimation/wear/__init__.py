"""Wear that adds up, as a gamma process."""
