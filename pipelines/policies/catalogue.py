"""The policies, simplest first: on a near tie the earlier one is chosen."""

from . import age, condition, inspection, wear

POLICIES = (
    age.RUN_TO_FAILURE,
    age.AGE_REPLACEMENT,
    age.PERIODIC_OVERHAUL,
    wear.SERVICE_UNSEEN,
    wear.WEAR_LIMIT,
    wear.SERVICE_MONITORED,
    wear.GRADE_LIMIT,
    inspection.FOR_DEFECTS,
    inspection.FAILURE_FINDING,
    condition.CONTROL_LIMIT,
    condition.INDEX_LIMIT,
    age.KEEP_PRACTICE,
)
