"""Strategies that go by wear towards a failure level."""

from pipelines.strategies.wear.grades import GRADE_LIMIT
from pipelines.strategies.wear.limit import WEAR_LIMIT
from pipelines.strategies.wear.monitor import SERVICE_MONITORED
from pipelines.strategies.wear.service import SERVICE_UNSEEN

__all__ = ["GRADE_LIMIT", "SERVICE_MONITORED", "SERVICE_UNSEEN", "WEAR_LIMIT"]
