"""Strategies that go by readings which predict failure."""

from pipelines.strategies.condition.control_limit import CONTROL_LIMIT
from pipelines.strategies.condition.index_limit import INDEX_LIMIT

__all__ = ["CONTROL_LIMIT", "INDEX_LIMIT"]
