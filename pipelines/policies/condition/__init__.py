"""Policies that go by readings which predict failure."""

from .control_limit import CONTROL_LIMIT
from .index_limit import INDEX_LIMIT

__all__ = ["CONTROL_LIMIT", "INDEX_LIMIT"]
