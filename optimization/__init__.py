"""Maintenance policies: parameters and costs in, frozen policies out. Only the names listed here are public."""

from optimization.age_replacement import optimal_age
from optimization.condition_plan import ConditionPlan, optimal_condition_plan
from optimization.control_limit import ControlLimit, optimal_control_limit
from optimization.cycles import AgePolicy
from optimization.periodic_overhaul import optimal_overhaul
from optimization.wear_inspection import WearLimit, optimal_wear_limit
from optimization.wear_maintenance import Maintained, WearCycle

__all__ = [
    "AgePolicy",
    "ConditionPlan",
    "ControlLimit",
    "Maintained",
    "WearCycle",
    "WearLimit",
    "optimal_age",
    "optimal_condition_plan",
    "optimal_control_limit",
    "optimal_overhaul",
    "optimal_wear_limit",
]
