"""Strategies that go by readings which predict failure."""

from pipelines.strategies.condition.control_limit import CONTROL_LIMIT

__all__ = ["CONTROL_LIMIT"]
