"""The strategies, simplest first: on a near tie the earlier one wins."""

from pipelines.strategies import age, condition, inspection, wear

STRATEGIES = (
    age.RUN_TO_FAILURE,
    age.AGE_REPLACEMENT,
    age.PERIODIC_OVERHAUL,
    wear.SERVICE_UNSEEN,
    wear.WEAR_LIMIT,
    wear.SERVICE_MONITORED,
    inspection.FOR_DEFECTS,
    inspection.FAILURE_FINDING,
    condition.CONTROL_LIMIT,
    age.KEEP_PRACTICE,
)
