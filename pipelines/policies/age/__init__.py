"""Policies that go by age alone."""

from .intervals import AGE_REPLACEMENT, PERIODIC_OVERHAUL
from .keep_practice import KEEP_PRACTICE
from .run_to_failure import RUN_TO_FAILURE

__all__ = ["AGE_REPLACEMENT", "KEEP_PRACTICE", "PERIODIC_OVERHAUL", "RUN_TO_FAILURE"]
