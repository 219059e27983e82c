"""The strategies, simplest first: on a near tie the earlier one wins.

Each is a module with a NAME and a function `offer(case)`, which gives an Offer or several, or None where the strategy
does not apply. NEEDS tells `explain` when it does. One that needs a model of its own also has `study(case)`, and a
PRECEDENCE by which the lowest is tried first.
"""

from pipelines.strategies import (
    age_replacement,
    control_limit,
    failure_finding,
    inspection,
    periodic_overhaul,
    run_to_failure,
    wear_limit,
    wear_monitor,
    wear_service,
)

STRATEGIES = (
    run_to_failure,
    age_replacement,
    periodic_overhaul,
    wear_service,
    wear_limit,
    wear_monitor,
    inspection,
    failure_finding,
    control_limit,
)
STUDIES = sorted((strategy for strategy in STRATEGIES if hasattr(strategy, "study")), key=lambda s: s.PRECEDENCE)
