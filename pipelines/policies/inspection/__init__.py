"""Policies that inspect for defects and hidden failures."""

from .defects import FOR_DEFECTS
from .failure_finding import FAILURE_FINDING

__all__ = ["FAILURE_FINDING", "FOR_DEFECTS"]
