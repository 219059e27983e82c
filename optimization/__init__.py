"""Maintenance policies: parameters and costs in, frozen policies out. Only the names listed here are public."""

from optimization.age_replacement import optimal_age
from optimization.condition.control_limit import ControlLimit, optimal_control_limit
from optimization.condition.plan import ConditionPlan, optimal_condition_plan
from optimization.cycles import AgePolicy
from optimization.inspection import InspectionPolicy, optimal_delay_time, optimal_failure_finding
from optimization.paired_inspection import Hidden, PairCosts, Revealed, price_pair
from optimization.periodic_overhaul import optimal_overhaul
from optimization.redundancy import SystemPolicy, optimal_system
from optimization.renewal_plan import RenewalPlan, optimal_renewals
from optimization.shutdowns.plan import OutOfReach, ShutdownPlan, availability_by_budget, optimal_shutdowns
from optimization.shutdowns.problem import Action, Component, SeriesSystem
from optimization.visits import SharedVisits, optimal_visits
from optimization.wear.inspection import WearLimit, optimal_wear_limit
from optimization.wear.maintenance import Maintained, WearCycle
from optimization.work.plan import WorkPlan, optimal_work_plan

__all__ = [
    "Action",
    "AgePolicy",
    "Component",
    "ConditionPlan",
    "ControlLimit",
    "Hidden",
    "InspectionPolicy",
    "Maintained",
    "OutOfReach",
    "PairCosts",
    "RenewalPlan",
    "Revealed",
    "SeriesSystem",
    "SharedVisits",
    "ShutdownPlan",
    "SystemPolicy",
    "WearCycle",
    "WearLimit",
    "WorkPlan",
    "availability_by_budget",
    "optimal_age",
    "optimal_condition_plan",
    "optimal_control_limit",
    "optimal_delay_time",
    "optimal_failure_finding",
    "optimal_overhaul",
    "optimal_renewals",
    "optimal_shutdowns",
    "optimal_system",
    "optimal_visits",
    "optimal_wear_limit",
    "optimal_work_plan",
    "price_pair",
]
