"""Policies that go by wear towards a failure level."""

from .grades import GRADE_LIMIT
from .limit import WEAR_LIMIT
from .monitor import SERVICE_MONITORED
from .service import SERVICE_UNSEEN

__all__ = ["GRADE_LIMIT", "SERVICE_MONITORED", "SERVICE_UNSEEN", "WEAR_LIMIT"]
