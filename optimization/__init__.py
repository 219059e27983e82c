"""Maintenance policies: parameters and costs in, frozen policies out. Only the names listed here are public."""

from optimization.age_replacement import optimal_age
from optimization.cycles import AgePolicy
from optimization.periodic_overhaul import optimal_overhaul
from optimization.condition_plan import ConditionPlan, optimal_condition_plan
from optimization.control_limit import ControlLimit, optimal_control_limit

__all__ = ["ControlLimit", "optimal_control_limit", "ConditionPlan", "optimal_condition_plan", "AgePolicy", "optimal_age", "optimal_overhaul"]
