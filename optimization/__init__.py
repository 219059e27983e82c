"""Maintenance policies: parameters and costs in, frozen policies out. Only the names listed here are public."""

from optimization.age_replacement import optimal_age
from optimization.cycles import AgePolicy
from optimization.periodic_overhaul import optimal_overhaul

__all__ = ["AgePolicy", "optimal_age", "optimal_overhaul"]
