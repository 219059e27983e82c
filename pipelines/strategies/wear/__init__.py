"""Strategies that go by wear towards a failure level."""

from pipelines.strategies.wear.limit import WEAR_LIMIT
from pipelines.strategies.wear.monitor import SERVICE_MONITORED
from pipelines.strategies.wear.service import SERVICE_UNSEEN

__all__ = ["SERVICE_MONITORED", "SERVICE_UNSEEN", "WEAR_LIMIT"]
