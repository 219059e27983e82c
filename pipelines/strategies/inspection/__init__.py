"""Strategies that look for defects and hidden failures."""

from pipelines.strategies.inspection.defects import FOR_DEFECTS
from pipelines.strategies.inspection.failure_finding import FAILURE_FINDING

__all__ = ["FAILURE_FINDING", "FOR_DEFECTS"]
